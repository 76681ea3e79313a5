"""Change the language of all windows together, as soon as nothing would be lost by it."""

from PySide6.QtCore import QCoreApplication, QObject, Qt, QTimer
from PySide6.QtWidgets import QMainWindow, QWidget

from drivers.messages import message
from monitor.core.language import current_language, in_window, set_language, speaking
from monitor.core.language.catalogues import Language
from monitor.ui.common import theme
from monitor.ui.common.background import Runner
from monitor.ui.common.qt_language import set_qt_language
from monitor.ui.common.top_windows import PUT_ASIDE, top_windows
from monitor.ui.common.widgets import Badge

RETRY_MS = 300
ONLY_SHOWS = "only_shows"
"""A property of a window that holds no input, and so is simply closed when the language changes."""
AFTER_DIALOG = message("The language will change when the open dialog is closed.")
AFTER_WORK = message("The language will change when the work in progress is done.")


class RebuiltWindow(QMainWindow):
    """A main window that can build its contents anew. It stays the same object, in its place."""

    def __init__(self) -> None:
        super().__init__()
        self.language_notice = Badge()
        self.menuBar().setCornerWidget(self.language_notice)

    def why_language_waits(self) -> str | None:
        """A `message` while `rebuild` would lose something. Open dialogs are seen to elsewhere."""
        return AFTER_WORK if any(each.is_saving for each in self.findChildren(Runner)) else None

    def rebuild(self) -> None:
        raise NotImplementedError


class LanguageChange(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: Language | None = None
        self._retry = QTimer(self, singleShot=True)
        self._retry.timeout.connect(self.attempt)

    @property
    def wanted(self) -> Language:
        return self._waiting or current_language()

    def ask_for(self, language: Language) -> None:
        self._waiting = language
        self._retry.start(0)  # not from within the menu that is about to be replaced

    def attempt(self) -> None:
        wanted, is_new = self.wanted, self.wanted is not current_language()
        windows = [each for each in top_windows() if _is_open(each)]
        mains = [each for each in windows if isinstance(each, RebuiltWindow)]
        reasons = [each.why_language_waits() for each in mains]
        others = [each for each in windows if not isinstance(each, RebuiltWindow)]
        reasons += [AFTER_DIALOG for each in others if not each.property(ONLY_SHOWS)]
        if self.thread().loopLevel() > 1:  # within a dialog of the system's, which is no widget
            reasons.append(AFTER_DIALOG)
        reason = next(filter(None, reasons), "") if is_new else ""
        for window in mains:
            with speaking(wanted):  # whoever chose it may not read the present one
                window.language_notice.show_text(in_window(reason), theme.BLUE)
            window.menuBar().setCornerWidget(window.language_notice)  # to make room for it
        if reason:
            self._retry.start(RETRY_MS)
            return
        self._waiting = None
        if is_new:
            set_language(wanted)
            set_qt_language()
            for other in others:
                other.close()
            for window in mains:
                window.rebuild()


def language_change() -> LanguageChange:
    """The one that all windows share."""
    application = QCoreApplication.instance()
    assert application is not None
    return application.findChild(LanguageChange) or LanguageChange(application)


def _is_open(window: QWidget) -> bool:
    ordinary = window.windowType() in (Qt.WindowType.Window, Qt.WindowType.Dialog)
    return ordinary and (window.isVisible() or bool(window.property(PUT_ASIDE)))
