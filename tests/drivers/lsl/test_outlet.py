"""Our own outlet, read by our inlet and by plain pylsl."""

import threading
import time

import numpy as np
import psutil
import pytest

from drivers.lsl.inlet import LslSource
from drivers.lsl.outlet import EcgOutlet
from drivers.options import SourceOptions
from drivers.source import Chunk, Lead, StreamInfo
from monitor.events import Beat, Gap
from monitor.live.bed import Bed
from monitor.pipeline.sinks import EventLog, run_record
from replay.open import open_record

LEADS = (Lead("chest", "mV", 200.0, 1024.0, (0.0, 2047.0)), Lead("V5", "uV", 0.37, -3.0))
INFO = StreamInfo("Subject 12", "device", 360.0, LEADS, low_cut_hz=0.5)
COUNTS = np.random.default_rng(0).integers(0, 2048, (9000, 2)).astype(float)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_counts_scale_flags_and_gaps_all_arrive(name, listen):
    samples, flags = COUNTS.copy(), np.zeros(COUNTS.shape, dtype=bool)
    samples[10, 0], flags[500:600, 1], flags[550:700, 0] = np.nan, True, True
    with EcgOutlet(name, INFO) as outlet:
        listener = listen(name)
        info = listener.described()
        outlet.push(Chunk(700, samples[:1000], flags[:1000]))
        outlet.push(Chunk(1701, samples[1000:2000]))
        outlet.push(Chunk(3000, samples[2000:], gap_estimated=True))
        assert np.array_equal(listener.received(len(samples)), samples, equal_nan=True)
    assert (info.leads, info.rate_hz, info.low_cut_hz, info.whole_counts) == (LEADS, 360, 0.5, True)
    assert listener.gaps() == [(1000, 1, False), (2001, 299, True)]
    got = [c.samples < -1 if c.lead_off is None else c.lead_off for c in listener.of(Chunk)]
    assert np.array_equal(np.concatenate(got), flags)


def test_plain_pylsl_reads_labels_units_and_values(name):
    import pylsl

    with EcgOutlet(name, INFO) as outlet:
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], recover=False)
        described = inlet.info(30)
        inlet.open_stream(30)
        outlet.push(Chunk(0, COUNTS[:360]))
        values, stamps_s = inlet.pull_chunk(30, 360, as_numpy=True)
    assert (described.type(), described.nominal_srate()) == ("ECG", 360)
    assert described.get_channel_labels() == ["chest", "V5", "status", "sample"]
    assert described.get_channel_units()[:2] == ["millivolts", "microvolts"]
    assert "Subject" not in described.as_xml()
    assert np.allclose(values[:, :2] / [1, 1000], INFO.scale(COUNTS[:360]))
    assert np.allclose(np.diff(stamps_s), 1 / 360)


def test_a_new_sender_is_joined_after_a_timed_gap_but_a_new_patient_is_not(name, listen):
    listener = listen(name)
    pushed_at, received_at = [], []
    for count, stay in enumerate((0, 0, 1), 1):
        with EcgOutlet(name, INFO, stay=stay) as outlet:
            listener.until(lambda: outlet.has_consumers)
            pushed_at.append(time.monotonic())
            outlet.push(Chunk(0, COUNTS[:10]))
            listener.received(10 * count)
            received_at.append(time.monotonic())
    assert len(listener.of(StreamInfo)) == 2
    start, lost, estimated = listener.gaps()[0]
    assert (start, estimated) == (10, True)
    assert pushed_at[1] - received_at[0] - 0.1 < lost / 360 < received_at[1] - pushed_at[0] + 0.1
    assert listener.of(Chunk)[-1].start == 0


def watch(name):
    bed, log = Bed(LslSource(name, SourceOptions())), EventLog(Beat, Gap)
    bed.sinks.append(log)
    bed.start()
    return bed, log


@pytest.mark.parametrize("source", ["sim:rest", "mitdb/100"])
def test_a_fast_replay_gives_the_beats_of_the_file(name, source, request):
    if source != "sim:rest":
        source = str(request.getfixturevalue("data") / source)
    record, expected = open_record(source), EventLog(Beat, Gap)
    stop = round(200 * record.info.rate_hz)
    run_record(record, [expected], stop_s=200)
    bed, log = watch(name)
    with EcgOutlet(name, record.info) as outlet:
        wait_for(lambda: outlet.has_consumers)
        for chunk in record.blocks(stop=stop):
            outlet.push(chunk)
        wait_for(lambda: bed.timeline is not None and bed.timeline.now == stop)
        bed.stop()
    assert len(expected.events) > 200
    assert log.events == expected.events


def test_twenty_disconnections_are_twenty_gaps_and_leak_nothing(name):
    def resources():
        process = psutil.Process()
        handles = process.num_handles() if psutil.WINDOWS else process.num_fds()
        return np.array([threading.active_count(), process.num_threads(), handles])

    record = open_record("sim:rest", SourceOptions(rate_hz=250))
    outlet = EcgOutlet(name, record.info)
    bed, log = watch(name)
    used = []
    for start in range(0, 21 * 1500, 1500):
        outlet.close(linger_s=0)
        outlet.open()
        wait_for(lambda: outlet.has_consumers)
        outlet.push(record.read(start, start + 1300))
        wait_for(lambda stop=start + 1300: bed.timeline is not None and bed.timeline.now == stop)
        used.append(resources())
    bed.stop()
    outlet.close()

    gaps, beats = log.of(Gap), log.of(Beat)
    assert [(round(gap.t * 250), gap.lost_samples) for gap in gaps] == [
        (1300 + 1500 * count, 200) for count in range(20)
    ]
    timed = [(beat.t - beat.rr_ms / 1000, beat.t) for beat in beats if beat.rr_ms is not None]
    assert len(timed) > 60
    assert not [gap for gap in gaps for began, ended in timed if began < gap.t + 0.4 < ended]
    assert np.all(np.min(used[-5:], axis=0) <= np.max(used[:5], axis=0))
