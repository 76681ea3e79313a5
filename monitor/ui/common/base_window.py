"""What the top-level windows have in common: menus of commands, and warnings."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial

from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from drivers.messages import message
from monitor.core.language import in_window, tr
from monitor.live.bed import Bed
from monitor.ui.common import actions
from monitor.ui.common.help import FIRST_PAGES, KeysWindow, ManualWindow, translated_pages
from monitor.ui.common.language_change import RebuiltWindow
from monitor.ui.common.language_menu import LanguageMenu
from monitor.ui.common.qt_language import set_qt_language

MENU_TITLES = {
    str(title): title
    for title in (
        message("File", context="menu"),
        message("Patient", context="menu"),
        message("Alarms", context="menu"),
        message("Test", context="menu"),
        message("View", context="menu"),
        message("Help", context="menu"),
    )
}


class BaseWindow(RebuiltWindow):
    def __init__(self, title: str, menus: Iterable[str]) -> None:
        """A menu is known by its English. One that is not in `MENU_TITLES` must be a message."""
        set_qt_language()
        super().__init__()
        self._title, self._menu_names = title, (*menus, "Help")
        self.manual_topic = FIRST_PAGES[0]
        """The page of the manual that F1 opens."""
        self._make_menus()

    def rebuild(self) -> None:
        """Leaves new menus without the subclass's commands; it then builds its contents again."""
        self.menuBar().clear()
        for menu in (*self._menus.values(), self.language_menu):
            menu.deleteLater()
        self.setLocale(QLocale())
        self._make_menus()

    def _make_menus(self) -> None:
        self.setWindowTitle(in_window(self._title))
        titles = _with_access_keys(in_window(MENU_TITLES.get(n, n)) for n in self._menu_names)
        self._menus = dict(zip(self._menu_names, map(self.menuBar().addMenu, titles), strict=True))
        self.language_menu = LanguageMenu(self.menuBar())
        self.menuBar().insertMenu(self._menus["Help"].menuAction(), self.language_menu)
        keys = tr("Keyboard shortcuts")
        self.add_action("Help", keys, "Ctrl+K", lambda: KeysWindow(self).show())
        self.add_action("Help", tr("Manual"), "F1", lambda: self._open_manual(self.manual_topic))
        for title, path in translated_pages().items():
            self.add_action("Help", title, "", partial(self._open_manual, path.stem))

    def _open_manual(self, topic: str) -> None:
        ManualWindow(self, topic).show()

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

    def warn(self, said: str | Exception) -> None:
        actions.warn(self, said)

    def toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def bring_forward(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()


def _with_access_keys(titles: Iterable[str]) -> Iterator[str]:
    """Each gets the first of its letters that no earlier one has."""
    taken = {" "}
    for title in titles:
        place = next((at for at, letter in enumerate(title.lower()) if letter not in taken), 0)
        taken.add(title[place].lower())
        yield f"{title[:place]}&{title[place:]}"
