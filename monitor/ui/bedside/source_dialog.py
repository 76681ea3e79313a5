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
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from drivers.ble.address import StrapAddress
from drivers.boards import BOARDS
from drivers.kinds import BLE, DEVICE_KINDS, LSL, SERIAL, SIMULATED, SourceKind, kind_of
from drivers.lsl.address import LslAddress
from drivers.serial_address import check_baud, parse_address
from drivers.source import FoundDevice, InputError
from monitor.core.language import in_window
from monitor.ui.common import theme
from monitor.ui.common.background import in_background
from monitor.ui.common.file_dialogs import SignalFields, pick
from monitor.ui.common.widgets import Card, Text, button, column, row
from replay.formats.cells import parse_number
from replay.scenarios import SCENARIOS

LOOK_AGAIN_MS = 2000
PAIRING = {"When it asks": None, "At once": "yes", "Forget it and pair afresh": "afresh"}
NOTHING_YET = "Nothing found yet. Plug in a board, put on a strap or start an LSL stream."


class SourceDialog(QDialog):
    chosen = Signal(str, object)
    """A SOURCE and its `SourceOptions`."""

    def __init__(self, parent: QWidget, title: str = "Choose source") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._found: dict[SourceKind, list[FoundDevice]] = {kind: [] for kind in DEVICE_KINDS}
        self._problems: dict[SourceKind, str] = {}
        self.devices, self.scenarios = QTreeWidget(), QListWidget()
        self.searching = Text("Looking for devices…", 12, theme.MUTED)
        self.source = QLineEdit()
        self.source.setPlaceholderText(
            "A file, physionet:mitdb/100, serial:COM3, lsl:NAME, ble:H10"
        )
        self.protocol, self.baud, self.markers = QComboBox(), QComboBox(), QComboBox()
        self.pairing = QComboBox()
        self.signal = SignalFields()
        self.problem = Text("", 13, theme.AMBER)
        self.connect_button = button("Connect", self._connect)
        self._fill_choices()
        self._lay_out()
        self.devices.currentItemChanged.connect(self._take_device)
        self.devices.itemClicked.connect(self._take_device)
        self.devices.itemDoubleClicked.connect(self._connect)
        self.scenarios.currentTextChanged.connect(self._take_scenario)
        self.scenarios.itemClicked.connect(lambda item: self._take_scenario(item.text()))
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
        self.scenarios.addItems(list(SCENARIOS))
        self.protocol.addItem("Recognise by listening")
        for board in BOARDS.values():
            self.protocol.addItem(f"{board.name}: {board.title}", board.name)
            for model in board.models:
                self.protocol.addItem(f"{board.name}, read as {model}", f"{board.name} {model}")
        bauds = sorted({baud for board in BOARDS.values() for baud in board.bauds})
        self.baud.setEditable(True)
        self.baud.addItems(["Automatic", *map(str, bauds)])
        self.baud.setValidator(QRegularExpressionValidator(QRegularExpression(r"Automatic|\d*")))
        self.markers.addItem("None")
        self.pairing.addItems(list(PAIRING))

    def _lay_out(self) -> None:
        devices, simulated = Card("DEVICES"), Card("SIMULATED PATIENTS")
        devices.body.addWidget(self.devices)
        devices.body.addWidget(self.searching)
        simulated.body.addWidget(self.scenarios)
        simulated.setFixedWidth(190)
        browse, cancel = button("Browse…", self._browse), button("Cancel", self.reject)
        browse.setAutoDefault(False)
        cancel.setAutoDefault(False)
        self.connect_button.setDefault(True)
        self.searching.setWordWrap(True)
        self.problem.setWordWrap(True)
        footer = row(self.problem, cancel, self.connect_button)
        footer.setStretch(0, 1)
        layout = column(
            row(devices, simulated),
            _captioned(("Source", row(self.source, browse), 1)),
            _captioned(
                ("Serial protocol", self.protocol, 3),
                ("Baud rate", self.baud, 1),
                ("LSL markers, as annotations", self.markers, 2),
                ("Pair a strap", self.pairing, 2),
            ),
            self.signal,
            footer,
        )
        layout.setStretch(0, 1)
        layout.setSpacing(12)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(900, 540)
        self.source.setFocus()

    def _look(self, kind: SourceKind) -> None:
        """Each kind by itself, so that a slow search holds up no other."""
        in_background(self, kind.find, partial(self._show, kind), partial(self._show_failure, kind))

    def _show(self, kind: SourceKind, found: list[FoundDevice], problem: str = "") -> None:
        self._problems[kind] = problem
        if found != self._found[kind]:
            self._found[kind] = found
            self._list_devices()
        nothing = "" if any(self._found.values()) else NOTHING_YET
        self.searching.setText("\n".join(filter(None, [nothing, *self._problems.values()])))
        QTimer.singleShot(LOOK_AGAIN_MS, self, partial(self._look, kind))

    def _show_failure(self, kind: SourceKind, error: Exception) -> None:
        known = isinstance(error, InputError)
        self._show(kind, [], f"{in_window(error)}." if known else f"A search failed: {error}")

    def _list_devices(self) -> None:
        attached = self.markers.currentData()
        with QSignalBlocker(self.devices):  # what is in the source field stays
            self.devices.clear()
        self.markers.clear()
        self.markers.addItem("None")
        for device in (each for found in self._found.values() for each in found):
            if device.is_markers:
                name = LslAddress.parse(LSL.address(device.source)).name
                self.markers.addItem(name, name)
            else:
                item = QTreeWidgetItem(self.devices, [device.source, device.description])
                item.setSelected(device.source == self.source.text())
        self.markers.setCurrentIndex(max(self.markers.findData(attached), 0))
        self.devices.resizeColumnToContents(0)
        self.devices.setColumnWidth(0, self.devices.columnWidth(0) + 24)

    def _take_device(self, item: QTreeWidgetItem | None, *_: object) -> None:
        if item is not None:
            self.scenarios.clearSelection()
            self.source.setText(item.text(0))

    def _take_scenario(self, name: str) -> None:
        self.devices.clearSelection()
        self.source.setText(SIMULATED.source(name))

    def _browse(self) -> None:
        mode = QFileDialog.FileMode.ExistingFile
        pick(self, "Choose an ECG file", mode, lambda paths: self.source.setText(paths[0]))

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
            return replace(strap, pair=PAIRING[self.pairing.currentText()] or strap.pair).source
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
