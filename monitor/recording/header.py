"""The text of WFDB headers. wfdb writes one only together with a whole signal held in memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.source import Lead, StreamInfo


@dataclass(frozen=True)
class SignalFile:
    """What a header says of the file that holds its samples."""

    name: str
    bits: int
    """16 or 32, which is also the number of the WFDB format."""
    length: int
    firsts: Sequence[int]
    sums: Sequence[int]


def signal_header(name: str, info: StreamInfo, scales: Sequence[float], file: SignalFile) -> str:
    """A one-segment header, whose size stays the same as its signal grows."""
    lines = [_record_line(name, info, file.length)]
    for column, lead in enumerate(info.leads):
        checksum = (file.sums[column] + 2**15) % 2**16 - 2**15
        lines.append(
            f"{file.name} {file.bits} {_gain(lead, scales[column])} {file.bits} 0"
            f" {file.firsts[column]:<11} {checksum:<6} 0 {ascii_name(lead, column)}"
        )
    return "\n".join([*lines, ""])


def master_header(name: str, info: StreamInfo, segments: Sequence[tuple[str, int]]) -> str:
    """A header that joins segments, each given by its name (`~` for a gap) and length."""
    total = sum(length for _, length in segments)
    lines = [f"{segment} {length:<12}" for segment, length in segments]
    return "\n".join([_record_line(f"{name}/{len(segments)}", info, total), *lines, ""])


def ascii_name(lead: Lead, column: int) -> str:
    """WFDB and EDF headers are ASCII, so a name in another script gives way to a number."""
    plain = lead.name.isascii() and lead.name.isprintable() and lead.name.strip()
    return plain or f"ECG {column}"


def _record_line(name: str, info: StreamInfo, length: int) -> str:
    start = "" if info.utc is None else f" {info.utc.astimezone():%H:%M:%S.%f %d/%m/%Y}"
    return f"{name} {len(info.leads)} {_decimal(info.rate_hz)} {length:<12}{start}"


def _gain(lead: Lead, scale: float) -> str:
    if lead.counts_per_mv is None:
        return f"{_decimal(scale)}(0)/adu"
    return f"{_decimal(lead.counts_per_mv * scale)}({round(lead.zero * scale)})/mV"


def _decimal(value: float) -> str:
    return np.format_float_positional(value, precision=15, fractional=False, trim="-")
