"""Hold what a source says of its scale against the samples that it gives."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from drivers.likeness import behaviour_of
from drivers.messages import warning
from drivers.options import SourceOptions
from drivers.source import Chunk, Item, Link, Marker, Samples, StreamInfo

MAX_SWING_MV = 30.0
MIN_SWING_MV = 0.01
MIN_LEVELS = 16  # a true asystole swings as little, but over few steps of its converter
PROBE_S = 3.0  # sooner than an alarm for asystole
LARGE_PROBES = 2  # one such stretch may be an electrode being put on


def doubted(info: StreamInfo, swing_mv: float, options: SourceOptions) -> StreamInfo:
    """With a warning as its last note, and uncalibrated unless the user gave the scale."""
    if options.unit is not None or options.counts_per_mv is not None:
        note = warning(
            "Warning: the amplitude comes to {swing_mv:.4g} mV, which no ECG has; check the unit"
            " and gain given.",
            swing_mv=swing_mv,
        )
        return replace(info, notes=(*info.notes, note))
    note = warning(
        "Warning: the amplitude comes to {swing_mv:.4g} mV, which no ECG has, so it is treated as"
        " uncalibrated; --unit corrects it.",
        window="Warning: the amplitude comes to {swing_mv:.4g} mV, which no ECG has, so it is"
        " treated as uncalibrated.",
        swing_mv=swing_mv,
    )
    leads = tuple(replace(lead, unit="counts") for lead in info.leads)
    return replace(info, leads=leads, notes=(*info.notes, note))


def check_calibration(
    items: Generator[Item, None, None], options: SourceOptions
) -> Generator[Item, None, None]:
    """A device's stream, begun anew in counts if its first beats have an impossible size."""
    probe, origin = None, 0
    with closing(items):
        for item in items:
            if isinstance(item, StreamInfo):
                probe, origin = _Probe(item) if item.calibrated else None, 0
            elif origin and isinstance(item, Chunk):
                item = replace(item, start=item.start - origin)
            elif origin and isinstance(item, Marker):
                item = replace(item, sample=max(item.sample - origin, 0))
            yield item
            if probe is None or not isinstance(item, Chunk) or not probe.settles(item):
                continue
            if probe.impossible_mv is not None:
                info = doubted(probe.info, probe.impossible_mv, options)
                if info.calibrated:
                    yield Link("connected", info.notes[-1], warning=True)
                else:
                    origin = item.stop
                    yield info
            probe = None


class _Probe:
    """Only beats can testify: asystole is truly small, and a loose lead truly large."""

    def __init__(self, info: StreamInfo) -> None:
        self.info = info
        self.impossible_mv: float | None = None
        self._held: list[Samples] = []
        self._count = self._large = 0

    def settles(self, chunk: Chunk) -> bool:
        """Take more samples, and tell whether the matter is now decided."""
        samples = self.info.scale(chunk.samples)
        if chunk.lead_off is not None:
            samples[chunk.lead_off] = np.nan
        self._held.append(samples)
        self._count += len(samples)
        if self._count < PROBE_S * self.info.rate_hz:
            return False
        leads = [lead[np.isfinite(lead)] for lead in np.concatenate(self._held).T]
        self._held, self._count = [], 0
        moving = [lead for lead in leads if len(lead) and np.ptp(lead) > 0]
        beating = [lead for lead in moving if behaviour_of(lead, self.info.rate_hz).is_ecg]
        swings_mv = [float(np.ptp(lead)) for lead in moving]
        too_large = bool(beating) and min(swings_mv) > MAX_SWING_MV
        self._large = self._large + 1 if too_large else 0
        if not beating:
            return False
        too_small = max(swings_mv) < MIN_SWING_MV and len(np.unique(beating[0])) > MIN_LEVELS
        if too_small or self._large >= LARGE_PROBES:
            self.impossible_mv = float(np.ptp(beating[0]))
            return True
        return any(MIN_SWING_MV <= np.ptp(lead) <= MAX_SWING_MV for lead in beating)
