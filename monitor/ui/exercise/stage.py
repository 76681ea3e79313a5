"""The part of the screen that the subject reads from across the room."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QProgressBar, QSizePolicy, QWidget

from monitor.core.language import in_window, tr
from monitor.exercise.guidance import Guidance
from monitor.exercise.safety import REASONS_TO_STOP
from monitor.live.sound import speaker
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, Text, button, row
from monitor.ui.exercise.parts import key_button, paragraph

INSTRUCTION_PX, CRAMPED_INSTRUCTION_PX = 76, 40
FULL_HEIGHT_PX, CRAMPED_HEIGHT_PX = 100, 52
PROGRESS_STEPS = 1000


class Metronome(QWidget):
    """A figure that squats in time, with a tick at the top and at the bottom of each squat."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(96, FULL_HEIGHT_PX)
        self._depth, self._half = 0.0, -1

    def follow(self, repetitions: float | None) -> None:
        self.setVisible(repetitions is not None)
        half = -1 if repetitions is None else int(2 * repetitions)
        if half > self._half:
            speaker().tick(accent=half % 2 == 1)
        self._half = half if half < 0 else max(half, self._half)
        if repetitions is not None:
            self._depth = math.sin(math.pi * repetitions) ** 2
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        def limb(start: QPointF, length: float, from_upright: float) -> QPointF:
            angle = math.radians(from_upright)
            return start + QPointF(math.sin(angle), -math.cos(angle)) * length

        ankle = QPointF(42, 96)
        knee = limb(ankle, 23, 35 * self._depth)
        hip = limb(knee, 24, -88 * self._depth)
        shoulder = limb(hip, 27, 35 * self._depth)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(*[self.height() / FULL_HEIGHT_PX] * 2)
            pen = QPen(
                QColor(theme.AMBER), 7, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin
            )
            painter.setPen(pen)
            hand = limb(shoulder, 30, 165 - 75 * self._depth)
            painter.drawPolyline([ankle + QPointF(9, 0), ankle, knee, hip, shoulder, hand])
            painter.setBrush(QColor(theme.AMBER))
            painter.drawEllipse(limb(shoulder, 13, 20 * self._depth), 4.5, 4.5)


class Instruction(Text):
    """As large as the room allows, whatever a clinic's protocol makes it say."""

    def __init__(self) -> None:
        super().__init__("", INSTRUCTION_PX, bold=True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(FULL_HEIGHT_PX)

    def say(self, text: str, colour: str) -> None:
        changed = text != self.text()
        self.show_text(text, colour)
        if changed:
            self._fit()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        size_px = INSTRUCTION_PX * self.height() // FULL_HEIGHT_PX
        self.setFont(theme.font(size_px, bold=True))
        share = self.width() / max(self.fontMetrics().horizontalAdvance(self.text()) + 10, 1)
        self.setFont(theme.font(max(int(size_px * min(share, 1.0)), 12), bold=True))


class StageCard(Card):
    def __init__(self, go_on: Callable[[], object], give_reason: Callable[[str], object]) -> None:
        super().__init__()
        self.instruction, self.metronome = Instruction(), Metronome()
        self.counter = Text("", INSTRUCTION_PX, bold=True)
        self.advice = paragraph("", 17)
        self.advice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.next = key_button("", go_on, theme.BLUE)
        self._progress = QProgressBar(maximum=PROGRESS_STEPS, textVisible=False)
        self._progress.setFixedHeight(6)
        self._progress.setStyleSheet(
            f"QProgressBar {{ background: {theme.CONTROL}; border: none; }}"
            f"QProgressBar::chunk {{ background: {theme.BLUE}; }}"
        )
        self.reason_buttons = {
            reason: button(f"{key}  {in_window(reason)}", partial(give_reason, reason))
            for key, reason in enumerate(REASONS_TO_STOP, start=1)
        }
        self._reasons = QWidget()
        self._reason_grid = QGridLayout(self._reasons)
        self._reason_grid.setContentsMargins(0, 0, 0, 0)
        self._reasons.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for each in self.reason_buttons.values():
            each.setCheckable(True)
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        top, bottom = (
            row(self.instruction, self.metronome, self.counter),
            row(self.advice, self.next),
        )
        top.setStretch(0, 1)
        bottom.setStretch(0, 1)
        self.set_cramped(False)
        self.body.addLayout(top)
        self.body.addWidget(self._progress)
        self.body.addLayout(bottom)
        self.body.addWidget(self._reasons)

    def set_cramped(self, cramped: bool) -> None:
        for each in (self.instruction, self.metronome):
            each.setFixedHeight(CRAMPED_HEIGHT_PX if cramped else FULL_HEIGHT_PX)
        self.counter.setFont(
            theme.font(CRAMPED_INSTRUCTION_PX if cramped else INSTRUCTION_PX, bold=True)
        )
        self.advice.setFont(theme.font(13 if cramped else 17))
        self.advice.setFixedHeight(36 if cramped else 42)  # two lines
        self.body.setContentsMargins(*((12, 2, 12, 4) if cramped else (20, 8, 20, 10)))
        self.body.setSpacing(3 if cramped else 6)
        for place, reason in enumerate(self.reason_buttons.values()):
            self._reason_grid.addWidget(
                reason, *divmod(place, 4 if cramped else len(REASONS_TO_STOP))
            )

    def show_guidance(self, guidance: Guidance, colour: str, *, heed: bool = False) -> None:
        """`heed` marks advice that the operator must act on."""
        self.instruction.say(in_window(guidance.instruction), colour)
        self.counter.show_text(guidance.counter, colour)
        self.advice.show_text(guidance.advice, theme.AMBER if heed else theme.MUTED)
        self.next.setText(tr("{action}  (Space)", action=guidance.next_step))
        self.next.setVisible(bool(guidance.next_step))
        self._progress.setValue(round(PROGRESS_STEPS * guidance.progress))

    def show_stop_reason(self, reason: str | None) -> None:
        """Offer the reasons for stopping, or with None take them away."""
        self._reasons.setVisible(reason is not None)
        for text, each in self.reason_buttons.items():
            each.setChecked(text == reason)
