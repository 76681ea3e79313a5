"""Let the sweep move evenly when a device sends in bursts, as a strap does twice a second."""

from collections import deque

LEAST_BURST_S = 0.12  # smaller steps look smooth as they are
REMEMBERED_S = 3.0
RESERVE_S = 0.2  # for a burst that comes late
CATCH_UP_S = 2.5  # the sweep's speed then varies by about a tenth
MOST_BEHIND_S = 1.2


class Pacer:
    """Only the drawing lags: rates and alarms come from the newest samples."""

    def __init__(self) -> None:
        self._clock_s: float | None = None
        self._newest_s = self._shown_s = 0.0
        self._bursts: deque[tuple[float, float]] = deque()
        """When each came, and how much signal it brought."""

    def shown_s(self, newest_s: float, clock_s: float) -> float:
        """The stream time to draw up to in this frame, now that `newest_s` has been reached."""
        frame_s = newest_s if self._clock_s is None else clock_s - self._clock_s
        if newest_s - self._newest_s - frame_s > LEAST_BURST_S:
            self._bursts.append((clock_s, newest_s - self._newest_s))
        while self._bursts and self._bursts[0][0] < clock_s - REMEMBERED_S:
            self._bursts.popleft()
        self._clock_s, self._newest_s = clock_s, newest_s
        if len(self._bursts) < 2:  # one alone is a hiccup
            self._shown_s = newest_s
            return newest_s
        burst_s = sorted(size_s for _, size_s in self._bursts)[-2]
        excess_s = newest_s - self._shown_s - (burst_s / 2 + RESERVE_S)
        moved_s = self._shown_s + frame_s * max(1 + excess_s / CATCH_UP_S, 0.5)
        self._shown_s = min(max(moved_s, newest_s - MOST_BEHIND_S), newest_s)
        return self._shown_s
