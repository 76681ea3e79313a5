"""Start Qt, and run one top-level window to its end."""

import builtins
import logging
import signal
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QWidget

from drivers.messages import message
from drivers.source import InputError
from monitor.core.language import own_report_language, set_report_language
from monitor.core.language.catalogues import language_of
from monitor.core.language.choice import remembered_code
from monitor.ui.common.latin_keys import install_latin_keys
from monitor.ui.common.qt_language import set_qt_language
from monitor.ui.common.theme import apply_theme
from monitor.ui.common.top_windows import top_windows

STARTING_WINDOW = "starting"


def application() -> QApplication:
    """The themed application; call this before making any widget."""
    app = plain_application()
    apply_theme(app)
    set_qt_language()
    install_latin_keys(app)
    if own_report_language() is None and (code := remembered_code("report-language")):
        set_report_language(language_of(code))
    return app


def plain_application() -> QApplication:
    # PySide reads the source of every module imported after it, for a feature that we do not use.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
    qInstallMessageHandler(_log_qt_message)
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["cardioscope"])
    app.setApplicationName("Cardioscope")
    app.setWindowIcon(QIcon(str(Path(__file__).with_name("icons") / "cardioscope.svg")))
    return app


def run_window(
    window: QWidget, screenshot: Path | None = None, is_done: Callable[[], bool] = lambda: False
) -> None:
    """Show a window until it is closed, `is_done` says so, or Ctrl-C is pressed."""
    from monitor.live.restart.memory import expect_restart  # too slow for the starting window

    app = application()

    def leave(number: int, _: object) -> None:
        if number == signal.SIGTERM:  # as the system sends before it restarts
            expect_restart()
        app.exit()  # leaves the loop without asking the window, as `quit` would

    handlers = {number: signal.signal(number, leave) for number in (signal.SIGINT, signal.SIGTERM)}
    app.commitDataRequest.connect(lambda _: expect_restart())  # the desktop session is ending
    watch = QTimer(interval=100)  # also lets Python run its signal handlers
    watch.timeout.connect(lambda: app.exit() if is_done() else None)
    watch.start()
    window.show()
    for other in top_windows():
        if other.objectName() == STARTING_WINDOW:
            other.hide()
    try:
        app.exec()
    finally:
        watch.stop()
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if screenshot is None:
        return
    for _ in range(3):  # the last texts set have yet to move their layouts, level by level
        window.grab()
        app.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    if not window.grab().save(str(screenshot), "PNG"):
        raise InputError(message("cannot write the screenshot {path}", path=screenshot))


def _log_qt_message(_kind: object, _context: object, text: str) -> None:
    if "This plugin does not support" not in text:  # the offscreen platform's chatter
        logging.getLogger(__name__).warning(text)


def fit_to_screen(window: QWidget) -> None:
    room = window.screen().availableGeometry()
    window.resize(room.size())
    window.move(room.topLeft())
    if QApplication.platformName() == "offscreen":  # whose screen is smaller than any real one
        window.resize(1366, 768)
    else:
        window.setWindowState(Qt.WindowState.WindowMaximized)
