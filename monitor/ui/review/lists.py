"""Rows of text in columns: the events of a stay, and the recordings there are."""

import html
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from drivers.messages import message
from dsp.bridge import is_bridged
from monitor.analysis.episodes import Episode
from monitor.analysis.figure_tables import describe_episode, lasting
from monitor.analysis.figures import Figures
from monitor.core.alarm_catalogue import PRIORITIES, title_of
from monitor.core.language import in_window, tr
from monitor.core.settling import rhythm_spans
from monitor.events import Priority
from monitor.ui.bedside.vitals import RHYTHM_NAMES
from monitor.ui.common import theme
from monitor.ui.common.alarm_banner import MARKS
from monitor.ui.common.widgets import Card, chooser

MOST_EVENTS = 3000

Entry = tuple[float, str, str, str]
"""A time, what happened, how long it lasted, and a colour."""


def make_list(headers: Sequence[str], stretching: int) -> QTreeWidget:
    tree = QTreeWidget()
    tree.setHeaderLabels(list(headers))
    tree.setRootIsDecorated(False)
    tree.setUniformRowHeights(True)
    header = tree.header()
    header.setStretchLastSection(False)
    header.setResizeContentsPrecision(50)
    header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    header.setSectionResizeMode(stretching, QHeaderView.ResizeMode.Stretch)
    return tree


class EventList(Card):
    time_chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self._figures: Figures | None = None
        self._entries: list[Entry] = []
        self._times_s = np.empty(0)
        self.kind = chooser(
            [name for name, _ in LISTS], LISTS[0][0], lambda _: self._fill(), tr("What to list")
        )
        self.tree = make_list((tr("Time"), tr("Event"), tr("Duration")), stretching=1)
        self.tree.setFont(theme.font(12))
        self.tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tree.itemClicked.connect(
            lambda item: self._choose(self.tree.indexOfTopLevelItem(item))
        )
        self.body.addWidget(self.kind)
        self.body.addWidget(self.tree)

    def show_figures(self, figures: Figures) -> None:
        self._figures = figures
        self._fill()

    def step(self, by: int, cursor_s: float) -> None:
        """Go to the event after the cursor, or before it; also beyond those that are listed."""
        if by > 0:
            place = int(np.searchsorted(self._times_s, cursor_s, side="right"))
        else:
            place = int(np.searchsorted(self._times_s, cursor_s)) - 1
        self._choose(place)

    def _choose(self, place: int) -> None:
        if 0 <= place < len(self._times_s):
            if (item := self.tree.topLevelItem(place)) is not None:
                self.tree.setCurrentItem(item)
            self.time_chosen.emit(self._times_s[place])

    def _fill(self) -> None:
        if (figures := self._figures) is None:
            return
        _, entries_of = LISTS[self.kind.currentIndex()]
        entries = sorted(entries_of(figures))
        if entries == self._entries and self.tree.topLevelItemCount():
            return
        self._entries, self._times_s = entries, np.array([entry[0] for entry in entries])
        items = []
        for time_s, text, lasted, colour in entries[:MOST_EVENTS]:
            items.append(QTreeWidgetItem([figures.recorded.when(time_s), text, lasted]))
            items[-1].setForeground(1, QColor(colour))
            items[-1].setToolTip(1, f"<p>{html.escape(text)}</p>")
        if not entries or len(entries) > MOST_EVENTS:
            remark = (
                tr("{more:,} more", more=len(entries) - MOST_EVENTS) if entries else tr("No events")
            )
            items.append(QTreeWidgetItem(["", remark]))
            items[-1].setDisabled(not entries)
        scrolled = self.tree.verticalScrollBar().value()
        self.tree.clear()
        self.tree.addTopLevelItems(items)
        self.tree.verticalScrollBar().setValue(scrolled)


def _everything(figures: Figures) -> list[Entry]:
    """Of the episodes, only those that stand out."""
    grave = [e for e in figures.episodes if e.kind == "af" or e.is_long_pause or e.is_vt]
    return [*_alarms(PRIORITIES, figures), *map(_episode, grave), *_notes(figures), *_gaps(figures)]


def _alarms(priorities: Sequence[Priority], figures: Figures) -> Iterable[Entry]:
    for episode in figures.recorded.alarms:
        if (alarm := episode.alarm).priority in priorities:
            text = f"{MARKS[alarm.priority]} {tr('{title} alarm', title=title_of(alarm.name))}"
            yield alarm.t, text, lasting(episode.duration_s), theme.PRIORITY_COLOURS[alarm.priority]


def _episode(episode: Episode) -> Entry:
    colour = theme.VIOLET if episode.kind == "af" else theme.TEXT
    return episode.start_s, describe_episode(episode), lasting(episode.duration_s), colour


def _rhythms(figures: Figures) -> Iterable[Entry]:
    for span in rhythm_spans(figures.recorded.rhythms, figures.recorded.duration_s):
        name, _ = RHYTHM_NAMES.get(span.name, (tr("Unknown rhythm"), ""))
        yield span.start_s, in_window(name), lasting(span.stop_s - span.start_s), theme.TEXT


def _notes(figures: Figures) -> Iterable[Entry]:
    return (
        (note.t, f"◆ {in_window(note.text)}", "", theme.BLUE) for note in figures.recorded.notes
    )


def _gaps(figures: Figures) -> Iterable[Entry]:
    """Losses too short to hide a beat can come many times a second, so they share one row."""
    for gap in figures.recorded.long_gaps:
        yield gap.t, tr("Gap"), lasting(gap.duration_s), theme.MUTED
    if short := [gap for gap in figures.recorded.gaps if is_bridged(gap.duration_s)]:
        lost = lasting(sum(gap.duration_s for gap in short))
        yield (
            short[0].t,
            tr("Brief signal losses from here on: {total:,}", total=len(short)),
            lost,
            theme.MUTED,
        )


def _corrections(figures: Figures) -> Iterable[Entry]:
    made = figures.recorded.corrections
    for time_s, label, artefact in zip(made.times_s, made.labels, made.artefact, strict=True):
        text = (
            tr("Marked {label}", label=label)
            if label
            else tr("Artefact")
            if artefact
            else tr("Removed", context="beat")
        )
        yield float(time_s), text, "", theme.TEXT
    stretches = {
        tr("Noise"): made.noise_s,
        tr("Marked AF"): made.af_s,
        tr("Marked not AF"): made.not_af_s,
    }
    for text, spans_s in stretches.items():
        for start_s, stop_s in spans_s.tolist():
            yield start_s, text, lasting(stop_s - start_s), theme.TEXT


LISTS: tuple[tuple[str, Callable[[Figures], Iterable[Entry]]], ...] = (
    (message("All events"), _everything),
    (message("Red alarms"), partial(_alarms, ("high",))),
    (message("Alarms"), partial(_alarms, PRIORITIES)),
    (message("Episodes"), lambda figures: map(_episode, figures.episodes)),
    (message("Rhythms"), _rhythms),
    (message("Notes", context="in time"), _notes),
    (message("Gaps"), _gaps),
    (message("Corrections"), _corrections),
)
