"""The rhythms of a recording with a reviewer's corrections."""

from collections.abc import Sequence

import numpy as np

from monitor.core import spans
from monitor.events import Rhythm
from monitor.recording.beats import Beats
from monitor.recording.corrections import Corrections

BRIEF_NOISE_S = 10.0  # a lasting rhythm is taken to go on through this much
LASTING = ("sinus", "af", "paced")
RUNS = {"vt": "V", "svt": "S"}
LEAST_RUN = 3


def corrected_rhythms(
    rhythms: Sequence[Rhythm], corrections: Corrections, beats: Beats
) -> list[Rhythm]:
    """`beats` are the corrected ones. A run whose beats were given another class is no run."""
    if not corrections:
        return list(rhythms)
    noise_s, af_s, not_af_s = corrections.noise_s, corrections.af_s, corrections.not_af_s
    if not rhythms:  # none was named, so the only fibrillation is what the reviewer marked
        if not len(af_s):
            return []
        rhythms = [Rhythm(0.0, 0.0, "sinus")]
    seen_s = {rhythm.t: rhythm.seen for rhythm in rhythms}
    onsets_s = np.array([rhythm.t for rhythm in rhythms])
    edges_s = np.unique(np.concatenate([onsets_s, noise_s, af_s, not_af_s], axis=None))
    named = np.array(["unknown", *_without_false_runs(rhythms, corrections, beats)], object)
    names = named[np.searchsorted(onsets_s, edges_s, side="right")]
    names[spans.holds(not_af_s, edges_s) & (names == "af")] = "sinus"
    names[spans.holds(af_s, edges_s)] = "af"
    long_noise_s = noise_s[noise_s[:, 1] - noise_s[:, 0] > BRIEF_NOISE_S]
    names[spans.holds(long_noise_s, edges_s)] = "unknown"
    names[spans.holds(noise_s, edges_s) & ~np.isin(names, LASTING)] = "unknown"
    changes = np.append(True, names[1:] != names[:-1])
    return [
        Rhythm(onset_s, seen_s.get(onset_s, onset_s), name)
        for onset_s, name in zip(edges_s[changes].tolist(), names[changes], strict=True)
    ]


def _without_false_runs(
    rhythms: Sequence[Rhythm], corrections: Corrections, beats: Beats
) -> list[str]:
    names: list[str] = []
    for rhythm, stop_s in zip(rhythms, [*(each.t for each in rhythms[1:]), np.inf], strict=True):
        names.append(rhythm.name)
        first, stop = np.searchsorted(corrections.times_s, (rhythm.t, stop_s))
        if rhythm.name in RUNS and (corrections.labels[first:stop] != RUNS[rhythm.name]).any():
            left = beats.labels[beats.rows(rhythm.t, stop_s)] == RUNS[rhythm.name]
            if left.sum() < LEAST_RUN:
                names[-1] = names[-2] if len(names) > 1 and names[-2] in LASTING else "unknown"
    return names
