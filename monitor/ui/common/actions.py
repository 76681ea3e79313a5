"""Menu commands, their buttons, and warnings, for any window."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox, QToolButton, QWidget

from monitor.core.language import in_window, tr


def menu_action(menu: QMenu, text: str, shortcut: str, on_trigger: Callable[[], object]) -> QAction:
    """Every command is in a menu, where its shortcut can be seen."""
    # Of an action that Qt makes itself, PySide 6.7 may come to believe that it has been deleted.
    menu.addAction(action := QAction(text := in_window(text), menu))
    action.setShortcut(QKeySequence(shortcut))
    keys = keys_text(action)
    action.setToolTip(f"{text} ({keys})" if keys else text)
    action.triggered.connect(lambda: on_trigger())
    return action


def keys_text(action: QAction) -> str:
    if action.shortcut() == QKeySequence(Qt.Key.Key_Space):  # Qt's word is not the usual one
        return tr("Space")
    return action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)


def button_for(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button


def warn(parent: QWidget | None, message: str | Exception) -> None:
    """Tell the operator of a failure without holding up the display."""
    box = QMessageBox(QMessageBox.Icon.Warning, "Cardioscope", in_window(message), parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
