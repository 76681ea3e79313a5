"""What a reviewer gains by relabelling groups, and how well episodes are counted from our beats."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from benchmarks.table import Row, data_folder
from monitor.analysis.figures import Figures
from monitor.analysis.templates import group_beats
from monitor.pipeline.sinks import run_record
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.recording.contents import read_stay
from monitor.recording.corrections import BeatCorrection, Verdict
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from replay.open import open_record
from replay.scoring import Reference, Score, match_beats, read_reference, score_class
from training import manifest

GROUPS = 20
VERDICTS: dict[str, Verdict] = {"N": "N", "S": "S", "V": "V", "F": "Q", "Q": "Q", "-": "removed"}
"""What the reviewer makes of each reference class; `-` is a detection that is no beat."""
COUNTED_WITHIN = 0.15


def run() -> Iterator[Row]:
    data = data_folder()
    with tempfile.TemporaryDirectory() as folder:
        sides: tuple[manifest.Side, ...] = ("kept_out", "training")
        for side in sides:
            paths = manifest.records(data, "svdb", side)
            title = f"svdb, {len(paths)} {'kept out' if side == 'kept_out' else 'developed on'}"
            yield from _review_rows(title, [(recorded(path, folder), path) for path in paths])
        for name, kind in (("232", "pause"), ("233", "v_couplet")):
            path = data / "mitdb" / name
            ours, theirs = episode_counts(recorded(path, folder), read_reference(path), kind)
            met = abs(ours - theirs) <= COUNTED_WITHIN * theirs
            yield Row(
                f"MIT-BIH {name}: {kind}", f"{ours}, of {theirs} by the reference", "15 %", met
            )


def recorded(path: Path, folder: str | Path) -> Recording:
    recorder = Recorder(Path(folder, path.name))
    run_record(open_record(str(path)), [recorder], without=[HrvStage, ShapeStage, SynphaseStage])
    return Recording(Path(folder, path.name))


def play_the_reviewer(recording: Recording, reference: Reference) -> tuple[int, int]:
    """Give each of the largest groups its commonest reference label.

    The result is how many beats those groups hold, and how many groups had to be relabelled.
    """
    stay = read_stay(recording)
    times_s = stay.beats.times_s
    matches, truths = match_beats(reference.times_s, times_s), np.full(len(times_s), "-")
    truths[matches[matches >= 0]] = reference.labels[matches >= 0]
    groups, steps = group_beats(stay)[:GROUPS], 0
    for group in groups:
        counts = Counter(truths[np.searchsorted(times_s, group.times_s)].tolist())
        if (verdict := VERDICTS[counts.most_common(1)[0][0]]) != group.label:
            recording.correct(BeatCorrection(group.times_s, verdict))
            steps += 1
    return sum(map(len, groups)), steps


def class_scores(recording: Recording, reference: Reference) -> dict[str, Score]:
    """From the first beat on, since a reviewer has no learning time."""
    beats = read_stay(recording).beats
    return {label: score_class(reference, beats.times_s, beats.labels, label) for label in "VS"}


def episode_counts(recording: Recording, reference: Reference, kind: str) -> tuple[int, int]:
    """Ours, and that in the reference by the definition."""
    ours = sum(episode.kind == kind for episode in Figures(read_stay(recording)).episodes)
    if kind == "pause":
        return ours, int((np.diff(reference.times_s) >= 2).sum())
    runs = [len(list(run)) for label, run in groupby(reference.labels) if label == "V"]
    return ours, runs.count(2)


def _review_rows(title: str, records: list[tuple[Recording, Path]]) -> Iterator[Row]:
    before, after, seen, beats, steps = [], [], 0, 0, []
    for recording, path in records:
        reference = read_reference(path)
        beats += len(read_stay(recording).beats)
        before.append(class_scores(recording, reference))
        in_groups, relabelled = play_the_reviewer(recording, reference)
        seen += in_groups
        steps.append(relabelled)
        after.append(class_scores(recording, reference))
    effort = f"hold {100 * seen / beats:.1f} % of the beats; {np.mean(steps):.1f} are relabelled"
    yield Row(f"{title}: the {GROUPS} largest groups", effort)
    for label in "VS":
        was, now = (sum((each[label] for each in when), Score()) for when in (before, after))
        gained = (now.f1_percent or 0) > (was.f1_percent or 0)
        yield Row(f"  {label} beats", f"{_text(was)} before; {_text(now)} after", "better", gained)


def _text(score: Score) -> str:
    return f"Se {score.sensitivity_percent:.1f} %, +P {score.predictivity_percent:.1f} %"
