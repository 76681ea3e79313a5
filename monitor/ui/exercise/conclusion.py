"""The physician's conclusion, and the names that head and sign the report."""

import logging
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from drivers.messages import message
from monitor.core.language import tr
from monitor.exercise.room import in_this_room, remember_room
from monitor.exercise.sheet import ExerciseSheet
from monitor.ui.common.widgets import button, row

log = logging.getLogger(__name__)


class ConclusionDialog(QDialog):
    def __init__(self, sheet: ExerciseSheet, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Conclusion: {subject}", subject=sheet.subject.description))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(560, 280)
        self._sheet = sheet = in_this_room(sheet)
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setPlainText(sheet.conclusion)
        self.room, self.physician = QLineEdit(sheet.room), QLineEdit(sheet.physician)
        for field in (self.room, self.physician):
            field.setPlaceholderText(tr("remembered for later tests"))
        save = button(f"{tr('Save')}  (Ctrl+Enter)", self.accept)
        save.setDefault(True)
        form = QFormLayout(self)
        form.addRow(tr("Conclusion"), self.text)
        form.addRow(tr("Physician"), self.physician)
        form.addRow(tr("Room"), self.room)
        form.addRow(row(None, button(tr("Cancel"), self.reject), save))
        for keys in ("Ctrl+Return", "Ctrl+Enter"):
            QShortcut(QKeySequence(keys), self, self.accept)

    @property
    def details(self) -> dict[str, str]:
        """By the sheet's names for them."""
        return {
            "conclusion": self.text.toPlainText(),
            "room": self.room.text(),
            "physician": self.physician.text(),
        }

    def accept(self) -> None:
        """Names that were left as they stood may be those of an old test, so are not remembered."""
        names = replace(self._sheet, room=self.room.text(), physician=self.physician.text())
        if names != self._sheet:
            try:
                remember_room(names)
            except OSError as error:
                log.warning(
                    message("The room and the physician cannot be remembered: {error}", error=error)
                )
        super().accept()
