"""The counts and figures of a stay, as the rows of the tables on screen and on paper."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from dsp.hrv import BANDS
from dsp.kernel import Indices, Mask
from dsp.long_hrv import LongVariability
from monitor.analysis.trends import mean_rates_bpm
from monitor.core.alarm_catalogue import title_of, urgency
from monitor.core.formatting import UNKNOWN, elapsed, figure
from monitor.core.intervals import undisturbed
from monitor.recording.contents import Episode, RecordingContents

EXTREME_SPAN_S = 10.0
HRV_TITLE = "HRV of the whole stay"
BEAT_NAMES = {"N": "Normal", "S": "Supraventricular", "V": "Ventricular", "Q": "Paced or unclear"}

Rows = list[tuple[str, ...]]


def lasting(duration_s: float) -> str:
    """A duration that may be well under a second."""
    return f"{duration_s:.3g} s" if duration_s < 60 else elapsed(duration_s)


def describe_span(stay: RecordingContents) -> str:
    """When the stay was, how long, and what was sampled."""
    info, began = stay.record.info, stay.clock_at(0.0)
    parts = [] if began is None else [f"{began.astimezone():%d %b %Y, %H:%M:%S}"]
    leads = ", ".join(info.lead_names) if len(info.leads) <= 4 else f"{len(info.leads)} leads"
    parts += [f"lasts {elapsed(stay.duration_s)}", leads, f"{info.rate_hz:.5g} Hz"]
    return "  ·  ".join(parts if info.calibrated else [*parts, "uncalibrated"])


def extreme_rates(stay: RecordingContents) -> dict[str, tuple[float, float]]:
    """The time and rate of the slowest and the fastest ten seconds, if there were any."""
    edges_s = np.arange(0, stay.duration_s + 1e-6, EXTREME_SPAN_S)
    rates_bpm = mean_rates_bpm(stay, edges_s)
    if not np.isfinite(rates_bpm).any():
        return {}
    spans = {"Slowest": np.nanargmin(rates_bpm), "Fastest": np.nanargmax(rates_bpm)}
    return {
        name: (float(edges_s[span]) + EXTREME_SPAN_S / 2, float(rates_bpm[span]))
        for name, span in spans.items()
    }


def rate_rows(stay: RecordingContents) -> Rows:
    (mean_bpm,) = mean_rates_bpm(stay, np.array([0.0, stay.duration_s]), least_cover=0.0)
    rows: Rows = [("Mean rate", figure(mean_bpm, 0, "bpm"))]
    extremes = extreme_rates(stay)
    for name in ("Slowest", "Fastest"):
        time_s, rate_bpm = extremes.get(name, (None, None))
        rows.append((f"{name} 10 s", figure(rate_bpm, 0, "bpm")))
        rows.append(("    at", UNKNOWN if time_s is None else stay.when(time_s)))
    beats = stay.beats
    rr_ms = np.where(undisturbed(beats.times_s, stay.seconds.poor_s), beats.rr_ms[1:], np.nan)
    longest = int(np.nanargmax(rr_ms)) if np.isfinite(rr_ms).any() else None
    rows.append(("Longest RR", figure(None if longest is None else rr_ms[longest] / 1000, 2, "s")))
    rows.append(("    at", UNKNOWN if longest is None else stay.when(beats.times_s[longest])))
    (good_s,) = stay.journal.rows("SELECT count(*) FROM vitals WHERE quality = 'good'")[0]
    good_percent = 100 * min(good_s / int(stay.duration_s), 1) if stay.duration_s >= 1 else None
    lost = lasting(sum(gap.duration_s for gap in stay.gaps))
    gaps = f"{len(stay.gaps):,}, {lost} in all" if stay.gaps else "none"
    return [*rows, ("Good signal", figure(good_percent, 1, "%")), ("Gaps", gaps)]


def beat_rows(stay: RecordingContents) -> Rows:
    labels = stay.beats.labels
    rows: Rows = [("All beats", f"{len(labels):,}")]
    for label, name in BEAT_NAMES.items():
        rows.append((f"{name} ({label})", f"{np.count_nonzero(labels == label):,}"))
    ventricular = labels == "V"
    runs = _run_lengths(ventricular, np.isfinite(stay.beats.rr_ms))
    return [
        *rows,
        ("Share of V", figure(100 * ventricular.mean() if len(labels) else None, 1, "%")),
        ("V pairs", f"{np.count_nonzero(runs == 2):,}"),
        ("V runs of 3 or more", f"{np.count_nonzero(runs >= 3):,}"),
        ("Corrected in review", f"{len(stay.edits):,}"),
    ]


def variability_rows(long: LongVariability) -> Rows:
    whole = long.whole
    return [
        ("SDNN", figure(whole.sdnn_ms, 0, "ms")),
        ("SDANN", figure(long.sdann_ms, 0, "ms")),
        ("SDNN index", figure(long.sdnn_index_ms, 0, "ms")),
        ("RMSSD", figure(whole.rmssd_ms, 0, "ms")),
        ("pNN50", figure(whole.pnn50_percent, 1, "%")),
        *((band.name, figure(whole.power_ms2(band), 0, "ms²")) for band in BANDS),
    ]


def variability_remark(long: LongVariability) -> str:
    """Why figures are missing, and how much of the time the others rest on."""
    whole = long.whole
    if whole.reason is not None:
        return f"No HRV for the span as a whole: {whole.reason}."
    needs = {"SDANN 30 min": long.sdann_ms}
    needs |= {f"{b.name} {b.min_span_s / 60:.0f} min": whole.power_ms2(b) for b in BANDS}
    missing = ", ".join(need for need, value in needs.items() if value is None)
    left_out = f"HRV leaves out {100 * (whole.left_out or 0):.1f} % of the time."
    return f"{left_out} Clean signal needed: {missing}." if missing else left_out


def figure_tables(stay: RecordingContents) -> dict[str, Rows]:
    return {
        "Rate and signal": rate_rows(stay),
        "Beats": beat_rows(stay),
        HRV_TITLE: variability_rows(stay.variability),
    }


def figures_as_text(stay: RecordingContents) -> str:
    lines = [stay.labels.text or stay.record.info.name, describe_span(stay)]
    counts: Rows = [(title, times) for title, _, times, *_ in alarm_rows(stay)[1:]]
    for title, rows in (figure_tables(stay) | {"Alarms": counts or [("none", "")]}).items():
        lines += ["", title, *(f"  {name:<36}{value:>20}" for name, value in rows)]
    return "\n".join([*lines, "", variability_remark(stay.variability)])


def alarm_rows(stay: RecordingContents) -> Rows:
    """A row for each kind of alarm that was raised, the most urgent first, under a header."""
    kinds: dict[str, list[Episode]] = defaultdict(list)
    for episode in sorted(stay.episodes, key=lambda episode: urgency(episode.alarm)):
        kinds[episode.alarm.name].append(episode)
    rows: Rows = [("Alarm", "Priority", "Times", "First", "Longest", "In all")]
    for name, episodes in kinds.items():
        first, spans_s = episodes[0].alarm, [episode.duration_s for episode in episodes]
        spans = (elapsed(max(spans_s)), elapsed(sum(spans_s)))
        rows.append(
            (title_of(name), first.priority, str(len(episodes)), stay.when(first.t), *spans)
        )
    return rows


def daily_rows(stay: RecordingContents) -> Rows:
    """The HRV of each 24 h, under a header."""
    rows: Rows = [("From", *(name for name, _ in variability_rows(stay.variability)))]
    for began, day in stay.daily_variability.items():
        rows.append((began, *(value for _, value in variability_rows(day))))
    return rows


def hourly_rows(stay: RecordingContents) -> Rows:
    """Beats and rates by the hour, or by longer steps in a stay of days, under a header."""
    step_s = 3600.0 * max(np.ceil(stay.duration_s / 3600 / 48), 1)
    edges_s = np.append(np.arange(0, stay.duration_s, step_s), stay.duration_s)
    means_bpm = mean_rates_bpm(stay, edges_s, least_cover=0.0)
    short_edges_s = np.arange(0, stay.duration_s + 1e-6, EXTREME_SPAN_S)
    short_bpm = mean_rates_bpm(stay, short_edges_s)
    rows: Rows = [("From", "Beats", "Slowest, bpm", "Mean, bpm", "Fastest, bpm", "S", "V")]
    for (from_s, to_s), mean_bpm in zip(pairwise(edges_s), means_bpm, strict=True):
        labels = stay.beats.labels[stay.beats.rows(from_s, to_s)]
        within = short_bpm[int(from_s / EXTREME_SPAN_S) : int(to_s / EXTREME_SPAN_S)]
        low, high = (pick.reduce(within, initial=np.nan) for pick in (np.fmin, np.fmax))
        rates = (figure(rate_bpm) for rate_bpm in (low, mean_bpm, high))
        ectopic = (f"{np.count_nonzero(labels == label):,}" for label in "SV")
        rows.append((stay.when(from_s), f"{len(labels):,}", *rates, *ectopic))
    return rows


def _run_lengths(members: Mask, joined: Mask) -> Indices:
    """The length of each run of successive members; `joined` is False after a break."""
    continues = members & joined & np.append(False, members[:-1])[: len(members)]
    return np.bincount(np.cumsum(members & ~continues)[members])[1:]
