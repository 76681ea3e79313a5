"""Made-up rhythms: when the atria and the ventricles fire, and from where."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dsp.kernel import Floats
from training.synthetic import log_uniform


class Firing(NamedTuple):
    time_s: float
    """Of the R peak; for a blocked P wave, where that would have been."""
    atria: str
    """`sinus`, `focus` or `other_focus`; empty where no P wave leads."""
    ventricles: str
    """`conducted`, `aberrant`, `focus`, `other_focus` or `paced`; empty for a blocked P wave."""
    label: str = "N"


@dataclass
class Plan:
    random: Generator
    sinus_rr_s: Callable[[float], float]
    fibrillation_rr_s: Floats
    """Recorded intervals to draw on."""
    now_s: float
    firings: list[Firing] = field(default_factory=list)
    waving: list[tuple[float, float, float]] = field(default_factory=list)
    """From, until, and the flutter's period, which is 0 for fibrillation."""

    def fire(self, after_s: float, atria: str, ventricles: str, label: str = "N") -> None:
        self.now_s += max(after_s, 0.22)
        self.firings.append(Firing(self.now_s, atria, ventricles, label))

    def chance(self, share: float) -> bool:
        return self.random.random() < share


def make_plan(
    random: Generator, length_s: float, fibrillation_rr_s: Floats, *, exercising: bool
) -> Plan:
    sinus = _sinus_node(random, length_s, exercising=exercising)
    plan = Plan(random, sinus, fibrillation_rr_s, -random.random())
    if exercising:
        _sinus(plan, length_s, _Ectopy(random, log_uniform(random, 0.0003, 0.01)))
        return plan
    ectopy = _Ectopy(random, log_uniform(random, 0.01, 0.6) * plan.chance(0.7))
    spells, odds = zip(*SPELLS, strict=True)
    spell = spells[random.choice(len(spells), p=odds)]
    in_spell = plan.chance(0.05 if spell in (_svt, _ventricular_run) else 0.4)
    while plan.now_s < length_s:
        if in_spell:
            spell(plan, min(plan.now_s + log_uniform(random, 6, 200), length_s), ectopy)
            plan.fire(sinus(plan.now_s) * random.uniform(1, 1.7), "sinus", "conducted")
        else:
            _sinus(plan, min(plan.now_s + log_uniform(random, 8, 90), length_s), ectopy)
        in_spell = not in_spell
    return plan


def _sinus_node(
    random: Generator, length_s: float, *, exercising: bool
) -> Callable[[float], float]:
    """The sinus interval at any time: bouts of effort, slow waves, breathing and jitter."""
    times_s = np.arange(0, length_s + 10, 0.25)
    rest_bpm = random.uniform(60, 150) if exercising else log_uniform(random, 38, 125)
    effort = np.zeros(len(times_s))
    for _ in range(random.integers(1, 3) if exercising else random.poisson(0.6)):
        since_s = times_s - random.uniform(-10, length_s)
        over_s = (since_s - log_uniform(random, 4, 120)).clip(0)
        rise = 1 - np.exp(-since_s.clip(0) / log_uniform(random, 3, 25))
        height = random.uniform(0.2, 1.0) if exercising else random.uniform(-0.2, 0.45)
        effort += height * rise * np.exp(-over_s / log_uniform(random, 3, 50))
    rr_s = 60 / (rest_bpm * (1 + effort)).clip(30, 205)
    sway = np.zeros(len(times_s))
    for low_hz, high_hz, most in ((0.02, 0.05, 0.06), (0.07, 0.12, 0.09), (0.13, 0.35, 0.17)):
        phase = 2 * np.pi * random.uniform(low_hz, high_hz) * times_s
        phase += np.cumsum(random.normal(0, 0.1, len(times_s)))
        skewed = np.sin(
            phase + random.uniform(0, 0.7) * np.sin(phase)
        )  # slows faster than it speeds
        sway += most * random.random() ** 2.5 * skewed
    rr_s *= np.exp(sway * np.minimum(rr_s / 0.85, 1) ** 2)
    jitter = log_uniform(random, 0.002, 0.03)

    def interval_s(time_s: float) -> float:
        mean_s = float(rr_s[int(np.clip(4 * time_s, 0, len(rr_s) - 1))])
        return mean_s * (1 + random.normal(0, jitter * min(mean_s, 1)))

    return interval_s


class _Ectopy:
    """One heart's habits."""

    def __init__(self, random: Generator, share: float) -> None:
        self.share = share
        self.ventricular = random.choice([0.0, 0.35, 1.0], p=[0.42, 0.33, 0.25])
        self.coupling = random.uniform(0.5, 0.86, 2)  # atrial, ventricular
        self.scatter = log_uniform(random, 0.01, 0.15)
        self.repeats = random.choice([0.0, 0.25, 0.7], p=[0.5, 0.35, 0.15])
        self.every = random.choice([0, 1, 2], p=[0.7, 0.2, 0.1])  # bigeminy, trigeminy
        self.aberrant = random.choice([0.0, 0.3, 0.9], p=[0.7, 0.2, 0.1])
        self.recovery = random.uniform(1.0, 1.25)
        self.interpolated = random.random() < 0.25


def _sinus(plan: Plan, until_s: float, ectopy: _Ectopy) -> None:
    random, in_a_row, patterned = plan.random, 0, False
    while plan.now_s < until_s:
        rr_s = plan.sinus_rr_s(plan.now_s)
        patterned ^= bool(ectopy.share > 0 and ectopy.every and plan.chance(0.06))
        if in_a_row and (in_a_row >= ectopy.every if patterned else plan.chance(ectopy.share)):
            ventricular, in_a_row = plan.chance(ectopy.ventricular), 0
            coupling = ectopy.coupling[int(ventricular)] * (1 + random.normal(0, ectopy.scatter))
            if ventricular and ectopy.interpolated:
                coupling *= 0.72
            early_s = max(min(rr_s, 1.15) * min(coupling, 0.92 if ventricular else 0.87), 0.29)
            if early_s < 0.93 * rr_s:
                (_early_ventricles if ventricular else _early_atria)(plan, early_s, ectopy)
        else:
            plan.fire(rr_s, "sinus", "conducted")
        in_a_row += 1


def _early_atria(plan: Plan, early_s: float, ectopy: _Ectopy) -> None:
    focus = "focus" if plan.chance(0.8) else "other_focus"
    if plan.chance(0.04):
        plan.fire(early_s, focus, "")
    else:
        plan.fire(early_s, focus, "aberrant" if plan.chance(ectopy.aberrant) else "conducted", "S")
        while plan.chance(ectopy.repeats):
            plan.fire(early_s * plan.random.uniform(0.8, 1.08), focus, "conducted", "S")
    recovery = ectopy.recovery + plan.random.normal(0, 0.04)
    plan.fire(plan.sinus_rr_s(plan.now_s) * recovery, "sinus", "conducted")


def _early_ventricles(plan: Plan, early_s: float, ectopy: _Ectopy) -> None:
    """The sinus node fires on, and is conducted again once the ventricles have recovered."""
    sinus_s = plan.now_s + plan.sinus_rr_s(plan.now_s)
    plan.fire(early_s, "", "focus" if plan.chance(0.85) else "other_focus", "V")
    while plan.chance(0.7 * ectopy.repeats):
        shape = "focus" if plan.chance(0.6) else "other_focus"
        plan.fire(early_s * plan.random.uniform(0.75, 1.15), "", shape, "V")
    while sinus_s < plan.now_s + (0.33 if ectopy.interpolated else 0.62):
        plan.firings.append(Firing(sinus_s, "sinus", ""))
        sinus_s += plan.sinus_rr_s(sinus_s)
    delay_s = plan.random.uniform(0, 0.1) * (sinus_s < plan.now_s + 0.62)  # a longer PR interval
    plan.fire(sinus_s + delay_s - plan.now_s, "sinus", "conducted")
    if delay_s:
        plan.fire(plan.sinus_rr_s(sinus_s) - delay_s, "sinus", "conducted")


def _fibrillation(plan: Plan, until_s: float, ectopy: _Ectopy) -> None:
    random, start_s, last_s = plan.random, plan.now_s, 0.8
    first = random.integers(len(plan.fibrillation_rr_s) - 1000)
    for rr_s in plan.fibrillation_rr_s[first : first + 1000] * log_uniform(random, 0.8, 1.5):
        if plan.now_s > until_s:
            break
        if plan.chance(0.3 * ectopy.share * ectopy.ventricular):
            plan.fire(min(rr_s, random.uniform(0.4, 0.55)), "", "focus", "V")
        else:
            aberrant = rr_s < 0.6 * last_s and plan.chance(0.5 * ectopy.aberrant)
            plan.fire(rr_s, "", "aberrant" if aberrant else "conducted")
        last_s = rr_s
    plan.waving.append((start_s, plan.now_s, 0.0))


def _flutter(plan: Plan, until_s: float, _: _Ectopy) -> None:
    random, start_s = plan.random, plan.now_s
    period_s, ratio = random.uniform(0.19, 0.26), random.choice([2, 3, 4], p=[0.3, 0.25, 0.45])
    changing, jitter_s = random.choice([0.03, 0.3, 0.8]), log_uniform(random, 0.003, 0.025)
    due_s = start_s
    while plan.now_s < until_s:
        ratio = random.integers(2, 5) if plan.chance(changing) else ratio
        due_s += ratio * period_s
        plan.fire(due_s + random.normal(0, jitter_s) - plan.now_s, "", "conducted")
    plan.waving.append((start_s, plan.now_s, period_s))


def _svt(plan: Plan, until_s: float, ectopy: _Ectopy) -> None:
    random = plan.random
    rr_s = min(random.uniform(0.27, 0.56), random.uniform(0.6, 0.72) * plan.sinus_rr_s(plan.now_s))
    atria, jitter = random.choice(["focus", ""]), log_uniform(random, 0.003, 0.04)
    aberrant_for = random.integers(4) * plan.chance(ectopy.aberrant)
    plan.fire(rr_s * random.uniform(0.9, 1.2), "focus", "conducted", "S")
    warming = random.uniform(0, 0.25) * plan.chance(0.5)
    while plan.now_s < until_s:
        warming *= 0.7
        ventricles, aberrant_for = "aberrant" if aberrant_for > 0 else "conducted", aberrant_for - 1
        plan.fire(rr_s * (1 + warming + random.normal(0, jitter)), atria, ventricles, "S")


def _sick_sinus(plan: Plan, until_s: float, _: _Ectopy) -> None:
    """Early beats in runs, between which a slow sinus node now and then gets a beat in."""
    random = plan.random
    sinus_s = max(plan.sinus_rr_s(plan.now_s), random.uniform(0.9, 1.9))
    early_s, goes_on = min(random.uniform(0.45, 0.8), 0.68 * sinus_s), random.uniform(0.55, 0.88)
    while plan.now_s < until_s:
        plan.fire(early_s * random.normal(1, 0.03), "focus", "conducted", "S")
        if not plan.chance(goes_on):
            for _beat in range(random.geometric(0.75)):
                plan.fire(sinus_s * random.uniform(0.95, 1.35), "sinus", "conducted")


def _block(plan: Plan, until_s: float, _: _Ectopy) -> None:
    """Dropped beats and sinus pauses, after which the next beats are not early."""
    dropped, heard = plan.random.choice([0.05, 0.3, 1.0], p=[0.4, 0.4, 0.2]), plan.chance(0.75)
    while plan.now_s < until_s:
        if plan.chance(dropped):
            plan.fire(plan.sinus_rr_s(plan.now_s), "sinus" if heard else "", "")
        plan.fire(plan.sinus_rr_s(plan.now_s), "sinus", "conducted")


def _pacing(plan: Plan, until_s: float, ectopy: _Ectopy) -> None:
    rr_s, tracking = 60 / plan.random.uniform(50, 95), plan.chance(0.3)
    while plan.now_s < until_s:
        if plan.chance(0.3 * ectopy.share * ectopy.ventricular):
            plan.fire(rr_s * ectopy.coupling[1], "", "focus", "V")
        if tracking:
            plan.fire(plan.sinus_rr_s(plan.now_s), "sinus", "paced")
        else:
            plan.fire(rr_s + plan.random.normal(0, 0.002), "", "paced")


def _ventricular_run(plan: Plan, until_s: float, _: _Ectopy) -> None:
    rr_s = min(log_uniform(plan.random, 0.25, 0.7), 0.9 * plan.sinus_rr_s(plan.now_s))
    while plan.now_s < until_s:
        plan.fire(rr_s * plan.random.normal(1, 0.02), "", "focus", "V")


SPELLS = (
    (_sinus, 0.4),
    (_fibrillation, 0.17),
    (_flutter, 0.07),
    (_svt, 0.09),
    (_sick_sinus, 0.07),
    (_block, 0.06),
    (_pacing, 0.08),
    (_ventricular_run, 0.06),
)
