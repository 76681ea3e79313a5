"""Choose a source: a device that was found, a simulated patient, a file, or one typed in."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRegularExpression, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFileDialog,
    QLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from drivers.ble.address import StrapAddress
from drivers.boards import BOARDS
from drivers.kinds import BLE, DEVICE_KINDS, LSL, SERIAL, SIMULATED, SourceKind, kind_of
from drivers.lsl.address import LslAddress
from drivers.messages import message
from drivers.serial_address import check_baud, parse_address
from drivers.source import FoundDevice, InputError
from monitor.core.formatting import as_heading
from monitor.core.language import in_window, tr
from monitor.ui.common import theme
from monitor.ui.common.background import in_background
from monitor.ui.common.file_dialogs import SignalFields, pick
from monitor.ui.common.widgets import Card, Chooser, Text, button, column, row
from replay.formats.cells import parse_number
from replay.scenarios import DESCRIPTIONS

LOOK_AGAIN_MS = 2000
_SCENARIO = Qt.ItemDataRole.UserRole
PAIRING: dict[str, str | None] = {
    message("When it asks"): None,
    message("At once"): "yes",
    message("Forget it and pair again"): "afresh",
}
NOTHING_YET = message("Nothing found yet. Plug in a board, put on a strap or start an LSL stream.")


class SourceDialog(QDialog):
    chosen = Signal(str, object)
    """A SOURCE and its `SourceOptions`."""

    def __init__(self, parent: QWidget, title: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title or tr("Choose source"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._found: dict[SourceKind, list[FoundDevice]] = {kind: [] for kind in DEVICE_KINDS}
        self._problems: dict[SourceKind, str] = {}
        self.devices, self.scenarios = QTreeWidget(), QListWidget()
        self.searching = Text(tr("Looking for devices…"), 12, theme.MUTED)
        self.source = QLineEdit()
        self.source.setPlaceholderText(
            tr("A file, physionet:mitdb/100, serial:COM3, lsl:NAME, ble:H10")
        )
        self.protocol, self.baud, self.markers = QComboBox(), QComboBox(), QComboBox()
        self.pairing = Chooser()
        self.signal = SignalFields()
        self.problem = Text("", 13, theme.AMBER)
        self.connect_button = button(tr("Connect"), self._connect)
        self._fill_choices()
        self._lay_out()
        self.devices.currentItemChanged.connect(self._take_device)
        self.devices.itemClicked.connect(self._take_device)
        self.devices.itemDoubleClicked.connect(self._connect)
        self.scenarios.currentItemChanged.connect(self._take_scenario)
        self.scenarios.itemClicked.connect(self._take_scenario)
        self.scenarios.itemDoubleClicked.connect(self._connect)
        self.source.textChanged.connect(self._follow_source)
        self._follow_source()
        for kind in DEVICE_KINDS:
            self._look(kind)

    def _fill_choices(self) -> None:
        self.devices.setColumnCount(2)
        self.devices.setHeaderHidden(True)
        self.devices.setRootIsDecorated(False)
        for listing in (self.devices, self.scenarios):
            listing.setStyleSheet("QAbstractItemView::item { padding: 3px }")
        for name, description in DESCRIPTIONS.items():
            item = QListWidgetItem(as_heading(in_window(description)), self.scenarios)
            item.setData(_SCENARIO, name)
            item.setToolTip(item.text())
        self.protocol.addItem(tr("Detect automatically"))
        for board in BOARDS.values():
            self.protocol.addItem(f"{board.name}: {in_window(board.title)}", board.name)
            for model in board.models:
                text = tr("{protocol}, read as {model}", protocol=board.name, model=model)
                self.protocol.addItem(text, f"{board.name} {model}")
        bauds = sorted({baud for board in BOARDS.values() for baud in board.bauds})
        self.baud.setEditable(True)
        automatic = tr("Automatic", context="baud rate")
        self.baud.addItems([automatic, *map(str, bauds)])
        self.baud.setValidator(
            QRegularExpressionValidator(
                QRegularExpression(rf"{QRegularExpression.escape(automatic)}|\d*")
            )
        )
        self.markers.addItem(tr("None", context="markers"))
        self.pairing.add_choices(PAIRING)

    def _lay_out(self) -> None:
        devices, simulated = Card(tr("DEVICES")), Card(tr("SIMULATED PATIENTS"))
        devices.body.addWidget(self.devices)
        devices.body.addWidget(self.searching)
        simulated.body.addWidget(self.scenarios)
        simulated.setFixedWidth(400)
        self.scenarios.setWordWrap(True)
        self.scenarios.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        browse, cancel = button(tr("Browse…"), self._browse), button(tr("Cancel"), self.reject)
        browse.setAutoDefault(False)
        cancel.setAutoDefault(False)
        self.connect_button.setDefault(True)
        self.searching.setWordWrap(True)
        self.problem.setWordWrap(True)
        footer = row(self.problem, cancel, self.connect_button)
        footer.setStretch(0, 1)
        layout = column(
            row(devices, simulated),
            _captioned((tr("Source"), row(self.source, browse), 1)),
            _captioned(
                (tr("Serial protocol"), self.protocol, 3),
                (tr("Baud rate"), self.baud, 1),
                (tr("LSL markers, as annotations"), self.markers, 2),
                (tr("Pair a strap"), self.pairing, 2),
            ),
            self.signal,
            footer,
        )
        layout.setStretch(0, 1)
        layout.setSpacing(12)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(1000, 560)
        self.source.setFocus()

    def _look(self, kind: SourceKind) -> None:
        """Each kind by itself, so that a slow search holds up no other."""
        in_background(self, kind.find, partial(self._show, kind), partial(self._show_failure, kind))

    def _show(self, kind: SourceKind, found: list[FoundDevice], problem: str = "") -> None:
        self._problems[kind] = problem
        if found != self._found[kind]:
            self._found[kind] = found
            self._list_devices()
        nothing = "" if any(self._found.values()) else in_window(NOTHING_YET)
        self.searching.setText("\n".join(filter(None, [nothing, *self._problems.values()])))
        QTimer.singleShot(LOOK_AGAIN_MS, self, partial(self._look, kind))

    def _show_failure(self, kind: SourceKind, error: Exception) -> None:
        known = isinstance(error, InputError)
        self._show(
            kind,
            [],
            f"{in_window(error)}." if known else tr("A search failed: {error}", error=error),
        )

    def _list_devices(self) -> None:
        attached = self.markers.currentData()
        with QSignalBlocker(self.devices):  # what is in the source field stays
            self.devices.clear()
        self.markers.clear()
        self.markers.addItem(tr("None", context="markers"))
        for device in (each for found in self._found.values() for each in found):
            if device.is_markers:
                name = LslAddress.parse(LSL.address(device.source)).name
                self.markers.addItem(name, name)
            else:
                item = QTreeWidgetItem(self.devices, [device.source, in_window(device.description)])
                item.setSelected(device.source == self.source.text())
        self.markers.setCurrentIndex(max(self.markers.findData(attached), 0))
        self.devices.resizeColumnToContents(0)
        self.devices.setColumnWidth(0, self.devices.columnWidth(0) + 24)

    def _take_device(self, item: QTreeWidgetItem | None, *_: object) -> None:
        if item is not None:
            self.scenarios.clearSelection()
            self.source.setText(item.text(0))

    def _take_scenario(self, item: QListWidgetItem | None, *_: object) -> None:
        if item is not None:
            self.devices.clearSelection()
            self.source.setText(SIMULATED.source(item.data(_SCENARIO)))

    def _browse(self) -> None:
        mode = QFileDialog.FileMode.ExistingFile
        pick(self, tr("Choose an ECG file"), mode, lambda paths: self.source.setText(paths[0]))

    def _follow_source(self) -> None:
        source = self.source.text().strip()
        self.protocol.setEnabled(kind_of(source) is SERIAL)
        self.baud.setEnabled(kind_of(source) is SERIAL)
        self.markers.setEnabled(kind_of(source) is LSL)
        self.pairing.setEnabled(kind_of(source) is BLE)
        self.connect_button.setEnabled(bool(source))
        self.problem.setText("")

    def _connect(self, *_: object) -> None:
        try:
            source, options = self._read_source(), self.signal.options()
        except InputError as error:
            self.problem.setText(in_window(error))
            return
        self.accept()
        self.chosen.emit(source, options)

    def _read_source(self) -> str:
        """What was typed, with what was chosen beside it."""
        source = self.source.text().strip()
        if kind_of(source) is SERIAL:
            port = parse_address(SERIAL.address(source))
            baud = check_baud(parse_number(self.baud.currentText())) or port.baud
            protocol, _, model = (self.protocol.currentData() or "").partition(" ")
            if protocol and (model or protocol != port.protocol):
                port = replace(port, protocol=protocol, model=model or None)
            return replace(port, baud=baud).source
        if kind_of(source) is BLE:
            strap = StrapAddress.parse(BLE.address(source))
            return replace(strap, pair=PAIRING[self.pairing.choice] or strap.pair).source
        if kind_of(source) is LSL:
            stream = LslAddress.parse(LSL.address(source))
            return replace(stream, markers=self.markers.currentData() or stream.markers).source
        return source


def _captioned(*fields: tuple[str, QWidget | QLayout, int]) -> QLayout:
    """Fields side by side, each under its caption and with its share of the width."""
    line = row()
    for caption, field, share in fields:
        stack = column(Text(caption, 12, theme.MUTED), field)
        stack.setSpacing(3)
        line.addLayout(stack, share)
        if isinstance(field, QWidget):
            field.setAccessibleName(caption)
    return line
