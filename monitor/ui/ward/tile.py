"""One bed on the central station: its trace, its rate and its alarms."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QFrame

from monitor.core.formatting import figure, unit_text
from monitor.core.language import in_window, tr
from monitor.core.timeline import Timeline
from monitor.events import Vitals
from monitor.live.annunciator import ShownAlarm
from monitor.live.ward.beds import WardBed
from monitor.ui.bedside.header import ORIGIN_BADGES
from monitor.ui.bedside.status import why_stale
from monitor.ui.bedside.sweep import SweepView
from monitor.ui.bedside.vitals import limits_text, present_reading, rate_colour, rhythm_text
from monitor.ui.common import theme
from monitor.ui.common.alarm_banner import AlarmBanner
from monitor.ui.common.widgets import ElidedText, Text, column, row

ROOMY_PX = 170  # from this height on, a tile has larger type and a faster sweep
WIDE_PX = 600  # in a narrower tile an alarm needs the rhythm's room
BANNERS_PX = {ROOMY_PX: 32, 100: 28, 0: 22}  # by the least height of the tile
LANE_PX, MOST_LANES = 120, 3


class BedTile(QFrame):
    opened = Signal()

    def __init__(self, ward_bed: WardBed) -> None:
        super().__init__()
        self.ward_bed = ward_bed
        self.setObjectName("tile")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.name = ElidedText(ward_bed.title, bold=True)
        self.banner = AlarmBanner(22)
        self.sweep = SweepView()
        self.sweep.setMinimumSize(80, 40)
        self.rate, self.unit, self.origin = Text(), Text(unit_text("bpm"), 12, theme.MUTED), Text()
        self.rhythm, self.limits = Text("", 13, bold=True), Text("", 11, theme.MUTED)
        self.limits.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.limits.setFixedWidth(24)
        self.origin.setFont(theme.font(10, bold=True))
        for text in (self.rate, self.unit, self.origin):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._timeline: Timeline | None = None
        self._followed: tuple[Timeline | None, list[int]] = (None, [])
        self._roomy = False
        self._heading = row(self.name, self.banner, self.rhythm)
        self._heading.setContentsMargins(0, 0, 4, 0)
        figures = column(None, self.rate, self.unit, self.origin, None)
        figures.setSpacing(0)
        body = row(self.sweep, figures, self.limits)
        body.setContentsMargins(0, 0, 3, 0)
        body.setStretch(0, 1)
        body.setSpacing(2)
        self._body = layout = column(self._heading, body)
        layout.setStretch(1, 1)
        layout.setSpacing(1)
        layout.setContentsMargins(5, 0, 1, 2)
        layout.setSizeConstraint(layout.SizeConstraint.SetNoConstraint)
        self.setLayout(layout)
        self.setMinimumSize(160, 60)

    def advance(self) -> None:
        if (timeline := self.ward_bed.bed.timeline) is not self._timeline:
            self._timeline = timeline
            self._choose_leads()
        self.sweep.advance()

    def refresh(self) -> list[ShownAlarm]:
        """Gives the alarms that it shows."""
        ward_bed = self.ward_bed
        bed, stale = ward_bed.bed, in_window(why_stale(ward_bed.bed) or "") or None
        ward_bed.tell_failure()
        alarms = self.banner.show_bed(bed, timed=self._roomy)
        self.name.setText(ward_bed.title)
        self._choose_leads()
        self.sweep.set_notice(stale)
        self.sweep.setToolTip(stale or "")
        alarm_colour = theme.PRIORITY_COLOURS[alarms[0].alarm.priority] if alarms else None
        reading = present_reading(bed)
        colour = rate_colour(reading)
        self.rate.show_text(figure(reading.rate_bpm), colour)
        self.limits.setText(limits_text(bed))
        rhythm = rhythm_text(reading, brief=True)
        self.rhythm.show_text(rhythm, colour if reading.priority else theme.TEXT)
        self.rhythm.setVisible(not alarms or self.width() >= WIDE_PX)
        origin = ward_bed.origin
        live = origin == "device"
        doubts = self._timeline.warnings if self._timeline else ()
        badge = ("", None) if origin is None or (live and stale) else ORIGIN_BADGES[origin]
        self.origin.show_text(*((tr("IN DOUBT"), theme.AMBER) if doubts else badge))
        self.origin.setToolTip("\n".join(map(in_window, doubts)))
        self._set_border(theme.BLUE if bed.standby else alarm_colour)
        return alarms

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._roomy = roomy = self.height() >= ROOMY_PX
        banner_px = next(px for least_px, px in BANNERS_PX.items() if self.height() >= least_px)
        if banner_px != self.banner.height():
            old, self.banner = self.banner, AlarmBanner(banner_px)
            self._heading.replaceWidget(old, self.banner)
            self._body.setContentsMargins(*((6, 3, 3, 4) if roomy else (5, 0, 1, 2)))
            old.hide()
            old.deleteLater()
        digits_px = int(min(0.38 * self.height(), 0.1 * self.width(), 96))
        self.rate.setFont(theme.font(digits_px, bold=True))
        self.rate.setFixedSize(max(round(2.35 * digits_px), 76), round(1.1 * digits_px))
        self.unit.setVisible(roomy)
        self.name.setFont(theme.font(17 if roomy else 13, bold=True))
        self.name.setFixedWidth(round(0.3 * self.width()))
        self.sweep.set_compact(not roomy)
        self.sweep.set_speed(25.0 if roomy else 12.5)
        self._choose_leads()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.opened.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit()
        else:
            super().keyPressEvent(event)

    def _choose_leads(self) -> None:
        """As many as there is room for, passing over those that are off."""
        timeline, leads = self._timeline, []
        if timeline is not None:
            vitals = timeline.latest(Vitals)
            qualities = (
                ("good",) * len(timeline.info.leads) if vitals is None else vitals.lead_quality
            )
            best_first = sorted(range(len(qualities)), key=lambda i: qualities[i] == "lead_off")
            leads = sorted(best_first[: min(max(self.height() // LANE_PX, 1), MOST_LANES)])
        if (timeline, leads) != self._followed:
            self._followed = (timeline, leads)
            self.sweep.follow(timeline, leads)

    def _set_border(self, alarm_colour: str | None) -> None:
        style = (
            f"#tile {{ background: {theme.CARD}; border: 2px solid {alarm_colour or theme.CARD};"
            f" border-radius: 8px }}"
            f" #tile:focus {{ border: 2px dashed {alarm_colour or theme.BLUE} }}"
        )
        if style != self.styleSheet():
            self.setStyleSheet(style)
