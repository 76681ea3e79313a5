"""ST, PR, QRS and QTc beside the ECG."""

from PySide6.QtWidgets import QGridLayout

from drivers.messages import message
from monitor.core.formatting import UNKNOWN, as_heading, figure
from monitor.core.language import in_window, tr
from monitor.events import Shape
from monitor.live.bed import Bed
from monitor.ui.bedside.status import why_stale
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, ElidedText, Text

COLUMNS_PX = (90, 54, 54, 42)  # fixed, so that the figures stay put as they change
FIDELITY_NOTES = {
    "faithful": "",
    "unknown": message("ST unverified: source filter unknown"),
    "distorted": message("ST distorted by the source's filter"),
}


def st_text(level_mv: float | None, unit: str = "") -> str:
    """With its sign, which says whether ST is raised or lowered."""
    text = figure(level_mv, 2, unit)
    return f"+{text}" if level_mv is not None and round(level_mv, 2) > 0 else text


def remarks(shape: Shape) -> list[str]:
    """What qualifies the figures, and why some are missing."""
    notes = [FIDELITY_NOTES[shape.st_fidelity]] if set(shape.st_mv) - {None} else []
    return [as_heading(in_window(each)) for each in (*notes, shape.reason) if each]


class ShapeCard(Card):
    def __init__(self) -> None:
        super().__init__()
        names = {"ST": tr("ST, mV"), "PR": tr("PR"), "QRS": "QRS", "QTc": "QTcF"}
        self.titles = {key: Text(name, 11, theme.MUTED, bold=True) for key, name in names.items()}
        self.titles["ST"] = ElidedText(names["ST"], 11, theme.MUTED, bold=True)
        self.values = {key: Text(UNKNOWN, 18, theme.FAINT, bold=True) for key in names}
        self.note = ElidedText("", 11, theme.MUTED)
        grid = QGridLayout()
        grid.setSpacing(0)
        for place, key in enumerate(names):
            grid.addWidget(self.titles[key], 0, place)
            grid.addWidget(self.values[key], 1, place)
            grid.setColumnMinimumWidth(place, COLUMNS_PX[place])
        self.body.addLayout(grid)
        self.body.addWidget(self.note)
        self.setToolTip(tr("ST of the lead where it deviates most. QTcF is Fridericia's QTc."))

    def refresh(self, bed: Bed) -> None:
        timeline = None if why_stale(bed) else bed.timeline
        shape = (timeline and timeline.latest(Shape)) or Shape(0.0)
        leads = zip(timeline.info.lead_names if timeline else (), shape.st_mv, strict=False)
        known = [(abs(level), level, lead) for lead, level in leads if level is not None]
        _, level_mv, lead = max(known, default=(0.0, None, None))
        self.titles["ST"].setText(tr("ST {lead}, mV", lead=lead) if lead else tr("ST, mV"))
        intervals_ms = (shape.pr_ms, shape.qrs_ms, shape.qtc_fridericia_ms)
        figures = [(level_mv, st_text(level_mv)), *((each, figure(each)) for each in intervals_ms)]
        for label, (value, text) in zip(self.values.values(), figures, strict=True):
            label.show_text(text, theme.FAINT if value is None else theme.TEXT)
        self.note.setText("; ".join(remarks(shape)) or tr("Median beat, intervals in ms"))
