"""The ECG of a review with its controls: moving about, leads and scale."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QScrollBar, QWidget

from monitor.core.language import tr
from monitor.recording.contents import RecordingContents
from monitor.ui.bedside.features.controls import GAINS, SPEEDS
from monitor.ui.common.actions import button_for, menu_action
from monitor.ui.common.widgets import chooser, column, row
from monitor.ui.review.ecg import EcgView

LEADS_AT_ONCE = 3
UNLIMITED_PX = 2**24 - 1
PEAK_REACH_S, BASELINE_REACH_S = 0.06, 0.3


class EcgPanel(QWidget):
    def __init__(self, view_menu: QMenu) -> None:
        super().__init__()
        self.view = view = EcgView()
        self._groups: dict[str, list[int]] = {}
        self._add_view_actions(view_menu)
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.valueChanged.connect(lambda second: view.go_to(second))
        self.leads = chooser((), "", lambda name: self._set(leads=self._groups[name]), tr("Leads"))
        self.leads.setSizeAdjustPolicy(self.leads.SizeAdjustPolicy.AdjustToContents)
        self.leads.setMinimumContentsLength(7)
        gain = chooser(
            GAINS, next(iter(GAINS)), lambda name: self._set(mm_per_mv=GAINS[name]), tr("Gain")
        )
        speed = chooser(
            SPEEDS, "25 mm/s", lambda name: self._set(mm_per_s=SPEEDS[name]), tr("Sweep speed")
        )
        switches = map(button_for, (self.unfiltered, self.original))
        self.tools = row(self.leads, gain, speed, *switches, None)
        self.tools.setSpacing(4)
        layout = column(view, self.scroll_bar, self.tools)
        layout.setSpacing(4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        view.moved.connect(self._follow)
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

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

    def fold(self, folded: bool) -> None:
        """Leave the row of tools alone, or show all again."""
        self.view.setVisible(not folded)
        self.scroll_bar.setVisible(not folded)
        self.setMaximumHeight(self.tools.sizeHint().height() if folded else UNLIMITED_PX)

    def peak_near_cursor_s(self) -> float | None:
        """The largest deflection there, since no hand is accurate to a sample."""
        view = self.view
        return None if view.stay is None else _peak_near(view.stay, view.cursor_s, view.leads)

    def _add_view_actions(self, menu: QMenu) -> None:
        view = self.view
        moves: tuple[tuple[str, str, Callable[[], object]], ...] = (
            (tr("Previous beat"), "Left", lambda: self._step_beat(-1)),
            (tr("Next beat"), "Right", lambda: self._step_beat(1)),
            (tr("Previous page"), "PgUp", lambda: view.slide(-0.9 * view.span_s)),
            (tr("Next page"), "PgDown", lambda: view.slide(0.9 * view.span_s)),
            (tr("Start of the recording"), "Home", lambda: view.go_to(0.0)),
            (tr("End of the recording"), "End", lambda: view.go_to(np.inf)),
        )
        for move in moves:
            menu_action(menu, *move)
        self.unfiltered = self._switch(menu, tr("Unfiltered"), "U", "unfiltered")
        self.original = self._switch(
            menu, tr("Show the beats before correction"), "O", "shows_original"
        )
        self.original.setIconText(tr("Original"))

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
        self.view.moved.emit()

    def _follow(self) -> None:
        if (stay := self.view.stay) is None:
            return
        self.scroll_bar.blockSignals(True)
        self.scroll_bar.setRange(0, round(stay.duration_s))
        self.scroll_bar.setPageStep(round(self.view.span_s))
        self.scroll_bar.setValue(round(self.view.cursor_s))
        self.scroll_bar.blockSignals(False)

    def _step_beat(self, by: int) -> None:
        if (stay := self.view.stay) is not None:
            times_s, cursor_s = stay.beats.times_s, self.view.cursor_s
            after = np.searchsorted(times_s, cursor_s, side="right")
            place = after if by > 0 else np.searchsorted(times_s, cursor_s) - 1
            if 0 <= place < len(times_s):
                self.view.go_to(float(times_s[place]), centre=False)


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
