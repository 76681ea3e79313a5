"""The counts of a stay, and its HRV as one span."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from drivers.messages import message
from dsp.hrv import BANDS, Spectrum
from dsp.kernel import Floats
from dsp.long_hrv import LongVariability
from monitor.analysis.figure_tables import (
    Rows,
    figure_tables,
    rhythm_remark,
    variability_remark,
    variability_rows,
)
from monitor.analysis.figures import Figures
from monitor.core.language import in_window, number, tr
from monitor.ui.common import theme
from monitor.ui.common.plots import DecadeAxis, PlotCard
from monitor.ui.common.widgets import Card, Text, column, row

SPECTRUM_POINTS = 300
LEAST_TABLE_PX, AROUND_ROW_PX = 200, 40
WHOLE_RECORDING = message("whole recording")


class FigureCard(Card):
    def __init__(self, title: str) -> None:
        super().__init__(title.upper())
        self.values: dict[int, Text] = {}
        self._names: dict[int, Text] = {}
        self._rows = column()
        self._rows.setSpacing(4)
        self.body.addSpacing(6)
        self.body.addLayout(self._rows)
        self.body.addStretch(1)

    def show_rows(self, rows: Rows) -> None:
        """It is as wide as its longest row needs, which differs by language."""
        for place, (name, value) in enumerate(rows):
            if place not in self.values:
                self.values[place] = Text("", 14, bold=True)
                self._names[place] = Text("", 13, theme.MUTED)
                self._rows.addLayout(row(self._names[place], None, self.values[place]))
            self._names[place].setText(name)
            self.values[place].setText(value)
        pairs = zip(self._names.values(), self.values.values(), strict=True)
        longest_px = max(
            name.sizeHint().width() + value.sizeHint().width() for name, value in pairs
        )
        self.setFixedWidth(max(longest_px + AROUND_ROW_PX, LEAST_TABLE_PX))


class SummaryView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cards: dict[str, FigureCard] = {}
        axes = {"left": DecadeAxis(), "bottom": _DecadesAcross("bottom")}
        self.spectrum = PlotCard(tr("NN SPECTRUM"), tr("frequency, Hz"), tr("ms²/Hz"), **axes)
        self._density = self.spectrum.curve(theme.TEXT)
        for band in BANDS:
            low, high = np.log10([band.low_hz or 1e-7, band.high_hz])
            region = self.spectrum.shade(low, high, theme.BAND_COLOURS[band.name])
            pg.InfLineLabel(region.lines[1], band.name, position=0.95, anchors=[(1, 0.5)] * 2)
        self.remark = Text("", 12, theme.MUTED)
        self.remark.setWordWrap(True)
        self.spectrum.figures.hide()
        self._spans: list[LongVariability] = []
        self.span = QComboBox()
        self.span.setToolTip(tr("The period that the HRV figures cover"))
        self.span.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.span.addItem(in_window(WHOLE_RECORDING))
        self.span.currentIndexChanged.connect(self._show_span)
        self.span.setSizeAdjustPolicy(self.span.SizeAdjustPolicy.AdjustToContents)
        footer = row(self.remark, self.span)
        footer.setStretch(0, 1)
        self.spectrum.body.addLayout(footer)
        self._row = row(self.spectrum)
        self.basis = Text("", 12, theme.MUTED)
        self.basis.setWordWrap(True)
        layout = column(self._row, self.basis)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def show_figures(self, figures: Figures, made_by: str) -> None:
        for key, table in figure_tables(figures).items():
            if key not in self.cards:
                self.cards[key] = FigureCard(table.title)
                self._row.insertWidget(len(self.cards) - 1, self.cards[key])
            self.cards[key].show_rows(table.rows)
        self.basis.setText(f"{rhythm_remark(figures)} {made_by}")
        days = figures.daily_variability
        self._spans = [figures.variability, *days.values()]
        names = [
            WHOLE_RECORDING,
            *(tr("24 h from {start}", start=figures.recorded.when(start_s)) for start_s in days),
        ]
        self.span.addItems(names[self.span.count() :])
        self.span.setVisible(bool(days))
        self._show_span(self.span.currentIndex())

    def _show_span(self, place: int) -> None:
        long = self._spans[place]
        self.cards["hrv"].title.setText(tr("HRV, {span}", span=self.span.itemText(place)))
        self.cards["hrv"].show_rows(variability_rows(long))
        self.remark.setText(variability_remark(long))
        spectrum = long.whole.spectrum
        self.spectrum.explain(None if spectrum else tr("no spectrum"))
        if spectrum is None:
            self._density.clear()
            return
        decades, density = _on_log_axes(spectrum, lowest_hz=1 / long.whole.span_s)
        self._density.setData(decades, density)
        self.spectrum.plot.setRange(xRange=(decades[0], np.log10(0.5)), padding=0)


class _DecadesAcross(pg.AxisItem):
    def tickSpacing(self, *_: float) -> list[tuple[float, float]]:  # noqa: N802
        return [(1, 0)]

    def tickStrings(self, values: Sequence[float], *_: float) -> list[str]:
        return [number(10**value, f".{max(-round(value), 0)}f") for value in values]


def _on_log_axes(spectrum: Spectrum, lowest_hz: float) -> tuple[Floats, Floats]:
    """The logarithms of frequency and density, averaged in steps of equal ratio."""
    edges_hz = np.geomspace(lowest_hz, spectrum.freqs_hz[-1], SPECTRUM_POINTS)
    counts, freqs, powers = (
        np.histogram(spectrum.freqs_hz, edges_hz, weights=weights)[0]
        for weights in (None, spectrum.freqs_hz, spectrum.density_ms2_hz)
    )
    held = counts > 0
    density = np.maximum(powers[held] / counts[held], 1e-3)
    return np.log10(freqs[held] / counts[held]), np.log10(density)
