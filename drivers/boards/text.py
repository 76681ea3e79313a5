"""Lines of numbers, as AD8232 sketches and anything made for Arduino's plotter print them."""

import math
import re
from dataclasses import dataclass

import numpy as np

from drivers.boards.board import COMMON_BAUDS, Board, Counts, Decoder, Firmware, Flags, Layout, Run
from drivers.boards.framing import Consensus, Reading, gather
from drivers.lead_names import is_ecg_name
from drivers.messages import message
from drivers.source import LARGEST_VALUE, Lead

PROOF_LINES = 16
MAX_LINE = 512
LEADS_OFF = b"!"
ONE_NUMBER = ("",)

NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf|ovf)"
FIELD = re.compile(rf"(?:([^\s,;:=]+)\s*[:=]\s*)?({NUMBER})(?:[\s,;]+|$)", re.IGNORECASE)
UNREADABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ufffd]")
WORD = re.compile(r"[^\W\d]{2}")


@dataclass(frozen=True)
class _Line:
    values: tuple[float, ...]
    damaged: int


class TextDecoder(Decoder):
    """The shape of a line is its labels. Lines of another shape, and words, are passed over."""

    def __init__(self) -> None:
        super().__init__()
        self._rest = b""
        self._first = True
        self._consensus = Consensus[_Line](PROOF_LINES)
        self._layout: Layout | None = None
        self._header: tuple[str, ...] = ()
        self._damaged = 0
        self._off_lines = 0

    def feed(self, data: bytes) -> list[Run]:
        *lines, rest = re.split(rb"[\r\n]", self._rest + data)
        self._rest = rest[: MAX_LINE + 1]
        if lines and self._first:  # it may have begun before the port was opened
            self._first = False
            self._note_header(lines.pop(0)[:MAX_LINE].decode("utf-8", "replace"))
        readings = [reading for line in lines if line.strip() for reading in self._read(line)]
        for reading in readings:
            self.tally.count(reading.damaged)
        return gather(readings)

    def _read(self, line: bytes) -> list[Reading]:
        if line.strip() == LEADS_OFF:
            return self._leads_off()
        text = line.decode("utf-8", "replace").strip() if len(line) <= MAX_LINE else "\ufffd"
        labels, values = _parse(text) or (None, ())
        known = self._consensus.shape
        trusted = self._consensus.admit(labels, _Line(values, self._damaged))
        if not trusted:
            if known is None and labels is None:
                self._note_header(text)
            elif known is not None and (UNREADABLE.search(text) or not WORD.search(text)):
                self._damaged += 1
            return []
        if self._layout is None or labels != known:
            self._layout = self._describe(labels or (), trusted)
            trusted = [_Line(each.values, 0) for each in trusted]
        self._damaged = 0
        return [Reading(self._layout, each.values, False, each.damaged) for each in trusted]

    def _leads_off(self) -> list[Reading]:
        lines = 1
        if self._layout is None:
            self._off_lines += 1
            if self._off_lines < PROOF_LINES:
                return []
            # Nothing but these so far: it is the AD8232 sketch, which prints one bare number.
            self._consensus.shape = ONE_NUMBER
            self._layout, lines = (
                Layout("text", None, (Lead("ECG"),), (0,), whole_counts=False),
                PROOF_LINES,
            )
        damaged, self._damaged = self._damaged, 0
        return [Reading(self._layout, (math.nan,) * len(self._layout.leads), True, damaged)] * lines

    def _note_header(self, text: str) -> None:
        names = tuple(name for name in re.split(r"[\s,;:]+", text) if name)
        if any(map(is_ecg_name, names)) and re.search("[,;\t]", text):
            self._header = names

    def _describe(self, labels: tuple[str, ...], lines: list[_Line]) -> Layout:
        if not any(labels) and len(self._header) == len(labels):
            labels = self._header
        names = [label or f"column{place}" for place, label in enumerate(labels)]
        ecg = tuple(place for place, name in enumerate(names) if is_ecg_name(name))
        is_guess = not ecg and len(names) > 1
        if not ecg:  # until more has come, the first column that is not a time or a counter
            steps = np.diff([line.values for line in lines], axis=0)
            rising = [bool(column.min() > 0) for column in steps.T]
            ecg = (rising.index(False) if False in rising else len(names) - 1,)
        leads = tuple(map(Lead, ["ECG"] if labels == ONE_NUMBER else names))
        return Layout("text", None, leads, ecg, whole_counts=False, ecg_is_guess=is_guess)


class TextFirmware(Firmware):
    _begun = False

    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        lines = [] if self._begun else [b""]  # readers drop the first line
        self._begun = True
        for row, flags in zip(counts.tolist(), lead_off.tolist(), strict=True):
            lines.append(LEADS_OFF if any(flags) else b",".join(b"%d" % value for value in row))
        return b"".join(line + b"\r\n" for line in lines)


def _parse(text: str) -> tuple[tuple[str, ...], tuple[float, ...]] | None:
    """The labels and numbers of a line that holds nothing else."""
    labels, values, at = [], [], 0
    while at < len(text):
        field = FIELD.match(text, at)
        if field is None or UNREADABLE.search(field[0]):
            return None
        value = math.nan if field[2].lower().endswith("ovf") else float(field[2])
        labels.append((field[1] or "").lstrip(">"))
        values.append(value if abs(value) <= LARGEST_VALUE else math.nan)
        at = field.end()
    return (tuple(labels), tuple(values)) if values else None


BOARD = Board(
    "text",
    message("Lines of numbers (AD8232, Arduino plotter)"),
    COMMON_BAUDS,
    TextDecoder,
    TextFirmware,
    Layout("text", None, (Lead("ECG", rails=(-(2.0**31), 2.0**31 - 1)),) * 16),
)
