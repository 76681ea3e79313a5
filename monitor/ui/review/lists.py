"""Rows of text in columns: the events of a stay, and the recordings there are."""

import html
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from monitor.analysis.figures import lasting
from monitor.core.alarm_catalogue import title_of
from monitor.core.formatting import elapsed
from monitor.recording.contents import RecordingContents
from monitor.ui.common import theme
from monitor.ui.common.alarm_banner import MARKS
from monitor.ui.common.widgets import Card, chooser

MOST_EVENTS = 3000
KINDS = ("All events", "Red alarms", "Alarms", "Notes", "Gaps", "V beats", "S beats", "Corrections")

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
        self._stay: RecordingContents | None = None
        self._entries: list[Entry] = []
        self._times_s = np.empty(0)
        self.kind = chooser(KINDS, KINDS[0], lambda _: self._fill(), "What to list")
        self.tree = make_list(("Time", "Event", "Lasts"), stretching=1)
        self.tree.setFont(theme.font(12))
        self.tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tree.itemClicked.connect(
            lambda item: self._choose(self.tree.indexOfTopLevelItem(item))
        )
        self.body.addWidget(self.kind)
        self.body.addWidget(self.tree)

    def show_stay(self, stay: RecordingContents) -> None:
        self._stay = stay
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
        if (stay := self._stay) is None:
            return
        entries = sorted(_entries(stay, self.kind.currentText()))
        if entries == self._entries and self.tree.topLevelItemCount():
            return
        self._entries, self._times_s = entries, np.array([entry[0] for entry in entries])
        items = []
        for time_s, text, lasted, colour in entries[:MOST_EVENTS]:
            items.append(QTreeWidgetItem([stay.when(time_s), text, lasted]))
            items[-1].setForeground(1, QColor(colour))
            items[-1].setToolTip(1, f"<p>{html.escape(text)}</p>")
        if not entries or len(entries) > MOST_EVENTS:
            remark = f"{len(entries) - MOST_EVENTS:,} more" if entries else "None"
            items.append(QTreeWidgetItem(["", remark]))
            items[-1].setDisabled(not entries)
        scrolled = self.tree.verticalScrollBar().value()
        self.tree.clear()
        self.tree.addTopLevelItems(items)
        self.tree.verticalScrollBar().setValue(scrolled)


def _entries(stay: RecordingContents, kind: str) -> list[Entry]:
    if kind in ("V beats", "S beats"):
        times_s = stay.beats.times_s[stay.beats.labels == kind[0]].tolist()
        return [(t, f"{kind[0]} beat", "", theme.BEAT_COLOURS[kind[0]]) for t in times_s]
    if kind == "Corrections":
        return [
            (time_s, f"Marked {label}" if label else "Removed", "", theme.TEXT)
            for time_s, label in stay.edits.items()
        ]
    entries: list[Entry] = []
    for episode in stay.episodes:
        alarm, priority = episode.alarm, episode.alarm.priority
        if kind in ("All events", "Alarms") or (kind == "Red alarms" and priority == "high"):
            text = f"{MARKS[priority]} {title_of(alarm.name)}"
            colour = theme.PRIORITY_COLOURS[priority]
            entries.append((alarm.t, text, elapsed(episode.duration_s), colour))
    if kind in ("All events", "Notes"):
        entries += [(note.t, f"◆ {note.text}", "", theme.BLUE) for note in stay.notes]
    if kind in ("All events", "Gaps"):
        entries += [(gap.t, "Gap", lasting(gap.duration_s), theme.MUTED) for gap in stay.gaps]
    return entries
