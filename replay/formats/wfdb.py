"""WFDB records, PhysioNet's format."""

from bisect import bisect_right
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.lead_names import distinct_names
from drivers.messages import message, warning
from drivers.options import SourceOptions
from drivers.source import InputError, Lead, StreamInfo
from dsp.kernel import Floats
from replay.formats.beat_list import BeatList, read_annotations
from replay.formats.decoding import read_head
from replay.formats.signals import FileRecord, Signal, StoredRun, check_duration, choose_signals
from replay.formats.wfdb_header import (
    DIFFERENCE_FORMAT,
    FLAC_FORMATS,
    FORMAT_BITS,
    NULL_FORMAT,
    Header,
    read_header,
)
from replay.record import Record

ANNOTATORS = ("atr", "ecg", "qrs", "qrsc", "wqrs", "gqrs", "ann")
"""The extensions of beat annotation files, the most trusted first."""
NULL_SEGMENT = "~"
_PAGE_FRAMES = 1 << 18


def recognises(path: Path) -> bool:
    if path.is_file() and path.suffix[1:] in ANNOTATORS:  # but people also name tables `.ecg`
        return path.with_suffix(".hea").is_file() or b"\0" in read_head(path)
    return header_of(path) is not None


def header_of(path: Path) -> Path | None:
    """The header of a record that is named by itself, by its header or by its signal file."""
    suffix = path.suffix.lower()
    if suffix == ".hea":
        header = path
    elif suffix in (".dat", ".mat") and path.is_file():
        header = path.with_suffix(".hea")
    else:
        header = Path(f"{path}.hea")
    return header if header.is_file() else None


def open_record(path: Path, options: SourceOptions) -> Record | BeatList:
    header_path = header_of(path)
    if header_path is None:
        return read_annotations(path)
    header = read_header(header_path)
    if not header.segments and not any(_file_of(header, each.file_name) for each in header.signals):
        for annotator in ANNOTATORS:
            if (annotations := header_path.with_suffix(f".{annotator}")).is_file():
                return read_annotations(annotations)
    return _open_signals(header, options)


class _Segment:
    """The chosen leads, as far as one header's files hold them, on the record's scale."""

    def __init__(self, header: Header, leads: tuple[Lead, ...]) -> None:
        self._header, self._leads = header, leads
        names = distinct_names(each.signal.lead.name for each in header.signals)
        self._channel_of = {
            place: names.index(lead.name)
            for place, lead in enumerate(leads)
            if lead.name in names and header.signals[names.index(lead.name)].format != NULL_FORMAT
        }
        stored = [header.signals[channel] for channel in self._channel_of.values()]
        held = [_frames_in(header, name) for name in {each.file_name for each in stored}]
        self.frames = min([*held, header.frames or max(held)]) if held else 0
        self.rescaled = any(
            _scale_of(header.signals[channel].signal.lead) != _scale_of(leads[place])
            for place, channel in self._channel_of.items()
        )
        self.has_leads = bool(stored)
        self._differences = any(each.format == DIFFERENCE_FORMAT for each in stored)
        self._origin = self._known = (0, [each.initial for each in header.signals])

    def read(self, first: int, last: int) -> list[Floats]:
        result = [np.full(last - first, np.nan) for _ in self._leads]
        decoded = self._decode(first, last, self._values_before(first))
        for (place, channel), counts in zip(self._channel_of.items(), decoded, strict=True):
            stored = self._header.signals[channel]
            values = np.where(counts == -(2 ** (FORMAT_BITS[stored.format] - 1)), np.nan, counts)
            if self.rescaled:
                zero, gain = _scale_of(stored.signal.lead)
                new_zero, new_gain = _scale_of(self._leads[place])
                values = (values - zero) * (new_gain / gain) + new_zero
            result[place] = values
        return result

    def _values_before(self, frame: int) -> list[int]:
        """Format 8 stores differences, so it is summed on from the last place that is known."""
        reached, values = self._known if self._known[0] <= frame else self._origin
        while self._differences and reached < frame:
            page = self._decode(reached, min(reached + _PAGE_FRAMES, frame), values)
            reached, values = min(reached + _PAGE_FRAMES, frame), list(values)
            for channel, counts in zip(self._channel_of.values(), page, strict=True):
                values[channel] = int(counts[-1])
        self._known = (reached, values)
        return values

    def _decode(self, first: int, last: int, values_before: list[int]) -> list[Floats]:
        # `rdrecord` would parse the header anew for each block, and cannot start within a file of
        # format 8 or of unstated length. This is the function that it calls.
        from wfdb.io._signal import _rd_segment

        signals = self._header.signals
        try:
            decoded = _rd_segment(
                file_name=[each.file_name for each in signals],
                dir_name=str(self._header.path.absolute().parent),
                pn_dir=None,
                fmt=[each.format for each in signals],
                n_sig=len(signals),
                sig_len=self.frames,
                byte_offset=[each.offset for each in signals],
                samps_per_frame=[each.signal.per_frame for each in signals],
                skew=[each.skew for each in signals],
                init_value=values_before,
                sampfrom=first,
                sampto=last,
                channels=list(self._channel_of.values()),
                ignore_skew=False,
            )
        except Exception as error:  # wfdb raises whatever its decoders trip over
            raise InputError(
                message("the signal file of {header} is damaged", header=self._header.path)
            ) from error
        return [counts.astype(np.float64) for counts in decoded]


def _open_signals(header: Header, options: SourceOptions) -> Record:
    parts = _parts_of(header)
    signals = _all_signals([part for _, part in parts])
    if not signals:
        raise InputError(
            message(
                "{header} has no signals, and no beat annotations lie beside it", header=header.path
            )
        )
    choice = choose_signals(header.path, signals, options, header.frame_hz)
    segments = [_Segment(part, choice.leads) for _, part in parts]
    per_frame, notes = max(choice.per_frame), list(choice.notes)
    stated = sum(p.frames or 0 for (_, p), s in zip(parts, segments, strict=True) if s.has_leads)
    if 0 < (held := sum(segment.frames for segment in segments)) < stated:
        notes.append(
            warning(
                "Warning: the signal is cut short, at {held_s:.1f} s of the {stated_s:.1f} s that"
                " its header states.",
                held_s=held / header.frame_hz,
                stated_s=stated / header.frame_hz,
            )
        )
    firsts = [first for first, _ in parts]

    def fetch(first: int, last: int) -> list[Floats]:
        at = bisect_right(firsts, first) - 1
        return segments[at].read(first - firsts[at], last - firsts[at])

    rescaled = any(segment.rescaled for segment in segments)
    offered = StreamInfo(
        header.path.stem,
        "file",
        header.frame_hz * per_frame,
        tuple(replace(lead, rails=None) if rescaled else lead for lead in choice.leads),
        whole_counts=not rescaled and len(set(choice.per_frame)) == 1,
        utc=header.utc,
        length=sum(frames for _, frames in header.segments) * per_frame or None,
        notes=tuple(notes),
    )
    runs = [
        StoredRun(at * per_frame, at, each.frames)
        for at, each in zip(firsts, segments, strict=True)
    ]
    return FileRecord(offered, options, runs, fetch, per_frame)


def _parts_of(header: Header) -> list[tuple[int, Header]]:
    """The first frame and the header of each segment. A plain record is its own one segment."""
    if not header.segments:
        return [(0, header)]
    parts, first = [], 0
    for name, frames in header.segments:
        if name != NULL_SEGMENT:
            part = read_header(header.path.with_name(f"{name}.hea"))
            parts.append((first, replace(part, frames=frames)))
        first += frames
    check_duration(header.path, first / header.frame_hz)
    return parts


def _all_signals(parts: list[Header]) -> list[Signal]:
    """Each signal as the first segment that has it describes it."""
    found: dict[str, Signal] = {}
    for part in parts:
        names = distinct_names(each.signal.lead.name for each in part.signals)
        for name, each in zip(names, part.signals, strict=True):
            found.setdefault(name, each.signal)
    return list(found.values())


def _scale_of(lead: Lead) -> tuple[float, float]:
    return lead.zero, lead.counts_per_mv or lead.counts_per_unit


def _file_of(header: Header, name: str) -> Path | None:
    path = header.path.parent / name
    return path if path.is_file() else None


def _frames_in(header: Header, name: str) -> int:
    """How many whole frames a signal file really holds."""
    from wfdb.io._signal import BYTES_PER_SAMPLE

    path = _file_of(header, name)
    if path is None:
        raise InputError(
            message(
                "{header} needs the signal file {name}, which is missing",
                header=header.path,
                name=name,
            )
        )
    stored = [each for each in header.signals if each.file_name == name]
    first = stored[0]
    if first.format in FLAC_FORMATS:
        import soundfile

        try:
            return (int(soundfile.info(path).frames) - first.offset) // first.signal.per_frame
        except RuntimeError as error:
            raise InputError(
                message("{path} is not the FLAC file that its header says", path=path)
            ) from error
    size = max(path.stat().st_size - first.offset, 0)
    samples = int(size / BYTES_PER_SAMPLE[first.format] + 1e-3)
    return samples // sum(each.signal.per_frame for each in stored)
