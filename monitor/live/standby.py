"""Standby: no alarms while a patient is washing or away, and the rules by which it ends."""

import time
from collections.abc import Callable, Sequence
from typing import Literal

from drivers.messages import MessageKind, message
from monitor.events import LeadQuality

LONGEST_S = 3600.0
OFF_AFTER_S = 2  # a lead that is gone for less was only knocked
BACK_AFTER_S = 3  # and one that is back for less was only touched

Ending = Literal["leads_back", "time_up", "operator"]
BEGUN = MessageKind("Standby began: no alarms for up to {minutes:g} min.")
ENDED: dict[Ending, str] = {
    "leads_back": message("Standby ended, because leads came back on."),
    "time_up": message("Standby ended, because its time was up."),
    "operator": message("Standby was ended by the operator."),
}


class Standby:
    """One spell of it. The analysis thread reports the signal; any thread may read."""

    def __init__(self, duration_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.duration_s = min(duration_s, LONGEST_S)
        self._clock, self._began_at = clock, clock()
        self._signal_s = 0
        self._ending: Ending | None = None
        self._off_s: dict[int, int] = {}
        self._on_s: dict[int, int] = {}
        self._all_were_off = False

    @property
    def left_s(self) -> float:
        """By the clock, since a device may be unplugged; by the signal where a replay is faster."""
        passed_s = max(self._clock() - self._began_at, self._signal_s)
        return max(self.duration_s - passed_s, 0.0)

    @property
    def ending(self) -> Ending | None:
        """Why it is over, or None while it lasts."""
        return self._ending or (None if self.left_s else "time_up")

    def end(self) -> None:
        self._ending = self.ending or "operator"

    def take_silence(self) -> None:
        """The device sends nothing, which counts as all its leads being off."""
        self._all_were_off, self._on_s = True, {}

    def take_second(self, leads: Sequence[LeadQuality]) -> None:
        """A lead that is back ends it whatever it shows: a flat line may be an asystole."""
        self._signal_s += 1
        for lead, state in enumerate(leads):
            off_s = self._off_s.get(lead, 0)
            if state in ("lead_off", "no_data"):
                self._off_s[lead], self._on_s[lead] = off_s + 1, 0
            elif off_s >= OFF_AFTER_S or self._all_were_off:
                self._on_s[lead] = self._on_s.get(lead, 0) + 1
            else:
                self._off_s[lead] = 0
        if max(self._on_s.values(), default=0) >= BACK_AFTER_S:
            self._ending = self.ending or "leads_back"
