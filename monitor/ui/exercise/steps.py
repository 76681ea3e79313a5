"""The frame of a guided test: its pages, and above them its steps and the way out."""

from collections.abc import Callable
from enum import IntEnum

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QStackedWidget, QWidget

from monitor.exercise.sheet import Phase
from monitor.ui.common import theme
from monitor.ui.common.widgets import ElidedText, Text, row
from monitor.ui.exercise.parts import is_cramped, key_button


class Step(IntEnum):
    SUBJECT = 1
    CHECKLIST = 2
    ELECTRODES = 3
    REST = 4
    LOAD = 5
    RECOVERY = 6
    RESULTS = 7


NAMES = ("Subject", "Checklist", "Electrodes", "Rest", "Load", "Recovery", "Results")
PHASE_STEPS: dict[Phase, Step] = {
    "check": Step.ELECTRODES,
    "rest": Step.REST,
    "countdown": Step.LOAD,
    "load": Step.LOAD,
    "recovery": Step.RECOVERY,
    "ended": Step.RECOVERY,
}


class Pages(QStackedWidget):
    """It asks for the least room that the page in view needs, whatever the others would like."""

    def hasHeightForWidth(self) -> bool:  # noqa: N802
        return False

    def minimumSizeHint(self) -> QSize:
        return page.minimumSizeHint() if (page := self.currentWidget()) else QSize()


class StepBar(QWidget):
    def __init__(self, escape: Callable[[], object]) -> None:
        super().__init__()
        self._steps = {
            step: Text(name, 14, bold=True) for step, name in zip(Step, NAMES, strict=True)
        }
        self.who = ElidedText("", 15, bold=True)
        self.who.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.stop = key_button("Stop  (Esc)", escape, theme.RED)
        self.back = key_button("Back to the monitor  (Esc)", escape)
        bar = row(*self._steps.values())
        bar.addWidget(self.who, 1)
        bar.addLayout(row(self.stop, self.back))
        bar.setSpacing(16)
        self.setLayout(bar)

    def show_step(self, current: Step) -> None:
        for (step, text), name in zip(self._steps.items(), NAMES, strict=True):
            mark, colour = ("▶", theme.BLUE) if step == current else (step.value, theme.FAINT)
            text.show_text(f"{mark} {name}", colour)
            text.setVisible(step == current or not is_cramped(self))
