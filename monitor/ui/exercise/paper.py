"""From the screen to paper: printing, and naming a file to save."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPageSize, QPainter
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QFileDialog, QWidget

from drivers.source import InputError
from monitor.core.tables import safe_name
from monitor.exercise.history import SavedTest, reopen
from monitor.jobs.save_test import report_pages
from monitor.ui.common.background import Runner
from monitor.ui.common.preferences import preferences, remember

if TYPE_CHECKING:
    from monitor.report.page import Page

Documents = Callable[[], Iterable[list["Page"]]]
"""Makes the pages of each, off the window's thread."""

DOTS_PER_INCH = 300
FILE_KINDS = {"pdf": "PDF (*.pdf)", "xlsx": "Workbook (*.xlsx)", "csv": "CSV (*.csv)"}


def reports_of(tests: Sequence[SavedTest]) -> Iterator[list["Page"]]:
    return (report_pages(reopen(test.folder, test.sheet)) for test in tests)


def ask_to_print(
    parent: QWidget, documents: Documents, jobs: Runner, say: Callable[[str], object]
) -> None:
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    printer.setDocName("Cardioscope")
    dialog = QPrintDialog(printer, parent)
    dialog.setOption(QPrintDialog.PrintDialogOption.PrintPageRange, False)
    if dialog.exec():  # the only way to the system's own dialog; the display runs on meanwhile
        say("Printing…")
        jobs.run(partial(print_documents, printer, documents), lambda _: say("Sent to print."))
    dialog.deleteLater()


def print_documents(printer: QPrinter, documents: Documents) -> None:
    """At true size on A4, so that an ECG strip can be measured; shrunk on smaller paper."""
    from monitor.report.page import page_pictures

    printer.setFullPage(True)
    painter = QPainter()
    if not painter.begin(printer):
        raise InputError("the printer did not take the job")
    try:
        pictures = (each for pages in documents() for each in page_pictures(pages, DOTS_PER_INCH))
        for number, picture in enumerate(pictures):
            if number:
                printer.newPage()
            image = QImage.fromData(picture).convertToFormat(QImage.Format.Format_RGB32)
            paper, size = printer.paperRect(QPrinter.Unit.DevicePixel), image.size().toSizeF()
            fitting = min(paper.width() / size.width(), paper.height() / size.height())
            size *= min(printer.resolution() / DOTS_PER_INCH, fitting)
            painter.drawImage(QRectF(paper.topLeft(), size), image)
    except Exception:
        printer.abort()
        raise
    finally:
        painter.end()


def ask_where(
    parent: QWidget, title: str, name: str, kinds: Sequence[str], save: Callable[[Path], object]
) -> None:
    """In the folder last used, without holding up the display. `kinds` are of `FILE_KINDS`."""
    picker = QFileDialog(parent, title, str(preferences().value("folder") or Path.home()))
    picker.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    picker.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    suffixes = {FILE_KINDS[kind]: kind for kind in kinds}
    picker.setNameFilters(list(suffixes))
    picker.setDefaultSuffix(kinds[0])
    picker.filterSelected.connect(lambda chosen: picker.setDefaultSuffix(suffixes[chosen]))
    picker.selectFile(f"{safe_name(name)}.{kinds[0]}")

    def take(path: str) -> None:
        remember("folder", str(Path(path).parent))
        save(Path(path))

    picker.fileSelected.connect(take)
    picker.open()
