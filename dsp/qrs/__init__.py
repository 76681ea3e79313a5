"""The streaming R-peak detector."""

from dsp.qrs.detector import BeatDetector, Detection, detect_beats

__all__ = ["BeatDetector", "Detection", "detect_beats"]
