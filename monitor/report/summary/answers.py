"""What the first page says: its tables, the findings to look at first, and the limits used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from drivers.messages import MessageKind
from dsp.hrv import left_out_words
from monitor.analysis import episodes
from monitor.analysis.episodes import Episode, EpisodeKind, fastest, longest
from monitor.analysis.figure_tables import (
    INDENT,
    INTERVAL_NAMES,
    beat_heading,
    beats_and_rate,
    describe_program,
    lasting,
    rhythm_remark,
    share,
    tally,
)
from monitor.analysis.figures import Extreme, Figures
from monitor.analysis.twelve_lead import Reading
from monitor.core import spans
from monitor.core.formatting import UNKNOWN, figure
from monitor.core.language import in_window, tr
from monitor.events import BeatLabel, Shape
from monitor.pipeline.alarms.stage import WIDE_QRS_MS
from monitor.recording.contents import RecordingContents
from monitor.report.summary.alarms import run_behind, standing_alarms, unexplained_arrests
from monitor.report.summary.framing import Highlight
from monitor.report.summary.highlights import LONGEST_RR, af_length

LEAST_GOOD_PERCENT = 80.0
LONG_QTC_MS = 500.0
MOSTLY = 0.8  # of the time

ALARM_FINDINGS = {
    "fibrillation": MessageKind(
        "Alarms for ventricular fibrillation or flutter: {count:,}. See {at}. Its waves may be"
        " counted as beats below."
    ),
    "asystole": MessageKind(
        "Alarms for asystole: {count:,}. No beat was found for {measure} from {at}. The rates and"
        " pauses below leave that time out."
    ),
    "vt": MessageKind(
        "Alarms for ventricular tachycardia that no run of beats confirms: {count:,}. See {at}."
    ),
    "irregular_rhythm": MessageKind(
        "Alarms for an irregular rhythm, which may be AF: {count:,}. See {at}."
    ),
    "st_deviation": MessageKind("Alarms for ST deviation: {count:,}. See {at}."),
}
# The recording may end, or the signal fail, while a run goes on.
BRIEF_VT = MessageKind(
    "Runs of ventricular tachycardia: {count:,}, none seen to be sustained."
    " The longest has {run}, at {at}."
)
SUSTAINED_VT = MessageKind(
    "Runs of ventricular tachycardia: {count:,}, of which {sustained:,} sustained."
    " The longest has {run}, at {at}."
)
LONG_PAUSES = MessageKind(
    "Pauses of {least_s:g} s or more: {count:,}. The longest is {length_s:.2f} s, at {at}."
)
AF = MessageKind(
    "Episodes of atrial fibrillation or flutter: {count:,}. The longest is {length}, from {at}."
)
BRIEF_AF = MessageKind(
    "The rhythm looked like atrial fibrillation or flutter for {length} in all, never for"
    " {least_s:g} s on end."
)
LONG_QTC = MessageKind("QTc by Fridericia's formula is {qtc_ms:.0f} ms. Measure it by hand.")
LITTLE_ANALYSED = MessageKind(
    "Only {percent:.0f} % of the recording could be analysed, so events may have been missed."
)


class Line(NamedTuple):
    name: str
    value: str
    detail: str = ""


Table = tuple[str, list[Line]]


@dataclass(frozen=True)
class Answers:
    stay: RecordingContents
    figures: Figures
    highlights: Sequence[Highlight]
    resting: Reading | None = None
    """For a resting ECG, whose intervals are those of its twelve leads."""

    @property
    def columns(self) -> tuple[list[Table], list[Table]]:
        left = [
            (tr("Recording", context="heading"), self._recording()),
            (tr("Ventricular ectopy"), self._ventricular()),
            (tr("Pauses"), self._pauses()),
            (tr("Heart-rate variability"), self._variability()),
        ]
        right = [
            (tr("Heart rate", context="heading"), self._rates()),
            (tr("Supraventricular ectopy"), self._supraventricular()),
            (tr("Atrial fibrillation or flutter", context="heading"), self._af()),
            (tr("Intervals of normal beats"), self._intervals()),
        ]
        return left, right

    def findings(self) -> Iterator[str]:
        """What is grave if it is true, and what makes the rest of the page doubtful."""
        figures, found = self.figures, self.figures.episodes_by_kind
        tachycardias = [each for each in found["v_run"] if each.is_vt]
        for name, sentence in ALARM_FINDINGS.items():
            alarms = standing_alarms(figures, name)
            if name == "asystole":  # the others are told as pauses
                alarms = unexplained_arrests(figures)
            superseded = {
                "vt": tachycardias or standing_alarms(figures, "fibrillation"),
                "irregular_rhythm": self.stay.rhythms,
            }
            if alarms and not superseded.get(name):
                about = run_behind(figures, alarms[0]) or alarms[0]
                shown = self._shown.get(about)
                time_s = shown.time_s if shown else alarms[0].alarm.t
                measure = shown.measure if shown else lasting(alarms[0].duration_s)
                yield self._finding(sentence, len(alarms), time_s, about, measure=measure)
        if tachycardias:
            run = longest(tachycardias)
            sentence = SUSTAINED_VT if figures.grave_counts["sustained_vt"] else BRIEF_VT
            values: dict[str, object] = {
                "run": beats_and_rate(run),
                "sustained": figures.grave_counts["sustained_vt"],
            }
            yield self._finding(sentence, len(tachycardias), run.start_s, run, **values)
        if count := figures.grave_counts["long_pauses"]:
            pause = longest(found["pause"])
            values = {"least_s": episodes.LONG_PAUSE_S, "length_s": pause.duration_s}
            yield self._finding(LONG_PAUSES, count, pause.start_s, pause, **values)
        if found["af"]:
            spell = longest(found["af"])
            length = af_length(figures, spell)
            yield self._finding(AF, len(found["af"]), spell.start_s, spell, length=length)
        elif figures.af_burden.brief_s:
            length = lasting(figures.af_burden.brief_s)
            yield in_window(BRIEF_AF(length=length, least_s=episodes.AF_S))
        if (qtc_ms := self._intervals_ms["qtc_fridericia_ms"] or 0.0) >= LONG_QTC_MS:
            yield in_window(LONG_QTC(qtc_ms=qtc_ms))
        if (percent := figures.good_percent) is not None and percent < LEAST_GOOD_PERCENT:
            yield in_window(LITTLE_ANALYSED(percent=percent))

    def basis(self) -> Iterator[str]:
        """The limits, and what the figures rest on."""
        stay, corrections, whole = self.stay, self.stay.corrections, self.figures.variability.whole
        yield tr(
            "A pause is an interval of {pause_s:g} s or more in good signal. A run is three or more"
            " beats; a ventricular one over {vt_bpm:g} bpm is tachycardia, sustained from"
            " {sustained_s:g} s. Bigeminy and trigeminy need three cycles.",
            pause_s=episodes.PAUSE_S,
            vt_bpm=episodes.VT_BPM,
            sustained_s=episodes.SUSTAINED_S,
        )
        yield tr(
            "Normal (N) includes beats with bundle branch block; fusion beats count as N or V. S"
            " beats are often missed. The program does not look for heart block, infarction"
            " or hypertrophy."
        )
        yield rhythm_remark(self.figures)
        if self.figures.episodes_by_kind["af"] and stay.detected_rhythms:
            yield tr(
                "Bursts of AF that follow each other closely may be joined, raising the burden."
            )
        if stay.rhythms and not stay.detected_rhythms:
            yield tr("The program did not look for AF here: the burden is what a reviewer marked.")
        if whole.reason is not None:
            yield tr("HRV was not measured: {reason}.", reason=whole.reason)
        else:
            left_out = left_out_words(whole.left_out or 0, whole.left_out_for)
            yield tr(
                "HRV is of normal beats in sinus rhythm over the whole recording; {left_out}.",
                left_out=left_out,
            )
        if self.resting is None:
            yield tr("PR, QRS and QT are medians over the time and the leads, not the longest.")
        marked = {
            MessageKind("A reviewer marked {length} as noise."): corrections.noise_s,
            MessageKind("A reviewer marked {length} as AF."): corrections.af_s,
            MessageKind("A reviewer marked {length} as not AF."): corrections.not_af_s,
        }
        for sentence, marked_s in marked.items():
            if len(marked_s):
                yield in_window(sentence(length=lasting(spans.total_s(marked_s))))
        if self.doubts:
            yield tr("† In doubt: its strip says why.")
        yield tr("A dash is a figure that could not be measured.")
        yield describe_program(stay)

    def _finding(
        self, sentence: MessageKind, count: int, time_s: float, about: object, **values: object
    ) -> str:
        when, number = self.stay.when(time_s), self.strips.get(about)
        at = f"{when} ({tr('strip {number}', number=number)})" if number else when
        said = in_window(sentence(count=count, at=at, **values))
        return f"{said} {self.doubts.get(about, '')}".strip()

    @cached_property
    def _shown(self) -> dict[object, Highlight]:
        return {each.about: each for each in self.highlights if each.about}

    @cached_property
    def strips(self) -> dict[object, int]:
        """The number of the strip that shows an episode, an extreme, an alarm or a note."""
        return {each.about: n for n, each in enumerate(self.highlights, start=1) if each.about}

    @cached_property
    def doubts(self) -> dict[object, str]:
        return {about: each.doubt for about, each in self._shown.items() if each.doubt}

    def _where(self, time_s: float, about: object) -> str:
        when, number = self.stay.when(time_s), self.strips.get(about)
        where = tr("{time}, strip {number}", time=when, number=number) if number else when
        return f"{where} †" if about in self.doubts else where

    def _count(self, name: str, count: int, detail: str = "") -> Line:
        return Line(name, tally(count, bool(self.figures.watched.any())), detail)

    def _episodes(self, name: str, kind: EpisodeKind, *, timed: bool = False) -> Line:
        found = self.figures.episodes_by_kind[kind]
        length = lasting(sum(each.duration_s for each in found))
        total = tr("{length} in all", length=length) if timed and found else ""
        if not found and kind in ("brady", "tachy") and self.figures.slowest:
            total = tr("none lasted {least_s:g} s", least_s=episodes.HELD_S)
        return self._count(name, len(found), total)

    def _beats(self, label: BeatLabel) -> Line:
        count, total = self.figures.label_counts[label], len(self.figures.beats)
        burden = tr("{share} of all beats", share=share(100 * count / total)) if count else ""
        return Line(beat_heading(label), tally(count, total > 0), burden)

    def _recording(self) -> list[Line]:
        stay, figures = self.stay, self.figures
        good_s = min(figures.quality_s.get("good", 0), stay.duration_s)
        lost = lasting(sum(gap.duration_s for gap in stay.gaps))
        gaps = tr("{length} lost", length=lost) if stay.gaps else ""
        percent = figures.good_percent
        return [
            Line(tr("Recorded", context="length of time"), lasting(stay.duration_s), gaps),
            Line(tr("Analysed"), lasting(good_s), "" if percent is None else share(percent)),
            Line(tr("All beats"), tally(len(figures.beats))),
            self._beats("Q"),
            Line(tr("Corrected in review"), tally(len(stay.corrections.times_s))),
        ]

    def _rates(self) -> list[Line]:
        def extreme(name: str, found: Extreme | None) -> Line:
            if found is None:
                return Line(name, UNKNOWN)
            return Line(name, figure(found.value, 0, "bpm"), self._where(found.time_s, found))

        figures = self.figures
        return [
            Line(tr("Mean rate"), figure(figures.mean_bpm, 0, "bpm")),
            extreme(tr("Slowest 10 s"), figures.slowest),
            extreme(tr("Fastest 10 s"), figures.fastest),
            self._episodes(tr("Bradycardia episodes"), "brady", timed=True),
            self._episodes(tr("Tachycardia episodes"), "tachy", timed=True),
        ]

    def _runs(self, kind: EpisodeKind) -> list[Line]:
        if not (runs := self.figures.episodes_by_kind[kind]):
            return []
        chosen = {
            tr("longest", context="run"): longest(runs),
            tr("fastest", context="run"): fastest(runs),
        }
        return [
            Line(INDENT + name, _run(run), self._where(run.start_s, run))
            for name, run in chosen.items()
        ]

    def _ventricular(self) -> list[Line]:
        return [
            self._beats("V"),
            self._count(tr("Single"), self.figures.singles("V")),
            self._episodes(tr("Couplets"), "v_couplet"),
            self._episodes(tr("V runs of 3 or more"), "v_run"),
            *self._runs("v_run"),
            self._episodes(tr("Bigeminy episodes"), "bigeminy", timed=True),
            self._episodes(tr("Trigeminy episodes"), "trigeminy", timed=True),
        ]

    def _supraventricular(self) -> list[Line]:
        return [
            self._beats("S"),
            self._count(tr("Single"), self.figures.singles("S")),
            self._episodes(tr("Couplets"), "s_couplet"),
            self._episodes(tr("S runs of 3 or more"), "s_run"),
            *self._runs("s_run"),
        ]

    def _pauses(self) -> list[Line]:
        figures, rr = self.figures, self.figures.longest_rr_ms
        pauses, arrests = figures.episodes_by_kind["pause"], unexplained_arrests(figures)
        more = figures.unproven_pauses
        unproven = tr("and {more:,} in poor signal", more=more) if more else ""
        where = self._where(rr.time_s, longest(pauses) if pauses else LONGEST_RR) if rr else ""
        return [
            self._count(
                tr("Pauses from {least_s:g} s", least_s=episodes.PAUSE_S), len(pauses), unproven
            ),
            self._count(
                INDENT + tr("from {least_s:g} s", least_s=episodes.LONG_PAUSE_S),
                figures.grave_counts["long_pauses"],
            ),
            Line(tr("Longest RR"), figure(rr.value / 1000 if rr else None, 2, "s"), where),
            *(
                [Line(tr("Asystole, not in these"), tally(len(arrests)), tr("see above"))]
                if arrests
                else []
            ),
        ]

    def _af(self) -> list[Line]:
        figures, burden = self.figures, self.figures.af_burden
        found, known = figures.episodes_by_kind["af"], burden.percent is not None
        basis = (
            tr("of {length}", length=lasting(burden.analysable_s)) if known else tr("not assessed")
        )
        lines = [
            Line(tr("AF burden"), share(burden.percent), basis),
            Line(
                tr("Episodes from {least_s:g} s", least_s=episodes.AF_S), tally(len(found), known)
            ),
        ]
        if found:
            spell = longest(found)
            lines += [
                Line(
                    INDENT + tr("longest", context="episode"),
                    lasting(spell.duration_s),
                    self._where(spell.start_s, spell),
                ),
                Line(INDENT + tr("their mean rate"), figure(figures.af_bpm, 0, "bpm")),
            ]
        if burden.brief_s:
            lines.append(
                Line(tr("Shorter spells, in all"), lasting(burden.brief_s), tr("not in the burden"))
            )
        return lines

    def _variability(self) -> list[Line]:
        long = self.figures.variability
        return [
            Line("SDNN", figure(long.whole.sdnn_ms, 0, "ms")),
            Line("SDANN", figure(long.sdann_ms, 0, "ms")),
            Line("RMSSD", figure(long.whole.rmssd_ms, 0, "ms")),
            Line("pNN50", figure(long.whole.pnn50_percent, 1, "%")),
        ]

    @property
    def _intervals_ms(self) -> dict[str, float | None]:
        return self.figures.intervals_ms if self.resting is None else vars(self.resting.measures)

    def _intervals(self) -> list[Line]:
        lines, is_wide = [], (self._intervals_ms["qrs_ms"] or 0.0) >= WIDE_QRS_MS
        for field, name in INTERVAL_NAMES.items():
            value_ms, detail = self._intervals_ms[field], ""
            part = 1.0 if self.resting else self.figures.known_share(Shape, field)
            if value_ms and part < MOSTLY:
                detail = tr("seen {percent:.0f} % of the time", percent=100 * part)
            elif value_ms and is_wide and field.startswith("qtc"):
                detail = tr("includes the wide QRS")
            lines.append(Line(in_window(name), figure(value_ms, 0, "ms"), detail))
        return lines


def _run(run: Episode) -> str:
    rate = figure(run.bpm, 0, "bpm")
    return tr(
        "{count:,} beat at {rate}",
        "{count:,} beats at {rate}",
        context="narrow column",
        count=run.beats,
        rate=rate,
    )
