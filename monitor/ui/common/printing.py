"""From the screen to paper: printing, and naming a file to save."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, QRectF, Qt
from PySide6.QtGui import QImage, QPageSize, QPainter, QTransform
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QFileDialog, QWidget

from drivers.messages import message
from drivers.source import InputError
from monitor.core.language import in_window, report_language, speaking, tr
from monitor.core.tables import safe_name
from monitor.recording.contents import RecordingContents
from monitor.report.printout import Printout
from monitor.ui.common.actions import warn
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.preferences import preferences, remember

if TYPE_CHECKING:
    from monitor.report.page import Page

Value = TypeVar("Value")
Documents = Callable[[], Iterable[list["Page"]]]
"""Makes the pages of each, off the window's thread."""

DOTS_PER_INCH = 300
FILE_KINDS = {"pdf": "PDF", "xlsx": message("Excel workbook"), "csv": "CSV"}


class Printer(QObject):
    """Prints and saves for a window, off its thread. `say` is told how it goes."""

    def __init__(self, parent: QWidget, say: Callable[[str], object]) -> None:
        super().__init__(parent)
        self._window, self._say = parent, say
        self.jobs = Runner(self, self._fail, saves=True)

    def print_strip(self, strip: Printout) -> None:
        ask_to_print(self._window, lambda: [_strip_pages(strip)], self.jobs, self._say)

    def save_strip(self, strip: Printout) -> None:
        def write(path: Path) -> None:
            from monitor.report.page import save_pdf

            save_pdf(_strip_pages(strip), path)

        def save(path: Path) -> None:
            saved = tr("Saved {name}.", name=path.name)
            self.jobs.run(as_report(partial(write, path)), lambda _: self._say(saved))

        ask_where(self._window, tr("Save the strip"), strip.file_name, ["pdf"], save)

    def print_report(self, stay: RecordingContents) -> None:
        ask_to_print(self._window, lambda: [_report_pages(stay)], self.jobs, self._say)

    def _fail(self, error: Exception) -> None:
        self._say("")
        warn(self._window, tr("Nothing was printed or saved: {error}", error=error_text(error)))


def as_report(work: Callable[[], Value]) -> Callable[[], Value]:
    """The same work for a `Runner`, in the language that reports have at this moment."""
    language = report_language()

    def spoken() -> Value:
        with speaking(language):
            return work()

    return spoken


def _strip_pages(strip: Printout) -> list["Page"]:
    from monitor.report.strip_sheet import printout_pages

    return printout_pages(strip)


def _report_pages(stay: RecordingContents) -> list["Page"]:
    from monitor.report.long import report_pages

    return report_pages(stay)


def ask_to_print(
    parent: QWidget, documents: Documents, jobs: Runner, say: Callable[[str], object]
) -> None:
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    printer.setDocName("Cardioscope")
    dialog = QPrintDialog(printer, parent)
    dialog.setOption(QPrintDialog.PrintDialogOption.PrintPageRange, False)
    if dialog.exec():  # the only way to the system's own dialog; the display runs on meanwhile
        say(tr("Printing…"))
        jobs.run(
            as_report(partial(print_documents, printer, documents)),
            lambda _: say(tr("Sent to the printer.")),
        )
    dialog.deleteLater()


def print_documents(printer: QPrinter, documents: Documents) -> None:
    """At true size on A4, so that an ECG strip can be measured; shrunk on smaller paper."""
    from monitor.report.page import page_pictures

    printer.setFullPage(True)
    painter = QPainter()
    if not painter.begin(printer):
        raise InputError(message("the printer did not accept the job"))
    try:
        pictures = (each for pages in documents() for each in page_pictures(pages, DOTS_PER_INCH))
        for number, picture in enumerate(pictures):
            if number:
                printer.newPage()
            image = QImage.fromData(picture).convertToFormat(QImage.Format.Format_RGB32)
            if image.width() > image.height():
                image = image.transformed(QTransform().rotate(-90))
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
    picker = QFileDialog(
        parent, in_window(title), str(preferences().value("folder") or Path.home())
    )
    picker.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    picker.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    suffixes = {f"{in_window(FILE_KINDS[kind])} (*.{kind})": kind for kind in kinds}
    picker.setNameFilters(list(suffixes))
    picker.setDefaultSuffix(kinds[0])
    picker.filterSelected.connect(lambda chosen: picker.setDefaultSuffix(suffixes[chosen]))
    picker.selectFile(f"{safe_name(name)}.{kinds[0]}")

    def take(path: str) -> None:
        remember("folder", str(Path(path).parent))
        save(Path(path))

    picker.fileSelected.connect(take)
    picker.open()
