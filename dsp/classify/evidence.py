"""A yes-or-no question about the rhythm, answered by a cumulative sum over the beats."""

import math
from dataclasses import dataclass

FIRST_ANSWER_S = 15.0  # an answer that takes shape this soon holds from the first beat
DRIFT = 0.5  # taken off each beat's evidence, so that weak hints never add up


@dataclass
class Question:
    """Adds up the evidence against the present answer, and changes the answer on enough of it."""

    to_affirm: float
    to_deny: float
    answer: bool | None = None
    since_s: float = -math.inf
    """Where the evidence for the answer began."""

    def __post_init__(self) -> None:
        self._totals = {True: 0.0, False: 0.0}
        self._began_s = {True: 0.0, False: 0.0}

    def weigh(self, chance: float, time_s: float, bias: float = 0.0) -> None:
        log_odds = math.log((chance + 0.02) / (1.02 - chance)) + bias
        for side in (True, False) if self.answer is None else (not self.answer,):
            total, gain = self._totals[side], (log_odds if side else -log_odds) - DRIFT
            if total == 0:
                if gain <= 0:
                    continue
                self._began_s[side] = time_s
            self._totals[side] = total = max(total + gain, 0)
            if total >= (self.to_affirm if side else self.to_deny):
                if self.answer is not None or self._began_s[side] - self.since_s > FIRST_ANSWER_S:
                    self.since_s = self._began_s[side]
                self.answer = side
                self._totals = {True: 0.0, False: 0.0}
                return
