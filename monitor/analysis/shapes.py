"""The shape of every beat that was detected in a recording. No correction changes it."""

import logging
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from drivers.source import StreamInfo
from dsp import templates
from dsp.bridge import bridge
from dsp.kernel import Floats, Singles
from dsp.templates import Sorting, Templates
from replay.record import Record

BATCH = 10_000  # beats, whose waves are all that is held in memory
BLOCK_VALUES = 400_000
MOST_LEADS = 3
ACROSS_THE_HEART = ("II", "V1", "V5")
KEPT_FILE, KEPT_VERSION = "shapes.npz", 1

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class BeatShapes:
    times_s: Floats
    sorting: Sorting
    templates: Templates
    """As the last whole batch left them. The beats after it are sorted again when more come."""

    @property
    def settled(self) -> int:
        return len(self.times_s) // BATCH * BATCH


def shape_leads(info: StreamInfo) -> list[int]:
    """The leads by which beats are compared."""
    names = [name.upper() for name in info.lead_names]
    if len(names) > MOST_LEADS and set(ACROSS_THE_HEART) <= set(names):
        return [names.index(name) for name in ACROSS_THE_HEART]
    return list(range(min(len(names), MOST_LEADS)))


def find_shapes(
    record: Record,
    times_s: Floats,
    earlier: BeatShapes | None = None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> BeatShapes:
    """Goes on from `earlier` if the beats begin as they did then. Progress is the share done."""
    leads, done = shape_leads(record.info), 0
    known, parts = Templates.none(len(leads)), [Sorting.none()]
    if earlier is not None and np.array_equal(earlier.times_s, times_s[: len(earlier.times_s)]):
        if len(earlier.times_s) == len(times_s):
            return earlier
        done, known = earlier.settled, earlier.templates
        parts = [Sorting(*(each[:done] for each in vars(earlier.sorting).values()))]
    for first in range(done, len(times_s), BATCH):
        on_progress(first / len(times_s))
        waves = _waves(record, times_s[first : first + BATCH], leads)
        sorting, after = templates.sort_waves(waves, known)
        parts.append(sorting)
        known = after if len(waves) == BATCH else known
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return BeatShapes(times_s, Sorting(*map(np.concatenate, columns)), known)


def kept_shapes(folder: Path) -> BeatShapes | None:
    """Those that `keep_shapes` left in a recording, unless the file is damaged or outdated."""
    try:
        with (folder / KEPT_FILE).open("rb") as file, np.load(file) as kept:
            if kept["version"] != KEPT_VERSION:
                return None
            sorting = Sorting(*(kept[name] for name in Sorting.__dataclass_fields__))
            known = Templates(*(kept[name] for name in Templates.__dataclass_fields__))
            return BeatShapes(kept["times_s"], sorting, replace(known, founded=int(known.founded)))
    except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def keep_shapes(folder: Path, shapes: BeatShapes) -> None:
    """Only saves time, so a folder that cannot be written is no failure."""
    arrays = {"times_s": shapes.times_s, **vars(shapes.sorting), **vars(shapes.templates)}
    unfinished = folder / f"{KEPT_FILE}.part"
    try:
        unfinished.touch(0o600)
        with unfinished.open("wb") as file:
            np.savez(file, version=KEPT_VERSION, **arrays)
        unfinished.replace(folder / KEPT_FILE)
    except OSError as error:
        log.debug("The shapes of %s are not kept: %s", folder, error)


def _waves(record: Record, times_s: Floats, leads: list[int]) -> Singles:
    info = record.info
    peaks = times_s * info.rate_hz
    blocks = np.split(peaks, np.flatnonzero(np.diff(peaks * len(info.leads) // BLOCK_VALUES)) + 1)
    waves = np.concatenate([_block_waves(record, block, leads) for block in blocks])
    if info.calibrated:  # scaled only now, when there are far fewer values
        waves /= np.array([[info.leads[lead].counts_per_mv] for lead in leads], np.float32)
    return waves


def _block_waves(record: Record, peaks: Floats, leads: list[int]) -> Singles:
    rate_hz, length = record.info.rate_hz, record.info.length or 0
    start = min(max(int(peaks[0] - templates.BEFORE_S * rate_hz) - 1, 0), length)
    chunk = record.read(start, min(int(peaks[-1] + templates.AFTER_S * rate_hz) + 2, length))
    signal = chunk.samples
    if len(leads) < signal.shape[1] or chunk.lead_off is not None or np.isnan(signal.sum()):
        signal = signal.take(leads, axis=1)  # a copy, which most blocks can do without
        if chunk.lead_off is not None:
            signal[chunk.lead_off[:, leads]] = np.inf  # which is never filled in
        bridge(signal, rate_hz)
    return templates.cut_waves(signal, peaks - start, rate_hz * templates.STEP_S)
