"""What the top-level windows have in common: menus of commands, and warnings."""

from collections.abc import Callable, Collection, Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu

from monitor.live.bed import Bed
from monitor.ui.common import actions
from monitor.ui.common.help import FIRST_PAGES, KeysWindow, ManualWindow


class BaseWindow(QMainWindow):
    def __init__(self, title: str, menus: Iterable[str]) -> None:
        super().__init__()
        self.setWindowTitle(title)
        self._menus = {name: self.menuBar().addMenu(f"&{name}") for name in (*menus, "Help")}
        self.manual_topic = FIRST_PAGES[0]
        """The page of the manual that F1 opens."""
        self.add_action("Help", "Keys", "Ctrl+K", lambda: KeysWindow(self).show())
        self.add_action(
            "Help", "Manual", "F1", lambda: ManualWindow(self, self.manual_topic).show()
        )

    def add_action(
        self, menu: str, text: str, shortcut: str, on_trigger: Callable[[], object]
    ) -> QAction:
        return actions.menu_action(self._menus[menu], text, shortcut, on_trigger)

    def add_submenu(self, menu: str, submenu: QMenu) -> QAction:
        return self._menus[menu].addMenu(submenu)

    @property
    def beds_shown(self) -> Collection[Bed]:
        """Those whose alarms it shows itself. Any other bed's get a bar across its top."""
        return ()

    def warn(self, message: str) -> None:
        actions.warn(self, message)

    def toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def bring_forward(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
