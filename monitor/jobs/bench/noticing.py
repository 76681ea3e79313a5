"""Decide whether the receiving end noticed each injected fault."""

from dataclasses import dataclass

import numpy as np

from drivers.clock import JITTER_S
from drivers.source import Link
from monitor.events import Quality
from monitor.jobs.bench.capture import Rows
from monitor.jobs.bench.compare import Comparison, Loss
from monitor.jobs.bench.result import MOST_RATE_ERROR_PERCENT, FaultOutcome
from replay.faults import KINDS, Episode

NEAR_SAMPLES = 8  # locking on again may cost a few frames more than the fault did
ESTIMATE_S = 0.25  # on the clock: how far out an estimated gap may be
SILENCE_S = 2.0  # a silence this long must be reported
RATE_AGREEMENT_PERCENT = 0.5


def touches(loss: Loss, episode: Episode) -> bool:
    return (
        episode.kind in ("loss", "corrupt", "disconnect")
        and loss.start <= episode.stop + NEAR_SAMPLES
        and loss.start + max(loss.lost, 0) >= episode.start - NEAR_SAMPLES
    )


@dataclass(frozen=True)
class Evidence:
    rate_hz: float
    speed: float
    sent: Rows
    received: Rows
    comparison: Comparison
    links: list[tuple[Link, float]]
    qualities: list[Quality]
    """Timed as at the sender."""

    def of_episode(self, episode: Episode) -> FaultOutcome:
        judge = {"corrupt": self._corruption, "stall": self._stall, "lead-off": self._lead_off}
        noticed, detail = judge.get(episode.kind, self._loss)(episode)
        return FaultOutcome(episode.kind, round(episode.start / self.rate_hz, 3), noticed, detail)

    def of_lasting(self, kind: str, amount: float, rate_error: float | None) -> FaultOutcome:
        noticed, detail = None, f"{amount:g} {KINDS[kind].unit}"
        if kind == "drift":
            noticed, seen = self._drift(amount, rate_error)
            detail += f"; {seen}"
        elif kind == "burst":
            detail += " apart; they must leave no gap"
        elif self.qualities:
            noisy = np.mean([quality.best != "good" for quality in self.qualities])
            detail += f"; signal marked poor for {100 * noisy:.0f} % of the time"
        return FaultOutcome(kind, None, noticed, detail)

    def _loss(self, episode: Episode) -> tuple[bool | None, str]:
        losses = [loss for loss in self.comparison.losses if touches(loss, episode)]
        lost, marked = sum(loss.lost for loss in losses), sum(loss.marked for loss in losses)
        if not losses:
            return None, "nothing was lost"
        if not marked:
            return False, f"{lost} samples lost, and no gap marked"
        estimated = any(loss.estimated for loss in losses)
        allowed = ESTIMATE_S * self.rate_hz * self.speed if estimated else 0
        reported, when = self._report(episode)
        detail = f"{lost} lost, {marked} {'estimated' if estimated else 'counted'}{when}"
        return abs(marked - lost) <= allowed and reported, detail

    def _corruption(self, episode: Episode) -> tuple[bool | None, str]:
        if wrong := int(self.comparison.wrong[self._rows_of(episode, NEAR_SAMPLES)].sum()):
            return False, f"{wrong} passed as good"
        return self._loss(episode)

    def _stall(self, episode: Episode) -> tuple[bool | None, str]:
        near = range(episode.start - NEAR_SAMPLES, episode.stop + NEAR_SAMPLES)
        if any(loss.start in near for loss in self.comparison.losses):
            return False, "taken for a loss"
        reported, when = self._report(episode)
        return reported if when else None, f"nothing was lost{when}"

    def _lead_off(self, episode: Episode) -> tuple[bool | None, str]:
        if self.received.lead_off[self._rows_of(episode)].any():
            return True, "flagged by the device"
        start_s, stop_s = episode.start / self.rate_hz, episode.stop / self.rate_hz + 1
        states = {quality.best for quality in self.qualities if start_s < quality.t <= stop_s}
        if states & {"lead_off", "saturated"}:
            return True, "seen in the signal"
        return False, "neither flagged nor seen in the signal"

    def _drift(self, percent: float, rate_error: float | None) -> tuple[bool, str]:
        if rate_error is None:
            return False, "the run was too short to measure it"
        doubt = 100 * JITTER_S / max(float(np.ptp(self.received.clock_s)), JITTER_S)
        measured = abs(rate_error - percent) <= RATE_AGREEMENT_PERCENT + doubt
        if self.speed != 1 or abs(percent) <= MOST_RATE_ERROR_PERCENT + doubt:
            return measured, f"measured {rate_error:+.2f} %"
        warned = any(link.rate is not None and link.warning for link, _ in self.links)
        return (
            measured and warned,
            f"measured {rate_error:+.2f} %, {'' if warned else 'not '}warned",
        )

    def _report(self, episode: Episode) -> tuple[bool, str]:
        """Whether the silence was reported if it had to be, and how soon."""
        rows = np.searchsorted(self.sent.indices, [episode.start, episode.stop])
        began_s, ended_s = self.sent.clock_s[np.minimum(rows, len(self.sent.indices) - 1)]
        for link, clock_s in self.links:
            if link.state == "lost" and began_s <= clock_s <= ended_s + SILENCE_S / 2:
                return True, f"; reported after {clock_s - began_s:.1f} s"
        due = (episode.stop - episode.start) / self.rate_hz / self.speed >= SILENCE_S
        return not due, "; the silence was not reported" if due else ""

    def _rows_of(self, episode: Episode, margin: int = 0) -> slice:
        bounds = [episode.start - margin, episode.stop + margin]
        return slice(*np.searchsorted(self.comparison.places, bounds))
