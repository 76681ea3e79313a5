"""A record's figures as the parts of summary.json, and its beats, episodes and alarms as tables."""

from collections.abc import Collection
from dataclasses import fields
from pathlib import Path

from monitor.analysis import episodes
from monitor.analysis.figures import Figures
from monitor.analysis.tracing import recorded_tracing
from monitor.analysis.twelve_lead import SPAN_S, read_twelve
from monitor.analysis.typical import typical_start_s
from monitor.core.tables import write_table
from monitor.events import Synphase
from monitor.jobs.analyze.job import Summary
from monitor.recording.contents import RecordingContents

SYNPHASE_INDICES = ("index", "aligned_index")


def summarise(figures: Figures, parts: Collection[str]) -> Summary:
    """Beats, rhythm and episodes are given whatever the parts are."""
    summary = {"beats": _beats(figures), "rhythm": _rhythm(figures), "episodes": _episodes(figures)}
    if "hrv" in parts:
        summary["hrv"] = _hrv(figures)
    if "synphase" in parts:
        summary["synphase"] = {f"median_{n}": figures.median(Synphase, n) for n in SYNPHASE_INDICES}
    if "waves" in parts:
        summary["waves"] = {f"median_{name}": ms for name, ms in figures.intervals_ms.items()}
    if "alarms" in parts:
        summary["alarms"] = {
            name: {"count": len(raised), "duration_s": sum(each.duration_s for each in raised)}
            for name, raised in figures.alarms.items()
        }
    return summary


def twelve_lead_summary(stay: RecordingContents, figures: Figures) -> Summary:
    """The figures of the report's page of twelve leads."""
    from_s = typical_start_s(stay, figures)
    reading = read_twelve(recorded_tracing(stay, from_s, from_s + SPAN_S), from_s)
    return {"from_s": from_s, "rate_bpm": reading.rate_bpm, **vars(reading.measures)}


def summarise_review(contents: RecordingContents) -> Summary:
    made = contents.corrections
    marked_s = {"noise_s": made.noise_s, "af_s": made.af_s, "not_af_s": made.not_af_s}
    return {
        "corrected_beats": len(made.times_s),
        **{name: spans_s.tolist() for name, spans_s in marked_s.items()},
        "conclusion": contents.conclusion.text,
        "physician": contents.conclusion.physician,
    }


def write_tables(figures: Figures, parts: Collection[str], folder: Path) -> None:
    if "beats" in parts:
        beats = figures.beats
        rows = zip(beats.times_s, beats.labels, beats.rr_ms.round(3), strict=True)
        write_table(folder / "beats.csv", ("time_s", "label", "rr_ms"), rows)
        write_table(
            folder / "episodes.csv",
            ("kind", "start_s", "duration_s", "beats", "bpm"),
            ((e.kind, e.start_s, e.duration_s, e.beats, e.bpm) for e in figures.episodes),
        )
    if "alarms" in parts:
        write_table(
            folder / "alarms.csv",
            ("name", "priority", "start_s", "end_s", "duration_s", "detail"),
            (
                (on.name, on.priority, on.t, e.stop_s if e.ended else None, e.duration_s, on.detail)
                for e in figures.recorded.alarms
                for on in [e.alarm]
            ),
        )


def _beats(figures: Figures) -> Summary:
    slowest, fastest, longest = figures.slowest, figures.fastest, figures.longest_rr_ms
    return {
        "count": len(figures.beats),
        "labels": figures.label_counts,
        "mean_hr_bpm": figures.mean_bpm,
        "min_hr_bpm": slowest and slowest.value,
        "max_hr_bpm": fastest and fastest.value,
        "longest_rr_ms": longest and longest.value,
    }


def _rhythm(figures: Figures) -> Summary:
    burden = figures.af_burden
    return {
        "af_burden_percent": burden.percent,
        "analysable_s": burden.analysable_s,
        "brief_af_s": burden.brief_s,
        "reason": burden.reason,
        "durations_s": figures.rhythms_s,
    }


def _episodes(figures: Figures) -> Summary:
    _, brady_bpm, tachy_bpm = figures.recorded.rate_limits[-1].tolist()
    return {
        "counts": {kind: len(found) for kind, found in figures.episodes_by_kind.items()},
        **figures.grave_counts,
        "limits": {
            "pause_s": episodes.PAUSE_S,
            "long_pause_s": episodes.LONG_PAUSE_S,
            "vt_bpm": episodes.VT_BPM,
            "sustained_s": episodes.SUSTAINED_S,
            "af_s": episodes.AF_S,
            "brady_bpm": brady_bpm,
            "tachy_bpm": tachy_bpm,
            "held_s": episodes.HELD_S,
        },
    }


def _hrv(figures: Figures) -> Summary:
    long = figures.variability
    whole = {each.name: getattr(long.whole, each.name) for each in fields(long.whole) if each.repr}
    return whole | {"sdann_ms": long.sdann_ms, "sdnn_index_ms": long.sdnn_index_ms}
