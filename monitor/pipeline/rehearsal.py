"""Calls that reach every kernel of the pipeline: all at once, or in parts that need no other."""

from collections.abc import Callable
from functools import partial

import numpy as np

from drivers.kinds import SIMULATED
from drivers.options import SourceOptions
from dsp.bridge import bridge
from dsp.classify import BeatClassifier
from dsp.filters import monitor_filter
from dsp.qrs import detect_beats
from dsp.quality import repeats
from dsp.repetition import repetition
from dsp.resemblance import resembles
from dsp.rhythm_net import WINDOW
from monitor.core.timeline import Timeline
from monitor.events import Beat
from monitor.pipeline.alarms.stage import AlarmStage
from monitor.pipeline.sinks import run_record
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.quality import QualityStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.pipeline.stages.vitals import VitalsStage
from monitor.settings import Settings
from replay.open import open_record
from replay.record import Record

RATE_HZ = 250
LENGTH_S = 35  # long enough for every stage to have run in full


def rehearse() -> None:
    run_record(_patient(), [], stop_s=LENGTH_S)
    _faults()


def _patient() -> Record:
    return open_record(SIMULATED.source("rest"), SourceOptions(rate_hz=RATE_HZ))


def _faults() -> None:
    """What a clean signal never leads to."""
    resembles(np.zeros((RATE_HZ, 1)), np.zeros((RATE_HZ, 1)))
    repeats(np.zeros(WINDOW))
    repetition(np.zeros((2 * RATE_HZ, 1)))
    bridge(np.zeros((1, 1)), RATE_HZ)


def _classifier() -> None:
    classifier = BeatClassifier(RATE_HZ, 1)
    classifier.classify(np.zeros((RATE_HZ, 1)), RATE_HZ / 2, None, 1.0, paced=False)
    classifier.settle()


def _detector() -> None:
    detect_beats(np.zeros(RATE_HZ), RATE_HZ)


def _stages(*kinds: Callable[[Timeline], Stage]) -> None:
    """A beat is made up for each second, so as not to wait for the detector and the classifier."""
    patient = _patient()
    timeline = Timeline(patient.info, Settings())
    stages = [kind(timeline) for kind in kinds]
    band = monitor_filter(RATE_HZ, len(patient.info.leads), timeline.settings.mains_hz)
    signal = np.concatenate([chunk.samples for chunk in patient.blocks(0, LENGTH_S * RATE_HZ)])
    for second in np.split(signal, LENGTH_S):
        timeline.signal.append(second)
        timeline.filtered.append(band.process(second))
        timeline.add(Beat(timeline.now_s - 0.5, timeline.now_s, "N", 1000.0, 1.0))
        for stage in stages:
            for event in list(stage.update()):
                timeline.add(event)


PARTS: tuple[Callable[[], None], ...] = (
    _classifier,
    partial(_stages, ShapeStage),
    _detector,
    partial(_stages, SynphaseStage, HrvStage),
    partial(_stages, QualityStage, VitalsStage, AlarmStage),
    _faults,
)
"""The longest first, so that the workers end together."""
