"""How well beats are found and classified, on the people trained on and on the rest."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.table import Row, data_folder
from drivers.options import SourceOptions
from monitor.analysis.scorecard import Scorecard, pool, score_record
from monitor.core.formatting import figure
from replay.scoring import Score
from training.people import MITDB_TRAINING

PACED = ("107", "217")
FIRST_LEAD = SourceOptions(leads=("0",))


def annotated(folder: Path) -> list[Path]:
    paths = (annotations.with_suffix("") for annotations in sorted(folder.glob("*.atr")))
    return [path for path in paths if path.name not in PACED]


def cards_of(records: Iterable[Path], options: SourceOptions | None = None) -> list[Scorecard]:
    return [score_record(str(record), options) for record in records]


def run() -> list[Row]:
    data, rows = data_folder(), []
    for leads, options, targets in (
        ("first lead", FIRST_LEAD, (99.7, 93)),
        ("both leads", None, (99.85, 95)),
    ):
        cards = cards_of(annotated(data / "mitdb"), options)
        unseen = pool((card for card in cards if card.name not in MITDB_TRAINING), "unseen people")
        trained = pool((card for card in cards if card.name in MITDB_TRAINING), "trained on")
        for card in (unseen, trained):
            rows.append(_f1_row(f"MIT-BIH, {leads}, {card.name}", card, targets[0]))
            rows.append(_class_row("  V beats", card.ventricular, 92))
            rows.append(_class_row("  S beats", card.supraventricular))
        median_ms, late_ms = 1000 * np.percentile(unseen.delays_s, (50, 99))
        delay = f"median {median_ms:.0f} ms, 99 % within {late_ms:.0f} ms"
        rows.append(
            Row(f"Delay, {leads}", delay, "250, 1000", median_ms <= 250 and late_ms <= 1000)
        )
        noise = pool(cards_of(annotated(data / "nstdb"), options))
        rows.append(_f1_row(f"Noise stress, {leads}", noise, targets[1]))
    return [*rows, _f1_row("Exercise", pool(cards_of(annotated(data / "exercise"))), 98)]


def _f1_row(work: str, card: Scorecard, target: float) -> Row:
    beats = card.beats
    measured = f"F1 {figure(beats.f1_percent, 2)} % ({beats.missed} missed, {beats.false} false)"
    return Row(work, measured, f"{target:g}", (beats.f1_percent or 0) >= target)


def _class_row(work: str, score: Score, target: float | None = None) -> Row:
    both = (score.sensitivity_percent or 0, score.predictivity_percent or 0)
    measured = "Se {:.1f} %, +P {:.1f} %".format(*both)
    if target is None:
        return Row(work, measured)
    return Row(work, measured, f"{target:g}, {target:g}", min(both) >= target)
