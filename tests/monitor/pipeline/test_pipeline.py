import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.options import SourceOptions
from drivers.source import Chunk
from dsp import synphase_components
from monitor.events import Beat, End, Gap, Synphase, Vitals
from monitor.pipeline import Pipeline
from monitor.settings import Settings
from replay import open_record

RATE_HZ = 250
PATIENT = open_record("sim:rest", SourceOptions(rate_hz=RATE_HZ))


def run(chunks, pipeline=None):
    pipeline = pipeline or Pipeline(PATIENT.info)
    return [event for chunk in chunks for event in pipeline.process(chunk)] + pipeline.finish()


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


@pytest.fixture(scope="module")
def troubled():
    """70 s with noise, a loose lead, invalid samples, short losses and a lost stretch."""
    whole = PATIENT.read(0, 70 * RATE_HZ)
    whole.samples[2000:3000] += np.random.default_rng(0).normal(0, 400, (1000, 2))
    whole.samples[5000:5020] = np.nan
    holes = np.random.default_rng(1).integers((0, 1, 0), (17_500, 14, 4), (250, 3))
    for start, count, leads in holes[holes[:, 0] > 4500]:
        whole.samples[start : start + count, [[0], [1], [0, 1], [0, 1]][leads]] = np.nan
    lead_off = np.zeros(whole.samples.shape, dtype=bool)
    lead_off[6000:6600, 0] = True
    whole = Chunk(0, whole.samples, lead_off)
    chunks = [whole.between(0, 8000), whole.between(8300, whole.stop)]
    return chunks, [event.to_json() for event in run(chunks)]


@settings(max_examples=15)
@given(cuts=st.sets(st.integers(1, 70 * RATE_HZ - 1), max_size=300))
def test_any_chunking_gives_the_same_events(troubled, cuts):
    chunks, expected = troubled
    spans = list(pairwise([0, *sorted(cuts), 70 * RATE_HZ]))
    pieces = [chunk.between(*span) for chunk in chunks for span in spans]
    assert [event.to_json() for event in run(p for p in pieces if len(p.samples))] == expected


def test_no_event_depends_on_later_samples(troubled):
    (first, _), expected = troubled
    early = Pipeline(PATIENT.info).process(first.between(0, 4321))
    assert len(early) > 40
    assert [event.to_json() for event in early] == expected[: len(early)]


def test_events_have_the_fields_of_the_contract(troubled):
    contract = {
        "start": "rate_hz leads unit utc",
        "beat": "seen label rr_ms",
        "vitals": "hr_bpm quality",
        "synphase": "period_s index aligned_index",
        "hrv": "span_s ulf_ms2 vlf_ms2 lf_ms2 hf_ms2 sdnn_ms rmssd_ms",
        "gap": "duration_s lost_samples",
        "end": "samples lost_samples",
    }
    events = {event["type"]: event for event in map(json.loads, troubled[1])}
    for kind, fields in contract.items():
        assert {"t", *fields.split()} <= events[kind].keys()


def test_a_gap_keeps_its_place_and_nothing_is_measured_across_it():
    events = run([PATIENT.read(0, 20 * RATE_HZ), PATIENT.read(26 * RATE_HZ, 50 * RATE_HZ)])
    assert of(Gap, events) == [Gap(20.0, 6.0, 6 * RATE_HZ)]
    assert events[-1] == End(50.0, 44 * RATE_HZ, 6 * RATE_HZ)
    after = [beat for beat in of(Beat, events) if beat.t > 26.2]
    true_s = [beat.time_s for beat in PATIENT.true_beats(49.9) if beat.time_s > 26.2]
    assert [beat.t for beat in after if beat.t < 49.9] == pytest.approx(true_s, abs=0.003)
    assert max(beat.rr_ms or 0 for beat in of(Beat, events)) < 1200
    assert [each.t for each in of(Synphase, events) if each.index is None] == list(range(21, 36))
    assert all(each.hr_bpm is None for each in of(Vitals, events) if 20 < each.t <= 26)


def test_the_synphase_period_is_that_of_the_first_window_and_then_held(drawn_ecg, analyse):
    beats_s = np.concatenate([np.arange(0.5, 15, 0.8), np.arange(15.5, 40, 0.5)])
    events = analyse(drawn_ecg(beats_s, 500), 500).of(Synphase)
    assert events[0].t == 10
    assert {event.period_s for event in events} == {0.8}
    assert events[-1].index > 100 * events[0].index


def test_the_index_is_that_of_the_monitor_signal_and_the_hop_can_be_one_sample():
    pipeline = Pipeline(PATIENT.info, Settings(synphase_hop_s=1e-6))
    events = of(Synphase, run([PATIENT.read(0, 10 * RATE_HZ + 20)], pipeline))
    window = pipeline.timeline.filtered.read(20, 10 * RATE_HZ + 20)[:, 0]
    components = synphase_components(window, round(events[-1].period_s * RATE_HZ), 32)
    assert len(events) == 21
    assert events[-1].index == pytest.approx(np.abs(components[1:]).mean(), rel=1e-4)


def test_samples_out_of_order_are_refused():
    with pytest.raises(ValueError, match="came after"):
        run([PATIENT.read(0, 100), PATIENT.read(50, 150)])
