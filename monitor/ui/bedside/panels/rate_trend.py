"""The heart rate of the last half hour, between its limits."""

import numpy as np
import pyqtgraph as pg

from monitor.core.language import tr
from monitor.events import Alarm, Vitals
from monitor.pipeline import Pipeline
from monitor.ui.bedside.panels import Panel
from monitor.ui.bedside.panels.overview import TrendCard
from monitor.ui.common import theme
from monitor.ui.common.plots import with_breaks
from monitor.ui.common.widgets import row

SPAN_S = 1800.0


class RateTrendPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.card = card = TrendCard(tr("HEART RATE, up to 30 min; ▼ marks an alarm"), "bpm")
        card.figures.hide()
        self.rate = card.curve(theme.GREEN)
        self._limits = [
            pg.InfiniteLine(angle=0, pen=pg.mkPen(theme.AMBER, dash=[4, 4])) for _ in range(2)
        ]
        self._alarms = pg.ScatterPlotItem(symbol="t", size=10, pen=None)
        for item in (*self._limits, self._alarms):
            card.plot.addItem(item)
        self.setLayout(row(card))

    def refresh(self, pipeline: Pipeline) -> None:
        timeline = pipeline.timeline
        from_s, limits = self.card.follow(timeline, SPAN_S), timeline.settings.limits
        seconds = timeline.since(Vitals, from_s)
        rates_bpm = with_breaks([second.hr_bpm for second in seconds])
        self.rate.setData(np.array([second.t for second in seconds]), rates_bpm, connect="finite")
        for line, limit_bpm in zip(self._limits, limits.first_rates_bpm, strict=True):
            line.setValue(limit_bpm)
            line.setVisible(timeline.own_alarms)
        spread_bpm = np.append(rates_bpm, limits.first_rates_bpm)
        top_bpm = np.nanmax(spread_bpm) + 15
        self.card.plot.setYRange(max(np.nanmin(spread_bpm) - 15, 0), top_bpm)
        raised = [alarm for alarm in timeline.since(Alarm, from_s) if alarm.active]
        self._alarms.setData(
            [alarm.t for alarm in raised],
            [top_bpm - 4] * len(raised),
            brush=[pg.mkBrush(theme.PRIORITY_COLOURS[alarm.priority]) for alarm in raised],
        )
