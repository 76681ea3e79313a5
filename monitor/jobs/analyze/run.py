"""Analyse one source into one folder."""

import math
from collections.abc import Callable, Collection
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from drivers.kinds import is_device
from drivers.messages import warning
from drivers.source import InputError
from monitor.analysis.beat_list_events import rhythm_events
from monitor.analysis.methods.best_stretch import BestStretchFinder
from monitor.events import Shape, Synphase, plain_value
from monitor.jobs.analyze.job import ENDLESS_SOURCE_S, Recipe, Summary
from monitor.jobs.analyze.logs import AlarmsTable, BeatsTable, EventsFile, TrendsTable
from monitor.jobs.analyze.morphology import MorphologyPart, write_rhythm_norms
from monitor.jobs.analyze.results import PROGRAM, SUMMARY, identity, write_summary
from monitor.jobs.analyze.totals import Totals
from monitor.jobs.analyze.waves import WavesPart
from monitor.pipeline.sinks import Sink, run_record
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.pipeline.warmup import warm_up
from replay.formats.beat_list import BeatList
from replay.open import open_record_or_beats
from replay.record import Record

STAGE_USERS: dict[type[Stage], set[str]] = {
    SynphaseStage: {"synphase", "report"},
    HrvStage: {"hrv", "report"},
    ShapeStage: {"waves", "alarms", "morphology", "report"},
}
"""The stages that can be left out, and the parts that need each."""
PARTS_WITHOUT_SIGNAL = ("beats", "hrv", "morphology", "report")

Progress = Callable[[float], None]
"""Is given the share done, and may raise to abandon the work."""


def analyse(source: str, folder: Path, recipe: Recipe, on_progress: Progress) -> Summary:
    """Fill a new folder with the results, and give what its summary.json holds."""
    if is_device(source):
        raise InputError(f"{source} is a live device; record it with `live --record DIR` first")
    opened = open_record_or_beats(source, recipe.options)
    warm_up()
    folder.mkdir()
    if isinstance(opened, BeatList):
        found = _analyse_beats(opened, folder, recipe, on_progress)
    else:
        found = _analyse_signal(opened, folder, recipe, on_progress)
    summary: Summary = _plain(
        {
            "program": PROGRAM,
            "version": version("cardioscope"),
            "source": identity(source),
            **found,
            "settings": asdict(recipe.settings) | asdict(recipe.options),
            "files": sorted([SUMMARY, *(path.name for path in folder.iterdir())]),
        }
    )
    write_summary(folder, summary)
    return summary


def _analyse_signal(record: Record, folder: Path, recipe: Recipe, on_progress: Progress) -> Summary:
    info, duration_s, notes = record.info, recipe.duration_s, list(record.info.notes)
    if info.length is None and duration_s is None:
        duration_s = ENDLESS_SOURCE_S
        notes.append(f"The source has no end, so {duration_s:g} s are taken; see --duration.")
    ends = [info.length, duration_s and max(round(duration_s * info.rate_hz), 1)]
    length = int(min(end for end in ends if end is not None))
    record.info = info = replace(info, length=length)

    totals = Totals()
    parts = _signal_parts(record, folder, recipe)
    run_record(
        record,
        [totals, *_logs(folder, recipe.parts, info.lead_names), *parts.values()],
        recipe.settings,
        without=[stage for stage, users in STAGE_USERS.items() if users.isdisjoint(recipe.parts)],
        on_progress=lambda time_s: on_progress(time_s * info.rate_hz / length),
    )
    if not totals.beats()["count"]:
        notes.append(
            warning("Warning: no beats were found; check that the lead is an ECG, and the rate.")
        )
    found = {
        "simulated": info.origin == "simulator",
        "rate_hz": info.rate_hz,
        "leads": info.lead_names,
        "unit": info.unit,
        "utc": info.utc,
        "duration_s": totals.end.t,
        "samples": totals.end.samples,
        "lost_samples": totals.end.lost_samples,
        "gaps": totals.gaps,
        "notes": notes,
        "quality_s": totals.quality_s(),
        "beats": totals.beats(),
    }
    if "hrv" in recipe.parts:
        found["hrv"] = totals.hrv(0.0)
    for name, kind in (("synphase", Synphase), ("waves", Shape)):
        if name in recipe.parts:
            found[name] = totals.medians(kind)
    return found | {name: part.summary for name, part in parts.items() if hasattr(part, "summary")}


def _signal_parts(record: Record, folder: Path, recipe: Recipe) -> dict[str, Sink]:
    """In the order in which they must stop."""
    parts: dict[str, Sink] = {}
    if "alarms" in recipe.parts:
        parts["alarms"] = AlarmsTable(folder)
    if "waves" in recipe.parts:
        parts["waves"] = WavesPart(folder, record)
    if "morphology" in recipe.parts:
        parts["morphology"] = MorphologyPart(folder, record, request=recipe.request)
    if "report" in recipe.parts:
        from monitor.jobs.analyze.report import ReportPart

        survey = parts.setdefault("morphology", BestStretchFinder(record, recipe.request))
        assert isinstance(survey, BestStretchFinder)
        parts["report"] = ReportPart(folder, record, survey=survey)
    return parts


def _analyse_beats(beats: BeatList, folder: Path, recipe: Recipe, on_progress: Progress) -> Summary:
    parts = [part for part in recipe.parts if part in PARTS_WITHOUT_SIGNAL]
    if not parts:
        raise InputError(f"{beats.name} has beats but no signal, which {recipe.parts[0]} needs")
    stop_s = min(float(beats.times_s[-1]), recipe.duration_s or math.inf)
    totals = Totals()
    sinks = [totals, *_logs(folder, parts, ())]
    for events in rhythm_events(beats, stop_s, with_hrv="hrv" in parts):
        for sink in sinks:
            sink.take_events(events)
        on_progress(events[-1].t / stop_s)
    for sink in sinks:
        sink.stop()
    found: Summary = {"rate_hz": None, "leads": [], "unit": None, "duration_s": stop_s}
    found |= {"notes": beats.notes, "beats": totals.beats()}
    if "hrv" in parts:
        found["hrv"] = totals.hrv(float(beats.times_s[0]))
    if "morphology" in parts:
        found["morphology"] = write_rhythm_norms(folder, totals.intervals())
    if "report" in parts:
        from monitor.report.methods import norms_page
        from monitor.report.page import save_pdf

        save_pdf([norms_page(totals.intervals(), beats.name)], folder / "report.pdf")
    return found


def _logs(folder: Path, parts: Collection[str], leads: tuple[str, ...]) -> list[Sink]:
    logs = [EventsFile(folder, parts), TrendsTable(folder, parts, leads)]
    return [*logs, BeatsTable(folder)] if "beats" in parts else logs


def _plain(value: Any) -> Any:
    """What JSON can hold, with null for what is not known and no more digits than mean anything."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return plain_value(value)
