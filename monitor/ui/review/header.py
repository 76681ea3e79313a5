"""The top line of a review: whose recording it is, and the ways to put it on paper or in a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from drivers.source import warnings_among
from monitor.analysis.episodes import AF_S
from monitor.analysis.figure_tables import describe_span
from monitor.core.language import in_window, tr
from monitor.jobs.rhythm_naming import name_rhythms
from monitor.recording.contents import RecordingContents
from monitor.recording.reader import Recording
from monitor.report.printout import Printout
from monitor.ui.common import theme
from monitor.ui.common.actions import menu_action, warn
from monitor.ui.common.background import error_text
from monitor.ui.common.printing import Printer
from monitor.ui.common.widgets import Badge, ElidedText, Text, button, column, row
from monitor.ui.review.conclusion import ConclusionTab
from monitor.ui.review.ecg import EcgView
from monitor.ui.review.exporting import FORMATS, ask_and_export
from monitor.ui.review.progress import ProgressDialog


class Header(QWidget):
    rhythms_named = Signal()

    def __init__(
        self,
        recording: Recording,
        menu: QMenu,
        view: EcgView,
        conclusion: ConclusionTab,
        say: Callable[[str], object],
    ) -> None:
        super().__init__()
        self._recording, self._view, self._conclusion = recording, view, conclusion
        self.printer = Printer(self, say)
        review, simulated, self.state = Badge(), Badge(), Badge()
        self.name, self.details = ElidedText("", 15, bold=True), ElidedText("", 12, theme.MUTED)
        self.warning = Text("", 13, theme.AMBER, bold=True)
        self.warning.setWordWrap(True)
        tip = tr("This recording has no rhythm analysis. Look for atrial fibrillation in it now.")
        self.find_af = button(tr("Look for AF"), self._name_rhythms, tip)
        self.line = row(review, simulated, self.name, self.details, None, self.state, self.find_af)
        self.line.setSpacing(12)
        self.buttons = row(*map(_button_with, self._menus(menu)))
        self.line.addLayout(self.buttons)
        self.setLayout(column(self.line, self.warning))
        self.warning.hide()
        self.find_af.hide()
        review.show_text(tr("REVIEW"), theme.BLUE)
        simulated.show_text(tr("SIMULATED") if recording.simulated else "", theme.VIOLET)
        self.state.show_text(tr("LOADING"), theme.MUTED)

    def show_stay(self, recording: Recording, stay: RecordingContents) -> None:
        self._recording, name = recording, stay.labels.text or recording.info.name
        self.window().setWindowTitle(tr("Review: {name}", name=name))
        self.name.setText(name)
        self.find_af.setVisible(not stay.detected_rhythms and stay.duration_s >= 2 * AF_S)
        source = [] if recording.source == name else [in_window(recording.source)]
        self.details.setText("  ·  ".join([describe_span(stay), *source]))
        self.warning.setText(" ".join(map(in_window, warnings_among(recording.info.notes))))
        self.warning.setVisible(bool(self.warning.text()))

    def show_growth(self, grows: bool) -> None:
        self.state.show_text(tr("● STILL RECORDING") if grows else "", theme.TEXT)

    def show_failure(self, reason: str) -> None:
        self.state.show_text(tr("CANNOT BE READ"))
        self.details.setText(reason)

    def _menus(self, menu: QMenu) -> list[QMenu]:
        strip, exports, report = map(
            menu.addMenu,
            (
                tr("Strip", context="menu"),
                tr("Export", context="menu"),
                tr("Report", context="menu"),
            ),
        )
        printer = self.printer
        self.print_strip, self.save_strip = (
            menu_action(strip, text, key, partial(self._with_strip, action))
            for text, key, action in (
                (tr("Print the strip…"), "Ctrl+P", printer.print_strip),
                (tr("Save the strip as PDF…"), "Ctrl+S", printer.save_strip),
            )
        )
        self.print_report = menu_action(
            report, tr("Print the report…"), "Ctrl+Shift+P", self._print
        )
        self.exports = {
            name: menu_action(exports, f"{in_window(title)}…", "", partial(self._export, name))
            for name, (title, _) in FORMATS.items()
            if name != "pdf"
        }
        self.exports["pdf"] = menu_action(
            report, tr("Save the report as PDF…"), "Ctrl+Shift+S", partial(self._export, "pdf")
        )
        exports.addSeparator()
        self.only_stretch = menu_action(exports, tr("Only the selected stretch"), "", lambda: None)
        self.only_stretch.setCheckable(True)
        self.only_stretch.setEnabled(False)
        return [strip, exports, report]

    def _name_rhythms(self) -> None:
        remark = tr("The beats and your corrections are kept.")
        dialog = ProgressDialog(self, tr("Looking for atrial fibrillation…"), remark)
        self.find_af.setEnabled(False)
        dialog.finished.connect(lambda: self.find_af.setEnabled(True))
        dialog.run(
            partial(name_rhythms, self._recording),
            lambda _: self.rhythms_named.emit(),
            lambda error: warn(
                self, tr("The rhythm could not be analysed: {error}", error=error_text(error))
            ),
        )

    def _with_strip(self, action: Callable[[Printout], None]) -> None:
        if (strip := self._view.strip()) is not None:
            action(strip)

    def _print(self) -> None:
        if (stay := self._view.stay) is not None:
            self._conclusion.save()
            self.printer.print_report(replace(stay, conclusion=self._conclusion.conclusion))

    def _export(self, format_name: str) -> None:
        self._conclusion.save()
        partial_export = format_name != "pdf" and self.only_stretch.isChecked()
        span_s = self._view.stretch_s if partial_export else None
        ask_and_export(self.window(), self._recording, format_name, span_s)


def _button_with(menu: QMenu) -> QPushButton:
    button = QPushButton(menu.title())
    button.setMenu(menu)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
