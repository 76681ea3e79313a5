"""Compare wave boundaries with the reference annotations of LUDB and the QT Database."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from drivers.messages import message
from drivers.source import InputError
from dsp.kernel import Floats
from dsp.waves import marks
from dsp.waves.marks import QRS_PEAK, WAVE_MARKS
from replay.scoring import CLASS_OF_SYMBOL, Score, match_beats

SCORED = WAVE_MARKS[: marks.U_PEAK + 1]

# The columns of a wave's onset, peak and end, by the symbol at its peak.
_COLUMNS = {
    "p": (marks.P_ON, marks.P_PEAK, marks.P_OFF),
    "t": (marks.T_ON, marks.T_PEAK, marks.T_OFF),
    "u": (marks.U_ON, marks.U_PEAK, marks.U_OFF),
    **dict.fromkeys(CLASS_OF_SYMBOL, (marks.QRS_ON, QRS_PEAK, marks.QRS_OFF)),
}


@dataclass(frozen=True)
class WaveReference:
    marks_s: Floats
    """A row for each annotated beat and a column for each of `WAVE_MARKS`; NaN where unmarked."""


@dataclass(frozen=True)
class BoundaryScore:
    """One kind of mark. An error is our time less the reference's."""

    counts: Score = field(default_factory=Score)
    errors_ms: tuple[float, ...] = ()

    def __add__(self, other: "BoundaryScore") -> "BoundaryScore":
        return BoundaryScore(self.counts + other.counts, self.errors_ms + other.errors_ms)

    @property
    def mean_ms(self) -> float | None:
        return float(np.mean(self.errors_ms)) if self.errors_ms else None

    @property
    def sd_ms(self) -> float | None:
        return float(np.std(self.errors_ms, ddof=1)) if len(self.errors_ms) > 1 else None


def read_wave_reference(record: Path, lead: str) -> WaveReference | None:
    """The boundaries of one lead, or else those marked for all leads; None if there are neither."""
    import wfdb

    for annotator in (lead.lower(), "q1c"):
        path = record.parent / f"{record.name}.{annotator}"
        if path.is_file():
            try:
                annotations = wfdb.rdann(str(record), annotator)
                times_s = annotations.sample / annotations.fs
            except Exception as error:  # wfdb raises whatever its parser trips over
                raise InputError(
                    message("{path} is not a WFDB annotation file of waves", path=path)
                ) from error
            return WaveReference(_by_beat(times_s, annotations.symbol))
    return None


def score_waves(reference: WaveReference, marks_s: Floats) -> dict[str, BoundaryScore]:
    """Match the `[beats, WAVE_MARKS]` marks of one lead to the reference, within 150 ms.

    Only some beats of a record are annotated, so a mark counts as false only on one of those, and
    not before the first annotation or after the last.
    """
    marks_s = marks_s.reshape(-1, len(WAVE_MARKS))
    marks_s = marks_s[~np.isnan(marks_s[:, QRS_PEAK])]
    if not len(reference.marks_s):
        return {name: BoundaryScore() for name in SCORED}
    on_annotated_beat = np.isin(
        np.arange(len(marks_s)), match_beats(reference.marks_s[:, QRS_PEAK], marks_s[:, QRS_PEAK])
    )
    inside = (marks_s >= np.nanmin(reference.marks_s)) & (marks_s <= np.nanmax(reference.marks_s))
    scores = {}
    for column, name in enumerate(SCORED):
        true_s = reference.marks_s[~np.isnan(reference.marks_s[:, column]), column]
        present = ~np.isnan(marks_s[:, column])
        ours_s = marks_s[present, column]
        matches = match_beats(true_s, ours_s)
        found = matches >= 0
        false = np.delete((on_annotated_beat & inside[:, column])[present], matches[found])
        errors_ms = 1000 * (ours_s[matches[found]] - true_s[found])
        counts = Score(int(found.sum()), int((~found).sum()), int(false.sum()))
        scores[name] = BoundaryScore(counts, tuple(errors_ms.tolist()))
    return scores


def pool_scores(scores: Iterable[dict[str, BoundaryScore]]) -> dict[str, BoundaryScore]:
    listed = list(scores)
    return {name: sum((each[name] for each in listed), BoundaryScore()) for name in SCORED}


def _by_beat(times_s: Floats, symbols: list[str]) -> Floats:
    """A wave is written `( peak )`. P belongs to the next beat, and T and U to the last one."""
    rows = np.full((sum(each in CLASS_OF_SYMBOL for each in symbols), len(WAVE_MARKS)), np.nan)
    beat = -1
    for at, symbol in enumerate(symbols):
        beat += symbol in CLASS_OF_SYMBOL
        row = beat + (symbol == "p")
        if symbol in _COLUMNS and 0 <= row < len(rows):
            onset, peak, end = _COLUMNS[symbol]
            rows[row, onset] = times_s[at - 1] if symbols[at - 1 : at] == ["("] else np.nan
            rows[row, peak] = times_s[at]
            rows[row, end] = times_s[at + 1] if symbols[at + 1 : at + 2] == [")"] else np.nan
    return rows
