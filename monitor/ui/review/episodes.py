"""The episodes of each kind, as strips that can be sorted."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QPainter
from PySide6.QtWidgets import QWidget

from drivers.messages import message
from dsp.kernel import Floats
from monitor.analysis.episodes import Episode
from monitor.analysis.figure_tables import EPISODE_NAMES, describe_episode, lasting, tally
from monitor.analysis.figures import EXTREME_SPAN_S, Figures
from monitor.core.formatting import figure
from monitor.core.language import in_window, tr
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, chooser, row
from monitor.ui.review.tiles import TileGrid, link
from monitor.ui.review.traces import LEFT, RIGHT, TRACE_COLOURS, Traces, caption, write

STRIP_S, LEAD_IN_S = 10.0, 2.5
BEAT_MARGIN_S = 0.15
EXTREMES_LISTED = 20
KINDS_WIDTH_PX, AROUND_KIND_PX = 280, 72
LABELS = {"v_run": "V", "v_couplet": "V", "bigeminy": "V", "trigeminy": "V"}
LABELS |= {"s_run": "S", "s_couplet": "S"}
"""The class of the beats that make an episode of each kind."""
NONE_FOUND = message("No such episode was found.")


@dataclass(frozen=True)
class Finding:
    """An episode, or ten seconds of an extreme rate."""

    kind: str
    start_s: float
    stop_s: float
    bpm: float | None
    episode: Episode | None = None

    @property
    def title(self) -> str:
        return describe_episode(self.episode) if self.episode else figure(self.bpm, 0, "bpm")

    @property
    def run_beats(self) -> int:
        """A run is the longer for more beats, as on the report."""
        return self.episode.beats if self.episode and self.kind in ("v_run", "s_run") else 0

    @property
    def duration_s(self) -> float:
        return self.stop_s - self.start_s

    @property
    def centre_s(self) -> float:
        """Of a strip that shows it whole, or else its onset."""
        if self.duration_s <= STRIP_S:
            return self.start_s + self.duration_s / 2
        return self.start_s - LEAD_IN_S + STRIP_S / 2

    @property
    def stretch_s(self) -> tuple[float, float]:
        """What to mark if it is false: a run with its first and last beat, a pause without."""
        margin_s = BEAT_MARGIN_S * (-1 if self.kind == "pause" else self.kind in LABELS)
        return self.start_s - margin_s, self.stop_s + margin_s


@dataclass(frozen=True)
class Listing:
    name: str
    findings: list[Finding]
    order: str
    """The one that puts the gravest first."""
    why_empty: str = NONE_FOUND

    @property
    def count(self) -> str:
        """Of the extreme rates, the most extreme."""
        if self.findings and self.findings[0].episode is None:
            return self.findings[0].title
        return tally(len(self.findings), self.why_empty is NONE_FOUND)


ORDERS: dict[str, Callable[[Finding], Any]] = {
    message("Longest first"): lambda each: (
        -each.run_beats,
        each.duration_s if each.run_beats else -each.duration_s,
    ),
    message("Fastest first"): lambda finding: -(finding.bpm or 0.0),
    message("Slowest first"): lambda finding: finding.bpm or np.inf,
    message("In order of time"): lambda finding: finding.start_s,
}
LONGEST, FASTEST, SLOWEST, BY_TIME = ORDERS
FIRST_ORDERS = {"v_couplet": FASTEST, "s_couplet": FASTEST, "brady": SLOWEST, "tachy": FASTEST}


def listings_of(figures: Figures) -> list[Listing]:
    listings = []
    for kind, name in EPISODE_NAMES.items():
        found = [_finding(each) for each in figures.episodes_by_kind[kind]]
        order = FIRST_ORDERS.get(kind, LONGEST)
        could_tell = (
            figures.af_burden.percent is not None if kind == "af" else figures.watched.any()
        )
        if found or could_tell:
            listings.append(Listing(name, found, order))
        else:
            listings.append(Listing(name, [], order, message("This could not be assessed.")))
    rates_bpm = figures.short_rates_bpm
    ranked = np.argsort(rates_bpm, kind="stable")[: np.isfinite(rates_bpm).sum()].tolist()
    for name, order, places in (
        (message("Slowest 10 s"), SLOWEST, ranked),
        (message("Fastest 10 s"), FASTEST, ranked[::-1]),
    ):
        found = [_ten_seconds(place, float(rates_bpm[place])) for place in places[:EXTREMES_LISTED]]
        listings.append(Listing(name, found, order, message("No heart rate was measured.")))
    return listings


def _finding(episode: Episode) -> Finding:
    return Finding(episode.kind, episode.start_s, episode.stop_s, episode.bpm, episode)


def _ten_seconds(place: int, bpm: float) -> Finding:
    start_s = place * EXTREME_SPAN_S
    return Finding("rate", start_s, start_s + EXTREME_SPAN_S, bpm)


class KindList(TileGrid):
    gap_px = 1

    def __init__(self) -> None:
        super().__init__(QSize(10_000, 24))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self.listings: list[Listing] = []

    @property
    def rows_in_view(self) -> int:
        return min(super().rows_in_view, max(self.count, 1))

    def choose(self, index: int, *, extend: bool = False, toggle: bool = False) -> None:
        super().choose(index)

    def paint_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        listing = self.listings[index]
        painter.fillRect(box, QColor(theme.CARD))
        box, colour = box.adjusted(8, 0, -8, 0), theme.TEXT if listing.findings else theme.MUTED
        write(painter, box, in_window(listing.name), colour, LEFT, size_px=13)
        write(painter, box, listing.count, colour, RIGHT, size_px=13, bold=bool(listing.findings))


class StripGrid(TileGrid):
    def __init__(self) -> None:
        super().__init__(QSize(480, 112))
        self.traces: Traces | None = None
        self.findings: list[Finding] = []

    @property
    def columns(self) -> int:
        """A few strips get the whole width."""
        return 1 if self.count <= self.rows_in_view else super().columns

    def beats_selected_s(self) -> Floats:
        parts = [np.empty(0)]
        for finding in (self.findings[index] for index in np.flatnonzero(self.selected)):
            if self.traces is not None and finding.kind in LABELS:
                beats = self.traces.stay.beats
                rows = beats.rows(finding.start_s - 1e-3, finding.stop_s + 1e-3)
                parts.append(beats.times_s[rows][beats.labels[rows] == LABELS[finding.kind]])
        return np.concatenate(parts)

    def paint_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        assert self.traces is not None
        finding, stay = self.findings[index], self.traces.stay
        remark = stay.when(finding.start_s)
        if finding.duration_s > STRIP_S:
            remark = tr("{start}, for {length}", start=remark, length=lasting(finding.duration_s))
        colour = TRACE_COLOURS[LABELS[finding.kind]] if finding.kind in LABELS else theme.TEXT
        box = caption(painter, box, finding.title, colour, remark)
        from_s, px_per_s = finding.centre_s - STRIP_S / 2, box.width() / STRIP_S
        painter.setPen(QColor(theme.GRID_MAJOR))
        for x in box.left() + px_per_s * np.arange(1, STRIP_S):
            painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
        left = box.left() + (finding.start_s - from_s) * px_per_s
        within = QRectF(left, box.bottom() - 1, finding.duration_s * px_per_s, 3)
        painter.fillRect(within, QColor(theme.VIOLET if finding.kind == "af" else colour))
        ectopic_s = self.traces.ectopic_s(from_s, from_s + STRIP_S)
        self.traces.draw(painter, box.adjusted(0, 0, 0, -3), from_s, STRIP_S, coloured_s=ectopic_s)


class EpisodesTab(QWidget):
    HINT = message("Enter moves to the strips. Relabel a false episode, or mark it as noise.")

    time_chosen = Signal(float)
    stretch_chosen = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.kinds, self.strips = KindList(), StripGrid()
        self.order = chooser(
            ORDERS, LONGEST, lambda _: self._fill(), tr("Order", context="sorting")
        )
        self._list, self._card = Card(), Card(tr("EPISODES"))
        self._list.setFixedWidth(KINDS_WIDTH_PX)
        self._list.body.addWidget(self.kinds)
        heading = row(self._card.title, self.order)
        heading.setStretch(0, 1)
        self._card.body.addLayout(heading)
        self._card.body.addWidget(self.strips, 1)
        self.setLayout(row(self._list, self._card))
        self.setFocusProxy(self.kinds)
        link(self.kinds, self.strips)
        self.kinds.chosen.connect(self._change_kind)
        self.strips.chosen.connect(self._go_to)

    def show_listings(self, traces: Traces, listings: list[Listing]) -> None:
        first, self.strips.traces, self.kinds.listings = not self.kinds.count, traces, listings
        width_of = QFontMetrics(theme.font(13)).horizontalAdvance
        longest_px = max(width_of(in_window(each.name) + each.count) for each in listings)
        self._list.setFixedWidth(max(longest_px + AROUND_KIND_PX, KINDS_WIDTH_PX))
        with_any = (place for place, listing in enumerate(listings) if listing.findings)
        self.kinds.show_tiles(len(listings), next(with_any, 0) if first else self.kinds.current)
        if first:
            self.order.choose(listings[self.kinds.current].order)
        strips = self.strips
        was = strips.findings[strips.current] if strips.count else None
        self._fill(strips.current)
        if was in strips.findings:
            strips.show_tiles(strips.count, strips.findings.index(was))
        elif self.isVisible() and self.window().focusWidget() is strips:
            strips.choose(strips.current)  # it was corrected away, and the next has its place

    def point(self) -> None:
        """Have the ECG show what is selected."""
        if self.strips.count:
            self._go_to(self.strips.current)
        else:
            self.stretch_chosen.emit(0.0, 0.0)

    def _change_kind(self, place: int) -> None:
        self.order.choose(self.kinds.listings[place].order)
        self._fill()
        self.point()

    def _fill(self, place: int = 0) -> None:
        if self.kinds.count:
            listing = self.kinds.listings[self.kinds.current]
            key = list(ORDERS.values())[self.order.currentIndex()]
            length = tr("strips of {length_s:g} s", length_s=STRIP_S)
            self._card.title.setText(f"{in_window(listing.name).upper()}  ·  {length}")
            self.strips.findings = sorted(listing.findings, key=key)
            self.strips.why_empty = listing.why_empty
            self.strips.show_tiles(len(listing.findings), place)

    def _go_to(self, place: int) -> None:
        finding = self.strips.findings[place]
        self.stretch_chosen.emit(*finding.stretch_s)
        self.time_chosen.emit(finding.centre_s)
