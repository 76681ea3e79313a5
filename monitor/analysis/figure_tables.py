"""The figures of a recording in words, as the rows of the tables on screen and on paper.

The constants are messages. The functions speak the current language, so their text is not kept.
"""

from dataclasses import dataclass
from datetime import datetime

from drivers.messages import message
from drivers.source import warnings_among
from dsp.hrv import BANDS, left_out_words
from dsp.long_hrv import LongVariability
from monitor.analysis import episodes
from monitor.analysis.episodes import Episode, EpisodeKind
from monitor.analysis.figures import Figures
from monitor.core.alarm_catalogue import title_of
from monitor.core.formatting import UNKNOWN, day_text, figure, unit_text
from monitor.core.language import in_window, in_words, number, tr
from monitor.events import BeatLabel, Priority
from monitor.recording.contents import RecordingContents

BEAT_NAMES: dict[BeatLabel, str] = {
    "N": message("Normal", context="beats"),
    "S": message("Supraventricular", context="beats"),
    "V": message("Ventricular", context="beats"),
    "Q": message("Paced or unclear", context="beats"),
}
EPISODE_NAMES: dict[EpisodeKind, str] = {
    "af": message("Atrial fibrillation or flutter"),
    "pause": message("Pause"),
    "v_run": message("Ventricular run"),
    "v_couplet": message("Ventricular couplet"),
    "bigeminy": message("Bigeminy"),
    "trigeminy": message("Trigeminy"),
    "s_run": message("Supraventricular run"),
    "s_couplet": message("Supraventricular couplet"),
    "brady": message("Bradycardia"),
    "tachy": message("Tachycardia"),
}
INTERVAL_NAMES: dict[str, str] = {
    "pr_ms": message("PR"),
    "qrs_ms": "QRS",
    "qt_ms": "QT",
    "qtc_fridericia_ms": message("QTc, Fridericia"),
    "qtc_bazett_ms": message("QTc, Bazett"),
}
PRIORITY_NAMES: dict[Priority, str] = {
    "high": message("high", context="priority"),
    "medium": message("medium", context="priority"),
    "low": message("low", context="priority"),
}
INDENT = "    "
"""Before the name of a row that belongs to the one above."""
_NAMED_IN_RHYTHM: tuple[EpisodeKind, ...] = ("bigeminy", "trigeminy", "brady", "tachy")

Rows = list[tuple[str, ...]]


@dataclass(frozen=True)
class FigureTable:
    title: str
    rows: Rows


def lasting(duration_s: float) -> str:
    """With its units, so that it cannot be taken for a time of day."""
    if duration_s < 59.95:
        return f"{number(duration_s, '.3g' if duration_s >= 1 else '.2g')} {unit_text('s')}"
    minutes, seconds = divmod(int(duration_s + 0.05), 60)
    hours, minutes = divmod(minutes, 60)
    parts = {"h": hours, "min": minutes} if hours else {"min": minutes, "s": seconds}
    return " ".join(f"{count} {unit_text(unit)}" for unit, count in parts.items() if count)


def share(percent: float | None) -> str:
    return UNKNOWN if percent is None or percent != percent else in_window(share_message(percent))


def share_message(percent: float) -> str:
    """One episode in a week must not read as none, nor all but one as all."""
    if percent and not 0.05 <= percent <= 99.95 and percent < 100 - 1e-9:
        sign, bound = ("<", 0.1) if percent < 50 else (">", 99.9)
        return message("{sign} {bound:.1f} %", sign=sign, bound=bound)
    return message("{percent:.1f} %", percent=percent)


def tally(count: int, could_be_seen: bool = True) -> str:
    """Where none could have been found, 0 would reassure falsely."""
    return number(count, ",") if count or could_be_seen else UNKNOWN


def date_and_time(clock: datetime) -> str:
    local = clock.astimezone()
    return f"{day_text(local, year=True)}, {local:%H:%M:%S}"


def describe_span(contents: RecordingContents) -> str:
    """When the recording was made, how long it is, and what was sampled."""
    info, began = contents.record.info, contents.clock_at(0.0)
    parts = [] if began is None else [date_and_time(began)]
    leads = ", ".join(info.lead_names)
    if len(info.leads) > 4:
        leads = tr("{count} lead", "{count} leads", count=len(info.leads))
    length = tr("lasts {length}", length=lasting(contents.duration_s))
    parts += [length, leads, f"{number(info.rate_hz, '.5g')} {unit_text('Hz')}"]
    return "  ·  ".join(parts if info.calibrated else [*parts, tr("uncalibrated")])


def describe_program(contents: RecordingContents) -> str:
    if (program := contents.program) is None:
        return tr("The recording does not say which version of Cardioscope analysed it.")
    return tr(
        "Analysed by Cardioscope {version}, with weights {weights}.",
        version=program["version"],
        weights=program["weights"],
    )


def describe_episode(episode: Episode) -> str:
    if episode.kind == "pause":
        return tr("Pause of {length_s:.2f} s", length_s=episode.duration_s)
    name = (
        tr("Ventricular tachycardia") if episode.is_vt else in_window(EPISODE_NAMES[episode.kind])
    )
    return f"{name}, {beats_and_rate(episode)}"


def beats_and_rate(episode: Episode) -> str:
    rate = figure(episode.bpm, 0, "bpm")
    return tr(
        "{count:,} beat at {rate}", "{count:,} beats at {rate}", count=episode.beats, rate=rate
    )


def beat_heading(label: BeatLabel) -> str:
    return f"{in_window(BEAT_NAMES[label])} ({label})"


def figure_tables(figures: Figures) -> dict[str, FigureTable]:
    return {
        "rate": FigureTable(tr("Rate and signal"), _rate_rows(figures)),
        "beats": FigureTable(tr("Beats"), _beat_rows(figures)),
        "rhythm": FigureTable(tr("Rhythm"), _rhythm_rows(figures)),
        "hrv": FigureTable(tr("HRV"), variability_rows(figures.variability)),
    }


def _rate_rows(figures: Figures) -> Rows:
    recorded, at = figures.recorded, INDENT + tr("at", context="time of a figure")
    rows: Rows = [(tr("Mean rate"), figure(figures.mean_bpm, 0, "bpm"))]
    for name, extreme, scale, decimals, unit in (
        (tr("Slowest 10 s"), figures.slowest, 1, 0, "bpm"),
        (tr("Fastest 10 s"), figures.fastest, 1, 0, "bpm"),
        (tr("Longest RR"), figures.longest_rr_ms, 1000, 2, "s"),
    ):
        rows.append((name, figure(extreme.value / scale if extreme else None, decimals, unit)))
        rows.append((at, recorded.when(extreme.time_s) if extreme else UNKNOWN))
    lost = lasting(sum(gap.duration_s for gap in recorded.gaps))
    gaps = tr("none", context="count")
    if recorded.gaps:
        gaps = tr("{gaps:,}, {length} in all", gaps=len(recorded.gaps), length=lost)
    return [*rows, (tr("Good signal"), figure(figures.good_percent, 1, "%")), (tr("Gaps"), gaps)]


def _beat_rows(figures: Figures) -> Rows:
    counts, total = figures.label_counts, len(figures.beats)
    return [
        (tr("All beats"), tally(total)),
        *((beat_heading(label), tally(counts[label])) for label in BEAT_NAMES),
        (tr("Share of V"), share(100 * counts["V"] / total if total else None)),
        (tr("V couplets"), _count(figures, "v_couplet")),
        (tr("V runs of 3 or more"), _count(figures, "v_run")),
        (tr("S couplets"), _count(figures, "s_couplet")),
        (tr("S runs of 3 or more"), _count(figures, "s_run")),
        (tr("Corrected in review"), tally(len(figures.recorded.edits))),
    ]


def _rhythm_rows(figures: Figures) -> Rows:
    burden, grave, found = figures.af_burden, figures.grave_counts, figures.episodes_by_kind
    counts = [
        (tr("Pauses from {least_s:g} s", least_s=episodes.PAUSE_S), len(found["pause"])),
        (INDENT + tr("from {least_s:g} s", least_s=episodes.LONG_PAUSE_S), grave["long_pauses"]),
        (tr("V runs over {rate_bpm:g} bpm", rate_bpm=episodes.VT_BPM), grave["vt"]),
        (INDENT + tr("from {least_s:g} s", least_s=episodes.SUSTAINED_S), grave["sustained_vt"]),
        *((in_window(EPISODE_NAMES[kind]), len(found[kind])) for kind in _NAMED_IN_RHYTHM),
    ]
    return [
        (tr("AF burden"), share(burden.percent)),
        (tr("AF episodes"), tally(len(found["af"]), burden.percent is not None)),
        *((name, tally(count, bool(figures.watched.any()))) for name, count in counts),
    ]


def _count(figures: Figures, kind: EpisodeKind) -> str:
    return tally(len(figures.episodes_by_kind[kind]), bool(figures.watched.any()))


def rhythm_remark(figures: Figures) -> str:
    """What the burden rests on, and the limits behind the episodes."""
    burden = figures.af_burden
    sentences = [
        in_window(burden.reason)
        if burden.reason
        else tr(
            "AF burden is the share of the analysable signal ({length}) that lies in episodes of"
            " {least_s:g} s or more.",
            length=lasting(burden.analysable_s),
            least_s=episodes.AF_S,
        )
    ]
    if burden.brief_s:
        sentences.append(
            tr(
                "Another {length} of AF came in spells of under {least_s:g} s, which are not"
                " counted.",
                length=lasting(burden.brief_s),
                least_s=episodes.AF_S,
            )
        )
    slow, fast = (
        list(dict.fromkeys(map(number, limits_bpm)))
        for limits_bpm in figures.recorded.rate_limits.T[1:]
    )
    sentences.append(
        tr(
            "Bradycardia is under {slow} bpm and tachycardia over {fast} bpm, for {least_s:g} s.",
            slow=slow,
            fast=fast,
            least_s=episodes.HELD_S,
        )
    )
    return " ".join(sentences)


def variability_rows(long: LongVariability) -> Rows:
    whole = long.whole
    return [
        ("SDNN", figure(whole.sdnn_ms, 0, "ms")),
        ("SDANN", figure(long.sdann_ms, 0, "ms")),
        (tr("SDNN index"), figure(long.sdnn_index_ms, 0, "ms")),
        ("RMSSD", figure(whole.rmssd_ms, 0, "ms")),
        ("pNN50", figure(whole.pnn50_percent, 1, "%")),
        *((band.name, figure(whole.power_ms2(band), 0, "ms²")) for band in BANDS),
    ]


def variability_remark(long: LongVariability) -> str:
    """Why figures are missing, and how much of the time the others rest on."""
    whole = long.whole
    if whole.reason is not None:
        return tr("No HRV for the span as a whole: {reason}.", reason=whole.reason)
    needs = [("SDANN", 30.0, long.sdann_ms)]
    needs += [(band.name, band.min_span_s / 60, whole.power_ms2(band)) for band in BANDS]
    missing = [f"{name} {figure(least, 0, 'min')}" for name, least, value in needs if value is None]
    left_out = left_out_words(whole.left_out or 0, whole.left_out_for)
    said = tr("Time for HRV: {left_out}.", left_out=left_out)
    return f"{said} {tr('Clean signal needed: {needs}.', needs=missing)}" if missing else said


def figures_as_text(contents: RecordingContents) -> str:
    figures, info = Figures(contents), contents.record.info
    lines = [contents.labels.text or info.name, describe_span(contents)]
    lines += [in_words(each) for each in warnings_among(info.notes)]
    counts: Rows = [(title, times) for title, _, times, *_ in alarm_rows(figures)[1:]]
    for table in (*figure_tables(figures).values(), FigureTable(tr("Alarms"), counts)):
        rows = table.rows or [(tr("none", context="count"), "")]
        lines += ["", table.title, *(f"  {name:<36}{value:>20}" for name, value in rows)]
    remarks = (rhythm_remark(figures), variability_remark(figures.variability))
    return "\n".join([*lines, "", *remarks, describe_program(contents)])


def alarm_rows(figures: Figures) -> Rows:
    """A row for each kind of alarm that was raised, the most urgent first, under a header."""
    rows: Rows = [
        (tr("Alarm"), tr("Priority"), tr("Count"), tr("First raised"), tr("Alarm was on for"))
    ]
    for name, raised in figures.alarms.items():
        first, total = raised[0].alarm, lasting(sum(episode.duration_s for episode in raised))
        total = "" if name in ("pause", "asystole") else total  # it would pass for their length
        when = figures.recorded.when(first.t)
        title, priority = in_window(title_of(name)), in_window(PRIORITY_NAMES[first.priority])
        rows.append((title, priority, tally(len(raised)), when, total))
    return rows


def episode_rows(figures: Figures) -> Rows:
    """A row for each kind of episode that was found, under a header."""
    of_longest = (
        tr("Longest", context="episode"),
        tr("Its start"),
        tr("Its beats"),
        tr("Its rate, bpm"),
    )
    rows: Rows = [(tr("Episode"), tr("Count"), tr("In all"), *of_longest)]
    for kind, name in EPISODE_NAMES.items():
        if found := figures.episodes_by_kind[kind]:
            longest = episodes.longest(found)
            total = lasting(sum(each.duration_s for each in found))
            cells = [total, lasting(longest.duration_s), figures.recorded.when(longest.start_s)]
            cells += [tally(longest.beats), figure(longest.bpm)]
            telling = 0 if kind in ("v_couplet", "s_couplet") else 3 if kind == "pause" else 5
            cells[telling:] = [""] * (5 - telling)
            rows.append((in_window(name), tally(len(found)), *cells))
    return rows


def daily_rows(figures: Figures) -> Rows:
    """The HRV of each 24 h, under a header."""
    names = (name for name, _ in variability_rows(figures.variability))
    rows: Rows = [(tr("From", context="start of a row's time"), *names)]
    for start_s, day in figures.daily_variability.items():
        rows.append((figures.recorded.when(start_s), *(cell for _, cell in variability_rows(day))))
    return rows
