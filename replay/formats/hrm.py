"""Polar's .hrm files, where they hold RR intervals."""

from pathlib import Path

import numpy as np

from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from replay.formats.beat_list import BeatList, from_intervals
from replay.formats.cells import parse_number
from replay.formats.decoding import open_text, read_head

SUFFIXES = (".hrm",)
BEAT_BY_BEAT = "238"  # as the recording interval, which otherwise is in seconds
MAX_CHARS = 1 << 25


def recognises(path: Path) -> bool:
    return path.is_file() and (path.suffix.lower() in SUFFIXES or read_head(path, 8) == b"[Params]")


def open_record(path: Path, options: SourceOptions) -> BeatList:
    sections = _read_sections(path)
    if "[hrdata]" not in sections:
        raise InputError(
            message("{path} is not a Polar .hrm file: it has no [HRData] line", path=path)
        )
    settings = dict(line.casefold().partition("=")[::2] for line in sections.get("[params]", []))
    if (interval := settings.get("interval", BEAT_BY_BEAT).strip()) != BEAT_BY_BEAT:
        raise InputError(
            message(
                "{path} holds a heart rate every {interval} s, not RR intervals; set the watch to"
                " record R-R",
                path=path,
                interval=interval,
            )
        )
    intervals = [parse_number(line.split()[0]) for line in sections["[hrdata]"]]
    return from_intervals(path, np.array(intervals, dtype=float), 1.0)


def _read_sections(path: Path) -> dict[str, list[str]]:
    """The filled lines under each `[name]`. A note in any code page does no harm."""
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    with open_text(path) as file:
        text = file.read(MAX_CHARS + 1)
    if len(text) > MAX_CHARS:
        raise InputError(message("{path} is too large to be a Polar .hrm file", path=path))
    for line in filter(None, (each.strip("\ufeff\x1a").strip() for each in text.split("\n"))):
        if line.startswith("["):
            lines = sections.setdefault(line.casefold(), [])
        else:
            lines.append(line)
    return sections
