"""Mathematics on arrays: no files, threads or windows."""

from dsp.pulses import pulse_spectrum
from dsp.qrs import detect_beats
from dsp.synphase import synphase_components

__all__ = ["detect_beats", "pulse_spectrum", "synphase_components"]
