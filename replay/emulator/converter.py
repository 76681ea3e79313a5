"""Put a record through an emulated board's analogue-to-digital converter."""

import logging
import math
from dataclasses import replace

import numpy as np

from drivers.boards.board import Board
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import Chunk, Lead, Samples, StreamInfo
from replay.record import Record

SURVEY_S = 3600.0
ENDLESS_SURVEY_S = 60.0
HEADROOM = 2.0  # for what was not surveyed
FINEST_GAIN = 10_000.0  # for a record that is not in whole counts

log = logging.getLogger(__name__)


class Converter:
    """Keeps the record's own counts where the board can carry them, and else scales it to fit."""

    def __init__(self, record: Record, board: Board, length: int | None) -> None:
        self._width = min(len(record.info.leads), len(board.emulated.leads))
        if self._width < len(record.info.leads):
            sent = record.info.lead_names[: self._width]
            log.info(message("{protocol} has room for {sent} only", protocol=board.name, sent=sent))
        self._source = source = replace(record.info, leads=record.info.leads[: self._width])
        self._input = board.emulated.leads[0]
        assert self._input.rails is not None
        self._rails = self._input.rails
        extremes = _survey(record, length)[:, : self._width]
        fits = self._rails[0] <= extremes.min() and extremes.max() <= self._rails[1]
        self._gain, self._centre = 1.0, np.zeros(self._width)
        self._as_it_is = source.whole_counts and fits
        self._as_it_is &= board.describes_itself or not source.calibrated
        if not self._as_it_is:
            self._scale_to_fit(source.scale(extremes))
        leads = tuple(map(self._lead, source.leads))
        self.info: StreamInfo = replace(source, leads=leads, whole_counts=True)
        """The signal as the board sends it."""
        self.clipped_samples = 0

    @property
    def scale_to_state(self) -> SourceOptions:
        """What a driver must be told, because it would assume otherwise of this board."""
        gain = self.info.leads[0].counts_per_mv
        if gain == self._input.counts_per_mv:
            return SourceOptions()
        return SourceOptions(counts_per_mv=gain) if gain else SourceOptions(unit="counts")

    def convert(self, chunk: Chunk) -> Chunk:
        """Whole counts within the rails. What is missing stays NaN."""
        counts = chunk.samples[:, : self._width]
        if not self._as_it_is:
            scaled = (self._source.scale(counts) - self._centre) * self._gain
            counts = np.rint(scaled) + self._input.zero
        lead_off = None if chunk.lead_off is None else chunk.lead_off[:, : self._width]
        beyond = (counts < self._rails[0]) | (counts > self._rails[1])
        clipped = int((beyond if lead_off is None else beyond & ~lead_off).any(axis=1).sum())
        if clipped and not self.clipped_samples:
            log.warning(
                message("The signal has left the range of the emulated board, and is clipped")
            )
        self.clipped_samples += clipped
        return Chunk(chunk.start, np.clip(counts, *self._rails), lead_off)

    def _scale_to_fit(self, extremes: Samples) -> None:
        source, own_gain = self._source, self._input.counts_per_mv
        if not source.calibrated:
            self._centre = np.rint(extremes.mean(axis=0))
        reach = float(np.abs(extremes - self._centre).max())
        most = (self._rails[1] - 1 - self._input.zero) / reach if reach else math.inf
        needed = FINEST_GAIN
        if source.whole_counts:
            gains = [lead.counts_per_mv if source.calibrated else 1.0 for lead in source.leads]
            needed = max(abs(gain or 1.0) for gain in gains)
        if source.calibrated and own_gain is not None and needed <= own_gain <= most:
            self._gain = own_gain
        else:  # six digits come through an address, or a 32-bit float, unchanged
            self._gain = float(f"{needed:.6g}" if needed <= most else f"{0.99 * most:.3g}")

    def _lead(self, lead: Lead) -> Lead:
        if self._as_it_is:
            return lead if self._source.calibrated else Lead(lead.name, rails=lead.rails)
        if self._source.calibrated:
            return Lead(lead.name, "mV", self._gain, self._input.zero, self._rails)
        return Lead(lead.name, rails=self._rails)


def _survey(record: Record, length: int | None) -> Samples:
    """The lowest and the highest raw sample to expect of each lead."""
    info = record.info
    stop = round((ENDLESS_SURVEY_S if length is None else SURVEY_S) * info.rate_hz)
    extremes = np.full((2, len(info.leads)), np.nan)
    for block in record.blocks(stop=min(stop, length or stop)):
        samples = block.samples
        if block.lead_off is not None:
            samples = np.where(block.lead_off, np.nan, samples)
        extremes[0] = np.fmin(extremes[0], np.fmin.reduce(samples))
        extremes[1] = np.fmax(extremes[1], np.fmax.reduce(samples))
    extremes = np.where(np.isfinite(extremes), extremes, [lead.zero for lead in info.leads])
    if length is None or length > stop:
        middle = extremes.mean(axis=0)
        extremes = middle + HEADROOM * (extremes - middle)
    return extremes
