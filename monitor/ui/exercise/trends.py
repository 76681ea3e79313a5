"""The rate and the synphase indices against their rest bands, with the phases shaded."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from drivers.messages import message
from dsp.kernel import Floats
from monitor.core.formatting import figure
from monitor.core.language import tr
from monitor.exercise.history import SavedTest
from monitor.exercise.recovery import RestBand, Series
from monitor.exercise.sheet import Phase, Phases
from monitor.exercise.trends import TrendLine, index_line, rate_line
from monitor.exercise.wording import date_text
from monitor.ui.common import theme
from monitor.ui.common.plots import PlotCard, TimeAxis

PHASE_COLOURS: dict[Phase, str] = {"load": theme.AMBER, "recovery": theme.BLUE}
RATE_TITLE = message("RATE, bpm")
LEAST_SHOWN_S = 120.0
TO_THE_RIGHT = [(0, 0.5)] * 2  # of its line, wherever in the plot that stands
COMPARISON_STYLES = ((theme.GREEN, "o"), (theme.BLUE, "s"), (theme.VIOLET, "t"), (theme.AMBER, "d"))


class PhaseCard(PlotCard):
    """Its times are counted from `origin_s`."""

    def __init__(self, title: str, colour: str) -> None:
        super().__init__(title, bottom=TimeAxis())
        self.plot.layout.setContentsMargins(1, 7, 1, 1)  # room for a label at the very top
        self.origin_s = 0.0
        self.line = self.curve(colour)
        self.shades = {phase: self.shade(0, 0, tint) for phase, tint in PHASE_COLOURS.items()}
        self.shades["recovery"].setBrush(theme.translucent(theme.BLUE, 0.06))
        pg.InfLineLabel(
            self.shades["load"].lines[0],
            tr("load", context="mark on a chart"),
            position=0.07,
            color=theme.AMBER,
            anchors=TO_THE_RIGHT,
        )
        self._band = self.shade(0, 0, theme.GREEN, upright=False)
        self._recovered = pg.InfiniteLine(pen=pg.mkPen(theme.TEXT, style=Qt.PenStyle.DashLine))
        pg.InfLineLabel(
            self._recovered,
            tr("recovered", context="mark on a chart"),
            position=0.9,
            color=theme.TEXT,
        )
        self.plot.addItem(self._recovered, ignoreBounds=True)
        self.mark_recovery(None)

    def show_phases(self, phases: Phases, from_s: float, to_s: float) -> None:
        for phase, shade in self.shades.items():
            span = phases.span(phase, to_s)
            shade.setVisible(span is not None)
            if span is not None:
                shade.setRegion([edge_s - self.origin_s for edge_s in span])
        to_s = max(to_s, from_s + LEAST_SHOWN_S)
        self.plot.setXRange(from_s - self.origin_s, to_s - self.origin_s, padding=0.01)

    def mark_recovery(self, time_s: float | None) -> None:
        self._recovered.setVisible(time_s is not None)
        self._recovered.setValue((time_s or 0.0) - self.origin_s)

    def _draw(self, trend: TrendLine, why_empty: str) -> None:
        self.line.setData(trend.times_s - self.origin_s, trend.values, connect="finite")
        self._band.setVisible(trend.rest_band is not None)
        self._band.setRegion(trend.rest_band or (0, 0))
        if trend.limits is not None:
            self.plot.setYRange(*trend.limits, padding=0)
        self.explain(None if trend.limits else why_empty)


class RateCard(PhaseCard):
    def __init__(self) -> None:
        super().__init__(RATE_TITLE, theme.GREEN)
        self.plot.setYRange(50, 130)

    def show_rates(
        self, times_s: Floats, rates_bpm: Floats, band: tuple[float, float] | None
    ) -> None:
        self._draw(rate_line(times_s, rates_bpm, band), tr("no rate yet"))


class IndexCard(PhaseCard):
    """An index as a multiple of its median at rest."""

    def show_index(self, series: Series, band: RestBand | None, why_not: str) -> None:
        self._draw(index_line(series, band), why_not)


def index_cards() -> tuple[IndexCard, IndexCard]:
    return IndexCard(tr("SYNPHASE INDEX, × rest"), theme.AMBER), IndexCard(
        tr("ALIGNED INDEX, × rest"), theme.CYAN
    )


class RecoveryComparison(PlotCard):
    """The counts of a test laid over those of the same subject's earlier ones."""

    def __init__(self) -> None:
        title = tr("RECOVERY, WITH THE SUBJECT'S EARLIER TESTS")
        super().__init__(title, tr("time from the end of the load"), "bpm", bottom=TimeAxis())
        self.figures.hide()
        self.plot.addLegend(offset=(-10, 5), labelTextColor=theme.TEXT)

    def show_tests(self, tests: Sequence[SavedTest]) -> None:
        self.plot.clear()
        counted = [test for test in tests if test.summary.get("bins")]
        for test, (colour, symbol) in zip(counted, COMPARISON_STYLES, strict=False):
            bins = [(each["to_s"], each["bpm"]) for each in test.summary["bins"]]
            name = tr(
                "{date}, rest {bpm}",
                date=date_text(test.when),
                bpm=figure(test.summary["rest_bpm"]),
            )
            marks = {"symbol": symbol, "symbolSize": 6, "symbolBrush": colour, "symbolPen": None}
            self.plot.plot(
                np.array(bins, dtype=float), pen=colour, name=name, connect="finite", **marks
            )
        self.explain(
            None if counted else tr("no recovery to show") if tests else tr("no saved tests")
        )
