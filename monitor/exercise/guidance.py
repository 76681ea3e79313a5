"""What to tell the subject, in a few large words, and the operator, in a line."""

import math
from dataclasses import dataclass

from drivers.messages import message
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
        advice = message("Attend to the subject. Why was the test stopped?")
        if clock:
            advice = message("Attend to the subject. Recording goes on. Why was the test stopped?")
        return Guidance(message("Stop and sit down"), clock, advice, message("Results"))
    if phase == "check":
        advice = message(
            "Attach the electrodes. The rest starts by itself when every lead is good."
        )
        return Guidance(message("Sit still"), "", advice, progress=procedure.good_seconds / CHECK_S)
    if phase == "rest":
        return _at_rest(procedure, spent_s)
    if phase == "countdown" and span is not None:
        return Guidance(load.prepare, str(math.ceil(span[1] - now_s)), load.description)
    if phase == "load" and load.repetitions is not None:
        counter = f"{int(spent_s / load.duration_s * load.repetitions) + 1} / {load.repetitions}"
        advice = message("Down on the low tick, up on the high one.")
        return Guidance(load.instruction, counter, advice, progress=spent_s / load.duration_s)
    if phase == "load":
        return Guidance(
            load.instruction, elapsed(spent_s), load.description, message("End the load")
        )
    if phase == "recovery":
        return _in_recovery(procedure, spent_s)
    return Guidance(
        message("Finished", context="exercise test"),
        advice=message("Thank you."),
        next_step=message("Results"),
        progress=1.0,
    )


def repetitions_done(sheet: ExerciseSheet, now_s: float) -> float | None:
    """How far the metronome has come: 2.5 is the bottom of the third squat. None if it is off."""
    load, phases = sheet.protocol.load, sheet.phases
    if load.repetitions is None or phases.load_s is None or phases.at(now_s) != "load":
        return None
    return (now_s - phases.load_s) / load.duration_s * load.repetitions


def _at_rest(procedure: Procedure, spent_s: float) -> Guidance:
    rest = procedure.sheet.protocol.rest
    if procedure.settled:
        return Guidance(
            message("Sit and relax"),
            elapsed(spent_s),
            message("Ready for the load."),
            message("Start the load"),
            1.0,
        )
    advice = message(
        "Resting for {time} or more, until the pulse is steady.", time=elapsed(rest.min_s)
    )
    if spent_s >= rest.min_s:
        advice = message(
            "Waiting for {count} pulse count within {bpm:g} bpm.",
            "Waiting for {count} pulse counts that agree within {bpm:g} bpm.",
            count=rest.steady_bins,
            bpm=rest.steady_bpm,
        )
    return Guidance(
        message("Sit and relax"), elapsed(spent_s), advice, "", min(spent_s / rest.min_s, 0.95)
    )


def _in_recovery(procedure: Procedure, spent_s: float) -> Guidance:
    watch, back_s = procedure.sheet.protocol.recovery, procedure.recovery.latest_s
    instruction = message("Sit still")
    if spent_s < watch.bin_s:
        instruction = message("Sit down now")
        advice = message("Taking the first pulse count. Keep the subject still.")
    elif back_s is not None:
        advice = message(
            "The pulse has recovered. The test ends at {time}.", time=elapsed(watch.min_s)
        )
    else:
        advice = message(
            "Waiting for the pulse to recover, until {time} at most.", time=elapsed(watch.max_s)
        )
    total_s = watch.min_s if back_s is not None or spent_s < watch.min_s else watch.max_s
    return Guidance(instruction, elapsed(spent_s), advice, "", min(spent_s / total_s, 1.0))
