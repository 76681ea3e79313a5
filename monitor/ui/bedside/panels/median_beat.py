"""The median beat with its marks, its figures, and the trend of ST."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QGridLayout

from drivers.messages import message
from dsp.waves import marks
from dsp.waves.measures import measure, st_after_j_s
from dsp.waves.median import MedianBeat
from monitor.core.formatting import figure
from monitor.core.language import tr
from monitor.core.timeline import Timeline
from monitor.events import Shape
from monitor.pipeline import Pipeline
from monitor.ui.bedside.panels import Panel
from monitor.ui.bedside.panels.overview import TrendCard
from monitor.ui.bedside.shape_card import remarks, st_text
from monitor.ui.common import theme
from monitor.ui.common.plots import PlotCard, with_breaks
from monitor.ui.common.widgets import Card, ElidedText, Text, chooser, row

WAVES = {
    "P": (marks.P_ON, marks.P_OFF, theme.BLUE),
    "QRS": (marks.QRS_ON, marks.QRS_OFF, theme.MUTED),
    "T": (marks.T_ON, marks.T_OFF, theme.VIOLET),
    "U": (marks.U_ON, marks.U_OFF, theme.CYAN),
}
BOUNDARIES = [column for onset, end, _ in WAVES.values() for column in (onset, end)]
INTERVALS = {
    message("PR"): "pr_ms",
    "QRS": "qrs_ms",
    "QT": "qt_ms",
    message("QTc Bazett"): "qtc_bazett_ms",
    message("QTc Fridericia"): "qtc_fridericia_ms",
}
ST_COLUMNS = 4
ST_RANGE_MV = 0.25


class BeatCard(PlotCard):
    def __init__(self) -> None:
        super().__init__(tr("MEDIAN BEAT"), tr("time from R, ms"))
        self.plot.getAxis("left").setStyle(hideOverlappingLabels=True)
        self.plot.addLine(y=0, pen=pg.mkPen(theme.FAINT, dash=[2, 3]))
        self.trace = self.curve(theme.GREEN)
        self.bands = {name: self.shade(0, 0, wave[2]) for name, wave in WAVES.items()}
        self.names = {
            name: pg.TextItem(name, wave[2], anchor=(0.5, 0)) for name, wave in WAVES.items()
        }
        self.names["ST"] = pg.TextItem("ST", theme.AMBER, anchor=(0.5, 1.2))
        self.boundaries = pg.ScatterPlotItem(symbol="o", size=5, pen=None, brush=theme.TEXT)
        self.st_point = pg.ScatterPlotItem(symbol="d", size=10, pen=None, brush=theme.AMBER)
        for item in (*self.names.values(), self.boundaries, self.st_point):
            self.plot.addItem(item, ignoreBounds=True)
        self.plot.setRange(xRange=(-350, 650), yRange=(-0.5, 1.5))

    def show_beat(self, beat: MedianBeat, lead: int, *, with_st: bool) -> None:
        from_s, to_s = beat.span_s
        shown = (beat.times_s >= from_s) & (beat.times_s <= to_s)
        times_ms, trace = 1000 * beat.times_s[shown], beat.samples[shown, lead]
        marks_ms, height = 1000 * beat.marks_s[lead], np.ptp(trace)
        top = trace.max() + 0.22 * height
        self.trace.setData(times_ms, trace)
        self.plot.setXRange(1000 * from_s, 1000 * to_s, padding=0)
        self.plot.setYRange(trace.min(), top, padding=0.04)
        for name, (onset, end, _) in WAVES.items():
            if present := not np.isnan(marks_ms[onset]):
                self.bands[name].setRegion(marks_ms[[onset, end]])
                self.names[name].setPos(marks_ms[[onset, end]].mean(), top)
            self.bands[name].setVisible(present)
            self.names[name].setVisible(present)
        boundaries_ms = marks_ms[BOUNDARIES][~np.isnan(marks_ms[BOUNDARIES])]
        self.boundaries.setData(boundaries_ms, np.interp(boundaries_ms, times_ms, trace))
        measures = measure(beat)
        st_ms, st_level = 1000 * measures.st_at_s[lead], measures.st_level[lead]
        self.st_point.setData([st_ms], [st_level])
        self.names["ST"].setPos(st_ms, st_level)
        for item in (self.st_point, self.names["ST"]):
            item.setVisible(with_st)
        self.figures.setText(
            tr(
                "{count} normal beat at {bpm:.0f} bpm",
                "{count} normal beats at {bpm:.0f} bpm",
                count=beat.count,
                bpm=60 / beat.rr_s,
            )
        )
        self.explain(None)

    def show_reason(self, reason: str) -> None:
        self.trace.clear()
        self.boundaries.clear()
        for item in (*self.bands.values(), *self.names.values(), self.st_point):
            item.hide()
        self.figures.setText("")
        self.explain(reason)


class FiguresCard(Card):
    def __init__(self) -> None:
        super().__init__(tr("INTERVALS, median of the leads"))
        self.values = {name: Text("", 14, bold=True) for name in INTERVALS}
        intervals, self._levels = QGridLayout(), QGridLayout()
        for place, (name, value) in enumerate(self.values.items()):
            intervals.addWidget(Text(name, 13, theme.MUTED), place, 0)
            intervals.addWidget(value, place, 1, Qt.AlignmentFlag.AlignRight)
        self.levels: list[ElidedText] = []
        self.note = ElidedText("", 12, theme.MUTED)
        self.body.addLayout(intervals)
        self.body.addSpacing(4)
        self.body.addWidget(Text(tr("ST LEVEL, mV"), 12, theme.MUTED, bold=True))
        self.body.addLayout(self._levels)
        self.body.addStretch(1)
        self.body.addWidget(self.note)

    def show_shape(self, shape: Shape, leads: tuple[str, ...]) -> None:
        for name, field in INTERVALS.items():
            self.values[name].setText(figure(getattr(shape, field), unit="ms"))
        for place in range(len(self.levels), len(leads)):
            self.levels.append(ElidedText())
            self._levels.addWidget(self.levels[-1], *divmod(place, ST_COLUMNS))
        for place, text in enumerate(self.levels):
            text.setVisible(place < len(leads))
        for text, lead, level_mv in zip(
            self.levels, leads, shape.st_mv or [None] * len(leads), strict=False
        ):
            text.setText(f"{lead}  {st_text(level_mv)}")
        self.note.setText("; ".join(remarks(shape)))


class StTrendCard(TrendCard):
    def __init__(self) -> None:
        super().__init__(tr("ST TREND"), "mV")
        self.plot.addLine(y=0, pen=pg.mkPen(theme.FAINT, dash=[2, 3]))
        self.level = self.curve(theme.AMBER)

    def refresh(self, timeline: Timeline, beat: MedianBeat | None, lead: int) -> None:
        shapes = timeline.since(Shape, self.follow(timeline))
        levels_mv = with_breaks([shape.st_mv[lead] if shape.st_mv else None for shape in shapes])
        self.level.setData(np.array([shape.t for shape in shapes]), levels_mv, connect="finite")
        reach_mv = np.fmax.reduce(1.1 * np.abs(levels_mv), initial=ST_RANGE_MV)
        self.plot.setYRange(-reach_mv, reach_mv, padding=0)
        self.title.setText(tr("ST TREND, {lead}", lead=timeline.info.lead_names[lead]))
        self.figures.setText("")
        if beat is not None and shapes and shapes[-1].st_mv and timeline.info.calibrated:
            level = st_text(shapes[-1].st_mv[lead], "mV")
            slope = st_text(shapes[-1].st_slope_mv_s[lead], tr("mV/s", context="unit"))
            after_ms = 1000 * st_after_j_s(beat.rr_s)
            self.figures.setText(
                tr(
                    "{level} at J + {after_ms:.0f} ms   slope {slope}",
                    level=level,
                    after_ms=after_ms,
                    slope=slope,
                )
            )
        if not timeline.info.calibrated:
            self.explain(tr("ST needs a calibrated signal"))
        else:
            self.explain(None if np.isfinite(levels_mv).any() else tr("no ST level yet"))


class MedianBeatPanel(Panel):
    """Its cards are built when it is first shown, to keep the window's start quick."""

    def __init__(self) -> None:
        super().__init__()
        self._pipeline: Pipeline | None = None

    def refresh(self, pipeline: Pipeline) -> None:
        if self._pipeline is None:
            self._build()
        info = pipeline.timeline.info
        if self._pipeline is None or self._pipeline.timeline.info.lead_names != info.lead_names:
            with QSignalBlocker(self.lead):
                self.lead.clear()
                self.lead.addItems(info.lead_names)
            self.lead.setVisible(len(info.leads) > 1)
        self._pipeline = pipeline
        self._draw()

    def _build(self) -> None:
        self.beat, self.figures, self.trend = BeatCard(), FiguresCard(), StTrendCard()
        self.lead = chooser((), "", lambda _: self._draw(), tr("The lead to show"))
        self.lead.setSizeAdjustPolicy(self.lead.SizeAdjustPolicy.AdjustToContents)
        heading = row(self.lead)
        heading.addWidget(self.beat.figures, 1)
        self.beat.body.insertLayout(1, heading)
        cards = row()
        for card, share in ((self.beat, 5), (self.figures, 4), (self.trend, 5)):
            cards.addWidget(card, share)
        self.setLayout(cards)

    def _draw(self) -> None:
        assert self._pipeline is not None
        timeline, beat = self._pipeline.timeline, self._pipeline.shape.median
        shape, lead = timeline.latest(Shape) or Shape(0.0), self.lead.currentIndex()
        self.beat.label_axes("", timeline.info.unit)
        if beat is None:
            self.beat.show_reason(shape.reason or tr("waiting for clean beats"))
        elif np.isnan(beat.samples[0, lead]):
            self.beat.show_reason(tr("this lead has too few clean beats"))
        else:
            self.beat.show_beat(beat, lead, with_st=timeline.info.calibrated)
        self.figures.show_shape(shape, timeline.info.lead_names)
        self.trend.refresh(timeline, beat, lead)
