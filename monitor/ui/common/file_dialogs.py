"""Pick ECG files, and say what a file does not: its rate, leads and scale."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QGridLayout,
    QLineEdit,
    QWidget,
)

from drivers.messages import MessageKind, joined, message
from drivers.options import SourceOptions
from drivers.source import MV_PER_UNIT, InputError
from monitor.core.formatting import unit_text
from monitor.core.language import in_window, number, tr
from monitor.ui.common import theme
from monitor.ui.common.preferences import preferences, remember
from monitor.ui.common.widgets import SPACING, Text, button, column, row
from replay.formats import SUFFIXES
from replay.formats.cells import parse_number

ECG_FILES = joined(
    [
        message("ECG files ({patterns})", patterns=" ".join(f"*{suffix}" for suffix in SUFFIXES)),
        message("All files (*)"),
    ],
    ";;",
)


def pick(
    parent: QWidget,
    title: str,
    mode: QFileDialog.FileMode,
    on_picked: Callable[[list[str]], object],
    kinds: str = ECG_FILES,
) -> None:
    """Show a picker, in the folder last used, without holding up the display."""
    picker = QFileDialog(
        parent, in_window(title), str(preferences().value("folder") or Path.home())
    )
    picker.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    picker.setFileMode(mode)
    if mode != QFileDialog.FileMode.Directory:
        picker.setNameFilter(in_window(kinds))

    def take(paths: list[str]) -> None:
        if paths:
            remember("folder", str(Path(paths[0]).parent))
            on_picked([str(Path(path)) for path in paths])  # Qt writes / on Windows too

    picker.filesSelected.connect(take)
    picker.open()


class SignalFields(QWidget):
    """The options that a command has for its source, side by side."""

    def __init__(self, options: SourceOptions | None = None) -> None:
        super().__init__()
        options = options or SourceOptions()
        as_stated = tr("From the source")
        self.rate = QLineEdit(_typed(options.rate_hz), placeholderText=as_stated)
        self.leads = QLineEdit(", ".join(options.leads), placeholderText=tr("All ECG leads"))
        self.gain = QLineEdit(_typed(options.counts_per_mv), placeholderText=as_stated)
        self.high_pass = QLineEdit(_typed(options.high_pass_hz), placeholderText=as_stated)
        self.high_pass.setToolTip(
            tr(
                "The source's own high-pass filter, 0 for none. ST is reliable up to {hz:g} Hz.",
                hz=0.05,
            )
        )
        self.invert = QCheckBox(tr("Invert"))
        self.invert.setChecked(options.invert)
        self.invert.setToolTip(tr("For a signal that is upside down."))
        self.unit = QComboBox()
        self.unit.addItem(as_stated)
        for unit in (*MV_PER_UNIT, "counts"):
            self.unit.addItem(unit_text(unit).replace("uV", "µV"), unit)
        self.unit.setCurrentIndex(max(self.unit.findData(options.unit), 0))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(SPACING)
        grid.setVerticalSpacing(3)
        fields = {
            tr("Sampling rate, Hz"): self.rate,
            tr("Leads, by name or number"): self.leads,
            tr("Unit"): self.unit,
            tr("Gain, counts per mV"): self.gain,
            tr("Source's high-pass, Hz"): self.high_pass,
        }
        for place, (caption, field) in enumerate(fields.items()):
            grid.addWidget(Text(caption, 12, theme.MUTED), 0, place)
            grid.addWidget(field, 1, place)
            grid.setColumnStretch(place, 3 if field is self.leads else 2)
        grid.addWidget(self.invert, 1, len(fields))
        self.setTabOrder(self.leads, self.unit)
        self.setTabOrder(self.unit, self.gain)
        self.setTabOrder(self.gain, self.high_pass)
        self.setTabOrder(self.high_pass, self.invert)

    def options(self) -> SourceOptions:
        """Raises `InputError` for an entry that makes no sense."""
        leads = tuple(filter(None, map(str.strip, self.leads.text().split(","))))
        rate_hz = _number(
            self.rate, MessageKind("The sampling rate must be a number, not {text!r}")
        )
        gain = _number(self.gain, MessageKind("The gain must be a number, not {text!r}"))
        high_pass_hz = _number(
            self.high_pass, MessageKind("The high-pass must be a number, not {text!r}")
        )
        unit = self.unit.currentData()
        return SourceOptions(rate_hz, leads, unit, gain, self.invert.isChecked(), high_pass_hz)


class SignalDialog(QDialog):
    """Asks for what a file needs before it can be opened, or lets the user overrule it."""

    chosen = Signal(SourceOptions)

    def __init__(self, parent: QWidget, name: str, remark: str, options: SourceOptions) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Open {name}", name=name))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fields = SignalFields(options)
        self.message, self.problem = Text(remark), Text("", 13, theme.AMBER)
        self.message.setWordWrap(True)
        self.problem.setWordWrap(True)
        self.open_button = button(tr("Open", context="button"), self._open)
        buttons = row(self.problem, button(tr("Cancel"), self.reject), self.open_button)
        buttons.setStretch(0, 1)
        layout = column(self.message, self.fields, buttons)
        layout.setContentsMargins(16, 16, 16, 12)
        layout.setSpacing(14)
        self.setLayout(layout)
        self.setMinimumWidth(780)
        self.open_button.setDefault(True)

    def ask_for(self, field: QLineEdit) -> None:
        """Make one of the fields the one that must be filled in."""
        field.setPlaceholderText("")
        field.setFocus()
        field.textChanged.connect(lambda text: self.open_button.setEnabled(bool(text.strip())))
        self.open_button.setEnabled(bool(field.text()))

    def _open(self) -> None:
        try:
            options = self.fields.options()
        except InputError as error:
            self.problem.setText(in_window(error))
            return
        self.accept()
        self.chosen.emit(options)


def _typed(value: float | None) -> str:
    return "" if value is None else number(value, ".10g")


def _number(field: QLineEdit, refusal: MessageKind) -> float | None:
    value = parse_number(field.text())
    if value is None and field.text().strip():
        raise InputError(refusal(text=field.text()))
    return value
