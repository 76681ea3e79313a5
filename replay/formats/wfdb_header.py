"""WFDB headers.

The grammar is the wfdb package's, applied to text that we decode. Its own `rdheader` drops every
letter outside ASCII, which turns µV into V, and hides whether a gain was stated.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from drivers.lead_names import read_unit
from drivers.messages import message
from drivers.source import LARGEST_VALUE, InputError, Lead
from replay.formats.decoding import read_text
from replay.formats.signals import Signal, as_utc, check_channel_count, check_duration

DEFAULT_FRAME_HZ = 250.0
DEFAULT_GAIN = 200.0
MAX_FRAME_OFFSET = 100_000  # for samples in a frame, and for skew
MAX_COUNT = 2**53
NULL_FORMAT = "0"
DIFFERENCE_FORMAT = "8"
FLAC_FORMATS = ("508", "516", "524")
FORMAT_BITS = {
    **{"80": 8, "310": 10, "311": 10, "212": 12, "16": 16, "61": 16, "160": 16, "24": 24},
    **{"32": 32, "508": 8, "516": 16, "524": 24, DIFFERENCE_FORMAT: 32, NULL_FORMAT: 32},
}
_UNCALIBRATED_UNITS = ("nu", "adu", "au", "count", "counts", "lsb")


class _HeaderError(Exception):
    """The message is a clause that says what is wrong with it."""


@dataclass(frozen=True)
class StoredSignal:
    """A signal, and where its samples are."""

    signal: Signal
    file_name: str
    format: str
    skew: int
    offset: int
    initial: int


@dataclass(frozen=True)
class Header:
    path: Path
    frame_hz: float
    frames: int | None
    utc: datetime | None
    signals: tuple[StoredSignal, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()
    """The name and frames of each part, for a record that is made of others."""


def read_header(path: Path) -> Header:
    from wfdb.io.header import parse_header_content, rx_record, rx_segment, rx_signal

    lines, _ = parse_header_content(read_text(path))
    if not lines:
        raise InputError(message("{path} is empty", path=path))
    try:
        record = _fields(rx_record, lines[0])
        frame_hz, frames = float(record["fs"] or DEFAULT_FRAME_HZ), int(record["sig_len"] or 0)
        check_channel_count(path, int(record["n_sig"]))
        check_duration(path, frames / frame_hz)
        count = int(record["n_seg"] or record["n_sig"])
        if len(lines) <= count:
            raise _HeaderError(
                message(
                    "it ends after {read} of {stated} entries", read=len(lines) - 1, stated=count
                )
            )
        header = (path, frame_hz, frames or None, _start(record))
        if record["n_seg"]:
            parts = [_fields(rx_segment, line) for line in lines[1 : count + 1]]
            return Header(
                *header, segments=tuple((p["seg_name"], int(p["seg_len"])) for p in parts)
            )
        signals = (_signal(_fields(rx_signal, lines[at + 1]), at) for at in range(count))
        return Header(*header, signals=tuple(signals))
    except _HeaderError as error:
        raise _invalid(path, error) from error
    except (ArithmeticError, ValueError) as error:
        raise _invalid(path, message("a number in it is out of range or malformed")) from error


def _invalid(path: Path, fault: str | Exception) -> InputError:
    return InputError(message("{path} is not a valid WFDB header: {fault}", path=path, fault=fault))


def _fields(pattern: re.Pattern[str], line: str) -> dict[str, str]:
    match = pattern.match(line)
    if match is None:
        raise _HeaderError(message("cannot read the line {line}", line=repr(line[:60])))
    return match.groupdict()


def _signal(fields: dict[str, str], number: int) -> StoredSignal:
    if fields["fmt"] not in FORMAT_BITS:
        raise _HeaderError(message("there is no sample format {code}", code=fields["fmt"]))
    per_frame, skew = int(fields["samps_per_frame"] or 1) or 1, int(fields["skew"] or 0)
    gain, adc_zero = float(fields["adc_gain"] or 0), int(fields["adc_zero"] or 0)
    zero, initial = (int(fields[key] or adc_zero) for key in ("baseline", "init_value"))
    sound_gain = not gain or 1 / LARGEST_VALUE < abs(gain) < LARGEST_VALUE
    sound_levels = max(map(abs, (adc_zero, zero, initial))) < MAX_COUNT
    if max(per_frame, skew) > MAX_FRAME_OFFSET or not (sound_gain and sound_levels):
        raise _HeaderError(
            message(
                "signal {number} claims an absurd gain, baseline, skew or frame size", number=number
            )
        )
    stated_unit = fields["units"] or "mV"
    unit = read_unit(stated_unit)
    lead = Lead(
        fields["sig_name"].strip() or f"signal {number}",
        unit if gain else "counts",  # a gain of 0 is WFDB's word for uncalibrated
        gain or DEFAULT_GAIN,
        zero,
        _rails(FORMAT_BITS[fields["fmt"]], int(fields["adc_res"] or 0), adc_zero, zero),
    )
    signal = Signal(lead, per_frame, unit != "counts" or stated_unit.lower() in _UNCALIBRATED_UNITS)
    offset = int(fields["byte_offset"] or 0)
    return StoredSignal(signal, fields["file_name"], fields["fmt"], skew, offset, initial)


def _rails(format_bits: int, adc_bits: int, adc_zero: int, zero: int) -> tuple[float, float]:
    """The converter's range if that is stated and holds 0 mV, within what the format can store."""
    highest = 2 ** (format_bits - 1) - 1  # the format's lowest value marks a missing sample
    half = 2 ** (min(adc_bits, format_bits) - 1)
    if adc_bits and adc_zero - half <= zero < adc_zero + half:
        return max(adc_zero - half, -highest), min(adc_zero + half - 1, highest)
    return -highest, highest


def _start(record: dict[str, str]) -> datetime | None:
    for clock in ("%H:%M:%S.%f", "%H:%M:%S"):
        with suppress(ValueError):
            stamp = f"{record['base_date']} {record['base_time']}"
            return as_utc(datetime.strptime(stamp, f"%d/%m/%Y {clock}"))
    return None
