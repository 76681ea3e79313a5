"""The real driver and real bleak, against a made-up BlueZ."""

import gc
import json
import threading
import time
from itertools import pairwise

import numpy as np
import psutil
import pytest
from scipy.signal import resample_poly

from drivers.ble.source import StrapSource
from drivers.options import SourceOptions
from drivers.source import Chunk, InputError, Link, StreamInfo
from replay.exercise import LOAD_S, subject_of
from replay.open import open_record
from tests.fixtures.bluez import ADAPTER, FRAME, START, STOP, TRUE_HZ, strap_frames
from tests.fixtures.line import wait_for

NAME = "Polar H10 0A1B2C3D"


class Receiver:
    def __init__(self, address):
        self.source, self.items, self.failure = StrapSource(address), [], None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._collect)
        self._thread.start()

    def of(self, kind):
        return [item for item in list(self.items) if isinstance(item, kind)]

    def count(self):
        return sum(len(chunk.samples) for chunk in self.of(Chunk))

    def await_words(self, words):
        wait_for(lambda: any(words in link.message for link in self.of(Link)))

    def refusal(self):
        self._thread.join(60)
        assert isinstance(self.failure, InputError)
        return str(self.failure)

    def close(self):
        self._stop.set()
        self._thread.join()

    def _collect(self):
        try:
            for item in self.source.stream(self._stop):
                self.items.append(item)
        except Exception as error:
            self.failure = error


@pytest.fixture
def receive(bluez):
    receivers = []
    yield lambda address=NAME: receivers.append(Receiver(address)) or receivers[-1]
    for receiver in receivers:
        receiver.close()


def play(strap, receiver, first=0, frames=4, connection=1):
    wait_for(lambda: strap.streaming and strap.connections >= connection)
    before = receiver.count()
    strap.send(strap_frames(np.zeros(frames * FRAME), first))
    wait_for(lambda: receiver.count() == before + frames * FRAME)


def in_background(action):
    thread = threading.Thread(target=action)
    thread.start()
    return thread


def test_a_record_arrives_sample_for_sample_with_the_beats_of_a_file(bluez, data, cli, tmp_path):
    record = open_record(str(data / "mitdb/100"), SourceOptions(leads=("0",)))
    mv = resample_poly(record.info.scale(record.read(0, 130 * 360).samples)[:, 0], 13, 36)
    sent = np.rint(1000 * mv[: 200 * FRAME])
    strap = bluez.add_strap()
    sender = in_background(
        lambda: wait_for(lambda: strap.streaming) or strap.send(strap_frames(sent))
    )
    seconds, folder = len(sent) / TRUE_HZ, tmp_path / "recording"
    live = cli("live", "ble:0a1b", "--headless", "--duration", seconds, "--record", folder)
    sender.join()
    assert live.events("start")[0]["rate_hz"] == TRUE_HZ
    stored = open_record(str(folder))
    assert stored.read(0, stored.info.length).samples[:, 0].tolist() == sent.tolist()
    assert stored.info.low_cut_hz == 0.7
    assert not live.events("gap") + live.events("alarm")
    shapes = [shape for shape in live.events("shape") if shape["qrs_ms"]]
    assert len(shapes) > 90
    assert all(shape["st_mv"] == [None] and "high-pass" in shape["reason"] for shape in shapes)

    np.savetxt(tmp_path / "same.csv", sent, "%d", header="ECG (uV)")
    same = cli("live", tmp_path / "same.csv", "--rate", TRUE_HZ, "--headless", "--speed", "max")
    assert len(same.events("beat")) > 130
    assert live.events("beat") == same.events("beat")
    assert (strap.requests, strap.device["Connected"]) == ([START, STOP], False)


def test_twenty_link_losses_give_twenty_gaps_and_leak_nothing(bluez, receive):
    strap, receiver, process, in_use = bluez.add_strap(), receive(), psutil.Process(), []
    for loss in range(21):
        if loss:
            strap.drop()
        play(strap, receiver, first=loss * 5 * FRAME, connection=loss + 1)
        if loss in (0, 20):
            gc.collect()
            in_use.append((process.num_fds(), threading.active_count()))
    assert (np.array(in_use[-1]) <= in_use[0]).all()
    assert sum(b.start > a.stop for a, b in pairwise(receiver.of(Chunk))) == 20
    assert len(receiver.of(StreamInfo)) == 1


def test_a_whole_martinet_test_runs_over_a_strap(bluez, cli, tmp_path):
    patient = open_record("sim:martinet", SourceOptions(TRUE_HZ, ("II",)))
    frames = strap_frames(1000 * patient.info.scale(patient.read(0, 360 * 130).samples)[:, 0])
    strap = bluez.add_strap()
    sender = in_background(lambda: wait_for(lambda: strap.streaming) or strap.send(frames))
    options = ("--bp", "rest=120/80", "--bp", "1=140/75", "--load-at", LOAD_S[0], "--out", tmp_path)
    ran = cli("martinet", f"ble:{NAME}", "--headless", *options)
    sender.join()
    assert ran.status == 0, ran.err
    result = json.loads((tmp_path / "result.json").read_text())
    true_bpm = subject_of(patient).rate_bpm
    assert result["rest_bpm"] == pytest.approx(true_bpm(0), abs=2)
    assert result["after_bpm"] == pytest.approx(true_bpm(LOAD_S[1] + 5), abs=3)
    assert result["reaction"] == "normotonic"
    assert strap.requests[-1] == STOP


def test_frames_at_their_real_pace_raise_no_alarm_but_a_low_battery_does(bluez, cli):
    strap, frames = bluez.add_strap(battery=10), strap_frames(np.arange(7 * FRAME) % 100 * 10)

    def send():
        wait_for(lambda: strap.streaming)
        began_s = time.monotonic()
        for at, frame in enumerate(frames):
            time.sleep(max(began_s + at * FRAME / TRUE_HZ - time.monotonic(), 0))
            strap.send([frame])

    sender = in_background(send)
    live = cli("live", f"ble:{NAME}", "--headless", "--no-record", "--duration", 3.8)
    sender.join()
    assert live.events("end")[0]["lost_samples"] == 0
    alarms = {alarm["name"]: alarm["detail"] for alarm in live.events("alarm")}
    assert "no_data" not in alarms
    assert alarms["battery_low"] == "10 %"


def test_a_strap_is_waited_for_and_so_is_its_first_frame(bluez, receive):
    receiver = receive()
    receiver.await_words("put it on with wet electrodes")
    strap = bluez.add_strap(battery=10)
    receiver.await_words("can take half a minute")
    assert {link.state for link in receiver.of(Link)} == {"waiting"}
    play(strap, receiver)
    assert receiver.source.wire.battery_percent == 10


@pytest.mark.parametrize(
    "refusal",
    [
        ("org.bluez.Error.NotPermitted", "Not paired"),
        ("org.bluez.Error.Failed", "Operation failed with ATT error: 0x05"),
    ],
)
def test_a_strap_that_asks_for_pairing_is_paired(refusal, bluez, receive):
    strap = bluez.add_strap(wants_pairing=refusal)
    play(strap, receive())
    assert strap.device["Paired"]


def test_a_strap_that_drops_the_link_while_connecting_is_paired(bluez, receive):
    strap = bluez.add_strap()
    strap.drops_strangers = True
    play(strap, receive())
    assert strap.device["Paired"]


def test_a_strap_can_be_forgotten_and_is_otherwise_left_unpaired(bluez, receive):
    plain, other = bluez.add_strap(), bluez.add_strap("Polar H10 FFFF0000")
    play(plain, receive())
    play(other, receive("FFFF?pair=afresh"))
    assert (plain.device["Paired"], other.device["Paired"]) == (False, True)
    assert bluez.removed == [other.path]


def test_a_stream_that_was_left_running_is_stopped_and_started(bluez, receive):
    strap = bluez.add_strap()
    strap.start_statuses = [6]
    play(strap, receive())
    assert strap.requests == [START, STOP, START]


@pytest.mark.parametrize("fault", ["never begins", "falls silent", "says that it has stopped"])
def test_a_strap_that_does_not_send_is_connected_afresh(fault, bluez, receive, monkeypatch):
    patience = {"never begins": "FIRST_FRAME_S", "falls silent": "WATCHDOG_S"}.get(fault)
    strap = bluez.add_strap()
    receiver = receive()
    if fault != "never begins":
        play(strap, receiver)
    with monkeypatch.context() as hurry:
        if patience:
            hurry.setattr(f"drivers.ble.session.{patience}", 0.0)
        else:
            strap.say(b"\x01\x00")
        receiver.await_words("Trying again")
    play(strap, receiver, first=100 * FRAME, connection=2)
    assert strap.requests[:3] == [START, STOP, START]


def test_another_strap_never_takes_the_place_of_one_that_was_lost(bluez, receive):
    strap, receiver = bluez.add_strap(), receive("H10")
    play(strap, receiver)
    strap.in_range = False
    other = bluez.add_strap("Polar H10 FFFF0000")
    strap.drop()
    receiver.await_words(f"Waiting for the strap {NAME}")
    assert other.connections == 0


def test_a_name_that_two_straps_share_is_refused_with_both(bluez, receive, monkeypatch):
    monkeypatch.setattr("drivers.ble.source.LOOK_S", 1.0)
    bluez.add_strap(), bluez.add_strap("Polar H10 FFFF0000")
    assert f'"ble:{NAME}", "ble:Polar H10 FFFF0000"' in receive("polar").refusal()


@pytest.mark.parametrize("pmd", [False, True])
def test_a_sensor_without_an_ecg_is_refused_and_let_go(pmd, bluez, receive):
    strap = bluez.add_strap("Polar H9 1234", pmd=pmd)
    strap.features = b"\x0f\x04"
    assert "only the Polar H10" in receive("H9").refusal()
    assert not strap.device["Connected"]


def test_devices_lists_straps(bluez, cli, monkeypatch):
    monkeypatch.setattr("drivers.ble.source.LOOK_S", 1.0)
    bluez.add_strap("HRM-Dual:1", pmd=False), bluez.add_strap()
    first, second = [line for line in cli("devices").out.splitlines() if line.startswith("ble:")]
    assert first.startswith(f"ble:{NAME}")
    assert "sends no ECG" in second


@pytest.mark.parametrize(("fault", "remedy"), [("off", "switch it on"), ("none", "plug in an")])
def test_without_a_radio_the_user_is_told_what_to_do(fault, remedy, bluez, cli):
    from drivers.ble.source import find

    bluez.do(
        lambda: bluez.change(ADAPTER, Powered=False) if fault == "off" else bluez.remove(ADAPTER)
    )

    def is_noticed():
        try:
            return find() is None
        except InputError:
            return True

    wait_for(is_noticed)
    assert remedy in cli("live", "ble:H10", "--headless").refusal()
    listed = cli("devices")
    assert (listed.status, remedy in listed.err) == (0, True)


def test_without_a_bluetooth_service_the_user_is_told_what_to_do(spawn):
    live = spawn("live", "ble:H10", "--headless")
    assert "systemctl start bluetooth" in live.communicate()[1]
    assert live.returncode == 2
