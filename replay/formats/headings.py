"""What the words above a table say: the name and unit of each column, and the rate."""

import json
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from drivers.lead_names import is_ecg_name, read_unit
from drivers.options import is_ecg_rate
from drivers.source import Lead
from replay.formats.cells import parse_number
from replay.formats.stamps import read_moment
from replay.formats.timing import round_rate

SECONDS_PER_UNIT = {
    spelling: seconds
    for seconds, spellings in {
        60.0: "min mins minutes хв мин",
        1.0: "s sec secs second seconds с сек секунди секунды",
        1e-3: "ms msec millis milliseconds мс мсек",
        1e-6: "us μs usec micros microseconds мкс",
        1e-9: "ns nanos nanoseconds нс",
    }.items()
    for spelling in spellings.split()
}
BITALINO_RANGE_MV = 3.0  # 3.3 V behind a gain of 1100
BITALINO_LOW_CUT_HZ = 0.5

_NAME_AND_UNIT = re.compile(r"(.*?)(?:\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]|[\s,_/]+([^\s,_/]+?)\.?)")
_TIME = re.compile(r"time(?!s\b)|stamp|elapsed|zeit|temps|tiempo|czas|час(?!т)|время|^(t|x|date)$")
_COUNTER = re.compile(
    r"^(n|no\.?|nr|#|no .*|id|idx|index|row|frame|n?seq\w*|counter|beat|unnamed: 0|номер.*"
    r"|відлік|отсч[её]т|sample[ _]?(s|#|no\.?|num\w*|index|id|count|interval)?)$"
)
_INTERVAL = re.compile(r"(?<![a-z])(r-?ri?|nni?|ibi)(?![a-z])|rr.?int|^intervals?$|[іи]нтервал")
_FIGURE = r"(\d+(?:[.,]\d+)?)"
_RATE_WORDS = (
    r"sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b|\bsrate|частота (?:дискрет|вибір|выбор)\w*"
    r"|^\W*(?:rate|frequency|частота)[\W_]*(?:hz|гц)"
)
_STATED_RATE = re.compile(rf"(?:{_RATE_WORDS})\D{{0,20}}{_FIGURE}\s*(khz|кгц)?")
_HERTZ = re.compile(rf"{_FIGURE}\s*(?:(khz|кгц)|hz|hertz|гц|герц|sps)")
_FILTER = re.compile(
    r"\d\s*(hz|гц)?\s*([-–~]|to|\.\.+)\s*[\d.,]+\s*(hz|гц)|filt|pass|band|notch|cut|\b[hl]pf?\b|ф[іи]льтр|смуга|полоса"
)
_PERIOD = re.compile(rf"interval\W+{_FIGURE}\s*(\w+)|{_FIGURE}\s*(\w+)/sample")
_STATED_UNIT = re.compile(
    r"\W*(?:units?|einheit|unité|unidad|одиниц\w*|единиц\w*)\b.*?(\w+)\W*", re.I
)
_STATED_LEAD = re.compile(r"\W*(?:lead|ableitung|відведення|отведение)\s*[,;:=\t]\W*(.*?)\W*", re.I)


@dataclass(frozen=True)
class Heading:
    name: str = ""
    unit: str = ""
    """As it is spelled."""
    lead: Lead | None = None
    """Where the file describes the converter too."""

    @property
    def unit_s(self) -> float | None:
        return SECONDS_PER_UNIT.get(self.unit.casefold())

    @property
    def is_counter(self) -> bool:
        return _COUNTER.search(self.name.casefold()) is not None or self.unit == "samples"

    @property
    def is_interval(self) -> bool:
        return _INTERVAL.search(self.name.casefold()) is not None and not self.is_counter

    @property
    def is_time(self) -> bool:
        timed = _TIME.search(self.name.casefold()) is not None or self.unit_s is not None
        return timed and not self.is_interval and self.unit != "samples"


@dataclass(frozen=True)
class Preamble:
    """What the lines above the data state."""

    rate_hz: float | None = None
    unit: str = ""
    lead_name: str = ""
    utc: datetime | None = None
    low_cut_hz: float | None = None
    headings: tuple[Heading, ...] = ()


def is_unit(cell: str) -> bool:
    unit = cell.strip("()[] .").casefold()
    return unit in (*SECONDS_PER_UNIT, "counts", "samples", "adu") or read_unit(unit) != "counts"


def read_heading(cell: str, unit_cell: str = "") -> Heading:
    """Split `ЕКГ, мкВ`, `time_ms` or `II (mV)`. Some tables give units a row of their own."""
    cell = unicodedata.normalize("NFKC", cell).strip("'\" ")
    if is_unit(unit_cell):
        return Heading(cell, unit_cell.strip("()[] ."))
    if is_unit(cell) and cell != "V":  # which is also a chest lead
        return Heading("", cell.strip("()[] ."))
    parts = _NAME_AND_UNIT.fullmatch(cell)
    if parts and is_unit(unit := parts[2] or parts[3] or "") and parts[1].casefold() != "lead":
        return Heading(parts[1].rstrip(", "), unit)
    return Heading(cell)


def read_preamble(lines: Sequence[str]) -> Preamble:
    for line, below in pairwise(lines):
        if "OpenSignals" in line:  # if its description is damaged, it is read like any other
            with suppress(ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
                return _read_opensignals(json.loads(below.lstrip("# ")))
    lines = [line[:300] for line in lines]
    units = [match[1] for line in lines if (match := _STATED_UNIT.fullmatch(line))]
    leads = [match[1] for line in lines if (match := _STATED_LEAD.fullmatch(line))]
    return Preamble(
        _stated_rate_hz([line.casefold() for line in lines]),
        next((unit for unit in units if read_unit(unit) != "counts"), ""),
        next(filter(is_ecg_name, leads), ""),
        next(filter(None, map(read_moment, lines)), None),
    )


def _stated_rate_hz(lines: list[str]) -> float | None:
    for line in lines:
        if stated := _STATED_RATE.search(line):
            rates_hz = _readings_hz(stated)
            return next(filter(is_ecg_rate, rates_hz), rates_hz[0]) or None
    for line in lines:
        if not _FILTER.search(line) and (stated := _HERTZ.search(line)):
            for rate_hz in filter(is_ecg_rate, _readings_hz(stated)):
                return rate_hz
    # PhysioBank's ATM heads its counter 'sample interval', over '0.00277778 sec'.
    text = re.sub(r"(interval').*\n", r"\1", "\n".join(lines), count=1)
    if stated := _PERIOD.search(text):
        figure, unit = stated[1] or stated[3], stated[2] or stated[4]
        if (period := parse_number(figure)) and unit in SECONDS_PER_UNIT:
            digits = len(re.sub(r"\D", "", figure).lstrip("0"))
            return round_rate(1 / (period * SECONDS_PER_UNIT[unit]), min(5 * 0.1**digits, 1e-3))
    return None


def _readings_hz(stated: re.Match[str]) -> list[float]:
    """`1,000` and `512,508` cannot both be read one way, but only one reading is an ECG's rate."""
    figures = (parse_number(stated[1], decimal) for decimal in (None, ".", ","))
    return [(figure or 0.0) * (1000 if stated[2] else 1) for figure in figures]


def _read_opensignals(devices: dict[str, dict[str, list[str]]]) -> Preamble:
    headings, low_cut_hz = [], None
    for device in devices.values():
        sensors = dict(zip(device["label"], device["sensor"], strict=False))
        # Resolutions are listed for all columns or for the analogue ones, which come last.
        bits = dict(zip(device["column"][::-1], device["resolution"][::-1], strict=False))
        for column in device["column"]:
            name = "ECG" if is_ecg_name(sensors.get(column, "")) else sensors.get(column, column)
            lead = Lead(name, "mV") if device.get("convertedValues") else Lead(name)
            if name == "ECG" and lead.unit == "counts":
                levels = 2.0 ** int(bits[column])
                lead = Lead(name, rails=(0, levels - 1))
                if "bitalino" in device["device"]:
                    lead = Lead(name, "mV", levels / BITALINO_RANGE_MV, levels / 2, lead.rails)
                    low_cut_hz = BITALINO_LOW_CUT_HZ
            headings.append(Heading(name, lead=lead))
    first = next(iter(devices.values()))
    return Preamble(
        float(str(first["sampling rate"])),
        utc=read_moment(f"{first.get('date')} {first.get('time')}"),
        low_cut_hz=low_cut_hz,
        headings=tuple(headings),
    )
