"""What is on a device's link: its figures, and its last bytes."""

import time
from collections import deque

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QGridLayout, QSizePolicy

from drivers.messages import MessageKind, message
from drivers.wire import Wire
from monitor.core.formatting import UNKNOWN, figure
from monitor.core.language import number, tr
from monitor.core.timeline import Timeline
from monitor.ui.bedside.header import rate_text
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, ElidedText, Text

PACE_OVER_S = 5.0
TRUE_RATE = message("Measured rate")
ROWS = (
    message("Protocol"),
    message("Stated rate"),
    TRUE_RATE,
    message("Frames/s"),
    message("Bytes/s"),
)
FAULT_ROWS = (message("Bad frames"), message("Samples lost"))
UNRECOGNISED = MessageKind("No protocol is recognised in these bytes. Baud rates tried: {bauds}.")


class LinkCard(Card):
    def __init__(self) -> None:
        super().__init__(tr("LINK"))
        self.trouble = Text("", 13, theme.AMBER)
        self.trouble.setWordWrap(True)
        self.values = {name: Text(UNKNOWN) for name in (*ROWS, *FAULT_ROWS)}
        self.values[ROWS[0]] = protocol = ElidedText(UNKNOWN)
        protocol.kept_px = 170
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(10)
        grid.setColumnStretch(1, 1)
        for place, (name, value) in enumerate(self.values.items()):
            grid.addWidget(Text(name, 13, theme.MUTED), place, 0)
            grid.addWidget(value, place, 1)
        self.body.addWidget(self.trouble)
        self.body.addLayout(grid)
        self.body.addStretch(1)
        self._wire: Wire | None = None
        self._counts: deque[tuple[float, int, int]] = deque()
        """When, and the frames and bytes that had come by then."""

    def refresh(self, wire: Wire | None, timeline: Timeline | None, *, flowing: bool) -> None:
        stated_hz = None if timeline is None else timeline.info.rate_hz
        true_hz = wire.measured_hz if wire is not None and flowing else None
        frames_hz, bytes_hz = self._pace(wire)
        texts = (
            _protocol(wire),
            UNKNOWN if stated_hz is None else rate_text(stated_hz),
            _true_rate(true_hz, stated_hz),
            figure(frames_hz, 1 if (frames_hz or 0) < 100 else 0),
            figure(bytes_hz),
        )
        for name, text in zip(ROWS, texts, strict=True):
            self.values[name].setText(text)
        is_off = timeline is not None and timeline.rate_warning
        self.values[TRUE_RATE].show_text(texts[2], theme.AMBER if is_off else theme.TEXT)
        bad = wire.tally.bad_frames if wire is not None and wire.tally.frames else None
        lost = None if timeline is None else timeline.lost_samples
        for name, count in zip(FAULT_ROWS, (bad, lost), strict=True):
            text = UNKNOWN if count is None else number(count, ",")
            self.values[name].show_text(text, theme.AMBER if count else theme.TEXT)
        self.trouble.setText(_trouble(wire))
        self.trouble.setVisible(bool(self.trouble.text()))

    def _pace(self, wire: Wire | None) -> tuple[float | None, float | None]:
        """Frames and bytes a second. LSL shows neither."""
        counts, now_s = self._counts, time.monotonic()
        if wire is None or not wire.byte_count:
            return None, None
        if wire is not self._wire or wire.tally.frames < counts[-1][1]:
            self._wire = wire
            counts.clear()
        counts.append((now_s, wire.tally.frames, wire.byte_count))
        while len(counts) > 2 and counts[1][0] < now_s - PACE_OVER_S:
            counts.popleft()
        span_s, frames, size = (b - a for a, b in zip(counts[0], counts[-1], strict=True))
        return (frames / span_s, size / span_s) if span_s >= 1 else (None, None)


class BytesCard(Card):
    """As many of the last bytes as fit, in hex and as text."""

    def __init__(self) -> None:
        super().__init__(tr("LAST BYTES"))
        self.dump = Text("", 12)
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPixelSize(12)
        self.dump.setFont(font)
        self.dump.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.dump.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.dump.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.dump.setToolTip(tr("Freeze (F) to select and copy"))
        self.body.addWidget(self.dump, 1)

    def refresh(self, data: bytes) -> None:
        metrics = self.dump.fontMetrics()
        fitting = (self.dump.width() // metrics.horizontalAdvance("0") - 1) // 4
        width = max(fitting - fitting % 4, 4)
        rows = max(self.dump.height() // metrics.lineSpacing(), 1)
        self.dump.setText(hex_dump(data[-rows * width :], width) or tr("No bytes received."))


def hex_dump(data: bytes, width: int) -> str:
    rows = [data[at : at + width] for at in range(0, len(data), width)]
    return "\n".join(
        f"{row.hex(' ').upper():{3 * width}} "
        + "".join(chr(byte) if 0x20 <= byte < 0x7F else "·" for byte in row)
        for row in rows
    )


def _protocol(wire: Wire | None) -> str:
    if wire is None:
        return tr("not a device")
    name = wire.protocol or tr("unknown", context="protocol")
    return (
        name
        if wire.baud is None
        else tr("{protocol} at {baud} baud", protocol=name, baud=wire.baud)
    )


def _true_rate(true_hz: float | None, stated_hz: float | None) -> str:
    if true_hz is None or stated_hz is None:
        return UNKNOWN
    off_percent = round(100 * (true_hz / stated_hz - 1), 1) + 0.0
    return f"{figure(true_hz, 1, 'Hz')} ({number(off_percent, '+.1f')} %)"


def _trouble(wire: Wire | None) -> str:
    if wire is None or not wire.is_unrecognised:
        return ""
    return UNRECOGNISED(bauds=list(wire.bauds_tried))
