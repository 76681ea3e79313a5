"""All the beats of a recording as arrays: as they settled, and with a reviewer's corrections."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.kernel import Floats, Mask
from monitor.core import spans
from monitor.core.intervals import undisturbed
from monitor.events import Beat, Doubt, Relabel
from monitor.recording.corrections import Corrections
from monitor.recording.journal import Journal


@dataclass(frozen=True)
class Beats:
    times_s: Floats
    rr_ms: Floats
    """The interval that each beat ends; NaN where the signal before it was broken."""
    labels: NDArray[np.str_]
    doubtful: Mask
    """Labelled normal, but not surely enough for HRV."""
    edited: Mask

    def __len__(self) -> int:
        return len(self.times_s)

    def rows(self, from_s: float, to_s: float) -> range:
        return range(*np.searchsorted(self.times_s, (from_s, to_s)))

    def between(self, from_s: float, to_s: float) -> list[Beat]:
        rows = self.rows(from_s, to_s)
        columns = (self.times_s, self.labels, self.rr_ms, self.doubtful)
        return [
            Beat(time_s, time_s, label, None if np.isnan(rr_ms) else rr_ms, doubtful=doubtful)
            for time_s, label, rr_ms, doubtful in zip(
                *(each[rows].tolist() for each in columns), strict=True
            )
        ]

    def nearest(self, time_s: float, within_s: float) -> float | None:
        near_s = self.times_s[self.rows(time_s - within_s, time_s + within_s)]
        return float(near_s[np.abs(near_s - time_s).argmin()]) if len(near_s) else None


def read_beats(journal: Journal) -> Beats:
    """The beats with the labels that the monitor settled on."""
    query = "SELECT t, rr_ms, unicode(label) FROM beats ORDER BY t"
    times_s, rr_ms, codes = journal.numbers(query)
    # An interval may have begun at a beat from before the recording, or from while it had failed.
    rr_ms[~(np.abs(1000 * np.diff(times_s, prepend=np.nan) - rr_ms) < 100)] = np.nan
    if journal.stores(Relabel):
        relabelled_s, settled = journal.numbers("SELECT t, unicode(label) FROM relabels")
        _, rows, relabels = np.intersect1d(times_s, relabelled_s, return_indices=True)
        codes[rows] = settled[relabels]
    doubted_s = journal.numbers("SELECT t FROM doubts")[0] if journal.stores(Doubt) else []
    labels, edited = codes.astype(np.uint32).view("U1"), np.zeros(len(codes), np.bool_)
    return Beats(times_s, rr_ms, labels, np.isin(times_s, doubted_s), edited)


def read_beat_times(journal: Journal) -> Floats:
    """As they were detected."""
    return np.asarray(journal.numbers("SELECT t FROM beats ORDER BY t")[0])


def corrected(beats: Beats, corrections: Corrections, broken_ends_s: Floats) -> Beats:
    """A new interval is unknown if it touches a second in which signal is missing."""
    if not corrections:
        return beats
    placed = corrections.labels != ""
    kept = np.flatnonzero(~among(beats.times_s, corrections.times_s))
    times_s = np.concatenate([beats.times_s[kept], corrections.times_s[placed]])
    labels = np.concatenate([beats.labels[kept], corrections.labels[placed]])
    order = np.argsort(times_s, kind="stable")
    order = order[~spans.holds(corrections.noise_s, times_s[order])]
    times_s, labels, edited = times_s[order], labels[order], order >= len(kept)
    # In fibrillation no beat is early, since none is due.
    labels[spans.holds(corrections.af_s, times_s) & (labels == "S") & ~edited] = "N"

    rr_ms = np.full(len(times_s), np.nan)
    rr_ms[1:] = np.where(undisturbed(times_s, broken_ends_s), 1000 * np.diff(times_s), np.nan)
    now = np.flatnonzero(among(times_s, beats.times_s))
    before = np.searchsorted(beats.times_s, times_s[now])
    same_pair = (np.diff(now) == 1) & (np.diff(before) == 1)
    rr_ms[now[1:][same_pair]] = beats.rr_ms[before[1:][same_pair]]
    rr_ms[1:][unreadable(times_s, corrections)] = np.nan
    doubtful = among(times_s, beats.times_s[beats.doubtful]) & ~edited
    return Beats(times_s, rr_ms, labels, doubtful, edited)


def unreadable(times_s: Floats, corrections: Corrections) -> Mask:
    """Which intervals between the beats hold an artefact, or some of a stretch marked as noise."""
    artefacts_before = np.searchsorted(corrections.times_s[corrections.artefact], times_s)
    in_noise = spans.touches(corrections.noise_s, times_s[:-1], times_s[1:])
    return np.asarray(in_noise | (np.diff(artefacts_before) > 0))


def among(times_s: Floats, sorted_s: Floats) -> Mask:
    """As `np.isin`, and many times faster."""
    return np.asarray(np.append(sorted_s, np.nan)[np.searchsorted(sorted_s, times_s)] == times_s)
