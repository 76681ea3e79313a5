"""The physician's conclusion, typed beside the figures that it rests on."""

from dataclasses import asdict, replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from drivers.messages import message
from drivers.source import InputError
from monitor.analysis.figure_tables import figure_tables
from monitor.analysis.figures import Figures
from monitor.core.language import tr
from monitor.recording.labels import Conclusion, one_line
from monitor.recording.reader import Recording
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, ElidedText, Text, row
from monitor.ui.review.summary import FigureCard

SAVED_AFTER_MS = 1500
TABLES = ("rate", "beats", "rhythm")


class ConclusionTab(QWidget):
    """Saves itself in each pause of the typing."""

    HINT = message("The conclusion is saved as you type, and printed on the report.")

    renamed = Signal()

    def __init__(self, recording: Recording) -> None:
        super().__init__()
        self._recording = recording
        self._saved, self._patient = recording.conclusion(), recording.labels.patient
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setPlainText(self._saved.text)
        self.text.setFont(theme.font(14))
        self.text.setStyleSheet(f"background: {theme.CONTROL}; border-radius: 5px; padding: 4px")
        self.patient, self.physician = QLineEdit(self._patient), QLineEdit(self._saved.physician)
        self.problem = ElidedText("", 12, theme.AMBER, bold=True)
        self._card = card = Card(tr("CONCLUSION"))
        self._names = Text(), Text()
        card.body.setSpacing(6)
        card.body.addWidget(self.text, 1)
        card.body.addLayout(row(self._names[0], self.patient, self._names[1], self.physician))
        card.body.addWidget(self.problem)
        self.problem.hide()
        self._cards: dict[str, FigureCard] = {}
        self._row = row(card)
        self.setLayout(self._row)
        self.setFocusProxy(self.text)
        self._pause = QTimer(self, singleShot=True, interval=SAVED_AFTER_MS)
        self._pause.timeout.connect(self.save)
        for field in (self.text, self.patient, self.physician):
            field.textChanged.connect(lambda *_: self._pause.start())
        self.reword()

    def reword(self) -> None:
        """The fields stay, with their text, cursor and undo. `show_figures` is to follow."""
        self._card.title.setText(tr("CONCLUSION"))
        self.text.setPlaceholderText(tr("Type the conclusion."))
        for label, name in zip(self._names, (tr("Patient"), tr("Physician")), strict=True):
            label.setText(name)
        while self._cards:
            _, card = self._cards.popitem()
            card.hide()
            card.deleteLater()

    @property
    def conclusion(self) -> Conclusion:
        return Conclusion(self.text.toPlainText().strip(), one_line(self.physician.text()))

    def show_figures(self, figures: Figures) -> None:
        for key, table in figure_tables(figures).items():
            if key in TABLES:
                if key not in self._cards:
                    self._cards[key] = FigureCard(table.title)
                    self._row.addWidget(self._cards[key])
                self._cards[key].show_rows(table.rows)

    def save(self) -> bool:
        """False if what was typed is not in the recording."""
        self._pause.stop()
        try:
            if self.conclusion != self._saved:
                self._recording.conclude(self.conclusion)
                self._saved = self.conclusion
            if (patient := one_line(self.patient.text())) != self._patient:
                labels = replace(Recording(self._recording.folder).labels, patient=patient)
                self._recording.store("labels", asdict(labels))
                self._patient = patient
                self.renamed.emit()
        except InputError as error:
            self.problem.setText(tr("This is not saved: {error}", error=error))
            self.problem.show()
            return False
        self.problem.hide()
        return True

    def hideEvent(self, _: QHideEvent) -> None:
        self.save()
