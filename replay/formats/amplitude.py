"""Hold what a file says of its scale against the samples in it."""

from dataclasses import replace

import numpy as np

from drivers.calibration import MAX_SWING_MV, MIN_LEVELS, MIN_SWING_MV, doubted
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import Lead, StreamInfo
from dsp.kernel import Floats
from replay.record import Record

PROBE_S = 2.0
PROBES = 12


def check_amplitude(record: Record, options: SourceOptions) -> StreamInfo:
    """The record's description, less a unit or rails that short stretches of it disprove."""
    info = record.info
    assert info.length is not None
    size = min(round(PROBE_S * info.rate_hz), info.length)
    starts = np.unique(np.linspace(0, info.length - size, PROBES).astype(int)).tolist()
    probes = np.stack([record.read(start, start + size).samples for start in starts])
    by_lead = [probes[:, :, lead] for lead in range(len(info.leads))]
    info = replace(info, leads=tuple(map(_check_rails, info.leads, by_lead)))
    if not info.calibrated:
        if options.unit is not None:
            return info
        note = message(
            "The amplitude unit is not known, so the signal is uncalibrated; --unit or --gain sets"
            " it.",
            window="The amplitude unit is not known, so the signal is uncalibrated.",
        )
        return replace(info, notes=(*info.notes, note))

    # One loose or dead lead says nothing of the unit, so all that move must agree.
    swings_mv = [swing for swing in map(_swings_mv, info.leads, by_lead) if len(swing)]
    too_large = all(np.quantile(swing, 0.25) > MAX_SWING_MV for swing in swings_mv)
    too_small = all(swing.max() < MIN_SWING_MV for swing in swings_mv)
    if not swings_mv or not (too_large or (too_small and len(np.unique(probes)) > MIN_LEVELS)):
        return info
    return doubted(info, float(np.median(swings_mv[0])), options)


def _check_rails(lead: Lead, probes: Floats) -> Lead:
    if lead.rails is not None and ((probes < lead.rails[0]) | (probes > lead.rails[1])).any():
        return replace(lead, rails=None)
    return lead


def _swings_mv(lead: Lead, probes: Floats) -> Floats:
    """The height of each probe that is neither flat nor missing."""
    assert lead.counts_per_mv is not None
    swings: Floats = np.fmax.reduce(probes, axis=1) - np.fmin.reduce(probes, axis=1)
    return swings[swings > 0] / abs(lead.counts_per_mv)
