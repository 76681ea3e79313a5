"""What the four views share: a column of controls beside one row of charts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from drivers.messages import message
from drivers.source import InputError
from monitor.analysis.methods.cycles import WithheldError
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.request import Request
from monitor.analysis.stretch import AnalysedStretch
from monitor.core.language import in_window, tr
from monitor.report.charts import Exhibit, Method, exhibits, sentence
from monitor.ui.common import theme
from monitor.ui.common.actions import warn
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.methods.cards import ExhibitRow
from monitor.ui.common.widgets import ElidedText, chooser, column, row

CONTROLS_WIDTH_PX = 162
ANY_LEAD = message("Best lead")

MakeStretch = Callable[[], AnalysedStretch]


class MethodView(QWidget):
    """Computes on a worker thread, and only while it can be seen."""

    method: ClassVar[Method]

    def __init__(self) -> None:
        super().__init__()
        self.request = Request()
        self.findings: Findings | None = None
        """Those on show."""
        self._make: MakeStretch | None = None
        self._made_by: MakeStretch | None = None
        self._out_of_date = False
        self.worker = Runner(self, lambda error: self._show_failure(error_text(error)))
        self.charts = ExhibitRow()
        sections = self.method.sections
        self.section = chooser(
            sections, next(iter(sections)), lambda _: self._compute(), tr("Which charts to show")
        )
        self.lead = chooser(
            [ANY_LEAD], ANY_LEAD, lambda _: self._choose_lead(), tr("The lead to study")
        )
        self.caption = ElidedText("", 11, theme.MUTED)
        self.controls = column(self.section, self.lead)
        self.controls.setSpacing(4)
        side = QWidget()
        side.setFixedWidth(CONTROLS_WIDTH_PX)
        side.setLayout(column(self.controls, None, self.caption))
        self.setLayout(row(side, self.charts))
        self.clear(tr("Choose a stretch of ECG."))

    def show_stretch(self, make: MakeStretch) -> None:
        """What is on show stays until the new stretch is ready."""
        self._make = make
        self._compute()

    def clear(self, said: str) -> None:
        """Take away a stretch that must not be mistaken for the one to come."""
        self.worker.discard()
        self.findings = self._make = self._made_by = None
        self.caption.setText("")
        self.charts.show_words(said)

    def ask(self, **changes: Any) -> None:
        self.request = replace(self.request, **changes)
        self._compute()

    def attempt(self, action: Callable[[Findings], object]) -> None:
        """Do something with what is on show, or say why it cannot be done."""
        try:
            if self.findings is None:
                raise WithheldError(message("there is nothing on show yet"))
            action(self.findings)
        except (InputError, WithheldError, OSError) as error:
            warn(self, sentence(error))

    def showEvent(self, _: QShowEvent) -> None:
        if self._out_of_date:
            self._compute()

    def _choose_lead(self) -> None:
        place = self.lead.currentIndex()
        self.ask(lead=str(place - 1) if place > 0 else None)

    def _compute(self) -> None:
        self._out_of_date = not self.isVisible()
        if self._make is not None and not self._out_of_date:
            known = self.findings if self._made_by is self._make else None
            section = self.section.choice
            self.worker.run_newest(
                partial(_find, self.method, section, self._make, known, self.request),
                self._show_result,
            )

    def _show_result(self, result: tuple[MakeStretch, Findings, list[Exhibit]]) -> None:
        self._made_by, self.findings, shown = result
        names = self.findings.stretch.info.lead_names
        leads = [in_window(ANY_LEAD), *(tr("Lead {lead}", lead=name) for name in names)]
        if leads != [self.lead.itemText(place) for place in range(self.lead.count())]:
            with QSignalBlocker(self.lead):
                self.lead.clear()
                self.lead.addItems(leads)
        self.caption.setText(self.findings.caption)
        self.charts.show_exhibits(shown)

    def _show_failure(self, said: str) -> None:
        self.findings = None
        self.charts.show_words(sentence(said))


def _find(
    method: Method, section: str, make: MakeStretch, known: Findings | None, request: Request
) -> tuple[MakeStretch, Findings, list[Exhibit]]:
    findings = Findings(make(), request) if known is None else known.asking(request)
    _ = findings.cycles  # the caption needs them, and the window's thread must not wait
    return make, findings, exhibits(method.sections[section], findings)
