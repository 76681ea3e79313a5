"""Shortcuts that go on working under a keyboard layout of another script, such as Ukrainian.

Qt finds a key's Latin letter only for some layouts. With Ukrainian alone on X11 it finds none, and
no key would acknowledge an alarm.
"""

import sys

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QWindow
from PySide6.QtWidgets import QApplication

FIRST_OF_OTHER_SCRIPTS = 0x370
_ROWS = {16: "QWERTYUIOP[]", 30: "ASDFGHJKL;'", 44: "ZXCVBNM,."}
_SHIFT = 0 if sys.platform == "win32" else 8  # X11 and Wayland count from 8
LATIN_KEYS = {
    code: ord(letter)
    for first, row in _ROWS.items()
    for code, letter in enumerate(row, first + _SHIFT)
}
"""By scan code, what a PC keyboard has printed beside the other script's letter."""


class _LatinKeys(QObject):
    def watch(self, window: QWindow | None) -> None:
        """Only the window of the keyboard: to filter all the program's events would be slow."""
        if window is not None:
            window.installEventFilter(self)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        """A press that no shortcut took is sent again as the Latin key, with the text it had."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        latin = LATIN_KEYS.get(event.nativeScanCode())
        receiver = QApplication.focusWidget() or QApplication.activeWindow()
        is_foreign = FIRST_OF_OTHER_SCRIPTS <= event.key() < Qt.Key.Key_Escape
        if not is_foreign or latin is None or receiver is None or QApplication.activePopupWidget():
            return False
        again = QKeyEvent(
            event.type(), latin, event.modifiers(), event.text(), event.isAutoRepeat()
        )
        QApplication.sendEvent(receiver, again)
        return True


def install_latin_keys(application: QApplication) -> None:
    """macOS gives no scan codes."""
    if sys.platform != "darwin" and application.findChild(_LatinKeys) is None:
        application.focusWindowChanged.connect(_LatinKeys(application).watch)
