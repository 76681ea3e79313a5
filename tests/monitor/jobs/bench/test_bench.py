import json
import select
import sys
import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from drivers.source import Chunk, Lead, StreamInfo
from monitor.jobs.bench import listening
from monitor.jobs.bench.capture import Capture, Rows
from monitor.jobs.bench.compare import Loss, compare
from monitor.settings import Settings
from replay.emulator.endpoints import open_endpoint
from replay.faults import KINDS
from replay.open import open_record
from replay.record import ArrayRecord
from tests.fixtures.language import PSEUDO, untranslated

VALUES = np.random.default_rng(0).integers(0, 1000, (2000, 1)).astype(float)


def bench(cli, arguments, *more):
    outcome = cli("bench", *arguments.split(), *more, "--json")
    result = json.loads(outcome.out)
    assert outcome.status == (0 if result["passed"] else 1)
    return result


def rows_of(indices, values, estimated_at=None):
    flags = np.zeros(len(indices), bool)
    return Rows(np.array(indices), values, flags, flags * 0.0, np.array(indices) == estimated_at)


def compared(indices, values, estimated_at=None):
    return compare(rows_of(range(2000), VALUES), rows_of(indices, values, estimated_at), 500)


def test_comparison_finds_a_loss_that_no_gap_marks_and_a_gap_where_nothing_was_lost():
    hidden = compared(range(1993), np.delete(VALUES, range(700, 707), axis=0))
    assert (hidden.losses, hidden.wrong.sum()) == ([Loss(700, 7, 0)], 0)
    invented = compared([*range(700), *range(750, 2050)], VALUES, estimated_at=750)
    assert (invented.losses, invented.wrong.sum()) == ([Loss(700, 0, 50, True)], 0)
    assert compared(range(1990), VALUES[5:-5]).losses == [Loss(0, 5, 0), Loss(1995, 5, 0)]


def test_comparison_counts_wrong_samples():
    values = VALUES.copy()
    values[[3, 900, 901, 1999]] += 1
    assert np.flatnonzero(compared(range(2000), values).wrong).tolist() == [3, 900, 901, 1999]
    assert compared(range(2000), VALUES + 0.25).wrong.all()


def test_a_clean_run_passes_against_the_annotations(cli, data, tmp_path):
    saved = tmp_path / "bench.json"
    result = bench(cli, "--speed max --duration 60", data / "mitdb" / "100", "--out", saved)
    assert result["passed"]
    assert result["samples"] == {"sent": 21600, "received": 21600, "lost": 0, "wrong": 0}
    assert (result["beats"]["reference"], result["beats"]["f1_percent"]) == ("annotations", 100)
    assert 0 < result["latency_ms"]["p50"] <= result["latency_ms"]["p99"]
    assert json.loads(saved.read_text()) == result


@pytest.mark.parametrize(
    ("device", "faults"),
    [
        ("serial:native", "loss,corrupt,lead-off"),
        ("serial:p2", "loss,lead-off"),
        ("lsl:bench", "loss,lead-off"),
    ],
)
def test_faults_that_are_noticed_pass(cli, device, faults):
    result = bench(cli, f"sim:rest --as {device} --speed max --duration 22 --fault {faults},burst")
    assert result["passed"], result
    passing = [fault for fault in result["faults"] if fault["t"] is not None]
    assert {fault["kind"] for fault in passing} == set(faults.split(","))
    assert all(fault["noticed"] for fault in passing)
    lost_by = {"loss": 50, "corrupt": 1, "lead-off": 0}
    assert result["samples"]["lost"] == sum(lost_by[fault["kind"]] for fault in passing)


def test_faults_that_take_time_on_the_clock(cli):
    faults = "stall=3,disconnect=4,drift=5"
    result = bench(cli, f"sim:rest --speed 10 --duration 40 --fault {faults}")
    stall, disconnection, *_ = result["faults"]
    assert stall["detail"].startswith("nothing was lost")
    assert result["samples"]["lost"] >= 2000
    assert "reported after" in disconnection["detail"]
    assert result["rate"]["error_percent"] == pytest.approx(5, abs=2.5)


def test_a_protocol_that_cannot_see_a_fault_fails(cli):
    result = bench(cli, "sim:rest --as serial:protocentral --speed max --duration 9 --fault loss")
    assert (result["passed"], result["samples"]["lost"]) == (False, 50)
    assert [fault["noticed"] for fault in result["faults"]] == [False]
    arguments = "sim:rest --as serial:cyton --speed max --duration 9 --fault corrupt=50"
    result = bench(cli, arguments)
    assert result["samples"]["wrong"] > 0
    assert not result["passed"]


def test_the_table_gives_the_verdict_and_its_reason(cli):
    outcome = cli("bench", "sim:rest", "--speed", "max", "--duration", 15)
    assert (outcome.status, outcome.out.split()[-1]) == (0, "PASS")
    outcome = cli("bench", "sim:square", "--speed", "max", "--duration", 0.5, "--min-f1", 99)
    assert outcome.status == 1
    assert "FAIL: beat F1" in outcome.out


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_through_two_real_ports_and_a_cable(cli):
    stop = threading.Event()
    near, far = (open_endpoint(None, 115200, stop) for _ in range(2))

    def cable():
        while not stop.wait(0.002):
            far.read()
            if far.attended and select.select([near._master], [], [], 0)[0]:
                far.write(near.read())

    thread = threading.Thread(target=cable)
    with closing(near), closing(far):
        thread.start()
        try:
            arguments = f"sim:rest --port {near.name} --listen {far.name} --speed 20 --duration 10"
            result = bench(cli, arguments)
        finally:
            stop.set()
            thread.join()
    assert result["samples"] == {"sent": 5000, "received": 5000, "lost": 0, "wrong": 0}


def heard_by_device(record, offset_s, clock_error):
    """An inverting amplifier and a noisy converter at 250 Hz, switched on some way in."""
    lead_mv = record.info.scale(record.read(0, record.info.length).samples)[:, 0]
    times_s = offset_s + np.arange(40 * 250) / 250 / (1 + clock_error)
    counts = 512 - 180 * np.interp(times_s * record.info.rate_hz, range(len(lead_mv)), lead_mv)
    counts += np.random.default_rng(1).normal(0, 2, len(counts))
    capture = Capture(StreamInfo("board", "device", 250.0, (Lead("A0"),)))
    capture.add(Chunk(0, counts.round()[:, None]))
    return capture


@pytest.fixture(scope="module")
def record():
    patient = open_record("sim:rest")
    info = replace(patient.info, length=120 * 500)
    return ArrayRecord(info, patient.read(0, info.length).samples)


@pytest.mark.parametrize(("offset_s", "percent"), [(47.31, 0.3), (-0.5, -2.34)])
def test_a_real_device_is_aligned_whatever_its_delay_clock_and_polarity(record, offset_s, percent):
    capture = heard_by_device(record, offset_s, percent / 100)
    result = listening.judge(record, "board", capture, Settings(), None, None)
    assert result.alignment.record_offset_s == pytest.approx(offset_s, abs=0.005)
    assert result.alignment.gain == pytest.approx(-180, rel=0.02)
    assert result.rate.error_percent == pytest.approx(percent, abs=0.02)
    assert result.beats.f1_percent == 100
    assert result.passed == (abs(percent) < 1)


def test_a_device_that_hears_something_else_fails(record):
    backwards = ArrayRecord(record.info, record.read(0, record.info.length).samples[::-1])
    result = listening.judge(
        record, "board", heard_by_device(backwards, 9, 0), Settings(), None, None
    )
    assert "not the record" in result.failures[0]


def test_listening_from_the_command_line(cli, spawn, data):
    path = data / "nstdb" / "118e24"
    emulator = spawn("emulate", path, "--as", "serial:p2", "--speed", 50, "--duration", 40)
    result = bench(cli, "--duration 20 --listen", emulator.stdout.readline().strip(), path)
    assert result["passed"], result
    assert result["alignment"]["record_offset_s"] == pytest.approx(0, abs=0.004)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--duration 3 --fault loss", "too short"),
        ("--listen lsl:x --fault loss", "sends nothing"),
        ("--listen somewhere", "--listen must be"),
        ("--port COM9", "both ends"),
        ("--min-f1 101", "--min-f1"),
    ],
)
def test_senseless_requests_are_refused(cli, arguments, cause):
    assert cause in cli("bench", "sim:rest", *arguments.split()).refusal()


def test_the_table_is_translated_and_the_json_is_not(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("monitor.cli.languages.preferred_language", lambda: PSEUDO)
    arguments = "sim:rest --as serial:text --speed max --duration 18 --min-f1 100 --fault"
    saved = tmp_path / "bench.json"
    outcome = cli("bench", *arguments.split(), "loss,lead-off,burst,hum", "--out", saved)
    result = json.loads(saved.read_text("utf-8"))
    assert "not noticed as it should be: loss" in result["failures"]
    assert saved.read_text("utf-8").isascii() and "\\u" not in saved.read_text("utf-8")
    assert "lead-off" in outcome.out
    names = [result["source"], result["device"], *KINDS]
    assert untranslated(outcome.out.splitlines(), but=names) == []
