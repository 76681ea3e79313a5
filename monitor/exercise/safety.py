"""Reasons not to start a test, and reasons to stop one."""

from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import Literal

import numpy as np

from drivers.messages import message
from monitor.core.alarm_catalogue import title_of
from monitor.events import Alarm, Event, Rhythm, Shape, Vitals
from monitor.exercise.pressure import AT_REST, moment_name
from monitor.exercise.sheet import ExerciseSheet

REASONS_NOT_TO_TEST = (
    message("Recent myocardial infarction"),
    message("Unstable angina"),
    message("Uncontrolled arrhythmia or heart failure"),
    message("Severe aortic stenosis"),
    message("Acute illness"),
)
REASONS_TO_STOP = (
    message("The subject asked"),
    message("Chest pain"),
    message("Dizziness"),
    message("Pallor"),
    message("Rate, rhythm or ST"),
    message("Blood pressure", context="reason to stop"),
    message("Technical fault", context="reason to stop"),
)
RATE_HOLD_S, ST_HOLD_S = 3, 15  # so that a moment of motion stops no test
MIN_REST_LEVELS, MIN_ST_COVER, ST_SPREAD_MV = 5, 0.8, 0.05
WIDE_QRS_MS = 120

StDoubt = Literal["unknown", "distorted", "paced", "wide"]


@dataclass(frozen=True)
class Sign:
    """Something measured that is a reason to stop, or not to start."""

    time_s: float
    text: str


@dataclass(frozen=True)
class UnheededChange:
    """A change of ST that would have been a reason to stop, had it been sure."""

    text: str
    doubt: StDoubt


class SafetyWatch:
    """Takes a test's events in order. Each sign is kept as it was first seen."""

    def __init__(self, lead_names: tuple[str, ...], *, paced: bool = False) -> None:
        self.paced = paced
        self.signs: list[Sign] = []
        self.st_doubt: StDoubt | None = None
        """Why ST can stop no test just now."""
        self.unheeded_st: UnheededChange | None = None
        self.st_change_mv = np.full(len(lead_names), np.nan)
        """From rest, for each lead, as far as it has held for `ST_HOLD_S`."""
        self.largest_st_change_mv = self.st_change_mv.copy()
        self._lead_names = lead_names
        self._seen: set[str] = set()
        self._red_alarms: dict[str, bool] = {}
        self._found_paced = False
        self._seconds_over = 0
        self._rest_st: deque[Shape] = deque()
        self._recent_st: deque[Shape] = deque()

    def take(self, event: Event, sheet: ExerciseSheet) -> None:
        if isinstance(event, Alarm) and event.priority == "high":
            self._red_alarms[event.name] = event.active
        if isinstance(event, Rhythm):
            # Once ST has been measured in paced beats, no later level can be set against it.
            self._found_paced = event.name == "paced" or (self._found_paced and bool(self._rest_st))
        if not isinstance(event, Alarm | Vitals | Shape):
            return
        if (phase := sheet.phases.at(event.t)) in ("check", "ended"):
            return
        for name in filter(self._red_alarms.get, self._red_alarms):
            self._note(name, event.t, title_of(name))
        if isinstance(event, Vitals):
            limit_bpm = sheet.rate_limit_bpm
            self._seconds_over = self._seconds_over + 1 if (event.hr_bpm or 0) > limit_bpm else 0
            if self._seconds_over >= RATE_HOLD_S:
                text = message("Rate over the limit of {bpm:.0f} bpm", bpm=limit_bpm)
                self._note("rate", event.t, text)
        elif isinstance(event, Shape) and phase == "rest":
            _keep(self._rest_st, event, sheet.protocol.rest.average_s)
            self.st_doubt = self._doubt_of(event)
        elif isinstance(event, Shape):
            _keep(self._recent_st, event, ST_HOLD_S)
            self.st_doubt = self._doubt_of(event)
            self._follow_st(event, sheet)

    def _doubt_of(self, shape: Shape) -> StDoubt | None:
        """Pacing and a bundle branch block shift ST by themselves, and more as the rate rises."""
        if self.paced or self._found_paced:
            return "paced"
        if shape.st_fidelity != "faithful":
            return shape.st_fidelity
        for shapes in (self._rest_st, self._recent_st):
            widths_ms = [each.qrs_ms for each in shapes if each.qrs_ms is not None]
            if widths_ms and median(widths_ms) >= WIDE_QRS_MS:
                return "wide"
        return None

    def _follow_st(self, shape: Shape, sheet: ExerciseSheet) -> None:
        if len(self._recent_st) < ST_HOLD_S:
            return
        safety = sheet.protocol.safety
        for lead, name in enumerate(self._lead_names):
            self.st_change_mv[lead] = change_mv = self._held_change_mv(lead)
            largest_mv = self.largest_st_change_mv[lead]
            if np.isnan(largest_mv) or abs(change_mv) > abs(largest_mv):
                self.largest_st_change_mv[lead] = change_mv
            if change_mv >= safety.stop_st_rise_mv:
                key = "st_up"
                text = message("ST up by {mv:g} mV in {lead}", mv=safety.stop_st_rise_mv, lead=name)
            elif change_mv <= -safety.stop_st_fall_mv:
                key = "st_down"
                text = message(
                    "ST down by {mv:g} mV in {lead}", mv=safety.stop_st_fall_mv, lead=name
                )
            else:
                continue
            if self.st_doubt is None:
                self._note(key, shape.t, text)
            elif self.unheeded_st is None:
                self.unheeded_st = UnheededChange(text, self.st_doubt)

    def _held_change_mv(self, lead: int) -> float:
        """The change from rest that all recent measures reach; NaN while motion scatters them."""
        rest_mv, recent_mv = _levels_mv(self._rest_st, lead), _levels_mv(self._recent_st, lead)
        if len(rest_mv) < MIN_REST_LEVELS or len(recent_mv) < MIN_ST_COVER * ST_HOLD_S:
            return np.nan
        changes_mv = np.array(recent_mv) - np.median(rest_mv)
        held_mv = float(np.clip(0.0, changes_mv.min(), changes_mv.max()))
        return held_mv if np.ptp(changes_mv) <= max(ST_SPREAD_MV, abs(held_mv) / 2) else np.nan

    def _note(self, key: str, time_s: float, text: str) -> None:
        if key not in self._seen:
            self._seen.add(key)
            self.signs.append(Sign(time_s, text))


def pressure_stop_signs(sheet: ExerciseSheet, *, at_rest_only: bool = False) -> list[str]:
    """Worked out afresh each time, so that a corrected reading takes its warning with it."""
    safety = sheet.protocol.safety
    warnings: list[str] = []
    for minute, reading in sorted(sheet.pressures.items()):
        if at_rest_only and minute != AT_REST:
            continue
        systolic, diastolic = (
            (safety.start_systolic, safety.start_diastolic)
            if minute == AT_REST
            else (safety.stop_systolic, safety.stop_diastolic)
        )
        if reading.systolic > systolic or reading.diastolic > diastolic:
            sign = message(
                "Pressure {pressure} ({moment}) is over {systolic:g}/{diastolic:g}",
                pressure=str(reading),
                moment=moment_name(minute),
                systolic=systolic,
                diastolic=diastolic,
            )
            warnings.append(sign)
    return warnings


def _levels_mv(shapes: deque[Shape], lead: int) -> list[float]:
    return [mv for shape in shapes if shape.st_mv and (mv := shape.st_mv[lead]) is not None]


def _keep(shapes: deque[Shape], newest: Shape, span_s: float) -> None:
    shapes.append(newest)
    while shapes[0].t <= newest.t - span_s:
        shapes.popleft()
