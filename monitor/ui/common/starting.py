"""A small window for the time before the real one: libraries load, and kernels may compile.

It must import nothing heavy before it is shown.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QLabel, QProgressBar, QVBoxLayout, QWidget

from drivers.messages import message
from monitor.core.language import in_window
from monitor.ui.common import theme
from monitor.ui.common.application import STARTING_WINDOW, plain_application

STARTING = message("Starting…")
COMPILING = message("Preparing the analysis for this computer. Later starts are quick.")
ANALYSING = message("Analysing the recording…")
NOT_WATCHING = message("No patient is being monitored yet.")
LONGEST_FIRST_PAINT_S = 0.3
STYLE_SHEET = f"""
QWidget {{ background: {theme.BACKGROUND}; color: {theme.TEXT}; }}
QProgressBar {{ background: {theme.CONTROL}; border: none; max-height: 6px; }}
QProgressBar::chunk {{ background: {theme.GREEN}; }}
"""


class StartingWindow(QWidget):
    """No event loop runs yet, so it answers only while it is told of progress."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName(STARTING_WINDOW)
        self.setWindowTitle("Cardioscope")
        self.setStyleSheet(STYLE_SHEET)
        self.doing, self.bar = QLabel(in_window(STARTING)), QProgressBar(textVisible=False)
        self._closed = False
        name, caution = QLabel("Cardioscope"), QLabel(in_window(NOT_WATCHING))
        name.setFont(theme.font(24, bold=True))
        self.doing.setFont(theme.font(13))
        caution.setFont(theme.font(12))
        caution.setStyleSheet(f"color: {theme.MUTED}")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(24, 20, 24, 20)
        layout.setSpacing(12)
        for part in (name, self.doing, self.bar, caution):
            layout.addWidget(part)
        self.setMinimumWidth(500)

    def appear(self) -> None:
        self.show()
        until = time.monotonic() + LONGEST_FIRST_PAINT_S
        while not self.windowHandle().isExposed() and time.monotonic() < until:
            QApplication.processEvents()
            time.sleep(0.005)
        QApplication.processEvents()

    def advance(self, doing: str, share: float) -> None:
        """Closing the window ends the start, as Ctrl-C does."""
        self.doing.setText(in_window(doing))
        self.bar.setValue(round(100 * share))
        QApplication.processEvents()
        if self._closed:
            raise KeyboardInterrupt

    def closeEvent(self, event: QCloseEvent) -> None:
        self._closed = True


@contextmanager
def starting_window() -> Iterator[Callable[[float], None]]:
    """Shown until `run_window` shows another. Yields a function that takes the share analysed."""
    plain_application()
    window = StartingWindow()
    window.appear()
    try:
        from monitor.pipeline.warmup import reporting_to

        with reporting_to(lambda share: window.advance(COMPILING, share)):
            yield lambda share: window.advance(ANALYSING, share)
    finally:
        window.hide()
        window.deleteLater()
