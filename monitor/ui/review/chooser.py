"""Choose one of the user's recordings, a file that was reviewed before, or any other."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QFileDialog, QLineEdit, QTreeWidgetItem, QWidget

from monitor.core.formatting import date_text, elapsed
from monitor.core.language import in_window, tr
from monitor.recording.library import list_reviewable, recordings_folder
from monitor.recording.reader import Recording
from monitor.ui.common import theme
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.file_dialogs import pick
from monitor.ui.common.widgets import ElidedText, button, column, row
from monitor.ui.review.lists import make_list

FOLDER = Qt.ItemDataRole.UserRole


class RecordingChooser(QDialog):
    chosen = Signal(Path)
    file_chosen = Signal(str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Recordings"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(860, 460)
        self.search = QLineEdit(placeholderText=tr("Search"))
        self.search.textChanged.connect(self._filter)
        self.tree = make_list(
            (
                tr("Recorded", context="column"),
                tr("Bed"),
                tr("Patient"),
                tr("Length", context="duration"),
                tr("Source"),
            ),
            stretching=2,
        )
        self.tree.itemDoubleClicked.connect(lambda: self._open())
        self.remark = ElidedText(tr("Searching…"), 12, theme.MUTED)
        self.confirm = button(tr("Review", context="button"), self._open)
        self.confirm.setEnabled(False)
        buttons = row(
            button(tr("Open a file…"), self._pick),
            button(tr("Another folder…"), self._browse),
            None,
        )
        buttons.addWidget(button(tr("Cancel"), self.reject))
        buttons.addWidget(self.confirm)
        layout = column(self.search, self.tree, self.remark, buttons)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.confirm.setDefault(True)
        self._worker = Runner(self, lambda error: self.remark.setText(error_text(error)))
        self._worker.run_newest(list_reviewable, self._fill)

    def _fill(self, recordings: list[Recording]) -> None:
        for each in recordings:
            made, labels = each.made.astimezone(), each.labels
            item = QTreeWidgetItem(
                [
                    f"{date_text(made)} {made:%H:%M}",
                    labels.bed,
                    labels.patient,
                    elapsed(each.duration_s),
                    in_window(each.source),
                ]
            )
            item.setData(0, FOLDER, str(each.folder))
            self.tree.addTopLevelItem(item)
        self.remark.setText(
            tr(
                "Recordings and reviewed files in {folder}: {total}",
                folder=recordings_folder().parent,
                total=len(recordings),
            )
        )
        self._filter(self.search.text())

    def _filter(self, wanted: str) -> None:
        shown = []
        for place in range(self.tree.topLevelItemCount()):
            item = self.tree.topLevelItem(place)
            assert item is not None
            text = " ".join(item.text(each) for each in range(item.columnCount()))
            item.setHidden(wanted.casefold() not in text.casefold())
            shown += [] if item.isHidden() else [item]
        self.confirm.setEnabled(bool(shown))
        if shown:
            self.tree.setCurrentItem(shown[0])

    def _open(self) -> None:
        if (item := self.tree.currentItem()) is not None:
            self._give(item.data(0, FOLDER))

    def _pick(self) -> None:
        def give(paths: list[str]) -> None:
            self.accept()
            self.file_chosen.emit(paths[0])

        pick(self, tr("Review an ECG file"), QFileDialog.FileMode.ExistingFile, give)

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("Choose the folder of a recording")):
            self._give(folder)

    def _give(self, folder: str) -> None:
        self.accept()
        self.chosen.emit(Path(folder))
