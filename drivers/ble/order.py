"""Give a strap's frames their place in one stream, by the stamps that they bear."""

from typing import NamedTuple

from drivers.ble import pmd
from drivers.rate_watch import RateWatch
from drivers.source import Chunk, Link
from drivers.wire import Wire

RATE_TOLERANCE = 0.06  # Polar states 5 % at the extremes of temperature
RATE_AGREEMENT = 0.005
PROOF_FRAMES = 3
LATE_S = 0.35  # how much later than at best a frame comes on a sound link
LONGEST_LEAP_S = 60.0  # stamps that get further ahead of our clock have been set
RECONNECTED_AGREEMENT_S = 1.5


class _Arrival(NamedTuple):
    frame: pmd.Frame
    host_s: float


class StrapOrder:
    """Takes any bytes. A frame whose stamp is out of step waits for the next to bear it out."""

    def __init__(self, wire: Wire, given_hz: float | None = None) -> None:
        """`given_hz` is the user's rate, which is then the one that is checked."""
        self._given_hz = given_hz
        self.rate_hz: float | None = None
        """Measured from the first frames, which are kept back until then."""
        self._wire = wire
        self._pace_hz = pmd.RATE_HZ
        self._first: list[_Arrival] = []
        self._last: _Arrival | None = None
        self._doubted: _Arrival | None = None
        self._next = 0
        self._interrupted = False
        self._watch = RateWatch(pmd.RATE_HZ)

    def add(self, data: bytes, host_s: float) -> list[Chunk | Link]:
        self._wire.heard(data)
        if (frame := pmd.read_frame(data)) is None:
            self._wire.tally.bad_frames += 1
            return []
        self._wire.tally.frames += 1
        arrival = _Arrival(frame, host_s)
        return self._measure(arrival) if self.rate_hz is None else self._take(arrival)

    def interrupt(self) -> None:
        """The link broke, so one gap follows. The strap's clock may begin anew."""
        self._interrupted, self._doubted, self._first = self._last is not None, None, []

    def _measure(self, arrival: _Arrival) -> list[Chunk | Link]:
        self._first = first = [*self._first, arrival][-PROOF_FRAMES:]
        rates_hz = [_rate_between(*first[at : at + 2]) for at in range(len(first) - 1)]
        if len(first) < PROOF_FRAMES or not min(rates_hz):
            return []
        if max(rates_hz) / min(rates_hz) - 1 > RATE_AGREEMENT:
            return []
        self._pace_hz = self.rate_hz = round(sum(rates_hz) / len(rates_hz), 2)
        self._watch = RateWatch(self._given_hz or self.rate_hz)
        return self._place(first[0], 0) + [item for each in first[1:] for item in self._take(each)]

    def _take(self, arrival: _Arrival) -> list[Chunk | Link]:
        last, doubted, self._doubted = self._last, self._doubted, None
        assert last is not None
        if self._interrupted:
            self._interrupted = False
            lost = self._missing(last, arrival)
            agrees = abs(_lateness_s(last, arrival)) < RECONNECTED_AGREEMENT_S
            if lost and agrees:
                return self._place(arrival, lost)
            return self._place(arrival, max(self._missing_by_our_clock(last, arrival), 1), True)
        if arrival.frame.stamp_s == last.frame.stamp_s:  # sent twice
            self._doubted = doubted
            return []
        lost = self._missing(last, arrival)
        if doubted is not None and self._missing(doubted, arrival) is not None:
            # Two frames that agree with each other outweigh the one before them.
            return self._accept(last, doubted, arrival)
        self._wire.tally.bad_frames += doubted is not None
        size = len(arrival.frame.samples)
        in_step = lost is not None and lost % size == 0 and size == len(last.frame.samples)
        if in_step and (not lost or _lateness_s(last, arrival) > -LATE_S):
            return self._place(arrival, lost or 0)
        self._doubted = arrival
        return []

    def _accept(self, last: _Arrival, doubted: _Arrival, arrival: _Arrival) -> list[Chunk | Link]:
        size, after = len(doubted.frame.samples), self._missing(doubted, arrival)
        lost = self._missing(last, doubted)
        if size < min(len(last.frame.samples), len(arrival.frame.samples)):
            self._wire.tally.bad_frames += 1  # cut short, so its stamp is not its last sample's
            placed: list[Chunk | Link] = []
        elif lost is not None:
            placed = self._place(doubted, lost)
        elif after and self._missing(last, arrival) is not None:
            self._wire.tally.bad_frames += 1  # its stamp was damaged
            placed = []
        else:  # the strap's clock was set
            lost = self._missing_by_our_clock(last, doubted)
            placed = self._place(doubted, lost if lost > size * 0.75 else 0, True)
        if not placed and (lost := self._missing(last, arrival)) is not None:
            return self._place(arrival, lost)
        return placed + self._take(arrival)

    def _missing(self, before: _Arrival, after: _Arrival) -> int | None:
        """The samples between two frames by their stamps; None if those cannot both be right."""
        size = len(after.frame.samples)
        due = (after.frame.stamp_s - before.frame.stamp_s) * self._pace_hz
        if _lateness_s(before, after) < -LONGEST_LEAP_S or due < size * (1 - RATE_TOLERANCE) - 1:
            return None
        frames = round(due / size)
        slack = size * RATE_TOLERANCE if frames == 1 else due * RATE_AGREEMENT
        return (frames - 1) * size if abs(due - frames * size) < slack + 1 else round(due) - size

    def _missing_by_our_clock(self, before: _Arrival, after: _Arrival) -> int:
        return round((after.host_s - before.host_s) * self._pace_hz) - len(after.frame.samples)

    def _place(self, arrival: _Arrival, lost: int, new_clock: bool = False) -> list[Chunk | Link]:
        chunk = Chunk(self._next + lost, arrival.frame.samples, None, new_clock and lost > 0)
        self._next, self._last = chunk.stop, arrival
        if new_clock:
            self._watch.clock.restart()
        report = self._watch.observe(chunk.stop, arrival.frame.stamp_s)
        self._wire.measured_hz = self._watch.clock.measured_hz
        self._pace_hz = self._watch.clock.measured_hz or self._pace_hz
        return [chunk] if report is None else [chunk, report]


def _lateness_s(before: _Arrival, after: _Arrival) -> float:
    return (after.host_s - before.host_s) - (after.frame.stamp_s - before.frame.stamp_s)


def _rate_between(before: _Arrival, after: _Arrival) -> float:
    """0 unless it is one that a strap can have, with up to a few frames lost in between."""
    step_s, size = after.frame.stamp_s - before.frame.stamp_s, len(after.frame.samples)
    frames = round(step_s * pmd.RATE_HZ / size)
    if not 1 <= frames < 0.5 / RATE_TOLERANCE:
        return 0.0
    rate_hz = frames * size / step_s
    return rate_hz if abs(rate_hz / pmd.RATE_HZ - 1) < RATE_TOLERANCE else 0.0
