"""How well beats are found, on the people trained on and on the rest."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.table import Row, data_folder
from drivers.options import SourceOptions
from monitor.analysis.scorecard import Scorecard, pool, score_record
from monitor.core.formatting import figure
from replay.scoring import Score
from training import manifest

PACED = ("107", "217")  # EC57 leaves these out
FIRST_LEAD = SourceOptions(leads=("0",))
F1_TARGETS = {"MIT-BIH": (99.7, 99.85), "Noise stress": (93, 95), "Exercise": (98, 98)}
"""With the first lead, and with both."""


def unpaced(data: Path, side: manifest.Side) -> list[Path]:
    return [path for path in manifest.records(data, "mitdb", side) if path.name not in PACED]


def kept_out_sets(data: Path) -> dict[str, list[Path]]:
    """Those that the detector never trained on. It used neither side of the exercise set."""
    return {
        "MIT-BIH": unpaced(data, "kept_out"),
        "svdb": manifest.records(data, "svdb", "kept_out"),
        "Noise stress": manifest.records(data, "nstdb", "kept_out"),
        "Exercise": [
            *manifest.records(data, "exercise", "training"),
            *manifest.records(data, "exercise", "kept_out"),
        ],
    }


def cards_of(records: Iterable[Path], options: SourceOptions | None = None) -> list[Scorecard]:
    return [score_record(str(record), options) for record in records]


def f1_text(beats: Score) -> str:
    return f"F1 {figure(beats.f1_percent, 2)} % ({beats.missed} missed, {beats.false} false)"


def run() -> Iterator[Row]:
    data = data_folder()
    sets = kept_out_sets(data) | {"MIT-BIH, trained on": unpaced(data, "training")}
    for title, paths in sets.items():
        first, both = cards_of(paths, FIRST_LEAD), cards_of(paths)
        targets = F1_TARGETS.get(title, (None, None))
        for leads, cards, target in zip(
            ("first lead", "all leads"), (first, both), targets, strict=True
        ):
            card = pool(cards)
            yield _f1_row(f"{title}, {leads}", card.beats, target)
            if title.startswith("MIT-BIH"):
                yield _delay_row(card)
        yield _second_lead_row(first, both)


def _f1_row(work: str, beats: Score, target: float | None) -> Row:
    if target is None:
        return Row(work, f1_text(beats))
    return Row(work, f1_text(beats), f"{target:g}", (beats.f1_percent or 0) >= target)


def _delay_row(card: Scorecard) -> Row:
    median_ms, late_ms = 1000 * np.percentile(card.delays_s, (50, 99))
    measured = f"median {median_ms:.0f} ms, 99 % within {late_ms:.0f} ms"
    return Row("  Delay", measured, "250, 1000", median_ms <= 250 and late_ms <= 1000)


def _second_lead_row(first: list[Scorecard], both: list[Scorecard]) -> Row:
    alone, together = (
        np.array([card.beats.missed + card.beats.false for card in cards])
        for cards in (first, both)
    )
    added = together - alone
    measured = (
        f"fewer in {(added < 0).sum()} of {len(added)} records, "
        f"more in {(added > 0).sum()}, by at most {max(added.max(), 0)}"
    )
    return Row("  Errors with a second lead", measured)
