"""Say what kind each beat is."""

from dsp.classify.classifier import BeatClassifier, BeatLabel
from dsp.classify.shapes import AFTER_S, BEFORE_S

__all__ = ["AFTER_S", "BEFORE_S", "BeatClassifier", "BeatLabel"]
