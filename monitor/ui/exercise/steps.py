"""The frame of a guided test: its pages, and above them its steps and the way out."""

from collections.abc import Callable, Iterable
from enum import IntEnum

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QStackedWidget, QWidget

from drivers.messages import message
from monitor.core.language import in_window, tr
from monitor.exercise.sheet import Phase
from monitor.ui.common import theme
from monitor.ui.common.widgets import ElidedText, Text, row
from monitor.ui.exercise.parts import is_cramped, key_button

GAP_PX = 16


class Step(IntEnum):
    SUBJECT = 1
    CHECKLIST = 2
    ELECTRODES = 3
    REST = 4
    LOAD = 5
    RECOVERY = 6
    RESULTS = 7


NAMES = (
    message("Subject"),
    message("Checklist"),
    message("Electrodes"),
    message("Rest", context="phase"),
    message("Load", context="phase"),
    message("Recovery", context="phase"),
    message("Results"),
)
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
        self._steps = {step: Text("", 14, bold=True) for step in Step}
        self.who = ElidedText("", 15, bold=True)
        self.who.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.stop = key_button(tr("Stop  (Esc)"), escape, theme.RED)
        self.back = key_button(tr("Back to the monitor  (Esc)"), escape)
        bar = row(*self._steps.values())
        bar.addWidget(self.who, 1)
        bar.addLayout(row(self.stop, self.back))
        bar.setSpacing(GAP_PX)
        self.setLayout(bar)

    def show_step(self, current: Step) -> None:
        """Steps that are done give up their names if the subject's would not fit beside them."""
        names = dict(zip(Step, map(in_window, NAMES), strict=True))
        tight = not self._has_room_for(names.values())
        for step, text in self._steps.items():
            mark, colour = ("▶", theme.BLUE) if step == current else (step.value, theme.FAINT)
            text.show_text(
                f"{mark}" if tight and step < current else f"{mark} {names[step]}", colour
            )
            text.setVisible(step == current or not is_cramped(self))

    def _has_room_for(self, names: Iterable[str]) -> bool:
        measure = self._steps[Step.SUBJECT].fontMetrics().horizontalAdvance
        widths_px = [measure(f"▶ {name}") for name in names]
        widths_px.append(self.who.sizeHint().width())
        widths_px.append(max(each.sizeHint().width() for each in (self.stop, self.back)))
        return sum(widths_px) + GAP_PX * len(widths_px) <= self.width()
