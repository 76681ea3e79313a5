"""The dialog that sets, loads and saves the alarm limits."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QFileDialog, QGridLayout, QWidget

from drivers.messages import Message, joined, message, message_of
from drivers.source import InputError
from monitor.core.alarm_catalogue import CATALOGUE, title_of
from monitor.core.alarm_limits import (
    LIMITS,
    OPTIONAL_ALARMS,
    OUT_OF_ORDER,
    AlarmLimits,
    read_limits,
    write_limits,
)
from monitor.core.language import in_window, tr
from monitor.ui.common import theme
from monitor.ui.common.number_box import NumberBox
from monitor.ui.common.widgets import Card, Text, button, column, row

FILE_FILTER = joined([message("Alarm limits (*.toml)"), message("All files (*)")], ";;")


class LimitsDialog(QDialog):
    applied = Signal(AlarmLimits)

    def __init__(self, limits: AlarmLimits, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Alarm limits"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.values: dict[str, NumberBox] = {}
        self.switches = {name: QCheckBox(in_window(title_of(name))) for name in OPTIONAL_ALARMS}
        self.message = Text("", 13, theme.MUTED)
        self.message.setWordWrap(True)
        self.caution = Text("", 13, theme.AMBER)
        self.caution.setWordWrap(True)
        if limits.exercise_bpm is not None:
            self.message.setText(
                tr(
                    "During the test, {bpm:.0f} bpm replaces both upper rate limits.",
                    bpm=limits.exercise_bpm,
                )
            )
        red = [name for name, kind in CATALOGUE.items() if kind.priority == "high"]
        apply = button(tr("Apply"), self.apply)
        buttons = row(
            button(
                tr("Load…", context="button"), lambda: self._choose_file(self.load, saving=False)
            ),
            button(tr("Save…"), lambda: self._choose_file(self.save, saving=True)),
            button(tr("Defaults"), lambda: self.show_limits(AlarmLimits())),
            None,
            button(tr("Cancel"), self.reject),
            apply,
        )
        layout = column(
            self._card(tr("HIGH PRIORITY, always on"), red),
            self.caution,
            self._card(tr("MEDIUM PRIORITY"), list(OPTIONAL_ALARMS)),
            self.message,
            buttons,
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        apply.setDefault(True)
        self.values["qrs_floor_mv"].valueChanged.connect(self._show_caution)
        self.show_limits(limits)
        self._show_caution(limits.qrs_floor_mv)

    def show_limits(self, limits: AlarmLimits) -> None:
        for key, box in self.values.items():
            box.setValue(getattr(limits, key))
        for name, switch in self.switches.items():
            switch.setChecked(name not in limits.off)

    def apply(self) -> None:
        try:
            self.applied.emit(self._entered())
            self.accept()
        except InputError as error:
            self._complain(error)

    def load(self, path: Path) -> None:
        try:
            self.show_limits(read_limits(path))
            loaded = tr("Loaded {name}. Apply puts it into effect.", name=path.name)
            self.message.show_text(loaded, theme.MUTED)
        except InputError as error:
            self.message.show_text(in_window(error), theme.AMBER)

    def save(self, path: Path) -> None:
        try:
            write_limits(path, self._entered())
            self.message.show_text(tr("Saved {name}.", name=path.name), theme.MUTED)
        except InputError as error:
            self._complain(error)

    def _show_caution(self, floor_mv: float) -> None:
        caution = AlarmLimits(qrs_floor_mv=round(floor_mv, 2)).caution
        self.caution.setText(in_window(caution or ""))
        self.caution.setVisible(caution is not None)

    def _entered(self) -> AlarmLimits:
        values: dict[str, Any] = {
            key: round(box.value(), box.decimals() or None) for key, box in self.values.items()
        }
        off = tuple(name for name, switch in self.switches.items() if not switch.isChecked())
        return AlarmLimits(**values, off=off)

    def _complain(self, error: InputError) -> None:
        """Limits are called here by the titles beside them, not by their keys in a file."""
        said = message_of(error)
        if isinstance(said, Message) and said.kind is OUT_OF_ORDER:
            keys = {end: str(said.values[end]) for end in ("lower", "upper")}
            said = OUT_OF_ORDER(
                **said.values | {end: title_of(LIMITS[key].alarm) for end, key in keys.items()}
            )
        self.message.show_text(said, theme.AMBER)

    def _card(self, title: str, alarms: list[str]) -> Card:
        grid = QGridLayout()
        grid.setColumnMinimumWidth(0, 230)
        grid.setColumnStretch(1, 1)
        grid.setSpacing(6)
        for name in alarms:
            line = grid.rowCount()
            grid.addWidget(self.switches.get(name) or Text(title_of(name)), line, 0)
            keys = [key for key, limit in LIMITS.items() if limit.alarm == name]
            for place, key in enumerate(keys, line):
                meaning = Text(LIMITS[key].meaning, 13, theme.MUTED)
                grid.addWidget(meaning, place, 1, Qt.AlignmentFlag.AlignRight)
                grid.addWidget(self._value_box(key), place, 2)
        card = Card(title)
        card.body.addLayout(grid)
        return card

    def _value_box(self, key: str) -> NumberBox:
        limit = LIMITS[key]
        box = self.values[key] = NumberBox(limit.decimals, limit.unit)
        box.setRange(limit.lowest, limit.highest)
        box.setSingleStep(10**-limit.decimals)
        box.setFixedWidth(130)
        box.setToolTip(tr("{low:g} to {high:g}", low=limit.lowest, high=limit.highest))
        box.setAccessibleName(in_window(joined([title_of(limit.alarm), limit.meaning])))
        if limit.alarm in self.switches:
            box.setEnabled(False)
            self.switches[limit.alarm].toggled.connect(box.setEnabled)
        return box

    def _choose_file(self, then: Callable[[Path], None], *, saving: bool) -> None:
        picker = QFileDialog(
            self, tr("Alarm limits"), filter=in_window(FILE_FILTER), defaultSuffix="toml"
        )
        picker.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if saving:
            picker.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            picker.selectFile("limits.toml")
        else:
            picker.setFileMode(QFileDialog.FileMode.ExistingFile)
        picker.fileSelected.connect(lambda name: then(Path(name)))
        picker.open()
