from dataclasses import replace

import numpy as np
import pytest

from drivers.options import SourceOptions
from monitor.events import Gap, Hrv, Synphase, Waves
from monitor.pipeline import ahead
from monitor.pipeline.ahead import run_record_ahead
from monitor.pipeline.sinks import EventLog, run_record
from monitor.pipeline.warmup import warm_up
from monitor.settings import Settings
from replay.open import open_record
from replay.record import ArrayRecord

RATE_HZ = 250


@pytest.fixture(scope="module")
def record():
    """Ectopic beats and an arrest, with a short loss between two blocks, and a long one."""
    warm_up()
    patients = [
        open_record(f"sim:{name}", SourceOptions(rate_hz=RATE_HZ))
        for name in ("pvc", "fibrillation")
    ]
    samples = np.concatenate([each.read(0, 130 * RATE_HZ).samples for each in patients])
    samples[60 * RATE_HZ - 2 : 60 * RATE_HZ + 2] = samples[100 * RATE_HZ : 103 * RATE_HZ] = np.nan
    return ArrayRecord(replace(patients[0].info, length=len(samples)), samples)


@pytest.fixture
def workers(monkeypatch):
    started, start = [], ahead.start_worker
    monkeypatch.setattr(ahead, "start_worker", lambda run: started.append(start(run)) or started[0])
    return started


def test_two_processes_give_the_events_of_one(record, workers):
    one, two = EventLog(), EventLog()
    run_record(record, [one])
    run_record_ahead(record, [two], Settings())
    assert list(map(repr, two.events)) == list(map(repr, one.events))
    np.testing.assert_array_equal(*([each.marks_s for each in log.of(Waves)] for log in (one, two)))
    assert len(one.of(Gap)) == 2
    assert any(each.rmssd_ms for each in one.of(Hrv))
    assert {"there are no cycles", None} <= {each.reason for each in one.of(Synphase)}
    assert workers[0].poll() is not None


def test_a_worker_that_is_killed_is_reported_and_its_sinks_are_abandoned(record, workers):
    class Killer(EventLog):
        def start(self, timeline):
            workers[0].kill()

        def abandon(self):
            self.abandoned = True

    with pytest.raises(OSError, match="worker process was ended"):
        run_record_ahead(record, [sink := Killer()], Settings())
    assert sink.abandoned


def test_a_sink_that_fails_leaves_no_worker(record, workers):
    class FullDisk(EventLog):
        def start(self, timeline):
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        run_record_ahead(record, [FullDisk()], Settings())
    assert workers[0].poll() is not None
