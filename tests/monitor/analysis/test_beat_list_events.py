from pathlib import Path

import numpy as np
import pytest

from monitor.analysis.beat_list_events import rhythm_events
from monitor.events import Doubt, Hrv, Rhythm
from replay.formats.beat_list import from_intervals


def events_of(rr_ms):
    beats = from_intervals(Path("rr.txt"), np.asarray(rr_ms), 1.0)
    batches = rhythm_events(beats, beats.times_s[-1], with_hrv=True)
    return [event for batch in batches for event in batch]


def breathing_ms(count, depth_ms):
    scatter_ms = np.random.default_rng(0).normal(0, 15, count)
    return 950 + depth_ms * np.sin(np.arange(count) * 2 * np.pi / 5.3) + scatter_ms


def test_intervals_as_irregular_as_fibrillation_get_no_name_and_no_hrv():
    sinus_ms, chaos_ms = breathing_ms(200, 30), 380 + np.random.default_rng(1).gamma(3, 90, 300)
    events = events_of([*sinus_ms, *chaos_ms])
    assert not [event for event in events if isinstance(event, Rhythm)]
    doubts_s = [event.t for event in events if isinstance(event, Doubt)]
    assert doubts_s[0] == pytest.approx(sinus_ms.sum() / 1000, abs=5)
    given_ms = [event.rmssd_ms for event in events if isinstance(event, Hrv) and event.t >= 30]
    assert given_ms[-1] is None
    assert max(filter(None, given_ms)) < 1.5 * np.sqrt(np.mean(np.diff(sinus_ms) ** 2))


def test_breathing_arrhythmia_in_a_list_keeps_its_hrv():
    rr_ms = breathing_ms(320, 100)
    events = events_of(rr_ms)
    assert not [event for event in events if isinstance(event, Doubt)]
    last = [event for event in events if isinstance(event, Hrv)][-1]
    assert last.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)), rel=0.03)
