"""Show a bed's alarms, and whether they can be heard."""

import math
import time
from dataclasses import dataclass, replace
from itertools import accumulate

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from monitor.core.alarm_catalogue import brief_title_of, title_of
from monitor.core.formatting import elapsed, moment
from monitor.core.language import in_window, tr
from monitor.core.timeline import Timeline
from monitor.events import Priority
from monitor.live.annunciator import ShownAlarm
from monitor.live.bed import Bed
from monitor.live.sound import speaker
from monitor.live.watch import watch
from monitor.ui.common import theme
from monitor.ui.common.widgets import Badge

FLASH_HZ = {"high": 2.0, "medium": 0.6}
MARKS = {"high": "!!!", "medium": "!!", "low": "!"}
GAP_PX = 6
NARROWEST = 0.7  # a title that has no room is narrowed this far before it is cut
BETWEEN = "  ·  "


@dataclass(frozen=True)
class AlarmTile:
    title: str
    detail: str
    priority: Priority | None = None
    """None for a state that is no alarm."""
    acknowledged: bool = False
    brief: str = ""
    """Stands in for a title that would be cut."""

    def lit(self, now: float) -> bool:
        if self.acknowledged:
            return False
        return self.priority not in FLASH_HZ or now * FLASH_HZ[self.priority] % 1 < 0.5


class AlarmBanner(QWidget):
    """A tile for each alarm, as many as fit. Its height never changes, so nothing else moves."""

    def __init__(self, height_px: int = 34) -> None:
        super().__init__()
        self.setFixedHeight(height_px)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._title_font = theme.font(max(round(0.47 * height_px), 11), bold=True)
        self._detail_font = theme.font(min(13, round(0.47 * height_px)))
        self._padding_px = 12 if height_px >= 30 else 5
        self._more_px = (
            QFontMetrics(self._detail_font).horizontalAdvance("+9") + 2 * self._padding_px
        )
        self._tiles: list[AlarmTile] = []
        self._idle_text = tr("No alarms")
        self._lit: list[bool] = []
        self._flasher = QTimer(self, interval=40)
        self._flasher.timeout.connect(self._flash)

    def show_bed(self, bed: Bed, *, timed: bool = True) -> list[ShownAlarm]:
        """Gives the alarms that it shows. If `timed`, each says when it began."""
        alarms, timeline = bed.alarms(), bed.timeline if timed else None
        tiles = [tile_of(shown, timeline) for shown in alarms]
        if (standby := bed.standby) is not None:
            left = elapsed(math.ceil(standby.left_s))
            ends = tr("Ends in {left}, or when leads come back on", left=left) if timed else left
            brief = tr("STANDBY") + f" {left}"
            tiles = [AlarmTile(tr("STANDBY: NO ALARMS"), ends, brief=brief)]
        off = [title_of(name) for name in timeline.settings.limits.off] if timeline else []
        calm = tr("No alarms at this bed") if timed and len(watch().beds) > 1 else tr("No alarms")
        caution = timeline.settings.limits.caution if timeline and timed else None
        notes = [
            calm,
            tr("switched off: {alarms}", alarms=off) if off else "",
            in_window(caution or ""),
        ]
        self.show_tiles(tiles, BETWEEN.join(filter(None, notes)))
        return alarms

    def show_tiles(self, tiles: list[AlarmTile], idle_text: str = "") -> None:
        if (tiles, idle_text) != (self._tiles, self._idle_text):
            self._tiles, self._idle_text, self._lit = tiles, idle_text, []
            self.setAccessibleName(self.text() or idle_text)
            self.setToolTip(self.text() or idle_text)
            self._flash()
            self.update()
            if tiles:
                self._flasher.start()
            else:
                self._flasher.stop()

    def text(self) -> str:
        return "\n".join(f"{tile.title}  {tile.detail}".strip() for tile in self._tiles)

    def place_at(self, x_px: float) -> int:
        """Which tile is there. The note of those left out stands for the first of them."""
        ends_px = accumulate(width + GAP_PX for _, width in self._fit(self.width() - 2))
        return min(sum(end_px < x_px for end_px in ends_px), len(self._tiles) - 1)

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            room = QRectF(self.rect()).adjusted(1, 1, -1, -1)
            if not self._tiles:
                self._paint_note(painter, room, self._idle_text)
            fitted = self._fit(room.width())
            for (tile, width), lit in zip(fitted, self._lit, strict=False):
                box = QRectF(room.x(), room.y(), width, room.height())
                self._paint_tile(painter, box, tile, lit)
                room.setLeft(box.right() + GAP_PX)
            if left_out := len(self._tiles) - len(fitted):
                self._paint_note(painter, room, f"+{left_out}")

    def _flash(self) -> None:
        now = time.monotonic()
        if (lit := [tile.lit(now) for tile in self._tiles]) != self._lit:
            self._lit = lit
            self.update()

    def _fit(self, room_px: float) -> list[tuple[AlarmTile, float]]:
        """Tiles with their widths. Details go first, then tiles; the first takes what is left."""
        tiles = list(self._tiles)
        while tiles:
            widths = [self._width_px(tile) for tile in tiles]
            note_px = self._more_px if len(tiles) < len(self._tiles) else -GAP_PX
            spare_px = room_px - note_px - sum(widths) - GAP_PX * len(tiles)
            if spare_px >= 0 or len(tiles) == 1:
                tiles[0] = self._shortened(tiles[0], widths[0] + spare_px)
                return list(zip(tiles, [widths[0] + spare_px, *widths[1:]], strict=True))
            brief = [tiles[0], *(replace(tile, detail="") for tile in tiles[1:])]
            tiles = tiles[:-1] if brief == tiles else brief
        return []

    def _shortened(self, tile: AlarmTile, room_px: float) -> AlarmTile:
        """A detail is whole or absent, since it may hold a number."""
        brief = replace(tile, title=tile.brief or tile.title, detail="")
        parts = tile.detail.split(BETWEEN)
        for count in range(len(parts), -1, -1):
            shorter = replace(tile, detail=BETWEEN.join(parts[:count]))
            if self._width_px(shorter) <= room_px:
                return shorter
        return brief

    def _width_px(self, tile: AlarmTile) -> float:
        parts = ((self._title_font, tile.title), (self._detail_font, tile.detail))
        widths = [QFontMetrics(font).horizontalAdvance(text) + 2 for font, text in parts if text]
        return sum(widths) + self._padding_px * (len(widths) + 1)

    def _paint_tile(self, painter: QPainter, box: QRectF, tile: AlarmTile, lit: bool) -> None:
        colour = theme.PRIORITY_COLOURS[tile.priority] if tile.priority else theme.BLUE
        painter.setPen(QPen(QColor(colour), 1.5))
        painter.setBrush(theme.translucent(colour, 1.0 if lit else 0.2))
        painter.drawRoundedRect(box, 6, 6)
        painter.setPen(QColor(theme.BACKGROUND if lit else theme.TEXT))
        box = box.adjusted(self._padding_px, 0, -self._padding_px, 0)
        painter.setFont(self._title_font)
        title_px = painter.fontMetrics().horizontalAdvance(tile.title) + 2
        narrowing = max(min(box.width() / title_px, 1.0), NARROWEST)
        room = QRectF(0, 0, box.width() / narrowing, box.height())
        painter.save()
        painter.translate(box.topLeft())
        painter.scale(narrowing, 1)
        _draw_elided(painter, room, tile.title)
        painter.restore()
        painter.setFont(self._detail_font)
        _draw_elided(painter, box.adjusted(title_px + self._padding_px, 0, 0, 0), tile.detail)

    def _paint_note(self, painter: QPainter, box: QRectF, text: str) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.CARD))
        painter.drawRoundedRect(box, 6, 6)
        painter.setPen(QColor(theme.MUTED))
        painter.setFont(self._detail_font)
        _draw_elided(painter, box.adjusted(self._padding_px, 0, 0, 0), text)


def _draw_elided(painter: QPainter, box: QRectF, text: str) -> None:
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, round(box.width()))
    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)


class SoundBadge(Badge):
    """Says so whenever an alarm would not be heard."""

    def refresh(self, pause_left_s: float) -> None:
        problem = speaker().problem
        words = [tr("No sound")] if problem else []
        if pause_left_s:
            words.append(tr("Audio paused {left}", left=elapsed(math.ceil(pause_left_s))))
        self.show_text(BETWEEN.join(words))
        self.setToolTip(tr("Alarms cannot be heard: {problem}", problem=problem) if problem else "")


def tile_of(shown: ShownAlarm, timeline: Timeline | None) -> AlarmTile:
    alarm = shown.alarm
    details = [in_window(alarm.detail or "")]
    if timeline is not None:
        details.append(tr("at {time}", time=moment(alarm.t, timeline.clock_at(alarm.t))))
    if shown.acknowledged:
        details.append(tr("acknowledged"))
    title, brief = title_of(alarm.name), brief_title_of(alarm.name)
    if not shown.active:
        title = tr("{alarm} (ended)", alarm=title)
        brief = tr("{alarm} (ended)", alarm=brief, context="brief alarm")
    title, brief = (f"{MARKS[alarm.priority]} {in_window(name)}" for name in (title, brief))
    detail = BETWEEN.join(filter(None, details))
    return AlarmTile(title, detail, alarm.priority, shown.acknowledged, brief)
