"""The default panel: synphase spectrum and index, tachogram and HRV spectrum."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from drivers.messages import message
from dsp.hrv import BANDS, Spectrum, left_out_words
from dsp.kernel import Singles
from dsp.synphase import WINDOW_S
from monitor.core.formatting import UNKNOWN, elapsed, figure, power_of_ten, squared, unit_text
from monitor.core.intervals import intervals_of
from monitor.core.language import in_window, number, tr
from monitor.core.timeline import Timeline
from monitor.events import Beat, Hrv, Quality, Rhythm, Synphase
from monitor.pipeline import Pipeline
from monitor.pipeline.stages.hrv import SPAN_S
from monitor.ui.bedside.panels import Panel
from monitor.ui.common import theme
from monitor.ui.common.plots import DecadeAxis, HeatMapCard, PlotCard, TimeAxis, with_breaks
from monitor.ui.common.widgets import Text, row

FILLING = message("collecting the first {seconds:.0f} s", seconds=WINDOW_S)


class SynphaseSpectrumCard(HeatMapCard):
    def __init__(self) -> None:
        super().__init__(
            tr("SYNPHASE SPECTRUM, {seconds:.0f} s", seconds=WINDOW_S),
            tr("lag u, s"),
            tr("component k"),
        )

    def show_spectrum(self, spectrum: Singles | None, latest: Synphase | None, unit: str) -> None:
        if spectrum is None or latest is None or latest.period_s is None:
            self.show_reason((latest and latest.reason) or FILLING)
            return
        top = float(np.quantile(spectrum, 0.998)) or 1.0
        exponent = math.floor(math.log10(top))
        extent = QRectF(0, -0.5, latest.period_s, len(spectrum))
        self.show_image(spectrum / 10.0**exponent, extent, (0, top / 10.0**exponent))
        scale = f"{power_of_ten(exponent)} {in_window(squared(unit))}"
        self.figures.setText(
            tr("period {period_s:.3f} s   |B| in {scale}", period_s=latest.period_s, scale=scale)
        )


class TrendCard(PlotCard):
    """A plot of the last minutes."""

    def __init__(self, title: str, y_label: str, **axes: pg.AxisItem) -> None:
        self._time_axis = TimeAxis()
        super().__init__(title, tr("time"), y_label, bottom=self._time_axis, **axes)

    def follow(self, timeline: Timeline, span_s: float = SPAN_S) -> float:
        """Move the time axis on, and give its start."""
        from_s = max(timeline.now_s - span_s, timeline.start_s)
        self._time_axis.clock_at = timeline.clock_at
        self.plot.setXRange(from_s, max(timeline.now_s, from_s + 60), padding=0.01)
        return from_s


class IndexTrendCard(TrendCard):
    def __init__(self) -> None:
        super().__init__(tr("SYNPHASE INDEX"), "", left=DecadeAxis())
        self.fixed, self.aligned = self.curve(theme.AMBER), self.curve(theme.CYAN)
        self.aligned.setPen(pg.mkPen(theme.CYAN, dash=[4, 2]))
        self._values = (Text("", 13, theme.AMBER), Text("", 13, theme.CYAN))
        self.figures.hide()
        self.body.insertLayout(1, row(*self._values, None))

    def refresh(self, timeline: Timeline) -> None:
        events = timeline.since(Synphase, self.follow(timeline))
        times_s = np.array([event.t for event in events])
        series = [event.index for event in events], [event.aligned_index for event in events]
        decades = np.log10(with_breaks([[value or None for value in each] for each in series]))  # type: ignore[misc]
        for curve, values in zip((self.fixed, self.aligned), decades, strict=True):
            curve.setData(times_s, values, connect="finite")
        for text, name, each in zip(
            self._values, (tr("— fixed"), tr("┄ aligned")), series, strict=True
        ):
            text.setText(f"{name} {number(each[-1], '.1e') if each and each[-1] else UNKNOWN}")
        if known := np.isfinite(decades).any():
            self.plot.setYRange(math.floor(np.nanmin(decades)), math.ceil(np.nanmax(decades)))
        self.label_axes("", squared(timeline.info.unit))
        self.explain(None if known else events[-1].reason if events else FILLING)


class TachogramCard(TrendCard):
    def __init__(self) -> None:
        super().__init__(tr("TACHOGRAM"), tr("RR, ms"))
        self.normal = self.curve(theme.GREEN)
        self.others = pg.ScatterPlotItem(symbol="x", size=6, pen=None, brush=theme.AMBER)
        self.plot.addItem(self.others)

    def refresh(self, timeline: Timeline) -> None:
        from_s, rhythms = self.follow(timeline), timeline.since(Rhythm, -math.inf)
        beats, seconds = timeline.since(Beat, from_s), timeline.since(Quality, from_s)
        intervals = intervals_of(beats, seconds, rhythms)
        times_s, rr_ms = intervals.times_s, intervals.rr_ms
        self.normal.setData(times_s, np.where(intervals.normal, rr_ms, np.nan), connect="finite")
        other = ~intervals.normal & np.isfinite(rr_ms)
        self.others.setData(times_s[other], rr_ms[other])
        if known := np.isfinite(rr_ms).any():
            self.plot.setYRange(np.nanmin(rr_ms) - 40, np.nanmax(rr_ms) + 40)
        self.explain(None if known else tr("waiting for beats"))
        hrv = timeline.latest(Hrv) or Hrv(0.0, 0.0)
        figures = f"SDNN {figure(hrv.sdnn_ms)}   RMSSD {figure(hrv.rmssd_ms)} {unit_text('ms')}"
        absent = hrv.reason and hrv.sdnn_ms is None and hrv.rmssd_ms is None
        self.figures.setText(tr("No HRV: {reason}", reason=hrv.reason) if absent else figures)


class HrvSpectrumCard(PlotCard):
    def __init__(self) -> None:
        super().__init__(tr("HRV SPECTRUM"), tr("frequency, Hz"), tr("1000 ms²/Hz"))
        self._powers = {
            band.name: Text("", 13, theme.BAND_COLOURS[band.name]) for band in BANDS[1:]
        }
        self.figures.hide()
        self.body.insertLayout(
            1, row(*self._powers.values(), Text(unit_text("ms²"), 13, theme.MUTED), None)
        )
        for band in BANDS[1:]:
            self.shade(band.low_hz, band.high_hz, theme.BAND_COLOURS[band.name])
        self.density = self.curve(theme.TEXT)
        self.plot.setXRange(0, 0.42, padding=0)

    def show_spectrum(self, spectrum: Spectrum | None, hrv: Hrv | None) -> None:
        hrv = hrv or Hrv(0.0, 0.0)
        title = [tr("HRV SPECTRUM"), elapsed(hrv.span_s)]
        if hrv.left_out is not None:
            title.append(tr("{percent:.0f} % excluded", percent=100 * hrv.left_out))
        self.title.setText(", ".join(title))
        self.title.setToolTip(
            in_window(left_out_words(hrv.left_out, hrv.left_out_for)) if hrv.left_out else ""
        )
        powers = (hrv.vlf_ms2, hrv.lf_ms2, hrv.hf_ms2)
        for (name, text), power_ms2 in zip(self._powers.items(), powers, strict=True):
            text.setText(f"{name} {figure(power_ms2)}")
        resolved = [band for band in BANDS if hrv.span_s >= band.min_span_s]
        if spectrum is None or not resolved or powers == (None, None, None):
            self.density.clear()
            self.explain(hrv.reason or tr("HF needs 1 min of signal, LF 2 min, VLF 5 min"))
            return
        shown = spectrum.freqs_hz > resolved[0].low_hz
        density = spectrum.density_ms2_hz[shown] / 1000
        self.density.setData(spectrum.freqs_hz[shown], density)
        self.plot.setYRange(0, 1.05 * density.max() or 1.0, padding=0)
        self.explain(None)


class OverviewPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.spectrum, self.index = SynphaseSpectrumCard(), IndexTrendCard()
        self.tachogram, self.hrv = TachogramCard(), HrvSpectrumCard()
        cards = row()
        for card in (self.spectrum, self.index, self.tachogram, self.hrv):
            cards.addWidget(card, 1)
        self.setLayout(cards)

    def refresh(self, pipeline: Pipeline) -> None:
        timeline = pipeline.timeline
        latest = timeline.latest(Synphase)
        self.spectrum.show_spectrum(pipeline.synphase.spectrum, latest, timeline.info.unit)
        self.index.refresh(timeline)
        self.tachogram.refresh(timeline)
        self.hrv.show_spectrum(pipeline.hrv.spectrum, timeline.latest(Hrv))
