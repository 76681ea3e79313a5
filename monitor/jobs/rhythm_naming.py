"""Name the rhythms of a recording that was made by a release which named none."""

from collections.abc import Callable

from monitor.core import spans
from monitor.core.settling import rhythm_spans
from monitor.events import Relabel, Rhythm
from monitor.pipeline.sinks import EventLog, run_record
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.recording.contents import read_stay
from monitor.recording.reader import Recording


def name_rhythms(recording: Recording, on_progress: Callable[[float], None]) -> None:
    """Its beats stay, but one in fibrillation is no longer early. Progress is the share done."""
    stay, log = read_stay(recording), EventLog(Rhythm)
    run_record(
        recording.record,
        [log],
        stay.settings,
        without=[HrvStage, SynphaseStage],
        on_progress=lambda time_s: on_progress(time_s / stay.duration_s),
    )
    rhythms, beats = log.of(Rhythm) or [Rhythm(0.0, 0.0, "unknown")], stay.detected
    named = rhythm_spans(rhythms, stay.duration_s)
    af_s = spans.united((each.start_s, each.stop_s) for each in named if each.name == "af")
    early_s = beats.times_s[(beats.labels == "S") & spans.holds(af_s, beats.times_s)]
    recording.add_events([*rhythms, *(Relabel(t, t, "N") for t in early_s.tolist())])
