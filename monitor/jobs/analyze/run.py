"""Analyse one source into one folder."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from drivers.kinds import refuse_device
from drivers.messages import MessageKind, joined, message
from drivers.source import InputError, warnings_among
from monitor.analysis.beat_list_events import rhythm_events
from monitor.analysis.figure_tables import share_message
from monitor.analysis.figures import Figures
from monitor.analysis.methods.best_stretch import checked_request, study
from monitor.analysis.methods.findings import Findings
from monitor.analysis.reviewed import Review
from monitor.analysis.twelve_lead import standard_columns
from monitor.core.provenance import this_program
from monitor.core.timeline import Timeline
from monitor.events import plain_value
from monitor.jobs.analyze.job import ENDLESS_SOURCE_S, Recipe, Summary
from monitor.jobs.analyze.journal import ScratchJournal
from monitor.jobs.analyze.logs import EventsFile, TrendsTable
from monitor.jobs.analyze.morphology import MorphologyPart, write_findings, write_rhythm_norms
from monitor.jobs.analyze.results import PROGRAM, SUMMARY, write_summary
from monitor.jobs.analyze.summary import (
    summarise,
    summarise_review,
    twelve_lead_summary,
    write_tables,
)
from monitor.jobs.analyze.waves import WavesPart
from monitor.pipeline.ahead import run_record_ahead
from monitor.pipeline.sinks import Sink, run_record
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.pipeline.warmup import warm_up
from monitor.recording.contents import RecordingContents, contents_of, events_of
from replay.folders import identity
from replay.formats.beat_list import BeatList
from replay.open import open_record_or_beats
from replay.record import Record

STAGE_USERS: dict[type[Stage], set[str]] = {
    SynphaseStage: {"synphase", "report"},
    HrvStage: {"hrv", "report"},
    ShapeStage: {"waves", "alarms", "morphology", "report"},
}
"""The stages that can be left out, and the parts that need each."""
TWO_CORES_FROM_S = (
    3600.0  # a shorter record is done in about the time that a process needs to start
)
PARTS_WITHOUT_SIGNAL = ("beats", "hrv", "morphology", "report")
ENDLESS = MessageKind(
    "The source has no end, so {duration_s:g} s are taken; see --duration.",
    window="The source has no end, so {duration_s:g} s are taken.",
)
NO_BEATS = MessageKind(
    "Warning: no beats were found; check that the lead is an ECG, and the rate.",
    warning=True,
)
AS_IRREGULAR_AS_AF = MessageKind(
    "{share} of the intervals are as irregular as atrial fibrillation, and are left out of HRV."
    " Only an ECG, with its P waves, can confirm that or rule it out.",
)

Progress = Callable[[float], None]
"""Is given the share done, and may raise to abandon the work."""


def analyse(
    source: str, folder: Path, recipe: Recipe, on_progress: Progress, *, spare_core: bool = False
) -> Summary:
    """Fill a new folder with the results, and give what its summary.json holds."""
    refuse_device(source)
    opened = open_record_or_beats(source, recipe.options)
    folder.mkdir()
    if isinstance(opened, BeatList):
        found = _analyse_beats(opened, folder, recipe, on_progress)
    else:
        found = _analyse_signal(opened, folder, recipe, on_progress, spare_core)
    summary: Summary = _plain(
        {
            "program": PROGRAM,
            **this_program(),
            "source": identity(source),
            **found,
            "settings": asdict(recipe.settings) | asdict(recipe.options),
            "files": sorted([SUMMARY, *(path.name for path in folder.iterdir())]),
        }
    )
    write_summary(folder, summary)
    return summary


def _analyse_signal(
    record: Record, folder: Path, recipe: Recipe, on_progress: Progress, spare_core: bool = False
) -> Summary:
    info, duration_s, notes = record.info, recipe.duration_s, list(record.info.notes)
    if info.length is None and duration_s is None:
        duration_s = ENDLESS_SOURCE_S
        notes.append(ENDLESS(duration_s=duration_s))
    ends = [info.length, duration_s and max(round(duration_s * info.rate_hz), 1)]
    length = int(min(end for end in ends if end is not None))
    record.info = info = replace(info, length=length)

    parts, studied = recipe.parts, not {"morphology", "report"}.isdisjoint(recipe.parts)
    request = checked_request(recipe.request, info) if studied else recipe.request
    review = Review(record)
    notes += review.notes
    warm_up()
    run = (
        run_record_ahead if spare_core and length >= TWO_CORES_FROM_S * info.rate_hz else run_record
    )
    with closing(ScratchJournal(folder)) as kept, _logs(folder, parts, info.lead_names) as logs:
        sinks = [kept, *logs]
        sinks += [_ReportLibraries()] if "report" in parts else []
        sinks += [MorphologyPart(folder, record, request=request)] if "morphology" in parts else []
        run(
            record,
            [*sinks, WavesPart(folder, record)] if "waves" in parts else sinks,
            recipe.settings,
            without=[stage for stage, users in STAGE_USERS.items() if users.isdisjoint(parts)],
            on_progress=lambda time_s: on_progress(time_s * info.rate_hz / length),
            revise=review.reviser(),
        )
        contents = review.carried_into(
            contents_of(record, kept.journal, recipe.settings, kept.gaps)
        )
        figures = Figures(contents)
        write_tables(figures, parts, folder)
        findings = study(contents, figures, request) if studied else None
        if findings and "report" in parts:
            _write_report(contents, figures, findings, folder)
        if not len(figures.beats):
            notes.append(NO_BEATS())
        found = {
            "simulated": contents.simulated,
            "rate_hz": info.rate_hz,
            "leads": info.lead_names,
            "unit": info.unit,
            "utc": info.utc,
            "duration_s": kept.end.t,
            "samples": kept.end.samples,
            "lost_samples": kept.end.lost_samples,
            "gaps": len(kept.gaps),
            "review": summarise_review(contents) if review.stay else None,
            "notes": notes,
            "warnings": warnings_among(notes),
            "quality_s": figures.quality_s,
            **summarise(figures, parts),
        }
        if "waves" in parts and standard_columns(info):
            found["twelve_lead"] = twelve_lead_summary(contents, figures)
        if findings and "morphology" in parts:
            found["morphology"] = write_findings(folder, findings)
    return found


class _ReportLibraries(Sink):
    """Loaded while a worker is starting, and there is nothing else to do."""

    def start(self, timeline: Timeline) -> None:
        import_module("monitor.report.long")


def _write_report(
    contents: RecordingContents, figures: Figures, findings: Findings, folder: Path
) -> None:
    from monitor.report.long import report_pages
    from monitor.report.page import save_pdf

    save_pdf(report_pages(contents, figures, findings), folder / "report.pdf")


def _analyse_beats(beats: BeatList, folder: Path, recipe: Recipe, on_progress: Progress) -> Summary:
    parts = [part for part in recipe.parts if part in PARTS_WITHOUT_SIGNAL]
    if not parts:
        raise InputError(
            message(
                "{name} has beats but no signal, which {part} needs",
                name=beats.name,
                part=recipe.parts[0],
            )
        )
    stop_s = min(float(beats.times_s[-1]), recipe.duration_s or math.inf)
    found: Summary = {"rate_hz": None, "leads": [], "unit": None, "duration_s": stop_s}
    found |= {"notes": beats.notes, "warnings": warnings_among(beats.notes)}
    with closing(ScratchJournal(folder)) as kept, _logs(folder, parts, ()) as logs:
        with ExitStack() as running:
            sinks = [kept, *logs]
            for sink in sinks:
                running.callback(sink.stop)
            for events in rhythm_events(beats, stop_s, with_hrv="hrv" in parts):
                for sink in sinks:
                    sink.take_events(events)
                on_progress(events[-1].t / stop_s)
        recorded = events_of(kept.journal, stop_s, recipe.settings, [])
        figures = Figures(replace(recorded, start_s=float(beats.times_s[0])))
        write_tables(figures, parts, folder)
        found |= summarise(figures, parts)
    irregular = 100 * float(figures.beats.doubtful.mean())
    about_af = [AS_IRREGULAR_AS_AF(share=share_message(irregular))] if irregular else []
    found["notes"] = [*beats.notes, *about_af]
    intervals = figures.recorded.intervals
    if "morphology" in parts:
        found["morphology"] = write_rhythm_norms(folder, intervals)
    if "report" in parts:
        from monitor.report.methods import norms_page
        from monitor.report.page import save_pdf

        save_pdf([norms_page(intervals, beats.name, joined(about_af))], folder / "report.pdf")
    return found


@contextmanager
def _logs(folder: Path, parts: Collection[str], leads: tuple[str, ...]) -> Iterator[list[Sink]]:
    """Closed whatever fails, since Windows cannot remove a half-written file that is open."""
    with (
        closing(EventsFile(folder, parts)) as events,
        closing(TrendsTable(folder, parts, leads)) as trends,
    ):
        yield [events, trends]


def _plain(value: Any) -> Any:
    """What JSON can hold, with null for what is not known and no more digits than mean anything."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return plain_value(value)
