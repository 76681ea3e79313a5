"""The Help menu's two windows: the keys of a window, and the manual."""

from html import escape
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QKeySequence, QTextDocument
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu, QTextBrowser, QWidget

from monitor.ui.common import theme
from monitor.ui.common.widgets import chooser, column

Keys = dict[str, str]
"""Each key and what it does. A page that takes keys of its own lists them as its `KEYS`."""

FIRST_PAGES = ("bedside", "review", "martinet", "alarms", "ward", "devices", "files")
PICTURE_WIDTH_PX = 760


def manual_folder() -> Path:
    """`docs` in a checkout; an installed program has a copy beside its packages."""
    top = Path(__file__).parents[3]
    return top / ("docs" if (top / "pyproject.toml").is_file() else "cardioscope_manual")


def keys_of(window: QMainWindow) -> dict[str, Keys]:
    """By the page or menu that they belong to."""
    groups: dict[str, Keys] = {
        page.windowTitle(): keys
        for page in window.findChildren(QWidget)
        if (keys := getattr(page, "KEYS", None)) and page.isVisible()
    }
    for menu in window.menuBar().findChildren(QMenu):
        groups[menu.menuAction().iconText()] = {
            action.shortcut().toString(QKeySequence.SequenceFormat.NativeText): action.text()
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
        layout = column(*parts)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.resize(min(width_px, parent.width()), int(0.9 * parent.height()))


class KeysWindow(_HelpWindow):
    def __init__(self, window: QMainWindow) -> None:
        self.text = QTextBrowser()
        super().__init__(window, "Keys", 560, self.text)
        rows = []
        for title, keys in keys_of(window).items():
            rows.append(
                f'<tr><td colspan="2" style="color: {theme.BLUE}">{escape(title)}</td></tr>'
            )
            rows += (
                f"<tr><td><b>{escape(key)}</b></td><td>{escape(meaning)}</td></tr>"
                for key, meaning in keys.items()
            )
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
        found = sorted(manual_folder().rglob("*.md"), key=_place_in_manual)
        self._pages = {
            path.read_text("utf-8").partition("\n")[0].strip("# "): path for path in found
        }
        self.text = _Browser(openLinks=False)
        self.text.anchorClicked.connect(self.follow)
        self.contents = chooser(self._pages, "", lambda title: self._open(self._pages[title]))
        super().__init__(window, "Manual", PICTURE_WIDTH_PX + 80, self.contents, self.text)
        self.follow(QUrl.fromLocalFile(manual_folder() / f"{topic}.md"))
        self.text.setFocus()

    def follow(self, link: QUrl) -> None:
        """Whatever is no page of the manual goes to the program that the system has for it."""
        link = self.text.source().resolved(link)
        for title, path in self._pages.items():
            if path == Path(link.toLocalFile()):
                self.contents.setCurrentText(title)
                self._open(path)
                return
        QDesktopServices.openUrl(link)

    def _open(self, path: Path) -> None:
        self.text.setSource(QUrl.fromLocalFile(path), QTextDocument.ResourceType.MarkdownResource)


def _place_in_manual(path: Path) -> tuple[int, Path]:
    return [*FIRST_PAGES, path.stem].index(path.stem), path
