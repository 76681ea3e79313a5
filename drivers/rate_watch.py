"""Hold a device's stated rate against the one at which its samples really come."""

from typing import Literal

from drivers.clock import SampleClock
from drivers.messages import message, warning
from drivers.options import is_ecg_rate
from drivers.source import Link, MeasuredRate

OFF_SHARE, FAR_SHARE, MOVED_SHARE = 0.01, 0.05, 0.005
WINDOW_S = 20.0  # a rate that changes is noticed within this time
STEADY_S = 0.5  # a backlog that is being emptied does not keep one pace for this long
# How far the soonest arrivals scatter, as a rule and at worst.
USUAL_JITTER_S, WORST_JITTER_S = 0.06, 0.3
FASTEST_MISTAKE = 4.5  # samples that come faster still are a replay
USUAL_RATES_HZ = (100, 125, 128, 130, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 1024, 2000)

Verdict = Literal["sound", "off", "far", "replay"]


class RateWatch:
    """Reports a rate that is off, a better estimate of it, and its return to the stated one."""

    def __init__(self, stated_hz: float) -> None:
        self.clock = SampleClock(stated_hz, WINDOW_S)
        self._stated_hz = stated_hz
        self._verdict: Verdict = "sound"
        self._reported_hz = stated_hz
        self._candidate: tuple[Verdict, float] | None = None

    def observe(self, stop: int, time_s: float, fastest: float = FASTEST_MISTAKE) -> Link | None:
        """The samples before `stop` had come by `time_s`. Over `fastest` times is a replay."""
        self.clock.observe(stop, time_s)
        measured_hz = self.clock.measured_hz
        verdict = None if measured_hz is None else self._judge(measured_hz, fastest)
        if measured_hz is None or verdict is None or not self._is_news(verdict, measured_hz):
            self._candidate = None
            return None
        if self._candidate is None or self._candidate[0] != verdict:
            self._candidate = (verdict, time_s)
        if verdict != "replay" and time_s - self._candidate[1] < STEADY_S:
            return None
        self._verdict, self._candidate = verdict, None
        self._reported_hz = _plainest(measured_hz, self.clock.doubt(USUAL_JITTER_S / 2))
        rate = MeasuredRate(self._stated_hz, self._reported_hz, far=verdict == "far")
        return Link("connected", _describe(verdict, rate), verdict != "sound", rate)

    def _judge(self, measured_hz: float, fastest: float) -> Verdict | None:
        """None while the measurement is too rough to tell."""
        ratio = measured_hz / self._stated_hz
        error, doubt = abs(ratio - 1), self.clock.doubt(USUAL_JITTER_S)
        if error > FAR_SHARE + self.clock.doubt(WORST_JITTER_S):
            outruns = ratio > 1 and (ratio > fastest or not is_ecg_rate(measured_hz))
            return "replay" if outruns else "far"
        if self._verdict in ("far", "replay") and error + doubt > FAR_SHARE:
            return None
        if error > OFF_SHARE + doubt:
            return "off"
        return "sound" if self._verdict != "off" or error + doubt < OFF_SHARE else None

    def _is_news(self, verdict: Verdict, measured_hz: float) -> bool:
        if verdict != self._verdict or verdict in ("sound", "replay"):
            return verdict != self._verdict
        moved = abs(measured_hz / self._reported_hz - 1)
        return moved > MOVED_SHARE + self.clock.doubt(USUAL_JITTER_S)


def _plainest(rate_hz: float, doubt: float) -> float:
    usual = min(USUAL_RATES_HZ, key=lambda each: abs(each - rate_hz))
    return float(usual) if abs(usual / rate_hz - 1) <= doubt else round(rate_hz, 1)


def _describe(verdict: Verdict, rate: MeasuredRate) -> str:
    ratio = rate.measured_hz / rate.stated_hz
    if verdict == "sound":
        return message(
            "The measured rate agrees with the stated {stated_hz:g} Hz again",
            stated_hz=rate.stated_hz,
        )
    if verdict == "replay":
        return warning(
            "Samples arrive at {ratio:.3g} times the stated rate of {stated_hz:g} Hz. Unless this"
            " is a fast replay, give the true rate with --rate",
            window="Samples arrive at {ratio:.3g} times the stated rate of {stated_hz:g} Hz. Unless"
            " this is a fast replay, set the true rate.",
            stated_hz=rate.stated_hz,
            ratio=ratio,
        )
    found = message(
        "The measured rate is {measured_hz:g} Hz, {percent:+.1f} % from the stated {stated_hz:g}"
        " Hz, so heart rate and intervals are out by as much.",
        measured_hz=rate.measured_hz,
        percent=100 * (ratio - 1),
        stated_hz=rate.stated_hz,
    )
    if not is_ecg_rate(rate.measured_hz):
        return warning("{found} No ECG is sampled at that rate; check the sender.", found=found)
    # What is to be typed as an option keeps its decimal point.
    return warning(
        "{found} To correct them, give --rate {rate}",
        window="{found}",
        rate=f"{rate.measured_hz:g}",
        found=found,
    )
