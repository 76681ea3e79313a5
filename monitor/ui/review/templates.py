"""The groups of beats, each drawn as its beats on top of each other, beside the sheet of one."""

from collections import Counter
from collections.abc import Hashable

import numpy as np
from PySide6.QtCore import QRectF, QSize, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QComboBox, QTabBar, QWidget

from drivers.messages import message
from dsp.kernel import Floats
from monitor.analysis.templates import VERDICTS, BeatGroup
from monitor.core.language import in_window, number, tr
from monitor.ui.common.widgets import Card, row
from monitor.ui.review.beat_sheet import BeatSheet
from monitor.ui.review.tiles import TileGrid, link
from monitor.ui.review.traces import TRACE_COLOURS, Traces, caption, spread

BEFORE_S, AFTER_S = 0.28, 0.42
OVERLAID = 12
CLASS_NAMES = {label: label for label in "VSQN"}
CLASS_NAMES |= {"artefact": message("Artefact"), "removed": message("Removed", context="beat")}


def group_name(group: BeatGroup) -> str:
    name = in_window(CLASS_NAMES[group.label])
    if group.mixed:
        return tr("{label} mixed", label=name)
    return tr("{label} early", label=name) if group.early else name


class GroupGrid(TileGrid):
    def __init__(self) -> None:
        super().__init__(QSize(120, 112))
        self.traces: Traces | None = None
        self.groups: list[BeatGroup] = []

    @property
    def groups_selected(self) -> list[BeatGroup]:
        return [self.groups[index] for index in np.flatnonzero(self.selected)]

    def beats_selected_s(self) -> Floats:
        return np.concatenate([np.empty(0), *(group.times_s for group in self.groups_selected)])

    def key_of(self, index: int) -> Hashable:
        """These are slow to draw, and a correction leaves most of them as they were."""
        group = self.groups[index]
        return group.key, len(group), group.times_s.sum()

    def paint_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        """The least typical beat is always among them, so a group hides nothing odder."""
        assert self.traces is not None
        group = self.groups[index]
        colour = TRACE_COLOURS[group.label]
        box = caption(painter, box, group_name(group), colour, number(len(group), ","))
        by_likeness_s = group.aligned_s[np.argsort(group.likeness)]
        shown_s = np.unique([*by_likeness_s[spread(len(group), OVERLAID)], by_likeness_s[0]])
        painter.setOpacity(min(1.5 / len(shown_s) ** 0.5, 1.0))
        for time_s in shown_s.tolist():
            self.traces.draw(painter, box, time_s - BEFORE_S, BEFORE_S + AFTER_S, colour=colour)


class TemplatesTab(QWidget):
    HINT = message("N, S, V, Q or X relabels the selection. Enter moves to a template's beats.")

    time_chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.groups: list[BeatGroup] | None = None
        """None until the beats have been sorted."""
        self.grid = GroupGrid()
        self.grid.why_empty = tr("Sorting the beats by shape…")
        self.sheet = BeatSheet("", by_likeness=True)
        self.classes = QTabBar(expanding=False, drawBase=False)
        self.classes.setFocusPolicy(self.sheet.order.focusPolicy())
        for name in (tr("All", context="beats"), *CLASS_NAMES.values()):
            self.classes.addTab(in_window(name))
        card = Card()
        card.body.addWidget(self.classes)
        card.body.addWidget(self.grid, 1)
        layout = row(card, self.sheet)
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.grid)
        self._open_keys: list[object] = []
        link(self.grid, self.sheet.grid)
        self.classes.currentChanged.connect(self._change_class)
        self.grid.selection_changed.connect(self._open_selected)
        self.grid.chosen.connect(lambda at: self.time_chosen.emit(self.grid.groups[at].typical_s))
        self.sheet.time_chosen.connect(self.time_chosen)

    @property
    def order(self) -> QComboBox:
        return self.sheet.order

    def point(self) -> None:
        """Have the ECG show what is selected."""
        if self.grid.count:
            self.grid.chosen.emit(self.grid.current)

    def next_class(self) -> None:
        places = [at for at in range(self.classes.count()) if self.classes.isTabVisible(at)]
        later = (at for at in places if at > self.classes.currentIndex())
        self.classes.setCurrentIndex(next(later, 0))

    def show_progress(self, share: float) -> None:
        if self.groups is None:
            self.grid.why_empty = tr(
                "Sorting the beats by shape: {percent:.0f} %", percent=100 * share
            )
            self.grid.viewport().update()

    def show_groups(self, traces: Traces, groups: list[BeatGroup]) -> None:
        """A group that was relabelled goes, and the one after it is selected in its place."""
        self.grid.traces, self.groups = traces, groups
        self.grid.why_empty = (
            tr("There are no such beats.") if groups else tr("No beats were found.")
        )
        counts: Counter[str] = Counter()
        for group in groups:
            counts[group.label] += len(group)
        for place, label in enumerate(VERDICTS, 1):
            name, count = in_window(CLASS_NAMES[label]), number(counts[label], ",")
            self.classes.setTabText(place, f"{name}  {count}")
            self.classes.setTabVisible(place, counts[label] > 0 or label in ("N", "S", "V"))
        grid = self.grid
        before, selected = [g.key for g in grid.groups], {g.key for g in grid.groups_selected}
        grid.groups = self._listed()
        places = {group.key: place for place, group in enumerate(grid.groups)}
        onwards = [*before[grid.current :], *reversed(before[: grid.current])]
        current = next((places[key] for key in onwards if key in places), 0)
        kept = np.array([places[key] for key in selected if key in places], np.int64)
        grid.show_tiles(len(places), current, kept)

    def _listed(self) -> list[BeatGroup]:
        wanted = self.classes.currentIndex()
        return [g for g in self.groups or () if not wanted or g.label == VERDICTS[wanted - 1]]

    def _change_class(self) -> None:
        self.grid.groups = self._listed()
        self.grid.show_tiles(len(self.grid.groups))
        if self.isVisible():
            self.grid.setFocus()
            self.grid.choose(0)

    def _open_selected(self) -> None:
        if (traces := self.grid.traces) is None:
            return
        groups = self.grid.groups_selected
        times_s = self.grid.beats_selected_s()
        likeness = np.concatenate([np.empty(0), *(group.likeness for group in groups)])
        title = group_name(groups[0]) if groups else ""
        if len(groups) > 1:
            title = tr("{count} template", "{count} templates", count=len(groups))
        keys: list[object] = [group.key for group in groups]
        self.sheet.show_beats(traces, title, times_s, likeness, keep_place=keys == self._open_keys)
        self._open_keys = keys
