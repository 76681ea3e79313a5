"""Export from the window. `export` runs as a process of its own, so no live trace is held up."""

import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QProcess, QProcessEnvironment, Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QFileDialog, QProgressBar, QWidget

import monitor
from drivers.messages import message
from monitor.core.language import current_language, in_window, report_language, tr
from monitor.core.tables import safe_name
from monitor.jobs.export import clear_unfinished
from monitor.recording.export.edf import needs_bdf
from monitor.recording.reader import Recording
from monitor.ui.common.background import in_background
from monitor.ui.common.widgets import Text, button, column, row
from replay.scratch import remove_folder

KILL_WAIT_MS = 5000
FORMATS: dict[str, tuple[str, str]] = {
    "pdf": (message("Report as PDF"), ".pdf"),
    "wfdb": (message("WFDB with annotations"), ".hea"),
    "edf": (message("EDF+ or BDF+"), ".edf"),
    "csv": (message("Samples as CSV"), ".csv"),
    "rr": (message("RR intervals as CSV"), ".rr.csv"),
    "xlsx": (message("Excel workbook"), ".xlsx"),
}


def ask_and_export(
    parent: QWidget, recording: Recording, format_name: str, span_s: tuple[float, float] | None
) -> None:
    """Whether the samples make an EDF or a BDF file is found out first, off this thread."""
    title, usual_suffix = in_window(FORMATS[format_name][0]), FORMATS[format_name][1]

    def ask(suffix: str) -> None:
        parent.unsetCursor()
        name = safe_name(f"{recording.labels.patient} {recording.folder.resolve().name}")
        suggested, files = str(Path.home() / f"{name}{suffix}"), f"{title} (*{suffix})"
        if out := QFileDialog.getSaveFileName(parent, title, suggested, files)[0]:
            ExportDialog(parent, recording.folder, format_name, Path(out), span_s).show()

    if format_name != "edf":
        ask(usual_suffix)
        return
    parent.setCursor(Qt.CursorShape.BusyCursor)
    in_background(
        parent,
        lambda: ".bdf" if needs_bdf(recording, span_s) else usual_suffix,
        ask,
        lambda _: ask(usual_suffix),  # the export will meet the same fault, and name it
    )


class ExportDialog(QDialog):
    """Shows that an export runs and how it ended. Closing it sooner cancels the export."""

    ended = Signal(bool)

    def __init__(
        self,
        parent: QWidget,
        folder: Path,
        format_name: str,
        out: Path,
        span_s: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(in_window(FORMATS[format_name][0]))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(460)
        self.message = Text(tr("Writing {name}…", name=out.name))
        self.message.setWordWrap(True)
        self._bar = QProgressBar(maximum=0, textVisible=False)
        result = QUrl.fromLocalFile(out if format_name == "pdf" else out.parent)
        verb = tr("Open", context="button") if format_name == "pdf" else tr("Show the folder")
        self._open = button(verb, lambda: QDesktopServices.openUrl(result))
        self._open.hide()
        self._close = button(tr("Cancel"), self.reject)
        layout = column(self.message, self._bar, row(None, self._open, self._close))
        layout.setContentsMargins(16, 16, 16, 12)
        self.setLayout(layout)

        arguments = ["export", str(folder.absolute()), f"--format={format_name}"]
        arguments += [f"--out={out.absolute()}", f"--lang={current_language().code}"]
        arguments += [f"--report-lang={report_language().code}"]
        arguments += ["--overwrite"] if out.exists() else []  # the file dialog has asked
        arguments += [f"--from={span_s[0]}", f"--to={span_s[1]}"] if span_s else []
        environment = QProcessEnvironment.systemEnvironment()
        environment.remove("PYTHONIOENCODING")  # it would overrule -X utf8
        temporary = tempfile.mkdtemp(prefix="cardioscope-")  # a workbook's sheets wait there
        environment.insert("TMPDIR", temporary)
        self._process = QProcess(self)
        self._process.setProcessEnvironment(environment)
        self._process.setWorkingDirectory(str(Path(monitor.__file__).parents[1]))
        self._process.finished.connect(lambda: _clear_up(out, Path(temporary)))
        self._process.finished.connect(self._end)
        self._process.start(sys.executable, ["-X", "utf8", "-m", "monitor", *arguments])
        self.finished.connect(self._cancel)

    def _cancel(self) -> None:
        self._process.kill()  # Windows has no gentler way to stop a program without a window
        self._process.waitForFinished(KILL_WAIT_MS)

    def _end(self, status: int) -> None:
        said = bytes(self._process.readAllStandardError().data()).decode(errors="replace")
        done = status == 0 and self._process.exitStatus() == QProcess.ExitStatus.NormalExit
        lines = said.strip().splitlines() or [tr("it was stopped")]
        reason = lines[-1].removeprefix("cardioscope: ")
        self.message.setText(
            "\n".join(lines) if done else tr("Nothing was written: {reason}", reason=reason)
        )
        self._bar.hide()
        self._open.setVisible(done)
        self._close.setText(tr("Close"))
        self.ended.emit(done)


def _clear_up(out: Path, temporary: Path) -> None:
    """A killed export cannot remove the patient's data that it had written so far."""
    clear_unfinished(out)
    remove_folder(temporary)
