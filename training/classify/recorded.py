"""Recorded hearts, with what their references say of each beat's class and rhythm."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator

from dsp.kernel import Floats, Mask
from dsp.qrs import BeatDetector
from training import manifest
from training.people import Annotated, annotated
from training.references import in_fibrillation, rhythm_names, strip_classes
from training.synthetic import log_uniform

ANY, NOT_EARLY = "NSVQ", "NVQ"
# Paced beats are the norm of a patient not marked as paced. Q is learnt from false detections.
ALLOWED = {"N": "N", "S": "S", "V": "V", "F": "NV", "Q": ANY}

# svdb names no rhythms. These spans, in seconds, are model-labelled from plots of its intervals:
# 1 for fibrillation or flutter, NaN for spells too short and mixed to tell.
SVDB_FIBRILLATION = {
    "841": ((505, 670, 1), (1020, 1100, 1)),
    "842": ((200, 1380, np.nan),),
    "845": ((410, 818, 1),),
    "848": ((965, 1102, 1),),
    "849": ((428, 525, 1), (1066, 1097, 1)),
    "867": ((480, 1320, 1), (1430, 1800, 1)),
}


@dataclass(frozen=True)
class Lesson:
    """Here each label of `heart` lists the classes that its beat may be given."""

    heart: Annotated
    rhythm: Floats
    """For each beat: is it fibrillating, is it paced? 1, 0, or NaN where that is not known."""
    person: str = ""


def holters(data: Path, folder: str) -> list[Lesson]:
    """The records of a folder that has a label for each beat."""
    lessons = []
    for path in manifest.records(data, folder, "training"):
        heart = annotated(path)
        paced = (rhythm_names(path, heart.times_s) == "(P") & (heart.labels == "Q")
        fibrillating = in_fibrillation(path, heart.times_s).astype(float)
        for start_s, stop_s, answer in SVDB_FIBRILLATION.get(path.name, ()):
            fibrillating[(heart.times_s > start_s) & (heart.times_s < stop_s)] = answer
        labels = np.array([ALLOWED[label] for label in heart.labels], dtype="U4")
        labels[paced] = "N"
        labels[(fibrillating == 1) & (labels == "S")] = "NS"  # aberrant, or the first few
        labels[_early_yet_normal(heart) & (fibrillating != 1) & (folder == "svdb")] = "NS"
        rhythm = np.column_stack([fibrillating, paced])
        lessons.append(Lesson(replace(heart, labels=labels), rhythm, f"{folder}/{path.name}"))
    return lessons


def _early_yet_normal(heart: Annotated) -> Mask:
    """Some records of svdb leave half their early beats marked N, which is no lesson to learn."""
    rr_s, normal = np.diff(heart.times_s, prepend=np.nan), heart.labels == "N"
    after_normal = normal & np.roll(normal, 1)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(rr_s[1:], (11, 10), "edge"), 21)
    early = (rr_s < 0.86 * np.median(around, axis=1)) & (np.roll(rr_s, -1) > 1.2 * rr_s)
    return np.asarray(after_normal & early)


def strips(data: Path) -> list[Lesson]:
    """Short records that are labelled only as a whole. Their beats are our detector's."""
    kinds, lessons = strip_classes(data), []
    for path in manifest.records(data, "af-2017", "training"):
        kind = kinds[path.name]
        allowed = {"N": "N", "A": NOT_EARLY}.get(kind, ANY)
        lessons.append(_strip(path, allowed, kind == "A", np.nan if kind == "O" else 0.0))
    return lessons


def resting_strips(data: Path) -> list[Lesson]:
    lessons = []
    for path in manifest.records(data, "ludb", "training"):
        findings = " ".join(wfdb.rdheader(str(path)).comments).lower()
        fibrillating = "atrial fibrillation" in findings or "atrial flutter" in findings
        allowed = ANY if "extrasystole" in findings else "N"
        lessons.append(_strip(path, allowed, fibrillating, "pacing" in findings))
    return lessons


def _strip(path: Path, allowed: str, fibrillating: float, paced: float) -> Lesson:
    record = wfdb.rdrecord(str(path))
    detector = BeatDetector(record.fs, record.n_sig, calibrated=True)
    found = np.array(detector.process(record.p_signal) + detector.finish()).reshape(-1, 3)
    labels = np.where(found[:, 2] > 0.97, allowed, ANY if allowed == ANY else NOT_EARLY)
    heart = Annotated(record.p_signal, record.fs, found[:, 0] / record.fs, labels)
    rhythm = np.tile([float(fibrillating), float(paced)], (len(found), 1))
    return Lesson(heart, rhythm, f"{path.parent.name}/{path.name}")


def beat_times(data: Path) -> list[tuple[Floats, Mask]]:
    """Hours of beat times without a signal, and which of the beats are in fibrillation."""
    series = []
    for path in manifest.records(data, "afdb", "training"):
        marks = wfdb.rdann(str(path), "qrs")
        times_s = marks.sample / marks.fs
        series.append((times_s, in_fibrillation(path, times_s)))
    return series


def excerpt(lesson: Lesson, length_s: float, lead_count: int, random: Generator) -> Lesson:
    """A stretch at another pace, in other leads, and now and then swayed by breathing."""
    heart = lesson.heart
    pace = 1.0 if random.random() < 0.3 else log_uniform(random, 0.8, 1.25)
    count = min(int(length_s * pace * heart.rate_hz), len(heart.signal))
    first = int(random.integers(len(heart.signal) - count + 1))
    odd_s = heart.times_s[np.isin(heart.labels, ("S", "V"))]
    if len(odd_s) and random.random() < 0.4:
        around = random.choice(odd_s) * heart.rate_hz - random.random() * count
        first = int(np.clip(around, 0, len(heart.signal) - count))
    own_count = heart.signal.shape[1]
    mixing = np.eye(own_count)[random.permutation(own_count)[:lead_count]]
    mixing += random.normal(0, 0.6, mixing.shape) * (own_count == 2 and random.random() < 0.55)
    mixing *= random.choice([-1, 1], (len(mixing), 1)) * log_uniform(random, 0.7, 1.6)
    signal, start_s = heart.signal[first : first + count] @ mixing.T, first / heart.rate_hz
    rate_hz, times_s = heart.rate_hz * pace, (heart.times_s - start_s) / pace
    inside = (times_s > -0.1) & (times_s < count / rate_hz + 0.1)
    unscored_s = tuple(((a - start_s) / pace, (b - start_s) / pace) for a, b in heart.unscored_s)
    heart = Annotated(signal, rate_hz, times_s[inside], heart.labels[inside], unscored_s)
    if random.random() < 0.3 and inside.sum() > 3 and not unscored_s:
        heart = _swayed(heart, random)
    return Lesson(heart, lesson.rhythm[inside], lesson.person)


def _swayed(heart: Annotated, random: Generator) -> Annotated:
    """Stretch and squeeze the time between a T wave and the next P wave."""
    times_s, rr_s = heart.times_s, np.diff(heart.times_s)
    phase = 2 * np.pi * random.uniform(0.08, 0.3) * times_s[1:]
    phase += np.cumsum(random.normal(0, 0.25, len(rr_s)))
    depth = random.uniform(0, 0.12) * min(np.median(rr_s), 1.0) ** 2
    new_s = times_s[0] + np.cumsum([0, *(rr_s * (1 + depth * np.sin(phase)))])
    after_s, before_s = np.minimum(0.35 * rr_s, 0.35), np.minimum(0.35 * rr_s, 0.28)
    old_knots_s = np.column_stack([times_s[:-1] + after_s, times_s[1:] - before_s]).ravel()
    new_knots_s = np.column_stack([new_s[:-1] + after_s, new_s[1:] - before_s]).ravel()
    rows = np.arange(len(heart.signal))
    lag = np.interp(rows / heart.rate_hz, new_knots_s, old_knots_s - new_knots_s) * heart.rate_hz
    signal = np.column_stack([np.interp(rows + lag, rows, lead) for lead in heart.signal.T])
    return replace(heart, signal=signal, times_s=new_s)
