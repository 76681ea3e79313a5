"""Run the pipeline over an annotated record, and compare what it found with the annotations."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.events import Beat, Waves
from monitor.pipeline.alarms.stage import AlarmStage
from monitor.pipeline.sinks import EventLog, run_record
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.pipeline.warmup import warm_up
from monitor.settings import Settings
from replay.open import locate, open_record
from replay.scoring import Score, read_reference, score_beats, score_class
from replay.wave_scoring import BoundaryScore, pool_scores, read_wave_reference, score_waves

LEARNING_S = 300.0
SHORT_LEARNING_S = 10.0
LONG_RECORD_S = 25 * 60.0
ALL_RECORDS = message("All", context="last row of a table")


@dataclass(frozen=True)
class Scorecard:
    name: str
    beats: Score = field(default_factory=Score)
    ventricular: Score = field(default_factory=Score)
    supraventricular: Score = field(default_factory=Score)
    delays_s: tuple[float, ...] = ()
    """From each R peak to the moment its beat was known."""
    boundaries: dict[str, BoundaryScore] = field(default_factory=dict)


def score_record(
    source: str,
    options: SourceOptions | None = None,
    settings: Settings | None = None,
    *,
    from_s: float | None = None,
    annotator: str = "atr",
) -> Scorecard:
    """Unless `from_s` is given, a half-hour record's first five minutes go unscored, as in EC57."""
    record = open_record(source, options)
    info, path = record.info, locate(source)
    path = path.with_suffix("") if path.suffix in (".hea", ".dat", f".{annotator}") else path
    marked = {
        lead: reference
        for lead, name in enumerate(info.lead_names)
        if (reference := read_wave_reference(path, name)) is not None
    }
    has_beats = path.with_name(f"{path.name}.{annotator}").is_file()
    if not (has_beats or marked) or info.length is None:
        raise InputError(
            message(
                "{source} has no reference annotations ({file})",
                source=source,
                file=f"{path.name}.{annotator}",
            )
        )

    log = EventLog(Beat, Waves)
    unneeded: list[type[Stage]] = [SynphaseStage, HrvStage, AlarmStage]
    warm_up()
    run_record(record, [log], settings, without=unneeded if marked else [*unneeded, ShapeStage])
    beats, waves = log.settled_beats(), log.of(Waves)
    boundaries = [
        score_waves(reference, np.array([each.marks_s[lead] for each in waves]))
        for lead, reference in marked.items()
    ]
    pooled = pool_scores(boundaries) if boundaries else {}
    delays_s = tuple(beat.seen - beat.t for beat in beats)
    if not has_beats:
        return Scorecard(info.name, delays_s=delays_s, boundaries=pooled)

    truth = read_reference(path, annotator)
    from_s = learning_s(info.length / info.rate_hz) if from_s is None else from_s
    times_s, labels = np.array([beat.t for beat in beats]), np.array([beat.label for beat in beats])
    ventricular, supraventricular = (
        score_class(truth, times_s, labels, label, from_s) for label in "VS"
    )
    return Scorecard(
        info.name,
        score_beats(truth, times_s, from_s),
        ventricular,
        supraventricular,
        delays_s,
        pooled,
    )


def pool(cards: Iterable[Scorecard], name: str = ALL_RECORDS) -> Scorecard:
    """Every beat counts once, whichever record it is in."""
    cards = list(cards)
    marked = [card.boundaries for card in cards if card.boundaries]
    return Scorecard(
        name,
        sum((card.beats for card in cards), Score()),
        sum((card.ventricular for card in cards), Score()),
        sum((card.supraventricular for card in cards), Score()),
        tuple(delay_s for card in cards for delay_s in card.delays_s),
        pool_scores(marked) if marked else {},
    )


def learning_s(length_s: float) -> float:
    if length_s >= LONG_RECORD_S:
        return LEARNING_S
    return SHORT_LEARNING_S if length_s >= 6 * SHORT_LEARNING_S else 0.0
