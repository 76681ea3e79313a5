"""Take a test from phase to phase. Only stream time and the operator move it on."""

from collections import deque
from dataclasses import replace
from datetime import datetime

from drivers.messages import message
from drivers.source import StreamInfo
from monitor.events import Beat, Event, Vitals
from monitor.exercise.pressure import AT_REST, Pressure
from monitor.exercise.pulse import Bin, PulseMeter
from monitor.exercise.recovery import Recovery, pulse_recovery
from monitor.exercise.safety import SafetyWatch, pressure_stop_signs
from monitor.exercise.sheet import ExerciseSheet

CHECK_S = 5
COUNTDOWN_S = 5.0
PRESSURE_FROM_S = 10.0  # into each minute, so that the cuff does not disturb the first count
BEAT_DELAY_S = 1.0  # a bin is counted this long after its end, when its last beat is known
KEPT_S = 2000  # longer than any recovery


class Procedure:
    """Any thread may read it, since its values are replaced, never changed in place."""

    def __init__(self, sheet: ExerciseSheet, *, attended: bool) -> None:
        self.sheet = sheet
        self.attended = attended
        """If not, it begins the load by itself."""
        self.watch = SafetyWatch(())
        self.good_seconds = 0
        self.settled = False
        """Whether the rest has done its work, so that the pressure and the load may follow."""
        self.rest_bpm: float | None = None
        self.rest_bins: list[Bin] = []
        self.bins: list[Bin] = []
        self.recovery = Recovery("not_measured")
        self._beats: deque[Beat] = deque(maxlen=4 * KEPT_S)
        self._seconds: deque[Vitals] = deque(maxlen=KEPT_S)

    def begin(self, now_s: float, info: StreamInfo, utc: datetime | None) -> None:
        simulated = info.origin == "simulator"
        self.sheet = replace(self.sheet, source=info.name, simulated=simulated, utc=utc)
        self.watch = SafetyWatch(info.lead_names)
        if self.sheet.phases.load_s is not None:  # a load at a fixed time cannot wait for a check
            self._mark(rest_s=now_s)

    def take(self, event: Event) -> None:
        self.watch.take(event, self.sheet)
        if isinstance(event, Beat):
            self._beats.append(event)
        elif isinstance(event, Vitals):
            self._seconds.append(event)
            phase = self.sheet.phases.at(event.t)
            if phase == "check":
                self._check(event)
            elif phase == "rest":
                self._rest(event.t)
            elif phase == "recovery":
                self._recover(event.t)

    def move_on(self, now_s: float, earliest_load_s: float = 0.0) -> None:
        """The operator's word that the present phase is over."""
        phase = self.sheet.phases.at(now_s)
        if phase == "check":
            self._mark(rest_s=now_s)
        elif phase == "rest" and not self.settled:
            self.settled = True
        elif phase == "rest":
            self.plan_load(now_s, max(now_s + COUNTDOWN_S, earliest_load_s))
        elif phase == "load":
            self._mark(recovery_s=now_s)
        elif phase == "recovery":
            self._mark(end_s=now_s)

    def set_pressure(self, minute: int, pressure: Pressure | None) -> None:
        self.sheet = self.sheet.with_pressure(minute, pressure)

    def plan_load(self, countdown_s: float, load_s: float) -> None:
        recovery_s = load_s + self.sheet.protocol.load.duration_s
        self._mark(countdown_s=countdown_s, load_s=load_s, recovery_s=recovery_s)

    def stop(self, now_s: float, reason: str) -> None:
        """After any load the recovery is still followed, because that is when it matters most."""
        phase = self.sheet.phases.at(now_s)
        if self.sheet.stopped:
            self.sheet = replace(self.sheet, stopped=reason)
        if self.sheet.stopped or self.sheet.phases.end_s is not None:
            return
        self.sheet = replace(self.sheet, phases=self.sheet.phases.cut_at(now_s), stopped=reason)
        if phase == "load":
            self._mark(recovery_s=now_s)
        elif phase != "recovery":
            self._mark(end_s=now_s)

    def end(self, now_s: float, reason: str) -> None:
        """End at once. Unless the test had run its course or been stopped, `reason` says why."""
        if self.sheet.phases.end_s is None:
            self.stop(now_s, self.sheet.stopped or reason)
            self._mark(end_s=now_s)

    def objection(self, now_s: float) -> str | None:
        """Why moving on now would spoil the test."""
        sheet, phase = self.sheet, self.sheet.phases.at(now_s)
        if sheet.stopped:
            return None
        if phase == "check":
            return message("The signal is not good yet")
        if phase == "rest" and not self.settled:
            return message("The resting pulse is not established yet")
        if phase == "rest" and self.warnings:
            return message("There is a reason not to start")
        if phase == "load" and sheet.protocol.load.repetitions is not None:
            return message("The load is not complete")
        return message("The recovery is not over") if phase == "recovery" else None

    @property
    def warnings(self) -> list[str]:
        pressures = pressure_stop_signs(self.sheet, at_rest_only=not self.bins)
        return [*(sign.text for sign in self.watch.signs), *pressures]

    def pressure_due(self, now_s: float) -> int | None:
        """The minute whose pressure should be taken now, whether or not it has been."""
        phases = self.sheet.phases
        if phases.at(now_s) == "rest":
            return AT_REST if self.settled else None
        if phases.at(now_s) != "recovery" or phases.recovery_s is None:
            return None
        minute = int((now_s - phases.recovery_s - PRESSURE_FROM_S) // 60) + 1
        return minute if minute in self.sheet.protocol.recovery.pressure_minutes else None

    def _check(self, second: Vitals) -> None:
        good = set(second.lead_quality) == {"good"} and second.hr_bpm is not None
        self.good_seconds = self.good_seconds + 1 if good else 0
        # With nobody there to overrule the check, one usable lead has to do.
        if self.good_seconds >= CHECK_S or (not self.attended and self._has_a_rate()):
            self._mark(rest_s=second.t)

    def _has_a_rate(self) -> bool:
        last = list(self._seconds)[-2 * CHECK_S :]
        return len(last) == 2 * CHECK_S and all(second.hr_bpm for second in last)

    def _rest(self, now_s: float) -> None:
        protocol, phases = self.sheet.protocol, self.sheet.phases
        assert phases.rest_s is not None
        pulse, rested_s = self._pulse(phases.rest_s), now_s - phases.rest_s
        self.rest_bins = pulse.last_rest_bins(now_s - BEAT_DELAY_S, protocol)
        self.rest_bpm = pulse.rate_bpm(now_s - protocol.rest.average_s, now_s)
        if rested_s >= protocol.rest.min_s and pulse.is_steady(now_s - BEAT_DELAY_S, protocol):
            self.settled = True
        if phases.countdown_s is None:
            due = self.settled or rested_s >= protocol.rest.max_s
        else:
            due = now_s + 1 >= phases.countdown_s
        if due and not self.attended:
            if warnings := self.warnings:
                self.stop(now_s, warnings[0])
            elif phases.countdown_s is None:
                self.plan_load(now_s, now_s + COUNTDOWN_S)

    def _recover(self, now_s: float) -> None:
        watch, start_s = self.sheet.protocol.recovery, self.sheet.phases.recovery_s
        assert start_s is not None
        counted_s = now_s - BEAT_DELAY_S - start_s
        if counted_s >= (len(self.bins) + 1) * watch.bin_s:
            self.bins = self._pulse(start_s - 10).bins(start_s, start_s + counted_s, watch.bin_s)
            if self.rest_bpm is not None:
                self.recovery = pulse_recovery(self.bins, self.rest_bpm + watch.margin_bpm)
        done = self.rest_bpm is None or self.recovery.latest_s is not None
        if counted_s >= (watch.min_s if done and not self.sheet.stopped else watch.max_s):
            self._mark(end_s=now_s)

    def _pulse(self, from_s: float) -> PulseMeter:
        return PulseMeter([beat for beat in self._beats if beat.t > from_s], self._seconds)

    def _mark(self, **starts_s: float) -> None:
        self.sheet = replace(self.sheet, phases=replace(self.sheet.phases, **starts_s))
