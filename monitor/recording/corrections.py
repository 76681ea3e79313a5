"""What a reviewer changed in a recording, as steps that can be undone. Nothing is overwritten."""

import hashlib
import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dsp.kernel import Floats, Mask
from monitor.core import spans
from monitor.events import BeatLabel

Verdict = BeatLabel | Literal["artefact", "removed"]
"""The intervals beside a removed beat become one. Across an artefact none is measured."""
StretchKind = Literal["noise", "af", "not_af", "cleared"]

EDITS = "SELECT t, coalesce(unicode(label), 0), {} FROM beat_edits {} ORDER BY id"
EDITS_WITH_STEPS = EDITS.format("artefact, step", "LEFT JOIN edit_steps USING (id, t)")
EDITS_WITHOUT_STEPS = EDITS.format("NULL, NULL", "")
MARKS = "SELECT t, t + span_s, kind FROM stretch_marks ORDER BY step"
_LAST_STEP = (
    "SELECT max(step) FROM (SELECT step FROM edit_steps UNION SELECT step FROM stretch_marks)"
)


@dataclass(frozen=True, eq=False)
class BeatCorrection:
    """A label for a time at which there is no beat adds one."""

    times_s: Floats
    verdict: Verdict


@dataclass(frozen=True)
class StretchMark:
    start_s: float
    stop_s: float
    kind: StretchKind


Correction = BeatCorrection | StretchMark


@dataclass(frozen=True, eq=False)
class Corrections:
    """The last word on each beat that was corrected, in order of time; and the marks as made."""

    times_s: Floats = field(default_factory=lambda: np.empty(0))
    labels: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, "U1"))
    """Empty for a beat that is none."""
    artefact: Mask = field(default_factory=lambda: np.empty(0, np.bool_))
    alone: Mask = field(default_factory=lambda: np.empty(0, np.bool_))
    """Corrected by itself and not as one of many, so somebody saw the ECG around it."""
    marks: tuple[StretchMark, ...] = ()

    @classmethod
    def read(cls, edits: Floats, marks: list[tuple[float, float, StretchKind]]) -> "Corrections":
        """From the rows of the two queries above."""
        times_s, codes, artefact, steps = edits[:, ::-1]
        _, step, sizes = np.unique(steps, return_inverse=True, return_counts=True)
        alone = np.isnan(steps) | (sizes[step] == 1)
        times_s, last = np.unique(times_s, return_index=True)
        labels = codes[last].astype(np.uint32).view("U1")
        stretches = tuple(StretchMark(*mark) for mark in marks)
        return cls(times_s, labels, artefact[last] == 1, alone[last], stretches)

    def __bool__(self) -> bool:
        return bool(len(self.times_s) or self.marks)

    @cached_property
    def fingerprint(self) -> str:
        marks_s = [(mark.start_s, mark.stop_s) for mark in self.marks]
        digest = hashlib.sha256(" ".join(mark.kind for mark in self.marks).encode())
        for part in (np.array(marks_s), self.times_s, self.labels, self.artefact):
            digest.update(part.tobytes())
        return digest.hexdigest()[:12]

    def until(self, stop_s: float) -> "Corrections":
        rows = self.times_s <= stop_s
        marks = (replace(m, stop_s=min(m.stop_s, stop_s)) for m in self.marks if m.start_s < stop_s)
        beats = self.times_s[rows], self.labels[rows], self.artefact[rows], self.alone[rows]
        return Corrections(*beats, tuple(marks))

    def steps_from(self, origin_s: float) -> Iterator[Correction]:
        """What makes the same corrections in a copy of the recording that begins at `origin_s`."""
        gone = np.where(self.artefact, "artefact", "removed")
        verdicts = np.where(self.labels == "", gone, self.labels)
        for verdict in np.unique(verdicts).tolist():
            ours = (verdicts == verdict) & (self.times_s >= origin_s)
            together_s, alone_s = (self.times_s[ours & (self.alone == each)] for each in (0, 1))
            for times_s in filter(len, [together_s, *alone_s[:, None]]):
                yield BeatCorrection(times_s - origin_s, verdict)
        for mark in self.marks:
            if mark.stop_s > origin_s:
                yield StretchMark(
                    max(mark.start_s - origin_s, 0.0), mark.stop_s - origin_s, mark.kind
                )

    @cached_property
    def by_time(self) -> Mapping[float, BeatLabel | None]:
        labels = (label or None for label in self.labels.tolist())
        return dict(zip(self.times_s.tolist(), labels, strict=True))

    @cached_property
    def noise_s(self) -> Floats:
        return self._standing_s("noise", undone_by=("cleared",))

    @cached_property
    def af_s(self) -> Floats:
        return self._standing_s("af", undone_by=("cleared", "not_af"))

    @cached_property
    def not_af_s(self) -> Floats:
        return self._standing_s("not_af", undone_by=("cleared", "af"))

    def _standing_s(self, kind: StretchKind, undone_by: tuple[StretchKind, ...]) -> Floats:
        standing_s = np.empty((0, 2))
        for mark in self.marks:
            marked_s = np.array([[mark.start_s, mark.stop_s]])
            if mark.kind == kind:
                standing_s = spans.united(np.concatenate([standing_s, marked_s]))
            elif mark.kind in undone_by:
                standing_s = spans.without(standing_s, marked_s)
        return standing_s


def add_step(database: sqlite3.Connection, correction: Correction, utc: str) -> None:
    step = 1 + (database.execute(_LAST_STEP).fetchone()[0] or 0)
    if isinstance(correction, StretchMark):
        row = (
            step,
            utc,
            correction.start_s,
            correction.stop_s - correction.start_s,
            correction.kind,
        )
        database.execute("INSERT INTO stretch_marks VALUES (?, ?, ?, ?, ?)", row)
        return
    verdict = correction.verdict
    label = None if verdict in ("artefact", "removed") else verdict
    (before,) = database.execute("SELECT coalesce(max(id), 0) FROM beat_edits").fetchone()
    rows = zip(repeat(utc), correction.times_s.tolist(), repeat(label))
    database.executemany("INSERT INTO beat_edits VALUES (NULL, ?, ?, ?)", rows)
    database.execute(
        "REPLACE INTO edit_steps SELECT id, t, ?, ? FROM beat_edits WHERE id > ?",
        (step, verdict == "artefact", before),
    )


def remove_step(database: sqlite3.Connection) -> Correction | None:
    """Take back the last step, and give it. Release 0.1 numbered none: each edit was a step."""
    (step,) = database.execute(_LAST_STEP).fetchone()
    mark = "SELECT t, t + span_s, kind FROM stretch_marks WHERE step = ?"
    if row := database.execute(mark, (step,)).fetchone():
        database.execute("DELETE FROM stretch_marks WHERE step = ?", (step,))
        return StretchMark(*row)
    ids = "SELECT max(id) FROM beat_edits"
    if step is not None:
        ids = f"SELECT id FROM edit_steps WHERE step = {step:d}"
    rows = database.execute(
        "SELECT t, coalesce(label, iif(artefact, 'artefact', 'removed'))"
        f" FROM beat_edits LEFT JOIN edit_steps USING (id, t) WHERE id IN ({ids})"
    ).fetchall()
    database.execute(f"DELETE FROM beat_edits WHERE id IN ({ids})")
    database.execute("DELETE FROM edit_steps WHERE step = ?", (step,))
    return BeatCorrection(np.array([row[0] for row in rows]), rows[0][1]) if rows else None
