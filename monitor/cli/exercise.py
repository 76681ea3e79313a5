"""What `cardioscope martinet` does once its options are read."""

import math
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Thread

from drivers.source import InputError
from monitor.cli.terminal import run_to_end
from monitor.exercise.evaluation import evaluate
from monitor.exercise.history import record_test, reopen
from monitor.exercise.observation import exercise_settings, place_load
from monitor.exercise.sheet import Sheet
from monitor.exercise.unattended import conclude, saved_sheet, start_unattended
from monitor.plan import BedPlan, make_bed
from monitor.sinks import JsonLines, Sink
from replay.open import open_record


@dataclass(frozen=True)
class Order:
    plan: BedPlan
    sheet: Sheet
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
    plan = order.plan
    record = open_record(plan.source, plan.options)
    if plan.duration_s is not None:
        length = round(plan.duration_s * record.info.rate_hz)
        record.info = replace(record.info, length=min(length, record.info.length or length))
    saved = saved_sheet(plan.source, order.sheet) if order.load_s is None else None
    sheet = order.sheet
    if order.load_s is not None:
        sheet = place_load(sheet, record, order.load_s, load_for_s)
    if order.window:
        from monitor.ui.application import application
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
        result = evaluate(record, sheet, plan.settings, order.sinks)
        # With nowhere else to go, the test joins the saved ones.
        result, folder = (result, None) if order.out else record_test(result)
        conclude(result, folder, order.out)
