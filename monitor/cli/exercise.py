"""What `cardioscope martinet` does once its options are read."""

import math
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Thread

from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.cli.terminal import run_to_end
from monitor.exercise.evaluation import evaluate
from monitor.exercise.history import record_test, reopen
from monitor.exercise.observation import exercise_settings, place_load
from monitor.exercise.protocol import find_protocol
from monitor.exercise.sheet import ENDED_EARLY, ExerciseSheet
from monitor.exercise.unattended import saved_sheet, start_unattended
from monitor.jobs.save_test import conclude
from monitor.live.plan import BedPlan, make_bed
from monitor.pipeline.sinks import JsonLines, Sink
from monitor.settings import Settings
from replay.open import open_record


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
    def sinks(self) -> list[Sink]:
        return [JsonLines(sys.stdout, flush=True)] if self.prints_events else []


def run_on_stream(order: Order) -> None:
    plan = replace(order.plan, settings=exercise_settings(order.plan.settings, order.sheet))
    bed = make_bed(plan)
    if order.window:
        from monitor.ui.exercise.guided import run_guided

        # Nobody can keep up with full speed, and a timed run is one that nobody attends.
        attended = order.load_s is None and plan.duration_s is None and math.isfinite(plan.speed)
        session = None if attended else start_unattended(bed, order.sheet, order.load_s)
        run_guided(plan, bed, order.sheet, session, order.out, order.screenshot)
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


def run_on_file(order: Order, load_for_s: float | None) -> None:
    plan, sheet, saved = order.plan, order.sheet, None
    record = open_record(plan.source, plan.options)
    if order.load_s is not None:
        sheet = place_load(sheet, record, order.load_s, load_for_s)
    elif load_for_s is not None:
        raise InputError("--load-for needs --load-at")
    elif saved := saved_sheet(plan.source, sheet):
        _check_as_recorded(order, saved[1])
    if order.window:
        from monitor.ui.common.application import application
        from monitor.ui.exercise.afterwards import FileWindow, SavedTestWindow, run_afterwards

        application()
        window = (
            FileWindow(record, sheet, plan.settings, order.out)
            if saved is None
            else SavedTestWindow(*saved, save=True, out=order.out)
        )
        run_afterwards(window, order.screenshot, timed=plan.duration_s is not None)
    elif saved is not None:
        conclude(reopen(*saved, order.sinks), saved[0], order.out)
    elif order.load_s is None:
        raise InputError(f"say when the load starts in {record.info.name} with --load-at S")
    else:
        result = evaluate(record, _cut_short(sheet, plan.duration_s), plan.settings, order.sinks)
        # With nowhere else to go, the test joins the saved ones.
        result, folder = (result, None) if order.out else record_test(result)
        conclude(result, folder, order.out)


def _check_as_recorded(order: Order, saved: ExerciseSheet) -> None:
    plan, protocols = order.plan, (saved.protocol, find_protocol())
    if (plan.options, plan.settings) != (
        SourceOptions(),
        Settings(),
    ) or order.sheet.protocol not in protocols:
        raise InputError(
            "a saved test reopens with its own protocol and signal settings;"
            " add --load-at to evaluate its recording in another way"
        )


def _cut_short(sheet: ExerciseSheet, end_s: float | None) -> ExerciseSheet:
    phases = sheet.phases
    if end_s is None or phases.end_s is None or phases.recovery_s is None or end_s >= phases.end_s:
        return sheet
    early = end_s < phases.recovery_s + sheet.protocol.recovery.min_s
    phases = replace(phases.cut_at(end_s), end_s=end_s)
    return replace(sheet, phases=phases, stopped=ENDED_EARLY if early else None)
