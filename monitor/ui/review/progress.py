"""Long work with a progress bar and a way to cancel it."""

from collections.abc import Callable
from threading import Event
from typing import TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from drivers.messages import message
from drivers.source import InputError
from monitor.core.language import in_window, tr
from monitor.ui.common import theme
from monitor.ui.common.background import in_background
from monitor.ui.common.widgets import Text, button, column, row

Value = TypeVar("Value")

TITLE = message("Review", context="window")
SHOWN_AFTER_MS, PROGRESS_EVERY_MS = 300, 100


class ProgressDialog(QDialog):
    """It is not modal, and is never seen if the work is over at once."""

    def __init__(self, parent: QWidget, title: str, remark: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(in_window(TITLE))
        self.setMinimumWidth(460)
        self.bar = QProgressBar(maximum=0)
        cancel = row(Text(remark, 12, theme.MUTED), None, button(tr("Cancel"), self.reject))
        layout = column(Text(title), self.bar, cancel)
        layout.setContentsMargins(16, 16, 16, 12)
        self.setLayout(layout)
        self.finished.connect(self.deleteLater)

    def run(
        self,
        work: Callable[[Callable[[float], None]], Value],
        on_done: Callable[[Value], object],
        on_error: Callable[[Exception], object],
    ) -> None:
        """`work` is given a function to tell the share that is done."""
        shares, cancelled = [0.0], Event()

        def report(share: float) -> None:
            if cancelled.is_set():
                raise InputError(message("it was cancelled"))
            shares[0] = share

        def show_share() -> None:
            self.bar.setMaximum(100 if shares[0] else 0)
            self.bar.setValue(round(100 * shares[0]))

        def end(then: Callable[[], object]) -> None:
            if not cancelled.is_set():
                self.accept()
                then()

        self.finished.connect(lambda: cancelled.set())
        self.destroyed.connect(lambda: cancelled.set())
        in_background(
            self,
            lambda: work(report),
            lambda value: end(lambda: on_done(value)),
            lambda error: end(lambda: on_error(error)),
        )
        timer = QTimer(self, interval=PROGRESS_EVERY_MS)
        timer.timeout.connect(show_share)
        timer.start()
        QTimer.singleShot(SHOWN_AFTER_MS, self, lambda: self.setVisible(not cancelled.is_set()))
