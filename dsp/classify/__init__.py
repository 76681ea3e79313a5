"""Say what kind each beat is, and what rhythm the beats make."""

from dsp.classify.classifier import BeatClassifier as BeatClassifier
from dsp.classify.classifier import BeatLabel as BeatLabel
from dsp.classify.shapes import AFTER_S as AFTER_S
from dsp.classify.shapes import BEFORE_S as BEFORE_S
