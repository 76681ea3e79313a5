"""A sheet of beats, each between its neighbours."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QRectF, QSize, Signal
from PySide6.QtGui import QPainter

from drivers.messages import message
from dsp.kernel import Floats
from monitor.analysis.templates import prematurity
from monitor.core.formatting import figure
from monitor.core.language import tr
from monitor.recording.beats import among
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, chooser, row
from monitor.ui.review.tiles import TileGrid
from monitor.ui.review.traces import TRACE_COLOURS, Traces, caption

BEFORE_S, AFTER_S = 1.15, 0.85


class BeatGrid(TileGrid):
    def __init__(self) -> None:
        super().__init__(QSize(150, 84))
        self.traces: Traces | None = None
        self.times_s: Floats = np.empty(0)

    def beats_selected_s(self) -> Floats:
        return self.times_s[self.selected]

    def paint_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        assert self.traces is not None
        stay, time_s = self.traces.stay, float(self.times_s[index])
        beats, title, colour = stay.beats, "×", theme.MUTED
        for beat in beats.rows(time_s, np.nextafter(time_s, np.inf)):
            label = str(beats.labels[beat])
            title, colour = f"{label}  {figure(beats.rr_ms[beat], 0, 'ms')}", TRACE_COLOURS[label]
        box = caption(painter, box, title, colour, stay.when(time_s).split()[-1])
        itself_s = (time_s - 0.22, time_s + 0.36, theme.TEXT if title == "×" else colour)
        self.traces.draw(
            painter,
            box,
            time_s - BEFORE_S,
            BEFORE_S + AFTER_S,
            colour=theme.MUTED,
            coloured_s=[itself_s],
        )


class BeatSheet(Card):
    time_chosen = Signal(float)

    def __init__(self, why_empty: str, *, by_likeness: bool = False) -> None:
        super().__init__(tr("BEATS"))
        self.grid = BeatGrid()
        self.grid.why_empty = why_empty
        self._times_s: Floats = np.empty(0)
        self._likeness: Floats = np.empty(0)
        self._orders: dict[str, Callable[[], Floats]] = {
            message("In order of time"): lambda: self._times_s,
            **({message("Least typical first"): lambda: self._likeness} if by_likeness else {}),
            message("Most premature first"): self._prematurity,
            message("Least premature first"): lambda: -self._prematurity(),
        }
        self.order = chooser(
            self._orders, "", lambda _: self._fill(keep_place=False), tr("Order", context="sorting")
        )
        heading = row(self.title, self.order)
        heading.setStretch(0, 1)
        self.body.addLayout(heading)
        self.body.addWidget(self.grid, 1)
        self.grid.chosen.connect(lambda index: self.time_chosen.emit(self.grid.times_s[index]))

    def show_beats(
        self,
        traces: Traces,
        title: str,
        times_s: Floats,
        likeness: Floats | None = None,
        *,
        keep_place: bool = False,
    ) -> None:
        """With `keep_place` the selection stays, or moves on to what follows it if it has gone."""
        self.grid.traces, self._times_s = traces, times_s
        self._likeness = np.zeros(len(times_s)) if likeness is None else likeness
        beats = tr("{count:,} beat", "{count:,} beats", count=len(times_s))
        self.title.setText(title and f"{title}  ·  {beats}")
        self._fill(keep_place=keep_place)

    def _fill(self, *, keep_place: bool) -> None:
        grid, order = self.grid, list(self._orders.values())[self.order.currentIndex()]
        selected_s, place = np.sort(grid.beats_selected_s()), 0
        if keep_place and grid.count:
            place = int(grid.selected.argmax()) if len(selected_s) else grid.current
        current_s = grid.times_s[grid.current] if keep_place and grid.count else np.nan
        grid.times_s = self._times_s[np.argsort(order(), kind="stable")]
        still = np.flatnonzero(among(grid.times_s, selected_s)) if keep_place else None
        same = np.flatnonzero(grid.times_s == current_s)
        grid.show_tiles(len(grid.times_s), int(same[0]) if len(same) else place, still)

    def _prematurity(self) -> Floats:
        if self.grid.traces is None:
            return self._times_s
        beats = self.grid.traces.stay.beats
        ratios = np.append(prematurity(beats), np.nan)
        rows = np.searchsorted(beats.times_s, self._times_s)
        return np.where(among(self._times_s, beats.times_s), ratios[rows], np.nan)
