"""Pause, seek and speed, for a source that is replayed."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from monitor.core.formatting import elapsed
from monitor.core.language import number, tr
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for
from monitor.ui.common.widgets import Text, chooser, row
from replay.player import Player

SPEEDS = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 60.0, math.inf)
JUMP_S = 30
SLIDER_PX, LEAST_SLIDER_PX = 300, 120


def install(window: MonitorWindow) -> None:
    window.panels.setCornerWidget(Transport(window))


class Transport(QWidget):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__()
        self._window = window
        self._speeds = {_speed_text(speed): speed for speed in (*SPEEDS, window.plan.speed)}
        self.pause = window.add_action(
            "View", tr("Pause", context="button"), "Space", self._toggle_pause
        )
        self.pause.setCheckable(True)
        self._actions = [
            self.pause,
            window.add_action(
                "View", tr("Back {seconds} s", seconds=JUMP_S), "Left", lambda: self._jump(-JUMP_S)
            ),
            window.add_action(
                "View",
                tr("Forward {seconds} s", seconds=JUMP_S),
                "Right",
                lambda: self._jump(JUMP_S),
            ),
        ]
        self.speed = chooser(self._speeds, _speed_text(1.0), self._set_speed, tr("Replay speed"))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setFixedWidth(SLIDER_PX)
        self.slider.setTracking(False)
        self.slider.setPageStep(JUMP_S)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.valueChanged.connect(self._seek)
        self.position = Text("", 12, theme.MUTED)
        self.setLayout(row(button_for(self.pause), self.speed, self.slider, self.position))
        self.setContentsMargins(0, 0, 0, 4)
        window.refreshed.connect(self._refresh)

    @property
    def _player(self) -> Player | None:
        bed = self._window.bed
        return bed.source if bed is not None and isinstance(bed.source, Player) else None

    def _toggle_pause(self) -> None:
        if self._player is not None:
            self._player.paused = self.pause.isChecked()

    def _set_speed(self, choice: str) -> None:
        if self._player is not None:
            self._player.speed = self._speeds[choice]

    def _jump(self, by_s: int) -> None:
        self._seek(self.slider.value() + by_s)

    def _seek(self, time_s: int) -> None:
        if self._player is not None:
            self._player.seek(time_s)

    def _refresh(self) -> None:
        player = self._player
        length = None if player is None else player.record.info.length
        self.setVisible(length is not None)
        for action in self._actions:
            action.setEnabled(length is not None)
        if player is None or length is None or (timeline := self._window.timeline) is None:
            return
        rate_hz = player.record.info.rate_hz
        self.pause.setChecked(player.paused)
        self.speed.setCurrentText(_speed_text(player.speed))
        if not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setMaximum(int(length / rate_hz))
            self.slider.setValue(int(timeline.now_s))
            self.slider.blockSignals(False)
        self.position.setText(
            f"{elapsed(self.slider.sliderPosition())} / {elapsed(length / rate_hz)}"
        )
        self._leave_room_for_tabs()

    def _leave_room_for_tabs(self) -> None:
        panels = self._window.panels
        others_px = self.sizeHint().width() - self.slider.width()
        room_px = panels.width() - panels.tabBar().sizeHint().width() - others_px
        self.slider.setFixedWidth(max(min(room_px, SLIDER_PX), LEAST_SLIDER_PX))


def _speed_text(speed: float) -> str:
    return f"{number(speed)}×" if math.isfinite(speed) else tr("Max", context="speed")
