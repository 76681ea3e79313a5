"""The ECG of a review with its controls: moving about, scale, and correcting beats."""

from collections.abc import Callable
from functools import partial
from typing import get_args

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QScrollBar, QWidget

from monitor.analysis.figure_tables import BEAT_NAMES
from monitor.events import BeatLabel
from monitor.recording.contents import RecordingContents
from monitor.ui.bedside.features.controls import GAINS, SPEEDS
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for, menu_action
from monitor.ui.common.widgets import ElidedText, chooser, column, row
from monitor.ui.review.ecg import EcgView

LEADS_AT_ONCE = 3
PEAK_REACH_S, BASELINE_REACH_S = 0.06, 0.3
CLOSEST_BEATS_S = 0.12
HINT = "Click a beat to correct it. Drag to measure."


class EcgPanel(QWidget):
    beat_edited = Signal(float, object)
    """A time and its new label; None removes the beat."""
    undo_wanted = Signal()

    def __init__(self, beat_menu: QMenu, view_menu: QMenu) -> None:
        super().__init__()
        self.view = view = EcgView()
        self._groups: dict[str, list[int]] = {}
        self._add_beat_actions(beat_menu)
        self._add_view_actions(view_menu)
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.valueChanged.connect(lambda second: view.go_to(second))
        self.leads = chooser((), "", lambda name: self._set(leads=self._groups[name]), "Leads")
        self.leads.setSizeAdjustPolicy(self.leads.SizeAdjustPolicy.AdjustToContents)
        gain = chooser(
            GAINS, next(iter(GAINS)), lambda name: self._set(mm_per_mv=GAINS[name]), "Gain"
        )
        speed = chooser(SPEEDS, "25 mm/s", lambda name: self._set(mm_per_s=SPEEDS[name]), "Speed")
        self.hint = ElidedText(HINT, 12, theme.MUTED)
        tools = row(self.leads, gain, speed, button_for(self.unfiltered), self.hint)
        tools.setStretchFactor(self.hint, 1)
        for action in (*self.relabel.values(), self.add, self.remove, self.undo, self.original):
            tools.addWidget(button_for(action))
        layout = column(view, self.scroll_bar, tools)
        layout.setSpacing(4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        view.moved.connect(self._follow)
        view.double_clicked.connect(self.add.trigger)
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        view.addActions(beat_menu.actions())

    def show_stay(self, stay: RecordingContents) -> None:
        self.view.stay = stay
        if not self._groups:
            names = stay.record.info.lead_names
            groups = [
                range(len(names))[i : i + LEADS_AT_ONCE]
                for i in range(0, len(names), LEADS_AT_ONCE)
            ]
            groups += [range(lead, lead + 1) for lead in range(len(names))]
            self._groups = {", ".join(names[i] for i in each): list(each) for each in groups}
            self.leads.addItems(list(self._groups))
        self.view.update()
        self._follow()

    def _add_beat_actions(self, menu: QMenu) -> None:
        self.relabel: dict[BeatLabel, QAction] = {}
        for label in get_args(BeatLabel):
            text = f"Mark as {BEAT_NAMES[label].lower()}"
            self.relabel[label] = menu_action(menu, text, label, partial(self._edit, label))
            self.relabel[label].setIconText(label)
        self.add = menu_action(menu, "Add a beat at the cursor", "B", self._add)
        self.remove = menu_action(menu, "Remove the beat", "Del", partial(self._edit, None))
        menu.addSeparator()
        self.undo = menu_action(menu, "Undo the last correction", "Ctrl+Z", self.undo_wanted.emit)
        self.original = self._switch(menu, "Show the beats as detected", "O", "shows_original")
        for action, text in zip(
            (self.add, self.remove, self.undo, self.original),
            ("Add", "Remove", "Undo", "Original"),
            strict=True,
        ):
            action.setIconText(text)

    def _add_view_actions(self, menu: QMenu) -> None:
        view = self.view
        moves: tuple[tuple[str, str, Callable[[], object]], ...] = (
            ("Previous beat", "Left", lambda: self._step_beat(-1)),
            ("Next beat", "Right", lambda: self._step_beat(1)),
            ("Previous page", "PgUp", lambda: view.slide(-0.9 * view.span_s)),
            ("Next page", "PgDown", lambda: view.slide(0.9 * view.span_s)),
            ("Beginning", "Home", lambda: view.go_to(0.0)),
            ("End", "End", lambda: view.go_to(np.inf)),
            ("Clear the calipers", "Esc", view.clear_calipers),
        )
        for move in moves:
            menu_action(menu, *move)
        self.unfiltered = self._switch(menu, "Unfiltered", "U", "unfiltered")

    def _switch(self, menu: QMenu, text: str, shortcut: str, setting: str) -> QAction:
        action = menu_action(
            menu, text, shortcut, lambda: self._set(**{setting: action.isChecked()})
        )
        action.setCheckable(True)
        return action

    def _set(self, **settings: object) -> None:
        for name, value in settings.items():
            setattr(self.view, name, value)
        self.view.clear_calipers()
        self._follow()

    def _follow(self) -> None:
        if (stay := self.view.stay) is None:
            return
        editable, cursor_s = not self.view.shows_original, self.view.cursor_s
        for action in (*self.relabel.values(), self.remove):
            action.setEnabled(editable and cursor_s in stay.beats.times_s)
        self.add.setEnabled(editable and stay.beats.nearest(cursor_s, CLOSEST_BEATS_S) is None)
        self.undo.setEnabled(editable and bool(stay.edits))
        self.scroll_bar.blockSignals(True)
        self.scroll_bar.setRange(0, round(stay.duration_s))
        self.scroll_bar.setPageStep(round(self.view.span_s))
        self.scroll_bar.setValue(round(cursor_s))
        self.scroll_bar.blockSignals(False)

    def _step_beat(self, by: int) -> None:
        if (stay := self.view.stay) is not None:
            times_s, cursor_s = stay.beats.times_s, self.view.cursor_s
            after = np.searchsorted(times_s, cursor_s, side="right")
            place = after if by > 0 else np.searchsorted(times_s, cursor_s) - 1
            if 0 <= place < len(times_s):
                self.view.go_to(float(times_s[place]), centre=False)

    def _edit(self, label: BeatLabel | None) -> None:
        self.beat_edited.emit(self.view.cursor_s, label)

    def _add(self) -> None:
        """At the largest deflection near the cursor, since no hand is accurate to a sample."""
        if (stay := self.view.stay) is None:
            return
        if (peak_s := _peak_near(stay, self.view.cursor_s, self.view.leads)) is not None:
            self.view.go_to(peak_s, centre=False)
            self._edit("N")


def _peak_near(stay: RecordingContents, time_s: float, leads: list[int]) -> float | None:
    """Looks at the unfiltered signal, since the filter would make the beat some ms late."""
    rate_hz = stay.record.info.rate_hz
    at, reach, around = (round(each * rate_hz) for each in (time_s, PEAK_REACH_S, BASELINE_REACH_S))
    signal = stay.ecg(at - around, at + around + 1, filtered=False)[:, leads]
    signal = signal[:, np.isfinite(signal[around])]
    if not signal.size:
        return None
    heights = np.nansum(np.abs(signal - np.nanmedian(signal, axis=0)), axis=1)
    return (at - reach + int(heights[around - reach : around + reach + 1].argmax())) / rate_hz
