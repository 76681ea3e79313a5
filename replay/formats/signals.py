"""What all formats share: finding the ECG among a file's signals, and laying it out in time."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.lead_names import distinct_names, is_ecg_name, is_other_name, is_plain_name
from drivers.messages import joined, message
from drivers.options import (
    MAX_LEADS,
    LeadNeededError,
    SourceOptions,
    choose_columns,
    inverted,
    is_ecg_rate,
    list_channels,
    override,
)
from drivers.source import Chunk, InputError, Lead, StreamInfo
from dsp.kernel import Floats
from replay.formats.amplitude import check_amplitude
from replay.record import Record

MAX_CHANNELS = 1024
MAX_DAYS = 100


@dataclass(frozen=True)
class Signal:
    """A channel of a file. Its samples are stored in frames, which all channels share."""

    lead: Lead
    per_frame: int = 1
    may_be_ecg: bool = True
    """False if its unit or its values rule that out."""


class StoredRun(NamedTuple):
    """Stored frames that follow each other in time. Between two runs lies a gap."""

    start: int
    """The stream index of its first sample."""
    first_frame: int
    frames: int


Fetch = Callable[[int, int], Sequence[Floats]]
"""Gives the samples of each chosen signal from one stored frame up to another, in one run."""


@dataclass(frozen=True)
class Choice:
    """The signals of a file that make up the stream."""

    columns: tuple[int, ...]
    leads: tuple[Lead, ...]
    per_frame: tuple[int, ...]
    notes: tuple[str, ...]


def choose_signals(
    path: Path,
    signals: Sequence[Signal],
    options: SourceOptions,
    frame_hz: float | None = None,
    aside: str = "",
) -> Choice:
    """Those asked for; else those named as ECG; else those that nothing marks as another kind.

    `aside` is added to the message if the user must choose.
    """
    names = distinct_names(signal.lead.name for signal in signals)
    notes: list[str] = []
    if options.leads:
        columns = choose_columns(str(path), names, options.leads)
    else:
        found = _find_ecg(path, signals, notes, aside)
        if frame_hz is not None:
            found = [at for at in found if is_ecg_rate(frame_hz * signals[at].per_frame)] or found
        columns = tuple(found[:MAX_LEADS])
        if len(columns) < len(signals):
            taken = ", ".join(names[column] for column in columns)
            notes.append(
                message(
                    "Of {signals} signals, using {taken}; --lead chooses others.",
                    window="Of {signals} signals, using {taken}.",
                    signals=len(signals),
                    taken=taken,
                )
            )
    leads = tuple(replace(signals[column].lead, name=names[column]) for column in columns)
    per_frame = tuple(signals[column].per_frame for column in columns)
    if len(set(per_frame)) > 1:
        notes.append(
            message("The leads differ in rate; the slower ones are interpolated to the fastest.")
        )
    return Choice(columns, leads, per_frame, tuple(notes))


class FileRecord(Record):
    """Reads runs of stored frames as one stream at the rate of its fastest lead."""

    def __init__(
        self,
        offered: StreamInfo,
        options: SourceOptions,
        runs: Sequence[StoredRun],
        fetch: Fetch,
        per_frame: int = 1,
    ) -> None:
        """`offered` has the chosen leads, and `per_frame` is that of the fastest."""
        self._runs = [run for run in runs if run.frames > 0]
        self._fetch, self._per_frame = fetch, per_frame
        if not self._runs:
            raise InputError(message("{source} holds no samples", source=offered.name))
        length = offered.length or self._runs[-1].start + self._runs[-1].frames * per_frame
        self.info = override(replace(offered, length=length), options)
        # The check of the amplitude may drop the rails between which the signal is mirrored.
        self._mirrors = self.info.leads if options.invert else None
        check_duration(offered.name, length / self.info.rate_hz)
        self.info = check_amplitude(self, options)

    def read(self, start: int, stop: int) -> Chunk:
        samples = np.full((stop - start, len(self.info.leads)), np.nan)
        first = max(bisect_right(self._runs, start, key=lambda run: run.start) - 1, 0)
        for run in self._runs[first : bisect_right(self._runs, stop, key=lambda run: run.start)]:
            low, high = max(start, run.start), min(stop, run.start + run.frames * self._per_frame)
            if low < high:
                for lead, values in enumerate(self._read_run(run, low - run.start, high - low)):
                    samples[low - start : high - start, lead] = values
        return Chunk(start, samples if self._mirrors is None else inverted(samples, self._mirrors))

    def _read_run(self, run: StoredRun, offset: int, count: int) -> list[Floats]:
        first, skipped = divmod(offset, self._per_frame)
        # One frame more than is needed, for a slower lead to be interpolated towards.
        last = min((offset + count - 1) // self._per_frame + 2, run.frames)
        wanted = slice(skipped, skipped + count)
        return [
            _stretch(values, (last - first) * self._per_frame)[wanted]
            for values in self._fetch(run.first_frame + first, run.first_frame + last)
        ]


def check_channel_count(path: Path, count: int) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            message(
                "{path} claims {channels} channels; the limit is {most}",
                channels=count,
                most=MAX_CHANNELS,
                path=path,
            )
        )


def check_duration(subject: object, duration_s: float) -> None:
    if not duration_s <= MAX_DAYS * 86400:
        days = duration_s / 86400
        raise InputError(
            message(
                "{source} claims to last {days:.4g} days; the limit is {most}",
                source=subject,
                most=MAX_DAYS,
                days=days,
            )
        )


def gaps_note(gaps: int, lost_s: float) -> str:
    return message(
        "{count} stretch of missing data, {lost_s:g} s long, is kept as a gap.",
        "{count} stretches of missing data, {lost_s:g} s in all, are kept as gaps.",
        count=gaps,
        lost_s=round(lost_s) if lost_s >= 100 else float(f"{lost_s:.3g}"),
    )


def as_utc(clock: datetime) -> datetime | None:
    """A time without a zone is taken as local, so that it is shown as the file has it."""
    try:
        return clock.astimezone(UTC)
    except (OSError, OverflowError, ValueError):  # a year that this system's clock cannot hold
        return None


def _find_ecg(path: Path, signals: Sequence[Signal], notes: list[str], aside: str) -> list[int]:
    names = tuple(signal.lead.name for signal in signals)
    possible = [at for at, signal in enumerate(signals) if signal.may_be_ecg]
    if named := [at for at in possible if is_ecg_name(names[at])]:
        return named
    # Beside other kinds of signal, a name that we do not know is likely to be one more of them.
    mixed = any(map(is_other_name, names))
    unnamed = [
        at
        for at in possible
        if not is_other_name(names[at]) and (is_plain_name(names[at]) or not mixed)
    ]
    if not unnamed or len(unnamed) > MAX_LEADS:
        channels = joined(filter(None, [list_channels(names), aside]), "; ")
        raise LeadNeededError(
            message(
                "{path} has no signal named as ECG; choose with --lead from {channels}",
                window="{path} has no signal named as ECG; choose from {channels}",
                path=path,
                channels=channels,
            )
        )
    notes.append(
        message("No signal is named as ECG; taking {taken}.", taken=[names[at] for at in unnamed])
    )
    return unnamed


def _stretch(values: Floats, count: int) -> Floats:
    if len(values) == count:
        return values
    return np.interp(np.arange(count) * len(values) / count, np.arange(len(values)), values)
