"""The four views with their own controls, and the tabs that hold them for a review."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from threading import Lock

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QSpinBox, QTabWidget

from drivers.messages import joined, message
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.gaussian import patient_beat
from monitor.analysis.methods.request import SHORTEST_ST_T_MS, ST_T_LIMITS_MS, Request
from monitor.analysis.methods.st_t import append_rows, result_rows
from monitor.analysis.methods.zone_table import read_zones
from monitor.analysis.stretch import AnalysedStretch
from monitor.core.language import in_window, tr
from monitor.report.charts.cyclic import CYCLIC
from monitor.report.charts.gaussian import GAUSSIAN, SPECTRA_SECTION
from monitor.report.charts.norms import HRV_NORMS
from monitor.report.charts.st_t import ST_T
from monitor.ui.common.methods.view import MakeStretch, MethodView
from monitor.ui.common.preferences import preferences, remember
from monitor.ui.common.widgets import button, chooser
from replay.fitted import write_beat

TABLES = joined([message("Tables (*.csv *.tsv *.txt *.xlsx)"), message("All files (*)")], ";;")
CUTS: dict[str, str] = {message("Cut after T"): "t-p", message("Cut in mid-ST"): "mid-st"}


class CyclicView(MethodView):
    method = CYCLIC

    def __init__(self) -> None:
        super().__init__()
        tip = tr(
            "Take the zones from a table with one row for each cycle, in seconds from the start"
        )
        self.controls.addWidget(button(tr("Zone table…"), self._choose_zones, tip))
        self.controls.addWidget(button(tr("Automatic zones"), lambda: self.ask(zones_s=None)))

    def use_zones(self, path: Path) -> None:
        self.attempt(lambda _: self.ask(zones_s=read_zones(path)))

    def _choose_zones(self) -> None:
        if name := QFileDialog.getOpenFileName(self, tr("Zone boundaries"), "", in_window(TABLES))[
            0
        ]:
            self.use_zones(Path(name))


class GaussianView(MethodView):
    method = GAUSSIAN

    def __init__(self) -> None:
        super().__init__()
        self.request = Request(cycles_back=0)
        self.cycle = QSpinBox(maximum=9999, prefix=f"{tr('Cycles back:')} ")
        self.cycle.setSpecialValueText(tr("Last cycle"))
        self.cycle.setToolTip(tr("The cycle to draw"))
        self.cycle.valueChanged.connect(lambda back: self.ask(cycles_back=back))
        self.cut = chooser(
            CUTS,
            "",
            lambda cut: self.ask(cut=CUTS[cut]),
            tr("Where cycles are cut apart for their spectra"),
        )
        self.paper_form = button(
            tr("The paper's formula"),
            lambda: self.ask(paper_spectrum=self.paper_form.isChecked()),
            tr("Leave out the part of the spectrum that asymmetry adds"),
        )
        self.paper_form.setCheckable(True)
        save = button(
            tr("Save beat…"), self._choose_file, tr("The median normal cycle, for sim:beat=FILE")
        )
        for control in (self.cycle, self.cut, self.paper_form, save):
            self.controls.addWidget(control)
        self.section.currentTextChanged.connect(lambda _: self._offer_controls())
        self._offer_controls()

    def save_beat(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        def save(findings: Findings) -> None:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_beat(path, *patient_beat(findings.cycles, findings.gaussian))
            then()

        self.attempt(save)

    def _offer_controls(self) -> None:
        for control in (self.cut, self.paper_form):
            control.setVisible(self.section.choice == SPECTRA_SECTION)

    def _choose_file(self) -> None:
        if name := QFileDialog.getSaveFileName(self, tr("Save beat"), "beat.toml", "*.toml")[0]:
            self.save_beat(Path(name))


class StTView(MethodView):
    method = ST_T

    def __init__(self) -> None:
        super().__init__()
        self.charts.interval_moved.connect(self._mark)
        undo_tip = tr("Undo the dragging of the handles")
        add_tip = tr("Append every degree to a CSV table")
        self.controls.addWidget(
            button(tr("Automatic interval"), lambda: self.ask(st_t_ms=None), undo_tip)
        )
        self.controls.addWidget(button(tr("Add to table…"), self._choose_table, add_tip))

    def add_to_table(self, path: Path) -> None:
        self.attempt(lambda shown: append_rows(path, result_rows(shown.cycles, shown.st_t)))

    def _mark(self, on_ms: float, off_ms: float) -> None:
        off_ms = min(max(off_ms, on_ms + SHORTEST_ST_T_MS), ST_T_LIMITS_MS[1])
        self.ask(st_t_ms=(round(min(on_ms, off_ms - SHORTEST_ST_T_MS)), round(off_ms)))

    def _choose_table(self) -> None:
        last = str(preferences().value("st_t_table", "st_t.csv"))
        appends = QFileDialog.Option.DontConfirmOverwrite
        title = tr("Add to table")
        if name := QFileDialog.getSaveFileName(self, title, last, "*.csv", options=appends)[0]:
            remember("st_t_table", name)
            self.add_to_table(Path(name))


class NormsView(MethodView):
    method = HRV_NORMS


VIEWS: tuple[type[MethodView], ...] = (CyclicView, GaussianView, StTView, NormsView)


class MethodViews(QTabWidget):
    """All four on one stretch, which is made once, when the first of them is looked at."""

    def __init__(self) -> None:
        super().__init__()
        self.views = [view() for view in VIEWS]
        self._making = Lock()
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for view in self.views:
            self.addTab(view, in_window(view.method.title))

    def show_stretch(self, make: MakeStretch) -> None:
        """`make` is called off the window's thread, and never while another is running."""
        make_once, making = cache(make), self._making

        def make_in_turn() -> AnalysedStretch:
            with making:
                return make_once()

        for view in self.views:
            view.clear(tr("Analysing the stretch…"))
            view.show_stretch(make_in_turn)
