"""Beat classes, atrial fibrillation and HRV, end to end, on the people kept out of training."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.table import Row, data_folder
from dsp.hrv import MIN_SPAN_S
from dsp.kernel import Floats, Mask
from monitor.analysis.beat_list_events import irregular_beats
from monitor.core.settling import rhythm_spans
from monitor.events import Beat, Hrv, Rhythm
from monitor.pipeline.sinks import EventLog, run_record
from monitor.pipeline.stages.hrv import SPAN_S
from monitor.pipeline.stages.synphase import SynphaseStage
from replay import open_record
from replay.formats.beat_list import read_annotations
from replay.scoring import Reference, Score, read_reference, score_class
from training import manifest
from training.references import in_fibrillation, strip_classes

FROM_S = 300.0  # as in EC57
EXERCISE_S = 180.0


@dataclass(frozen=True)
class Reading:
    """What the pipeline made of a record."""

    path: Path
    times_s: Floats
    labels: np.ndarray
    rhythms: list[Rhythm]
    hrv: list[Hrv]


def read(path: Path) -> Reading:
    log = EventLog(Beat, Rhythm, Hrv)
    run_record(open_record(str(path)), [log], without=[SynphaseStage])
    beats = log.settled_beats()
    times_s, labels = np.array([beat.t for beat in beats]), np.array([beat.label for beat in beats])
    return Reading(path, times_s, labels, log.of(Rhythm), log.of(Hrv))


def class_score(readings: Iterable[Reading], label: str, from_s: float = FROM_S) -> Score:
    scores = (
        score_class(read_reference(each.path), each.times_s, each.labels, label, from_s)
        for each in readings
    )
    return sum(scores, Score())


def rmssd_spans(readings: Iterable[Reading]) -> Floats:
    """A row for each five minutes: our RMSSD, the reference's, and its share of normal beats."""
    rows = []
    for reading in readings:
        reference = read_reference(reading.path)
        for hrv in reading.hrv:
            if round(hrv.t) % SPAN_S == 0:
                rows.append((hrv.rmssd_ms or math.nan, *_normal_rmssd_ms(reference, hrv.t)))
    return np.array(rows)


def _normal_rmssd_ms(reference: Reference, end_s: float) -> tuple[float, float]:
    within = (reference.times_s > end_s - SPAN_S) & (reference.times_s <= end_s)
    normal = reference.labels[within] == "N"
    steps_ms = 1000 * np.diff(reference.times_s[within], 2)[normal[2:] & normal[1:-1] & normal[:-2]]
    return float(np.sqrt(np.mean(steps_ms**2))) if len(steps_ms) else math.nan, normal.mean()


def run(side: manifest.Side = "kept_out") -> list[Row]:
    data = data_folder()

    def readings(folder: str) -> list[Reading]:
        return [read(path) for path in manifest.records(data, folder, side)]

    svdb = readings("svdb")
    unpaced = [each for each in readings("mitdb") if each.path.name not in ("107", "217")]
    intervals = [
        (path, beats.times_s, irregular_beats(beats))
        for path in manifest.records(data, "afdb", side)
        for beats in [read_annotations(path.with_suffix(".qrs"))]
    ]
    return [
        _class_row("svdb, V", class_score(svdb, "V"), (93, 93)),
        _class_row("svdb, S", class_score(svdb, "S"), (75, 85)),
        *_rmssd_rows(rmssd_spans(svdb)),
        _class_row("MIT-BIH, V", class_score(unpaced, "V")),
        _class_row("MIT-BIH, S", class_score(unpaced, "S")),
        _fibrillation_row("MIT-BIH", map(_named_fibrillation, unpaced)),
        _fibrillation_row("afdb, from intervals alone", intervals),
        *_strip_rows(readings("af-2017"), strip_classes(data)),
        _class_row("QT Database, V", class_score(readings("qtdb"), "V", 10.0), (92, 88)),
        _exercise_row(readings("exercise")),
    ]


def _class_row(work: str, score: Score, targets: tuple[float, float] | None = None) -> Row:
    both = (score.sensitivity_percent or 0, score.predictivity_percent or 0)
    measured = "Se {:.1f} %, +P {:.1f} %".format(*both) + f" ({score.found + score.missed} beats)"
    if targets is None:
        return Row(work, measured)
    met = all(figure >= target for figure, target in zip(both, targets, strict=True))
    return Row(work, measured, "{:g}, {:g}".format(*targets), met)


def _share_row(work: str, cases: Iterable[bool], least: float = 0, most: float = 100) -> Row:
    flags = list(cases)
    percent = 100 * sum(flags) / len(flags)
    target = f"at least {least:g} %" if least else f"at most {most:g} %"
    measured = f"{sum(flags)} of {len(flags)} ({percent:.1f} %)"
    return Row(work, measured, target, least <= percent <= most)


def _rmssd_rows(spans: Floats) -> Iterator[Row]:
    ours_ms, true_ms, normal = spans.T
    given = ~np.isnan(ours_ms)
    too_high = ours_ms[given] > 1.5 * true_ms[given]
    yield _share_row("svdb, RMSSDs over 1.5 times the reference's", too_high, most=4)
    yield _share_row("svdb, 90 % normal spans with an RMSSD", given[normal >= 0.9], least=90)


def _named_fibrillation(reading: Reading) -> tuple[Path, Floats, Mask]:
    named = np.zeros(len(reading.times_s), dtype=bool)
    for span in rhythm_spans(reading.rhythms, math.inf):
        named[slice(*reading.times_s.searchsorted((span.start_s, span.stop_s)))] = span.name == "af"
    return reading.path, reading.times_s, named


def _fibrillation_row(title: str, cases: Iterable[tuple[Path, Floats, Mask]]) -> Row:
    pairs = [(in_fibrillation(path, times_s), found) for path, times_s, found in cases]
    truth, named = (np.concatenate(column) for column in zip(*pairs, strict=True))
    shares = (named[truth].mean(), truth[named].mean(), 1 - named[~truth].mean())
    return Row(f"{title}: beats in AF", "Se {:.1%}, +P {:.1%}, Sp {:.1%}".format(*shares))


def _strip_rows(strips: list[Reading], classes: dict[str, str]) -> Iterator[Row]:
    def named(kind: str) -> list[bool]:
        chosen = (each for each in strips if classes[each.path.name] == kind)
        return [any(rhythm.name == "af" for rhythm in each.rhythms) for each in chosen]

    def measured(kind: str) -> list[bool]:
        chosen = (each.hrv for each in strips if classes[each.path.name] == kind)
        long_enough = (events for events in chosen if any(hrv.t >= MIN_SPAN_S for hrv in events))
        return [any(hrv.rmssd_ms is not None for hrv in events) for events in long_enough]

    yield _share_row("2017 AF strips named AF", named("A"), least=85)
    yield _share_row("2017 normal strips named AF", named("N"), most=1.5)
    yield _share_row("2017 other strips named AF", named("O"), most=8)
    yield _share_row("2017 AF strips of 30 s with an RMSSD", measured("A"), most=12)
    yield _share_row("2017 normal strips of 30 s with an RMSSD", measured("N"), least=80)


def _exercise_row(readings: list[Reading]) -> Row:
    ectopic = [np.isin(each.labels[each.times_s < EXERCISE_S], ("S", "V")) for each in readings]
    percent, most = 100 * np.concatenate(ectopic).mean(), max(each.sum() for each in ectopic)
    measured = f"{percent:.2f} %; at most {most} in one"
    return Row("Exercise, S and V beats", measured, "0.3 %; 4", percent <= 0.3 and most <= 4)
