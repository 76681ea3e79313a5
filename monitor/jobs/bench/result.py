"""What a bench run found. The JSON is these fields under these names."""

from dataclasses import asdict, dataclass, field, replace

from drivers.messages import MessageKind, message
from dsp.kernel import Floats
from replay.scoring import Reference, Score, score_beats

MOST_RATE_ERROR_PERCENT = 1.0
MOST_F1_FALL = 1.0  # percentage points, from the sender's end to the receiver's
RATE_IS_OUT = MessageKind("the rate is out by {percent:+.2f} %")


@dataclass(frozen=True)
class SampleCounts:
    sent: int | None
    received: int
    lost: int
    wrong: int | None


@dataclass(frozen=True)
class FaultOutcome:
    kind: str
    t: float | None
    """None for a fault that lasts the whole run."""
    noticed: bool | None
    """None where there was nothing that had to be noticed."""
    detail: str


@dataclass(frozen=True)
class Rate:
    stated_hz: float
    error_percent: float | None


@dataclass(frozen=True)
class Latency:
    p50: float
    p95: float
    p99: float
    max: float


@dataclass(frozen=True)
class Alignment:
    record_offset_s: float
    """The place in the record at which the device's stream begins."""
    correlation: float
    gain: float
    """Device units for each unit of the record; negative if the signal is upside down."""
    residual_percent: float


@dataclass(frozen=True)
class BeatScores:
    reference: str
    found: int
    missed: int
    false: int
    sensitivity_percent: float | None
    predictivity_percent: float | None
    f1_percent: float | None
    sender_f1_percent: float | None
    """What the same detector scores on the signal before it enters the chain."""


@dataclass
class BenchResult:
    source: str
    device: str
    samples: SampleCounts
    rate: Rate | None = None
    latency_ms: Latency | None = None
    alignment: Alignment | None = None
    beats: BeatScores | None = None
    faults: list[FaultOutcome] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, object]:
        return {"passed": self.passed, **asdict(self)}

    def judge_beats(
        self,
        reference: Reference | None,
        sent_s: Floats,
        received_s: Floats,
        unscored_s: list[tuple[float, float]],
        least_f1: float | None,
    ) -> None:
        """With no annotations, the beats found at the sender are the reference."""
        kind = (
            message("the sender's beats")
            if reference is None
            else message("annotations", context="reference beats")
        )
        if reference is None:
            reference = Reference(sent_s, sent_s.astype(str))
        reference = replace(reference, unscored_s=(*reference.unscored_s, *unscored_s))
        score, at_sender = (score_beats(reference, beats_s) for beats_s in (received_s, sent_s))
        self.beats = _scores(kind, score, at_sender)
        if least_f1 is None and at_sender.f1_percent is not None:
            least_f1 = at_sender.f1_percent - MOST_F1_FALL
        if least_f1 is not None and (score.f1_percent or 0.0) < least_f1:
            self.failures.append(
                message(
                    "beat F1 is {f1:.2f} %, under {least_f1:.2f} %",
                    f1=score.f1_percent or 0,
                    least_f1=least_f1,
                )
            )


def _scores(reference: str, score: Score, at_sender: Score) -> BeatScores:
    return BeatScores(
        reference,
        score.found,
        score.missed,
        score.false,
        score.sensitivity_percent,
        score.predictivity_percent,
        score.f1_percent,
        at_sender.f1_percent,
    )
