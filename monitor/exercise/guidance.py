"""What to tell the subject, in a few large words, and the operator, in a line."""

import math
from dataclasses import dataclass

from monitor.core.formatting import elapsed
from monitor.exercise.procedure import CHECK_S, Procedure
from monitor.exercise.sheet import ExerciseSheet


@dataclass(frozen=True)
class Guidance:
    instruction: str
    counter: str = ""
    advice: str = ""
    next_step: str = ""
    """What the space bar does."""
    progress: float = 0.0
    """Through the phase, from 0 to 1."""


def guide(procedure: Procedure, now_s: float) -> Guidance:
    sheet = procedure.sheet
    phase, load = sheet.phases.at(now_s), sheet.protocol.load
    span = None if phase == "check" else sheet.phases.span(phase, math.inf)
    spent_s = 0.0 if span is None else now_s - span[0]
    if sheet.stopped:
        clock = elapsed(spent_s) if phase == "recovery" else ""
        advice = f"Attend to the subject.{' Recording goes on.' * bool(clock)} Why was it stopped?"
        return Guidance("Stop and sit down", clock, advice, "Results")
    if phase == "check":
        advice = "Put the electrodes on. The rest begins by itself once every lead is good."
        return Guidance("Sit still", "", advice, progress=procedure.good_seconds / CHECK_S)
    if phase == "rest":
        return _at_rest(procedure, spent_s)
    if phase == "countdown" and span is not None:
        return Guidance(load.prepare, str(math.ceil(span[1] - now_s)), f"{load.description}.")
    if phase == "load" and load.repetitions is not None:
        counter = f"{int(spent_s / load.duration_s * load.repetitions) + 1} / {load.repetitions}"
        advice = "Down on the low tick, up on the high one."
        return Guidance(load.instruction, counter, advice, progress=spent_s / load.duration_s)
    if phase == "load":
        return Guidance(load.instruction, elapsed(spent_s), f"{load.description}.", "End the load")
    if phase == "recovery":
        return _in_recovery(procedure, spent_s)
    return Guidance("Finished", advice="Thank you.", next_step="Results", progress=1.0)


def repetitions_done(sheet: ExerciseSheet, now_s: float) -> float | None:
    """How far the metronome has come: 2.5 is the bottom of the third squat. None if it is off."""
    load, phases = sheet.protocol.load, sheet.phases
    if load.repetitions is None or phases.load_s is None or phases.at(now_s) != "load":
        return None
    return (now_s - phases.load_s) / load.duration_s * load.repetitions


def _at_rest(procedure: Procedure, spent_s: float) -> Guidance:
    rest = procedure.sheet.protocol.rest
    if procedure.settled:
        return Guidance("Sit and relax", elapsed(spent_s), "Ready.", "Start the load", 1.0)
    advice = f"Resting for {elapsed(rest.min_s)} or more, until the pulse is steady."
    if spent_s >= rest.min_s:
        advice = f"Waiting for {rest.steady_bins} counts that agree within {rest.steady_bpm:g} bpm."
    return Guidance("Sit and relax", elapsed(spent_s), advice, "", min(spent_s / rest.min_s, 0.95))


def _in_recovery(procedure: Procedure, spent_s: float) -> Guidance:
    watch, back_s = procedure.sheet.protocol.recovery, procedure.recovery.latest_s
    if spent_s < watch.bin_s:
        instruction, advice = "Sit down now", "Counting the first pulse. Keep the subject still."
    elif back_s is not None:
        instruction = "Sit still"
        advice = f"The pulse is back at rest. The test ends at {elapsed(watch.min_s)}."
    else:
        instruction = "Sit still"
        advice = f"Waiting for the pulse to come back, until {elapsed(watch.max_s)} at most."
    total_s = watch.min_s if back_s is not None or spent_s < watch.min_s else watch.max_s
    return Guidance(instruction, elapsed(spent_s), advice, "", min(spent_s / total_s, 1.0))
