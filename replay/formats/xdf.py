"""XDF, the format in which LabRecorder saves LSL streams."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from drivers.lead_names import is_ecg_name, is_other_name, read_unit
from drivers.messages import message, warning
from drivers.options import MIN_RATE_HZ, SourceOptions, is_ecg_rate, rate_needed
from drivers.source import LARGEST_VALUE, InputError, Lead, Marker, StreamInfo, measurable
from drivers.stamps import find_repeats
from replay.formats.decoding import read_head
from replay.formats.signals import FileRecord, Signal, check_channel_count, choose_signals
from replay.formats.timing import Timing, TimingError, even_timing, read_timing
from replay.record import Record

MARK = b"XDF:"
SUFFIXES = (".xdf", ".xdfz")
RATE_AGREEMENT = 0.01

Stream = dict[str, Any]


def recognises(path: Path) -> bool:
    return path.is_file() and (path.suffix.lower() in SUFFIXES or read_head(path, 4) == MARK)


def open_record(path: Path, options: SourceOptions) -> Record:
    streams, damaged = _load(path)
    marks = [each for each in streams if _text(each["info"], "channel_format") == "string"]
    channels = [
        (stream, column, signal)
        for stream in streams
        if _text(stream["info"], "channel_format") != "string" and len(stream["time_stamps"])
        for column, signal in enumerate(_describe(stream))
    ]
    if not channels:
        raise InputError(
            message(
                "{path} holds no samples of any signal; {streams}",
                path=path,
                streams=_list_streams(streams),
            )
        )
    signals = [signal for _, _, signal in channels]
    choice = choose_signals(path, signals, options, aside=_list_streams(streams))
    stream = channels[choice.columns[0]][0]
    places = [at for at, column in enumerate(choice.columns) if channels[column][0] is stream]
    notes = list(choice.notes)
    if damaged:
        notes.append(warning("Warning: the file is damaged; only its intact parts were read."))
    if len(places) < len(choice.columns):
        if options.leads:
            raise InputError(
                message("the leads chosen from {path} must be those of one stream", path=path)
            )
        notes.append(
            message(
                "Of several ECG streams, only {name} is read.", name=_text(stream["info"], "name")
            )
        )

    stream = _without_repeats(_without_absurdities(stream), notes)
    timing = _time_samples(path, stream, options, notes)
    series = stream["time_series"]
    runs, columns = timing.lay_out([series[:, channels[choice.columns[at]][1]] for at in places])
    offered = StreamInfo(
        path.stem,
        "file",
        timing.rate_hz,
        tuple(choice.leads[at] for at in places),
        whole_counts=columns[0].dtype.kind == "i",
        notes=(*notes, *timing.notes()),
    )
    record = FileRecord(offered, options, runs, lambda a, b: [column[a:b] for column in columns])
    record.markers = _markers(marks, stream, timing)
    return record


def _load(path: Path) -> tuple[list[Stream], bool]:
    """All streams, and whether any part of the file had to be skipped."""
    import pyxdf

    if path.suffix != ".xdfz" and read_head(path, 4) != MARK:
        raise InputError(message("{path} is not an XDF file", path=path))
    with _complaints() as complaints:
        try:
            for stream in pyxdf.resolve_streams(str(path)):
                check_channel_count(path, stream["channel_count"])
            streams, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
        except InputError:
            raise
        except Exception as error:  # pyxdf raises whatever its parser trips over
            raise InputError(message("{path} is a damaged XDF file", path=path)) from error
    return streams, bool(complaints)


@contextmanager
def _complaints() -> Iterator[list[logging.LogRecord]]:
    """Collect the errors that pyxdf would print, with tracebacks, as it reads on."""
    errors: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record)
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(collect)
    try:
        yield errors
    finally:
        logger.removeFilter(collect)


def _describe(stream: Stream) -> Iterator[Signal]:
    """A channel is ECG by its label or its type, or by those of its stream."""
    info, count = stream["info"], stream["time_series"].shape[1]
    name, kind = _text(info, "name"), _text(info, "type")
    rate_hz = _nominal_hz(stream)
    described = _children(_child(_child(info, "desc"), "channels"), "channel")
    for number in range(count):
        channel = described[number] if number < len(described) else None
        own_kind = _text(channel, "type") or kind
        label = _text(channel, "label") or (f"{name} {number + 1}" if count > 1 else name)
        is_ecg = is_ecg_name(own_kind) or (is_ecg_name(name) and not is_other_name(own_kind))
        if is_ecg and not is_ecg_name(label):
            label = f"ECG {label}"
        elif not is_ecg_name(label) and is_other_name(own_kind):
            label = f"{label} ({own_kind})"
        lead = Lead(label, read_unit(_text(channel, "unit")))
        yield Signal(lead, may_be_ecg=is_ecg_name(label) or not rate_hz or is_ecg_rate(rate_hz))


def _nominal_hz(stream: Stream) -> float:
    """0 if it states none that could be one."""
    rate_hz = float(_text(stream["info"], "nominal_srate"))
    return rate_hz if 0 < rate_hz < LARGEST_VALUE else 0.0


def _list_streams(streams: list[Stream]) -> str:
    described = [
        message(
            "{name} ({count} sample)",
            "{name} ({count} samples)",
            name=_text(each["info"], "name"),
            count=len(each["time_stamps"]),
        )
        for each in streams
    ]
    return (
        message("its streams are {described}", described=described)
        if streams
        else message("it has no streams")
    )


def _without_absurdities(stream: Stream) -> Stream:
    series = stream["time_series"]
    if series.dtype.kind == "f":
        series = measurable(series.astype(float, copy=False))
    return stream | {"time_stamps": measurable(stream["time_stamps"]), "time_series": series}


def _without_repeats(stream: Stream, notes: list[str]) -> Stream:
    stamps, series = stream["time_stamps"], stream["time_series"]
    rate_hz = _nominal_hz(stream) or MIN_RATE_HZ
    kept = ~find_repeats(stamps, series.astype(float, copy=False), 1 / rate_hz)
    if kept.all():
        return stream
    notes.append(
        message("Samples that were sent twice are left out: {repeats}.", repeats=np.sum(~kept))
    )
    return stream | {"time_stamps": stamps[kept], "time_series": series[kept]}


def _time_samples(path: Path, stream: Stream, options: SourceOptions, notes: list[str]) -> Timing:
    """At the nominal rate, unless there is none or the stamps belie it."""
    stamps = stream["time_stamps"]
    known_hz = options.rate_hz or _nominal_hz(stream)
    try:
        timing = read_timing(stamps, 1.0, row_rate_hz=known_hz)
        if known_hz and (options.rate_hz or abs(timing.rate_hz / known_hz - 1) < RATE_AGREEMENT):
            return replace(timing, rate_hz=known_hz)
        timing = read_timing(stamps, 1.0)
    except TimingError as error:
        if not known_hz:
            raise rate_needed(
                message("{path} states no rate and {problem}", problem=error, path=path)
            ) from error
        notes.append(
            warning("Warning: {problem}, so samples are taken as evenly spaced.", problem=error)
        )
        return even_timing(known_hz, len(stamps))
    notes.append(timing.rate_note())
    return timing


def _markers(marks: list[Stream], stream: Stream, timing: Timing) -> tuple[Marker, ...]:
    stamps = np.maximum.accumulate(np.nan_to_num(stream["time_stamps"], nan=-LARGEST_VALUE))
    found = [
        Marker(round(np.interp(time_s, stamps, timing.positions)), " ".join(texts))
        for each in marks
        for time_s, texts in zip(each["time_stamps"], each["time_series"], strict=True)
        if stamps[0] <= time_s <= stamps[-1]
    ]
    return tuple(sorted(found, key=lambda marker: marker.sample))


def _children(element: object, tag: str) -> list[Any]:
    """pyxdf gives XML as dictionaries of lists, with None or text for a leaf."""
    return list(element.get(tag, ())) if isinstance(element, dict) else []


def _child(element: object, tag: str) -> object:
    return next(iter(_children(element, tag)), None)


def _text(element: object, tag: str) -> str:
    child = _child(element, tag)
    return child.strip() if isinstance(child, str) else ""
