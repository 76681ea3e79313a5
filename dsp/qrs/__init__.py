"""The streaming R-peak detector."""

from dsp.qrs.detector import BeatDetector as BeatDetector
from dsp.qrs.detector import Detection as Detection
from dsp.qrs.detector import detect_beats as detect_beats
