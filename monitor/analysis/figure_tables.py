"""The figures of a recording in words, as the rows of the tables on screen and on paper."""

from dataclasses import dataclass

from drivers.source import warnings_among
from dsp.hrv import BANDS, left_out_words
from dsp.long_hrv import LongVariability
from monitor.analysis import episodes
from monitor.analysis.episodes import Episode, EpisodeKind
from monitor.analysis.figures import Figures
from monitor.core.alarm_catalogue import title_of
from monitor.core.formatting import UNKNOWN, figure
from monitor.core.language import in_words
from monitor.events import BeatLabel
from monitor.recording.contents import RecordingContents

BEAT_NAMES: dict[BeatLabel, str] = {
    "N": "Normal",
    "S": "Supraventricular",
    "V": "Ventricular",
    "Q": "Paced or unclear",
}
EPISODE_NAMES: dict[EpisodeKind, str] = {
    "af": "Atrial fibrillation or flutter",
    "pause": "Pause",
    "v_run": "Ventricular run",
    "v_couplet": "Ventricular couplet",
    "bigeminy": "Bigeminy",
    "trigeminy": "Trigeminy",
    "s_run": "Supraventricular run",
    "s_couplet": "Supraventricular couplet",
    "brady": "Bradycardia",
    "tachy": "Tachycardia",
}
_NAMED_IN_RHYTHM: tuple[EpisodeKind, ...] = ("bigeminy", "trigeminy", "brady", "tachy")

Rows = list[tuple[str, ...]]


@dataclass(frozen=True)
class FigureTable:
    title: str
    rows: Rows


def lasting(duration_s: float) -> str:
    """With its units, so that it cannot be taken for a time of day."""
    if duration_s < 59.95:
        return f"{duration_s:.3g} s" if duration_s >= 1 else f"{duration_s:.2g} s"
    minutes, seconds = divmod(int(duration_s + 0.05), 60)
    if minutes < 60:
        return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def share(percent: float | None) -> str:
    """One episode in a week must not read as none, nor all but one as all."""
    if percent and not 0.05 <= percent <= 99.95 and percent < 100 - 1e-9:
        return "< 0.1 %" if percent < 50 else "> 99.9 %"
    return figure(percent, 1, "%")


def tally(count: int, could_be_seen: bool) -> str:
    """Where none could have been found, 0 would reassure falsely."""
    return f"{count:,}" if count or could_be_seen else UNKNOWN


def describe_span(contents: RecordingContents) -> str:
    """When the recording was made, how long it is, and what was sampled."""
    info, began = contents.record.info, contents.clock_at(0.0)
    parts = [] if began is None else [f"{began.astimezone():%d %b %Y, %H:%M:%S}"]
    leads = ", ".join(info.lead_names) if len(info.leads) <= 4 else f"{len(info.leads)} leads"
    parts += [f"lasts {lasting(contents.duration_s)}", leads, f"{info.rate_hz:.5g} Hz"]
    return "  ·  ".join(parts if info.calibrated else [*parts, "uncalibrated"])


def describe_program(contents: RecordingContents) -> str:
    if contents.program is None:
        return "The recording does not say which version of Cardioscope analysed it."
    return "Analysed by Cardioscope {version}, with weights {weights}.".format(**contents.program)


def describe_episode(episode: Episode) -> str:
    if episode.kind == "pause":
        return f"Pause of {episode.duration_s:.2f} s"
    name = "Ventricular tachycardia" if episode.is_vt else EPISODE_NAMES[episode.kind]
    return f"{name}, {episode.beats:,} beats at {figure(episode.bpm, 0, 'bpm')}"


def figure_tables(figures: Figures) -> dict[str, FigureTable]:
    return {
        "rate": FigureTable("Rate and signal", _rate_rows(figures)),
        "beats": FigureTable("Beats", _beat_rows(figures)),
        "rhythm": FigureTable("Rhythm", _rhythm_rows(figures)),
        "hrv": FigureTable("HRV", variability_rows(figures.variability)),
    }


def _rate_rows(figures: Figures) -> Rows:
    recorded = figures.recorded
    rows: Rows = [("Mean rate", figure(figures.mean_bpm, 0, "bpm"))]
    for name, extreme, scale, decimals, unit in (
        ("Slowest 10 s", figures.slowest, 1, 0, "bpm"),
        ("Fastest 10 s", figures.fastest, 1, 0, "bpm"),
        ("Longest RR", figures.longest_rr_ms, 1000, 2, "s"),
    ):
        rows.append((name, figure(extreme.value / scale if extreme else None, decimals, unit)))
        rows.append(("    at", recorded.when(extreme.time_s) if extreme else UNKNOWN))
    lost = lasting(sum(gap.duration_s for gap in recorded.gaps))
    gaps = f"{len(recorded.gaps):,}, {lost} in all" if recorded.gaps else "none"
    return [*rows, ("Good signal", figure(figures.good_percent, 1, "%")), ("Gaps", gaps)]


def _beat_rows(figures: Figures) -> Rows:
    counts, total = figures.label_counts, len(figures.beats)
    return [
        ("All beats", f"{total:,}"),
        *((f"{name} ({label})", f"{counts[label]:,}") for label, name in BEAT_NAMES.items()),
        ("Share of V", share(100 * counts["V"] / total if total else None)),
        ("V couplets", _count(figures, "v_couplet")),
        ("V runs of 3 or more", _count(figures, "v_run")),
        ("S couplets", _count(figures, "s_couplet")),
        ("S runs of 3 or more", _count(figures, "s_run")),
        ("Corrected in review", f"{len(figures.recorded.edits):,}"),
    ]


def _rhythm_rows(figures: Figures) -> Rows:
    burden, grave, found = figures.af_burden, figures.grave_counts, figures.episodes_by_kind
    counts = [
        (f"Pauses from {episodes.PAUSE_S:g} s", len(found["pause"])),
        (f"    from {episodes.LONG_PAUSE_S:g} s", grave["long_pauses"]),
        (f"V runs over {episodes.VT_BPM:g} bpm", grave["vt"]),
        (f"    from {episodes.SUSTAINED_S:g} s", grave["sustained_vt"]),
        *((EPISODE_NAMES[kind], len(found[kind])) for kind in _NAMED_IN_RHYTHM),
    ]
    return [
        ("AF burden", share(burden.percent)),
        ("AF episodes", tally(len(found["af"]), burden.percent is not None)),
        *((name, tally(count, bool(figures.watched.any()))) for name, count in counts),
    ]


def _count(figures: Figures, kind: EpisodeKind) -> str:
    return tally(len(figures.episodes_by_kind[kind]), bool(figures.watched.any()))


def rhythm_remark(figures: Figures) -> str:
    """What the burden rests on, and the limits behind the episodes."""
    burden = figures.af_burden
    sentences = [
        in_words(burden.reason)
        if burden.reason
        else f"AF burden is the share of {lasting(burden.analysable_s)} of analysable signal"
        f" that lies in episodes of {episodes.AF_S:g} s or more."
    ]
    if burden.brief_s:
        sentences.append(
            f"AF was named for {lasting(burden.brief_s)} in spells of under {episodes.AF_S:g} s,"
            " which are not counted."
        )
    slow, fast = (
        ", ".join(dict.fromkeys(f"{bpm:g}" for bpm in limits_bpm))
        for limits_bpm in figures.recorded.rate_limits.T[1:]
    )
    sentences.append(
        f"Bradycardia is under {slow} bpm and tachycardia over {fast} bpm,"
        f" for {episodes.HELD_S:g} s."
    )
    return " ".join(sentences)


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
    left_out = f"Time for HRV: {left_out_words(whole.left_out or 0, whole.left_out_for)}."
    return f"{left_out} Clean signal needed: {missing}." if missing else left_out


def figures_as_text(contents: RecordingContents) -> str:
    figures, info = Figures(contents), contents.record.info
    lines = [contents.labels.text or info.name, describe_span(contents)]
    lines += warnings_among(info.notes)
    counts: Rows = [(title, times) for title, _, times, *_ in alarm_rows(figures)[1:]]
    for table in (*figure_tables(figures).values(), FigureTable("Alarms", counts)):
        rows = table.rows or [("none", "")]
        lines += ["", table.title, *(f"  {name:<36}{value:>20}" for name, value in rows)]
    remarks = (rhythm_remark(figures), variability_remark(figures.variability))
    return "\n".join([*lines, "", *remarks, describe_program(contents)])


def alarm_rows(figures: Figures) -> Rows:
    """A row for each kind of alarm that was raised, the most urgent first, under a header."""
    rows: Rows = [("Alarm", "Priority", "Count", "First", "Alarm was on for")]
    for name, raised in figures.alarms.items():
        first, total = raised[0].alarm, lasting(sum(episode.duration_s for episode in raised))
        total = "" if name in ("pause", "asystole") else total  # it would pass for their length
        when = figures.recorded.when(first.t)
        rows.append((title_of(name), first.priority, f"{len(raised):,}", when, total))
    return rows


def episode_rows(figures: Figures) -> Rows:
    """A row for each kind of episode that was found, under a header."""
    rows: Rows = [("Episode", "Count", "In all", "Longest", "At", "Its beats", "Its rate, bpm")]
    for kind, name in EPISODE_NAMES.items():
        if found := figures.episodes_by_kind[kind]:
            longest = episodes.longest(found)
            total = lasting(sum(each.duration_s for each in found))
            cells = [total, lasting(longest.duration_s), figures.recorded.when(longest.start_s)]
            cells += [f"{longest.beats:,}", figure(longest.bpm)]
            telling = 0 if kind in ("v_couplet", "s_couplet") else 3 if kind == "pause" else 5
            rows.append((name, f"{len(found):,}", *cells[:telling], *[""] * (5 - telling)))
    return rows


def daily_rows(figures: Figures) -> Rows:
    """The HRV of each 24 h, under a header."""
    rows: Rows = [("From", *(name for name, _ in variability_rows(figures.variability)))]
    for start_s, day in figures.daily_variability.items():
        rows.append((figures.recorded.when(start_s), *(cell for _, cell in variability_rows(day))))
    return rows
