"""Beat-by-beat comparison with reference annotations, in the manner of EC57."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.messages import message
from drivers.source import InputError
from dsp.kernel import Floats, Indices, Mask

MATCH_S = 0.15

# WFDB beat symbols by class. F (fusion) and Q count neither for nor against another class.
CLASS_SYMBOLS = {"N": "NLRBej", "S": "AaJSn", "V": "VEr", "F": "F", "Q": "/fQ?"}
CLASS_OF_SYMBOL = {symbol: name for name, symbols in CLASS_SYMBOLS.items() for symbol in symbols}


@dataclass(frozen=True)
class Reference:
    times_s: Floats
    labels: NDArray[np.str_]
    unscored_s: tuple[tuple[float, float], ...] = ()
    """Spans of flutter or fibrillation, which have no beats to find."""
    disturbances_s: tuple[float, ...] = ()
    """Where noise, an artifact or a flutter wave is marked."""

    def scored(self, times_s: Floats, from_s: float) -> Mask:
        scored = times_s >= from_s
        for start_s, stop_s in self.unscored_s:
            scored &= (times_s < start_s) | (times_s > stop_s)
        return scored


@dataclass(frozen=True)
class Score:
    """Counts that can be added up over records. A ratio without any cases is None."""

    found: int = 0
    missed: int = 0
    false: int = 0

    def __add__(self, other: "Score") -> "Score":
        return Score(self.found + other.found, self.missed + other.missed, self.false + other.false)

    @property
    def sensitivity_percent(self) -> float | None:
        return _percent(self.found, self.found + self.missed)

    @property
    def predictivity_percent(self) -> float | None:
        return _percent(self.found, self.found + self.false)

    @property
    def f1_percent(self) -> float | None:
        return _percent(2 * self.found, 2 * self.found + self.missed + self.false)


def read_reference(record: Path, annotator: str = "atr") -> Reference:
    """Read the beat annotations of a WFDB record, named without its extension."""
    import wfdb

    path = record.with_name(f"{record.name}.{annotator}")
    if not path.is_file():
        raise InputError(message("there are no reference annotations {path}", path=path))
    try:
        annotations = wfdb.rdann(str(record), annotator)
        times_s = annotations.sample / annotations.fs
    except Exception as error:  # wfdb raises whatever its parser trips over
        raise InputError(
            message("{path} is not a WFDB annotation file with a known rate", path=path)
        ) from error
    symbols = np.array(annotations.symbol)
    is_beat = np.isin(symbols, list(CLASS_OF_SYMBOL))
    ends_s = np.append(times_s[symbols == "]"], np.inf)
    unscored_s = tuple(
        (float(start_s), float(ends_s[ends_s > start_s][0])) for start_s in times_s[symbols == "["]
    )
    labels = np.array([CLASS_OF_SYMBOL[symbol] for symbol in symbols[is_beat]])
    disturbances_s = tuple(times_s[np.isin(symbols, list("~|!["))].tolist())
    return Reference(times_s[is_beat], labels, unscored_s, disturbances_s)


def match_beats(reference_s: Floats, detected_s: Floats) -> Indices:
    """For each reference beat, the index of its detection or -1. The nearest pairs go first."""
    firsts = np.searchsorted(detected_s, reference_s - MATCH_S, side="left")
    lasts = np.searchsorted(detected_s, reference_s + MATCH_S, side="right")
    pairs = sorted(
        (abs(detected_s[detection] - reference_s[beat]), beat, detection)
        for beat in range(len(reference_s))
        for detection in range(firsts[beat], lasts[beat])
    )
    matches = np.full(len(reference_s), -1, dtype=np.int64)
    taken = np.zeros(len(detected_s), dtype=np.bool_)
    for _, beat, detection in pairs:
        if matches[beat] < 0 and not taken[detection]:
            matches[beat], taken[detection] = detection, True
    return matches


def score_beats(reference: Reference, detected_s: Floats, from_s: float = 0.0) -> Score:
    """Count the beats found, missed and invented from `from_s` on."""
    matches = match_beats(reference.times_s, detected_s)
    scored = matches[reference.scored(reference.times_s, from_s)]
    unmatched_s = np.delete(detected_s, matches[matches >= 0])
    return Score(
        found=int((scored >= 0).sum()),
        missed=int((scored < 0).sum()),
        false=int(reference.scored(unmatched_s, from_s).sum()),
    )


def score_class(
    reference: Reference,
    detected_s: Floats,
    labels: NDArray[np.str_],
    label: str,
    from_s: float = 0.0,
) -> Score:
    """The same for one class. A beat of it that was not detected at all is missed too."""
    matches = match_beats(reference.times_s, detected_s)
    truths = np.full(len(detected_s), "-")
    truths[matches[matches >= 0]] = reference.labels[matches >= 0]
    wanted = matches[reference.scored(reference.times_s, from_s) & (reference.labels == label)]
    found = int((labels[wanted[wanted >= 0]] == label).sum())
    claimed = reference.scored(detected_s, from_s) & (labels == label)
    false = int((claimed & ~np.isin(truths, [label, "F", "Q"])).sum())
    return Score(found, len(wanted) - found, false)


def _percent(part: int, whole: int) -> float | None:
    return 100 * part / whole if whole else None
