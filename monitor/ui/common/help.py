"""The Help menu's two windows: the keys of a window, and the manual."""

from collections.abc import Iterable
from html import escape
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu, QTextBrowser, QWidget

from monitor.core.language import current_language, in_window, tr
from monitor.core.language.catalogues import language_codes
from monitor.ui.common import theme
from monitor.ui.common.actions import keys_text
from monitor.ui.common.language_change import ONLY_SHOWS
from monitor.ui.common.widgets import chooser, column

Keys = dict[str, str]
"""Each key and what it does. A page that takes keys of its own lists them as its `KEYS`."""

FIRST_PAGES = ("bedside", "review", "martinet", "alarms", "ward", "devices", "files")
PICTURE_WIDTH_PX = 760


def manual_folder() -> Path:
    """`docs` in a checkout; an installed program has a copy beside its packages."""
    top = Path(__file__).parents[3]
    return top / ("docs" if (top / "pyproject.toml").is_file() else "cardioscope_manual")


def translated_pages() -> dict[str, Path]:
    """By title, those in the present language. Its folder is named by its code."""
    return _by_title((manual_folder() / current_language().code).glob("*.md"))


def english_pages() -> dict[str, Path]:
    top = manual_folder()
    found = top.rglob("*.md")
    return _by_title(p for p in found if p.relative_to(top).parts[0] not in language_codes())


def keys_of(window: QMainWindow) -> dict[str, Keys]:
    """By the page or menu that they belong to."""
    groups: dict[str, Keys] = {
        page.windowTitle(): keys
        for page in window.findChildren(QWidget)
        if (keys := getattr(page, "KEYS", None)) and page.isVisible()
    }
    for menu in window.menuBar().findChildren(QMenu):
        groups[menu.menuAction().iconText()] = {
            keys_text(action): action.text()
            for action in menu.actions()
            if not action.shortcut().isEmpty()
        }
    return {title: keys for title, keys in groups.items() if keys}


class _HelpWindow(QDialog):
    """Never modal, so that the alarms can still be answered."""

    def __init__(self, parent: QWidget, title: str, width_px: int, *parts: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"{title} - Cardioscope")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setProperty(ONLY_SHOWS, True)
        layout = column(*parts)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.resize(min(width_px, parent.width()), int(0.9 * parent.height()))


class KeysWindow(_HelpWindow):
    def __init__(self, window: QMainWindow) -> None:
        self.text = QTextBrowser()
        super().__init__(window, tr("Keyboard shortcuts"), 560, self.text)
        rows = []
        for title, keys in keys_of(window).items():
            rows.append(
                f'<tr><td colspan="2" style="color: {theme.BLUE}">{escape(title)}</td></tr>'
            )
            for pair in keys.items():
                key, meaning = (escape(in_window(text)) for text in pair)
                rows.append(f"<tr><td><b>{key}</b></td><td>{meaning}</td></tr>")
        self.text.setHtml(f'<table cellpadding="3">{"".join(rows)}</table>')


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Pictures are shrunk to the page, and text is UTF-8 whatever the system's encoding."""
        path = Path(self.source().resolved(QUrl(name)).toLocalFile())
        if kind == QTextDocument.ResourceType.ImageResource.value:
            picture = QImage(str(path))
            width_px = min(picture.width(), PICTURE_WIDTH_PX)
            return picture.scaledToWidth(width_px, Qt.TransformationMode.SmoothTransformation)
        return path.read_text("utf-8")


class ManualWindow(_HelpWindow):
    def __init__(self, window: QWidget, topic: str = FIRST_PAGES[0]) -> None:
        """A page that has been translated is opened in the present language."""
        self._pages = translated_pages() | english_pages()
        self.text = _Browser(openLinks=False)
        self.text.anchorClicked.connect(self.follow)
        self.contents = chooser(self._pages, "", lambda title: self._open(self._pages[title]))
        super().__init__(window, tr("Manual"), PICTURE_WIDTH_PX + 80, self.contents, self.text)
        self.follow(QUrl.fromLocalFile(next(p for p in self._pages.values() if p.stem == topic)))
        self.text.setFocus()

    def follow(self, link: QUrl) -> None:
        """Whatever is no page of the manual goes to the program that the system has for it."""
        link = self.text.source().resolved(link)
        path = Path(link.toLocalFile())
        if path.suffix == ".md" and path.is_relative_to(manual_folder()) and path.is_file():
            with QSignalBlocker(self.contents):  # a page in another language is not listed
                self.contents.setCurrentIndex(self.contents.findData(_title_of(path)))
            self._open(path)
        else:
            QDesktopServices.openUrl(link)

    def _open(self, path: Path) -> None:
        self.text.setSource(QUrl.fromLocalFile(path), QTextDocument.ResourceType.MarkdownResource)


def _by_title(paths: Iterable[Path]) -> dict[str, Path]:
    return {_title_of(path): path for path in sorted(paths, key=_place_in_manual)}


def _title_of(path: Path) -> str:
    with path.open(encoding="utf-8") as page:
        return page.readline().strip("# \n")


def _place_in_manual(path: Path) -> tuple[int, Path]:
    return [*FIRST_PAGES, path.stem].index(path.stem), path
