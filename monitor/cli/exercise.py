"""What `cardioscope martinet` does once its options are read."""

import logging
import math
import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Thread

from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.cli.terminal import run_to_end
from monitor.exercise.evaluation import evaluate
from monitor.exercise.history import read_sheet, record_test, reopen
from monitor.exercise.observation import (
    Evidence,
    exercise_settings,
    name_of,
    place_load,
    rate_trend,
)
from monitor.exercise.proposal import propose_load
from monitor.exercise.protocol import find_protocol
from monitor.exercise.room import in_this_room
from monitor.exercise.roster.reading import Roster
from monitor.exercise.sheet import ENDED_EARLY, ExerciseSheet
from monitor.exercise.unattended import saved_sheet, start_unattended
from monitor.jobs.save_test import REPORT_FILE, conclude
from monitor.live.plan import BedPlan, make_only_bed
from monitor.pipeline.sinks import JsonLines, Sink
from monitor.pipeline.warmup import warm_up
from monitor.recording.reader import Recording
from monitor.settings import Settings
from replay.open import open_record_or_beats
from replay.record import Record

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Order:
    plan: BedPlan
    sheet: ExerciseSheet
    load_s: float | None
    out: Path | None
    window: bool
    prints_events: bool
    screenshot: Path | None

    @property
    def attended(self) -> bool:
        """Nobody can keep up with full speed, and a timed run is one that nobody attends."""
        untimed = self.load_s is None and self.plan.duration_s is None
        return self.window and untimed and math.isfinite(self.plan.speed)

    @property
    def sinks(self) -> list[Sink]:
        return [JsonLines(sys.stdout, flush=True)] if self.prints_events else []


def run_on_stream(order: Order, roster: Roster | None) -> None:
    order = replace(order, sheet=in_this_room(order.sheet))
    plan = replace(order.plan, settings=exercise_settings(order.plan.settings, order.sheet))
    bed = make_only_bed(plan)
    if order.window:
        from monitor.ui.exercise.launch import run_guided

        session = None if order.attended else start_unattended(bed, order.sheet, order.load_s)
        run_guided(plan, bed, order.sheet, session, order.out, order.screenshot, roster)
        return
    bed.sinks += order.sinks
    session = start_unattended(bed, order.sheet, order.load_s)

    def stop_with_the_test() -> None:
        session.closed.wait()
        bed.stop()

    Thread(target=stop_with_the_test, daemon=True).start()
    try:
        run_to_end(bed)
    finally:
        if bed.failure is None or session.recorder.folder is not None:
            conclude(*session.result(), order.out)


def run_on_file(order: Order, load_for_s: float | None, *, regrade: bool) -> None:
    plan = order.plan
    record = open_record_or_beats(plan.source, plan.options)
    as_saved = order.load_s is None and load_for_s is None
    if saved := as_saved and saved_sheet(plan.source, order.sheet):
        _check_as_recorded(order, saved[1])
        _run_on_saved(order, *saved, regrade=regrade)
        return
    if regrade:
        raise InputError(
            message("--regrade is for a saved test, reopened without --load-at or --load-for")
        )
    sheet = in_this_room(order.sheet)
    if order.load_s is not None:
        sheet = place_load(sheet, record, order.load_s, load_for_s)
    if isinstance(record, Record):
        warm_up()
    if order.window:
        from monitor.ui.exercise.afterwards import FileWindow, run_afterwards

        opening = partial(
            FileWindow, record, sheet, plan.settings, order.out, load_for_s=load_for_s
        )
        run_afterwards(opening, order.screenshot, timed=plan.duration_s is not None)
        return
    if order.load_s is None:
        sheet = _with_proposed_load(sheet, record, plan.settings, load_for_s)
    result = evaluate(record, _cut_short(sheet, plan.duration_s), plan.settings, order.sinks)
    # With nowhere else to go, the test joins the saved ones.
    kept = order.out is None and result.seen.has_ecg
    result, folder = record_test(result) if kept else (result, None)
    conclude(result, folder, order.out)


def _run_on_saved(order: Order, folder: Path, sheet: ExerciseSheet, *, regrade: bool) -> None:
    """A report may have been signed, so it is replaced only for a change that was asked for."""
    recording, out = Recording(folder), order.out
    save = regrade or sheet != read_sheet(recording) or not (folder / REPORT_FILE).exists()
    save = save or (out is not None and out.exists() and out.samefile(folder))
    if order.window:
        from monitor.ui.exercise.afterwards import SavedTestWindow, run_afterwards

        window = partial(SavedTestWindow, folder, sheet, save=save, regrade=regrade, out=out)
        run_afterwards(window, order.screenshot, timed=order.plan.duration_s is not None)
    else:
        conclude(reopen(folder, sheet, order.sinks, regrade=regrade), folder, out, save=save)


def _with_proposed_load(
    sheet: ExerciseSheet, record: Evidence, settings: Settings, load_for_s: float | None
) -> ExerciseSheet:
    load = propose_load(*rate_trend(record, settings), sheet.protocol.load, load_for_s)
    if load is None:
        raise InputError(
            message(
                "the rate of {name} shows no load that fits the protocol;"
                " say when it starts with --load-at S, or choose another --protocol",
                name=name_of(record),
            )
        )
    log.info(
        message(
            "By the rate trend, the load is taken to last from {from_s:.0f} s to {to_s:.0f} s.",
            from_s=load[0],
            to_s=load[1],
        )
    )
    return replace(place_load(sheet, record, load[0], load[1] - load[0]), load_proposed=True)


def _check_as_recorded(order: Order, saved: ExerciseSheet) -> None:
    plan, protocols = order.plan, (saved.protocol, find_protocol())
    if (plan.options, plan.settings) != (
        SourceOptions(),
        Settings(),
    ) or order.sheet.protocol not in protocols:
        raise InputError(
            message(
                "a saved test reopens with its own protocol and signal settings;"
                " add --load-at to evaluate its recording in another way"
            )
        )


def _cut_short(sheet: ExerciseSheet, end_s: float | None) -> ExerciseSheet:
    phases = sheet.phases
    if end_s is None or phases.end_s is None or phases.recovery_s is None or end_s >= phases.end_s:
        return sheet
    early = end_s < phases.recovery_s + sheet.protocol.recovery.min_s
    phases = replace(phases.cut_at(end_s), end_s=end_s)
    return replace(sheet, phases=phases, stopped=ENDED_EARLY if early else None)
