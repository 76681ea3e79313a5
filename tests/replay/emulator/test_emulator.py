import math
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from drivers.boards import BOARDS
from drivers.source import Lead, StreamInfo
from monitor.jobs.bench.loop import send_and_receive
from monitor.live.sources import open_source
from replay.emulator.devices import Target
from replay.emulator.playback import Emulator
from replay.open import open_record
from replay.record import ArrayRecord


def received_from(record, target, duration_s=None):
    emulator = Emulator(record, target, speed=math.inf, duration_s=duration_s)
    return send_and_receive(emulator, open_source(emulator.device.source), lambda _: None)[1]


@pytest.mark.parametrize("name", BOARDS)
def test_every_protocol_delivers_a_record_to_the_boards_resolution(data, name):
    record = open_record(str(data / "mitdb" / "203"))
    received = received_from(record, Target(f"serial:{name}"), 30)
    info, rows = received.info, received.rows()
    width = 1 if name in ("protocentral", "bmd101") else 2
    assert (info.rate_hz, info.lead_names) == (360, record.info.lead_names[:width])
    assert rows.indices.tolist() == list(range(30 * 360))
    expected_mv = record.info.scale(record.read(0, 30 * 360).samples)[:, :width]
    half_count_mv = 0.5 / info.leads[0].counts_per_mv
    assert half_count_mv < 0.003
    assert np.abs(rows.values - expected_mv).max() <= half_count_mv + 1e-12


@pytest.mark.parametrize("name", ["native", "cyton"])
def test_a_loopback_socket_serves_where_there_is_no_terminal(name):
    record = open_record("sim:rest")
    received = received_from(record, Target(f"serial:{name}", "socket"), 5)
    assert "socket://127.0.0.1:" in received.info.name
    expected_mv = record.info.scale(record.read(0, 2500).samples)
    assert received.rows().values == pytest.approx(expected_mv, abs=2e-5)


@pytest.mark.parametrize("name", ["native", "p2", "protocentral"])
def test_uncalibrated_counts_too_large_for_the_board_keep_their_shape_and_stay_counts(name):
    counts = 8_000_000 + 300_000 * np.sin(np.arange(500) / 10)[:, None].round(5)
    info = StreamInfo("wide", "file", 250.0, (Lead("ECG"),), length=500)
    received = received_from(ArrayRecord(info, counts), Target(f"serial:{name}"))
    assert received.info.unit == "counts"
    assert np.corrcoef(received.rows().values[:, 0], counts[:, 0])[0, 1] > 0.9999


def test_missing_samples_and_loose_leads_of_a_record_arrive_as_such():
    samples = np.ones((300, 2))
    samples[100:110], samples[200:205, 1] = np.nan, np.nan
    info = replace(open_record("sim:rest").info, origin="file", length=300)
    rows = received_from(ArrayRecord(info, samples), Target("serial:native")).rows()
    assert rows.indices.tolist() == [*range(100), *range(110, 300)]
    assert rows.indices[rows.lead_off].tolist() == list(range(200, 205))


@pytest.mark.parametrize("device", ["serial:native", "serial:cyton", "lsl:emulated"])
def test_live_on_the_emulator_gives_the_same_beats_as_the_file(data, cli, spawn, device):
    record, rest = data / "mitdb" / "100", ("--headless", "--duration", 60)
    emulator = spawn("emulate", record, "--as", device, "--speed", 100, "--duration", 60)
    source = emulator.stdout.readline().strip()
    direct, emulated = cli("live", record, "--speed", "max", *rest), cli("live", source, *rest)
    assert emulated.status == 0, emulated.err
    assert len(direct.events("beat")) > 70
    assert [(beat["t"], beat["label"]) for beat in emulated.events("beat")] == [
        (pytest.approx(beat["t"], abs=1e-4), beat["label"]) for beat in direct.events("beat")
    ]
    assert emulated.events("end") == direct.events("end")
    assert "--rate" in emulated.err  # the warning that it runs fast
    assert emulator.wait(30) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_a_real_port_that_is_too_slow_is_refused(cli):
    record = open_record("sim:rest")
    with closing(Emulator(record, Target("serial:native"), duration_s=1)) as other:
        port = other.device.address.port
        assert (
            "needs --baud" in cli("emulate", "sim:rest", "--port", port, "--baud", 9600).refusal()
        )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("sim:rest --as usb:x", "--as must be"),
        ("sim:rest --as serial:morse", "no protocol"),
        ("sim:rest --as lsl:", "name"),
        ("sim:rest --as lsl:x --baud 9600", "for serial"),
        ("sim:rest --as lsl:x --fault corrupt", "for serial"),
        ("sim:rest --baud 0", "baud"),
        ("sim:rest --fault fire", "no fault"),
        ("sim:rest --fault loss=-1", "takes"),
        ("sim:rest --fault noise", "--noise"),
        ("sim:rest --fault stall --speed max", "needs a clock"),
        ("lsl:x", "live device"),
    ],
)
def test_senseless_requests_are_refused(cli, arguments, cause):
    assert cause in cli("emulate", *arguments.split()).refusal()
