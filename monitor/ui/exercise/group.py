"""The summary of a class or team as it will be printed, to print or to save."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QPixmap, QShortcut
from PySide6.QtWidgets import QLabel, QScrollArea, QWidget

from monitor.core.language import tr
from monitor.exercise.roster.progress import Group
from monitor.jobs.group_summary import write_group_report, write_group_spreadsheet
from monitor.ui.common import theme
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.printing import ask_to_print, ask_where
from monitor.ui.common.widgets import ElidedText, column, row
from monitor.ui.exercise.parts import fit_within_screen, shortcut_button

PREVIEW_DOTS_PER_INCH = 105


class GroupWindow(QWidget):
    def __init__(self, group: Group, parent: QWidget) -> None:
        from monitor.report.exercise.group import group_pages
        from monitor.report.page import page_pictures

        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Group summary - Cardioscope"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._group = group
        self.status = ElidedText(tr("Drawing…"), 12, theme.MUTED)
        self.jobs = Runner(self, lambda error: self.say(error_text(error), theme.RED), saves=True)
        self._pages, pages, scroll = column(), QWidget(), QScrollArea(widgetResizable=True)
        pages.setLayout(self._pages)
        scroll.setWidget(pages)
        printing = partial(ask_to_print, self, lambda: [group_pages(group)], self.jobs, self.say)
        as_pdf = partial(self._save, ["pdf"], write_group_report)
        as_table = partial(self._save, ["xlsx", "csv"], write_group_spreadsheet)
        footer = row(
            shortcut_button(tr("Print…"), "Ctrl+P", printing),
            shortcut_button(tr("Save as PDF…"), "Ctrl+S", as_pdf),
            shortcut_button(tr("Save as a spreadsheet…"), "Ctrl+E", as_table),
        )
        footer.addWidget(self.status, 1)
        layout = column(scroll, footer)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        QShortcut(QKeySequence("Esc"), self, self.close)
        fit_within_screen(self, 920, 900)
        dots_per_inch = round(PREVIEW_DOTS_PER_INCH * self.devicePixelRatio())
        self.jobs.run(lambda: list(page_pictures(group_pages(group), dots_per_inch)), self._show)

    def say(self, status: str, colour: str = theme.MUTED) -> None:
        self.status.show_text(status, colour)

    def _show(self, pictures: list[bytes]) -> None:
        self.say("")
        for picture in pictures:
            pixmap, page = QPixmap(), QLabel(alignment=Qt.AlignmentFlag.AlignHCenter)
            pixmap.loadFromData(picture)
            pixmap.setDevicePixelRatio(self.devicePixelRatio())
            page.setPixmap(pixmap)
            self._pages.addWidget(page)

    def _save(self, kinds: list[str], write: Callable[[Group, Path], None]) -> None:
        def save(path: Path) -> None:
            saved = tr("Saved as {path}", path=path)
            self.jobs.run(partial(write, self._group, path), lambda _: self.say(saved))

        # Not the group's name alone, which is that of the roster's own file.
        name = tr("{group} summary", group=self._group.name).strip()
        ask_where(self, tr("Save the summary"), name, kinds, save)
