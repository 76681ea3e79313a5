"""Decide whether the receiving end noticed each injected fault."""

from dataclasses import dataclass

import numpy as np

from drivers.clock import JITTER_S
from drivers.messages import Message, joined, message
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


def _clauses(*clauses: str) -> Message:
    return joined(filter(None, clauses), "; ")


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
        noticed, unit = None, KINDS[kind].unit
        detail = message("{amount:g} {unit}", amount=amount, unit=unit)
        if kind == "drift":
            noticed, seen = self._drift(amount, rate_error)
            detail = _clauses(detail, seen)
        elif kind == "burst":
            detail = message("{amount:g} s apart; they must leave no gap", amount=amount)
        elif self.qualities:
            percent = 100 * np.mean([quality.best != "good" for quality in self.qualities])
            detail = _clauses(
                detail,
                message("signal marked poor for {percent:.0f} % of the time", percent=percent),
            )
        return FaultOutcome(kind, None, noticed, detail)

    def _loss(self, episode: Episode) -> tuple[bool | None, str]:
        losses = [loss for loss in self.comparison.losses if touches(loss, episode)]
        lost, marked = sum(loss.lost for loss in losses), sum(loss.marked for loss in losses)
        if not losses:
            return None, message("nothing was lost")
        if not marked:
            return False, message("{lost} samples lost, and no gap marked", lost=lost)
        estimated = any(loss.estimated for loss in losses)
        allowed = ESTIMATE_S * self.rate_hz * self.speed if estimated else 0
        reported, when = self._report(episode)
        if estimated:
            detail = message("{lost} lost, {marked} estimated", lost=lost, marked=marked)
        else:
            detail = message("{lost} lost, {marked} counted", lost=lost, marked=marked)
        return abs(marked - lost) <= allowed and reported, _clauses(detail, when)

    def _corruption(self, episode: Episode) -> tuple[bool | None, str]:
        if wrong := int(self.comparison.wrong[self._rows_of(episode, NEAR_SAMPLES)].sum()):
            return False, message("{wrong} passed as good", wrong=wrong)
        return self._loss(episode)

    def _stall(self, episode: Episode) -> tuple[bool | None, str]:
        near = range(episode.start - NEAR_SAMPLES, episode.stop + NEAR_SAMPLES)
        if any(loss.start in near for loss in self.comparison.losses):
            return False, message("taken for a loss")
        reported, when = self._report(episode)
        return reported if when else None, _clauses(message("nothing was lost"), when)

    def _lead_off(self, episode: Episode) -> tuple[bool | None, str]:
        if self.received.lead_off[self._rows_of(episode)].any():
            return True, message("flagged by the device")
        start_s, stop_s = episode.start / self.rate_hz, episode.stop / self.rate_hz + 1
        states = {quality.best for quality in self.qualities if start_s < quality.t <= stop_s}
        if states & {"lead_off", "saturated"}:
            return True, message("seen in the signal")
        return False, message("neither flagged nor seen in the signal")

    def _drift(self, percent: float, rate_error: float | None) -> tuple[bool, str]:
        if rate_error is None:
            return False, message("the run was too short to measure it")
        doubt = 100 * JITTER_S / max(float(np.ptp(self.received.clock_s)), JITTER_S)
        measured = abs(rate_error - percent) <= RATE_AGREEMENT_PERCENT + doubt
        if self.speed != 1 or abs(percent) <= MOST_RATE_ERROR_PERCENT + doubt:
            return measured, message("measured {percent:+.2f} %", percent=rate_error)
        if any(link.rate is not None and link.warning for link, _ in self.links):
            return measured, message("measured {percent:+.2f} %, warned", percent=rate_error)
        return False, message("measured {percent:+.2f} %, not warned", percent=rate_error)

    def _report(self, episode: Episode) -> tuple[bool, str]:
        """Whether the silence was reported if it had to be, and how soon."""
        rows = np.searchsorted(self.sent.indices, [episode.start, episode.stop])
        began_s, ended_s = self.sent.clock_s[np.minimum(rows, len(self.sent.indices) - 1)]
        for link, clock_s in self.links:
            if link.state == "lost" and began_s <= clock_s <= ended_s + SILENCE_S / 2:
                return True, message("reported after {after_s:.1f} s", after_s=clock_s - began_s)
        due = (episode.stop - episode.start) / self.rate_hz / self.speed >= SILENCE_S
        return not due, message("the silence was not reported") if due else ""

    def _rows_of(self, episode: Episode, margin: int = 0) -> slice:
        bounds = [episode.start - margin, episode.stop + margin]
        return slice(*np.searchsorted(self.comparison.places, bounds))
