"""Read a record's samples as the pipeline would have taken them."""

from collections.abc import Iterable

import numpy as np

from drivers.source import Chunk, Samples, StreamInfo
from dsp.bridge import bridge


def signal_of(
    info: StreamInfo, chunks: Iterable[Chunk], start: int, stop: int, *, bridged: bool = True
) -> Samples:
    """In the stream's unit; NaN where a lead was off, or a loss too long to be bridged."""
    signal = np.full((stop - start, len(info.leads)), np.nan)
    for chunk in (each.between(start, stop) for each in chunks):
        scaled = info.scale(chunk.samples)
        if chunk.lead_off is not None:
            scaled[chunk.lead_off] = np.inf  # which is never filled in
        signal[chunk.start - start : chunk.stop - start] = scaled
    if bridged:
        bridge(signal, info.rate_hz)
    signal[np.isinf(signal)] = np.nan
    return signal
