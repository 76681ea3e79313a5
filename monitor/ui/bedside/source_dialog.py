"""Choose a source: a device that was found, a simulated patient, a file, or one typed in."""

from dataclasses import replace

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

from drivers.boards import BOARDS
from drivers.lsl.address import LslAddress
from drivers.serial_address import check_baud, parse_address
from drivers.source import InputError
from monitor.live.devices import Device, lsl_devices, serial_devices
from monitor.ui.common import theme
from monitor.ui.common.background import in_background
from monitor.ui.common.file_dialogs import SignalFields, in_window_words, pick
from monitor.ui.common.widgets import Card, Text, button, column, row
from replay.formats.cells import parse_number
from replay.scenarios import SCENARIOS

LOOK_AGAIN_MS = 2000


class SourceDialog(QDialog):
    chosen = Signal(str, object)
    """A SOURCE and its `SourceOptions`."""

    def __init__(self, parent: QWidget, title: str = "Choose source") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._found: list[Device] = []
        self.devices, self.scenarios = QTreeWidget(), QListWidget()
        self.searching = Text("Looking for serial ports and LSL streams…", 12, theme.MUTED)
        self.source = QLineEdit()
        self.source.setPlaceholderText("A file, physionet:mitdb/100, serial:COM3, lsl:NAME, …")
        self.protocol, self.baud, self.markers = QComboBox(), QComboBox(), QComboBox()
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
        self._look()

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
        bauds = sorted({baud for board in BOARDS.values() for baud in board.bauds})
        self.baud.setEditable(True)
        self.baud.addItems(["Automatic", *map(str, bauds)])
        self.baud.setValidator(QRegularExpressionValidator(QRegularExpression(r"Automatic|\d*")))
        self.markers.addItem("None")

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
            ),
            self.signal,
            footer,
        )
        layout.setStretch(0, 1)
        layout.setSpacing(12)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(840, 540)
        self.source.setFocus()

    def _look(self) -> None:
        in_background(self, _find_devices, self._show_devices, self._show_failure)

    def _show_devices(self, result: tuple[list[Device], str | None]) -> None:
        found, lsl_problem = result
        if found != self._found:
            self._found = found
            self._list_devices()
        nothing = "Nothing found yet. Plug in a board or start an LSL stream, and it will appear."
        self.searching.setText(lsl_problem or ("" if found else nothing))
        QTimer.singleShot(LOOK_AGAIN_MS, self, self._look)

    def _show_failure(self, error: Exception) -> None:
        self.searching.setText(f"The search for devices failed: {error}")

    def _list_devices(self) -> None:
        attached = self.markers.currentData()
        with QSignalBlocker(self.devices):  # what is in the source field stays
            self.devices.clear()
        self.markers.clear()
        self.markers.addItem("None")
        for device in self._found:
            if device.is_markers:
                name = LslAddress.parse(device.source.removeprefix("lsl:")).name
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
        self.source.setText(f"sim:{name}")

    def _browse(self) -> None:
        mode = QFileDialog.FileMode.ExistingFile
        pick(self, "Choose an ECG file", mode, lambda paths: self.source.setText(paths[0]))

    def _follow_source(self) -> None:
        source = self.source.text().strip()
        self.protocol.setEnabled(source.startswith("serial:"))
        self.baud.setEnabled(source.startswith("serial:"))
        self.markers.setEnabled(source.startswith("lsl:"))
        self.connect_button.setEnabled(bool(source))
        self.problem.setText("")

    def _connect(self, *_: object) -> None:
        try:
            source, options = self._read_source(), self.signal.options()
        except InputError as error:
            self.problem.setText(in_window_words(str(error)))
            return
        self.accept()
        self.chosen.emit(source, options)

    def _read_source(self) -> str:
        """What was typed, with the protocol, baud rate or markers that were chosen beside it."""
        source = self.source.text().strip()
        scheme, _, address = source.partition(":")
        if scheme == "serial":
            port = parse_address(address)
            baud = check_baud(parse_number(self.baud.currentText())) or port.baud
            protocol = self.protocol.currentData() or port.protocol
            return replace(port, protocol=protocol, baud=baud).source
        if scheme == "lsl":
            stream = LslAddress.parse(address)
            return replace(stream, markers=self.markers.currentData() or stream.markers).source
        return source


def _find_devices() -> tuple[list[Device], str | None]:
    """The devices, and why there can be no LSL streams among them."""
    ports = serial_devices()
    try:
        return ports + lsl_devices(), None
    except InputError as error:
        return ports, str(error)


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
