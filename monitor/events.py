"""Everything the pipeline says. Times are stream seconds, and what is not known is None."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any, ClassVar, Literal, get_args

from dsp.classify import BeatLabel as BeatLabel
from dsp.hrv import Cause
from dsp.kernel import Floats
from dsp.quality import LeadQuality as LeadQuality
from dsp.waves.marks import WAVE_MARKS as WAVE_MARKS

Priority = Literal["high", "medium", "low"]
RhythmName = Literal["sinus", "af", "svt", "paced", "vt", "vf", "asystole", "unknown"]
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_BEST_FIRST = get_args(LeadQuality)


@dataclass(frozen=True)
class Event:
    """Fields declared with `repr=False` are for views and stay out of the JSON."""

    type: ClassVar[str]
    printed: ClassVar[bool] = True
    """Whether the event is one of the JSON lines."""
    kept: ClassVar[int] = 2000
    """The timeline remembers at least this many of its kind."""

    t: float

    def to_json(self) -> str:
        kind: Any = self.__class__
        line, values_of = _json_form(kind)
        return line % tuple([_AS_JSON.get(type(each), _as_json)(each) for each in values_of(self)])


@dataclass(frozen=True)
class Start(Event):
    type = "start"
    rate_hz: float
    leads: tuple[str, ...]
    unit: str
    utc: datetime | None


@dataclass(frozen=True)
class Beat(Event):
    """`t` is the R peak, and `seen` the time at which the beat became known."""

    type = "beat"
    seen: float
    label: BeatLabel
    rr_ms: float | None
    """None for the first beat, and for the first after a gap or a loose lead."""
    certainty: float = 1.0
    """From 0.5 to 1: how sure the detector is that this is a beat and not noise."""
    doubtful: bool = field(default=False, repr=False)
    """Whether a `Doubt` came for it."""

    def revised(self, by: "Relabel | Doubt") -> "Beat":
        if isinstance(by, Relabel):
            return replace(self, label=by.label)
        return replace(self, doubtful=True)


@dataclass(frozen=True)
class Relabel(Event):
    """Later beats changed the class of the beat at `t`. It happens once at most, within 10 s."""

    type = "relabel"
    seen: float
    label: BeatLabel


@dataclass(frozen=True)
class Doubt(Event):
    """The beat at `t` is settled as normal, but not surely enough for HRV."""

    type = "doubt"
    printed = False


@dataclass(frozen=True)
class Rhythm(Event):
    """A rhythm began at `t`, and lasts until the next. It became known at `seen`."""

    type = "rhythm"
    seen: float
    name: RhythmName


@dataclass(frozen=True)
class Quality(Event):
    """The state of each lead in the second that ends at `t`."""

    type = "quality"
    printed = False
    lead_quality: tuple[LeadQuality, ...]

    @property
    def best(self) -> LeadQuality:
        states = self.lead_quality
        return "good" if "good" in states else min(states, key=_BEST_FIRST.index)


@dataclass(frozen=True)
class Vitals(Event):
    type = "vitals"
    hr_bpm: float | None
    quality: LeadQuality
    """That of the best lead."""
    lead_quality: tuple[LeadQuality, ...]
    pvc_per_min: int | None = None
    reason: str | None = None
    """Why there is no rate."""


@dataclass(frozen=True)
class Synphase(Event):
    """The window that ends at `t`. Both indices are in the stream's unit squared."""

    type = "synphase"
    period_s: float | None
    index: float | None = None
    aligned_index: float | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Hrv(Event):
    """The span that ends at `t`; the fields are those of `dsp.hrv.Variability`."""

    type = "hrv"
    span_s: float
    ulf_ms2: float | None = None
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    lf_hf: float | None = None
    mean_nn_ms: float | None = None
    pnn50_percent: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    stress_index: float | None = None
    left_out: float | None = None
    reason: str | None = None
    left_out_for: tuple[Cause, ...] = ()


@dataclass(frozen=True)
class Waves(Event):
    """The waves of the beat whose R peak is at `t`."""

    type = "waves"
    printed = False
    label: BeatLabel
    marks_s: Floats = field(repr=False, compare=False)
    """A row for each lead and a column for each of `WAVE_MARKS`; NaN where a wave is absent."""


@dataclass(frozen=True)
class Shape(Event):
    """Intervals and ST of the running median beat. The tuples have an entry for each lead."""

    type = "shape"
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_bazett_ms: float | None = None
    qtc_fridericia_ms: float | None = None
    st_mv: tuple[float | None, ...] = ()
    st_slope_mv_s: tuple[float | None, ...] = ()
    st_fidelity: Literal["faithful", "unknown", "distorted"] = "unknown"
    """What the source's own high-pass does to ST. Distorted ST raises no alarm, stops no test."""
    reason: str | None = None

    def repeated_at(self, time_s: float) -> "Shape":
        """As `replace` would give it, in a fifth of the time."""
        again = object.__new__(Shape)
        vars(again).update(vars(self), t=time_s)
        return again


@dataclass(frozen=True)
class Gap(Event):
    """`t` is where the gap began. It is reported when it ends."""

    type = "gap"
    duration_s: float
    lost_samples: int
    estimated: bool = False


@dataclass(frozen=True)
class Alarm(Event):
    """A condition began or ended."""

    type = "alarm"
    name: str
    priority: Priority
    active: bool
    detail: str | None = None


@dataclass(frozen=True)
class Note(Event):
    """A mark made by the operator, or one that came with the signal."""

    type = "note"
    text: str


@dataclass(frozen=True)
class Anchor(Event):
    """Ties stream time to the clock, from which a device's crystal drifts."""

    type = "anchor"
    printed = False
    kept = 20_000
    utc: datetime


@dataclass(frozen=True)
class End(Event):
    type = "end"
    samples: int
    lost_samples: int


def plain_value(value: object) -> object:
    """As JSON can hold it, without digits that mean nothing."""
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return round(value, 6) if abs(value) >= 1 else float(f"{value:.6g}") + 0.0  # never -0
    if isinstance(value, tuple):
        return [plain_value(item) for item in value]
    return value.isoformat() if isinstance(value, datetime) else value


@cache
def _json_form(kind: Any) -> tuple[str, Callable[[Event], tuple[object, ...]]]:
    """A kind's line with a place for each value, and what gets those values from an event."""
    names = ["type", *(each.name for each in fields(kind) if each.repr)]
    return "{" + ",".join(f'"{name}":%s' for name in names) + "}", attrgetter(*names)


def _as_json(value: object) -> str:
    return _encode(plain_value(value))


def _number_as_json(value: float) -> str:
    """The text of `_as_json`, with one conversion to decimals in place of three."""
    if 1 <= abs(value) < 1e9:
        text = f"{value:.6f}".rstrip("0")
        return text + "0" if text[-1] == "." else text
    return f"{value:.6g}" if 0 < abs(value) < 0.99 else _as_json(value)


# Words recur, a second's events share their time, and a median beat is told five times.
_remembered = lru_cache(maxsize=256)
_AS_JSON: dict[type, Callable[[Any], str]] = {
    type(None): {None: "null"}.__getitem__,
    int: str,
    float: _remembered(_number_as_json),
    str: _remembered(_as_json),
    tuple: _remembered(_as_json),
}
