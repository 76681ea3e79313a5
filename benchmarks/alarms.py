"""How well the red alarms agree with annotated recordings."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from benchmarks.table import Row, data_folder
from monitor.core.alarm_catalogue import CATALOGUE
from monitor.core.alarm_episodes import alarm_episodes
from monitor.events import Alarm, Quality
from monitor.pipeline.sinks import EventLog, run_record
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from replay.open import open_record
from training import manifest
from training.references import strip_classes

UNUSED_STAGES = (HrvStage, ShapeStage, SynphaseStage)  # no red alarm rests on them
LAST_S = 16.0
VENTRICULAR = {"vt", "fibrillation"}
ANSWERS = {
    "Asystole": {"asystole"},
    "Bradycardia": {"extreme_brady", "asystole"},
    "Tachycardia": {"extreme_tachy", "vt"},
    "Ventricular_Tachycardia": VENTRICULAR,
    "Ventricular_Flutter_Fib": VENTRICULAR,
}
VENTRICULAR_RHYTHMS = {"(VT", "(VFL", "(VF", "(VFIB"}
SHORTEST_EPISODE_S = 4.0
DUE_WITHIN_S = 10.0
SIDES: dict[manifest.Side, str] = {"training": "training side", "kept_out": "kept out"}


class Span(NamedTuple):
    name: str
    start_s: float
    stop_s: float


@dataclass
class Watch:
    """What the monitor made of one record."""

    path: Path
    length_s: float
    alarms: list[Span]
    good_share: float

    @property
    def red(self) -> list[Span]:
        return [span for span in self.alarms if CATALOGUE[span.name].priority == "high"]

    def raised(self, names: Iterable[str], from_s: float, to_s: float) -> bool:
        return any(
            span.name in names and span.start_s <= to_s and span.stop_s > from_s
            for span in self.alarms
        )


class Case(NamedTuple):
    kind: str
    true: bool
    raised: bool


def watch(path: Path) -> Watch:
    log = EventLog(Alarm, Quality)
    length_s = run_record(open_record(str(path)), [log], without=UNUSED_STAGES).timeline.now_s
    raised = alarm_episodes(log.of(Alarm), length_s)
    spans = [Span(each.alarm.name, each.alarm.t, each.stop_s) for each in raised]
    good_share = np.mean([second.best == "good" for second in log.of(Quality)])
    return Watch(path, length_s, spans, float(good_share))


def challenge_cases(folder: Path, part: slice = slice(None)) -> list[Case]:
    cases = []
    for line in (folder / "ALARMS").read_text(encoding="ascii").split()[part]:
        name, kind, true = line.split(",")
        seen = watch(folder / name)
        raised = seen.raised(ANSWERS[kind], seen.length_s - LAST_S, seen.length_s)
        cases.append(Case(kind, true == "1", raised))
    return cases


def challenge_score(cases: list[Case]) -> float:
    """In percent. A missed alarm weighs as much as five false ones."""
    missed = sum(case.true and not case.raised for case in cases)
    return 100 * sum(case.true == case.raised for case in cases) / (len(cases) + 4 * missed)


def episodes(seen: Watch) -> list[Span]:
    """The annotated rhythms."""
    marks = wfdb.rdann(str(seen.path), "atr")
    notes = zip(marks.aux_note, marks.sample / marks.fs, strict=True)
    names, starts_s = zip(
        *[(n.strip("\0"), at) for n, at in notes if n.startswith("(")], strict=True
    )
    return list(map(Span, names, starts_s, (*starts_s[1:], seen.length_s)))


def episodes_caught(seen: Watch) -> list[bool]:
    return [
        seen.raised(VENTRICULAR, episode.start_s, episode.start_s + DUE_WITHIN_S)
        for episode in episodes(seen)
        if episode.name in VENTRICULAR_RHYTHMS
        and episode.stop_s - episode.start_s >= SHORTEST_EPISODE_S
    ]


def false_red_alarms(seen: Watch) -> list[Span]:
    """Those for which the reference shows no such condition within ten seconds of the onset."""
    marks = wfdb.rdann(str(seen.path), "atr")
    is_beat = np.isin(marks.symbol, list("NLRBAaJSVrFejnE/fQ?!"))
    times_s = marks.sample[is_beat] / marks.fs
    ventricular = np.isin(marks.symbol, list("VFE!"))[is_beat]

    def is_true(span: Span) -> bool:
        near = (times_s > span.start_s - 2 * DUE_WITHIN_S) & (times_s < span.start_s + DUE_WITHIN_S)
        beats_s = times_s[near]

        def lengths_s(beats: int) -> np.ndarray:
            return np.asarray(beats_s[beats - 1 :] - beats_s[: max(len(beats_s) - beats + 1, 0)])

        if span.name in VENTRICULAR:
            runs = np.convolve(ventricular[near], np.ones(5), "valid") == 5
            return bool((runs & (lengths_s(5) < 4 * 60 / 100)).any())
        conditions = {
            "asystole": lengths_s(2) >= 4,
            "extreme_brady": lengths_s(5) > 4 * 60 / 40,
            "extreme_tachy": lengths_s(17) < 16 * 60 / 140,
        }
        return bool(conditions[span.name].any())

    return [span for span in seen.red if not is_true(span)]


def strips_with_red_alarm(data: Path, marked: str, side: manifest.Side) -> list[bool]:
    """For each strip of the 2017 challenge in one class: `~` is noise, and `N` normal."""
    classes, paths = strip_classes(data), manifest.records(data, "af-2017", side)
    return [bool(watch(path).red) for path in paths if classes[path.name] == marked]


def run() -> list[Row]:
    data = data_folder()
    rows = [
        *_challenge_rows("tuned on", challenge_cases(data / "alarms-2015", slice(0, None, 2))),
        *_challenge_rows("checked on", challenge_cases(data / "alarms-2015", slice(1, None, 2))),
    ]
    rows += _strip_rows(data)
    for title, group in _groups(data, "vfdb"):
        caught = [each for seen in group for each in episodes_caught(seen)]
        rows.append(Row(f"{title}: episodes alarmed in 10 s", f"{sum(caught)} of {len(caught)}"))
    for title, group in _groups(data, "mitdb"):
        rows += [row(title, group) for row in (_false_alarm_row, _quality_row)]
    stressed = list(map(watch, manifest.records(data, "nstdb", "kept_out")))
    rows += [_false_alarm_row("nstdb", stressed), _quality_row("nstdb", stressed)]
    return rows + [_quality_row(*each) for each in _groups(data, "exercise")]


def _groups(data: Path, folder: str) -> Iterator[tuple[str, list[Watch]]]:
    for side, title in SIDES.items():
        yield f"{folder}, {title}", list(map(watch, manifest.records(data, folder, side)))


def _strip_rows(data: Path) -> Iterator[Row]:
    for side, title in SIDES.items():
        for marked, kind in (("~", "noise"), ("N", "normal")):
            red = strips_with_red_alarm(data, marked, side)
            percent = 100 * sum(red) / len(red)
            work = f"2017 challenge, {title}: {kind} strips with a red alarm"
            measured = f"{sum(red)} of {len(red)} ({percent:.1f} %)"
            yield Row(work, measured, "6 %", percent <= 6) if marked == "~" else Row(work, measured)


def _challenge_rows(title: str, cases: list[Case]) -> Iterator[Row]:
    title, score = f"2015 challenge, {title}", challenge_score(cases)
    yield Row(f"{title}: score", f"{score:.1f}", "70", score >= 70)
    true = [case for case in cases if case.true]
    arrests = [case for case in true if case.kind in ("Asystole", "Ventricular_Flutter_Fib")]
    for what, group, target in (("true alarms", true, 90), ("asystole and VF", arrests, 100)):
        raised = sum(case.raised for case in group)
        percent = 100 * raised / len(group)
        measured = f"{raised} of {len(group)} ({percent:.1f} %)"
        yield Row(f"{title}: {what} raised", measured, f"{target} %", percent >= target)
    false = [case.raised for case in cases if not case.true]
    yield Row(f"{title}: false alarms raised", f"{sum(false)} of {len(false)}")


def _false_alarm_row(title: str, group: list[Watch]) -> Row:
    hours = sum(seen.length_s for seen in group) / 3600
    counts = Counter(span.name for seen in group for span in false_red_alarms(seen))
    kinds = "".join(f", {count} {name}" for name, count in counts.most_common())
    return Row(
        f"{title}: false red alarms", f"{counts.total() / hours:.2f} an hour ({hours:.1f} h{kinds})"
    )


def _quality_row(title: str, group: list[Watch]) -> Row:
    share = np.mean([seen.good_share for seen in group])
    return Row(f"{title}: seconds with a good lead", f"{100 * share:.1f} %")
