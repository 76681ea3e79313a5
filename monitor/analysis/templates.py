"""The beats of a recording in groups, by shape and class; see docs/methods/templates.md."""

from dataclasses import dataclass

import numpy as np

from dsp.kernel import Floats, Indices
from dsp.running_median import running_median
from dsp.templates import MIXED, STEP_S
from monitor.analysis.shapes import BeatShapes, find_shapes
from monitor.core import spans
from monitor.core.settling import rhythm_spans
from monitor.recording.beats import Beats, among
from monitor.recording.contents import RecordingContents
from monitor.recording.corrections import Verdict

EARLY_RATIO = 0.85
NEIGHBOURS = 8  # on each side of an interval
VERDICTS: tuple[Verdict, ...] = ("V", "S", "Q", "N", "artefact", "removed")


@dataclass(frozen=True, eq=False)
class BeatGroup:
    """The arrays have an entry for each beat, in order of time."""

    label: Verdict
    shape: int
    early: bool
    """N and S beats of one shape differ only in their timing, so that parts them too."""
    times_s: Floats
    likeness: Floats
    aligned_s: Floats
    """The times by which the beats lie best on each other."""

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def mixed(self) -> bool:
        """Whether these are the beats of a class that are like no common shape."""
        return self.shape == MIXED

    @property
    def typical_s(self) -> float:
        return float(self.times_s[self.likeness.argmax()])

    @property
    def key(self) -> tuple[Verdict, int, bool]:
        return self.label, self.shape, self.early


def group_beats(stay: RecordingContents, shapes: BeatShapes | None = None) -> list[BeatGroup]:
    """The largest first. Beats that a reviewer took away have groups too, to be put back from."""
    shapes = shapes or find_shapes(stay.record, stay.detected.times_s)
    beats, corrections = stay.beats, stay.corrections
    gone = (corrections.labels == "") & ~spans.holds(corrections.noise_s, corrections.times_s)
    times_s = np.concatenate([beats.times_s, corrections.times_s[gone]])
    verdicts = np.zeros(len(times_s), np.int64)
    for number, verdict in enumerate(VERDICTS[:4]):
        verdicts[: len(beats)][beats.labels == verdict] = number
    verdicts[len(beats) :] = np.where(corrections.artefact[gone], 4, 5)

    # A beat that was added has no shape, and takes the entry that is appended here.
    rows = np.where(among(times_s, shapes.times_s), np.searchsorted(shapes.times_s, times_s), -1)
    numbers = np.append(shapes.sorting.shapes, MIXED)[rows]
    likeness = np.append(shapes.sorting.likeness, 0.0)[rows]
    shifts = np.where(numbers == MIXED, 0, np.append(shapes.sorting.shifts, 0)[rows])
    early = np.zeros(len(times_s), np.bool_)
    early[: len(beats)] = (prematurity(beats) < EARLY_RATIO) & np.isin(beats.labels, ("N", "S"))
    early[numbers == MIXED] = False
    early[spans.holds(_fibrillating_s(stay), times_s)] = False

    groups = [
        BeatGroup(
            VERDICTS[verdicts[members[0]]],
            int(numbers[members[0]]),
            bool(early[members[0]]),
            times_s[members],
            likeness[members],
            times_s[members] + STEP_S * shifts[members],
        )
        for members in _alike((numbers * len(VERDICTS) + verdicts) * 2 + early)
    ]
    return sorted(groups, key=len, reverse=True)


def prematurity(beats: Beats) -> Floats:
    """Each beat's interval over the median of those around it; NaN if it has none."""
    known, ratios = np.isfinite(beats.rr_ms), np.full(len(beats), np.nan)
    ratios[known] = beats.rr_ms[known] / running_median(beats.rr_ms[known], NEIGHBOURS)
    return ratios


def _fibrillating_s(stay: RecordingContents) -> Floats:
    named = rhythm_spans(stay.rhythms, stay.duration_s)
    return spans.united((each.start_s, each.stop_s) for each in named if each.name == "af")


def _alike(keys: Indices) -> list[Indices]:
    """The rows of each key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []
