import io
import sys
import time
import wave
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from monitor.live.sound import PLAYERS, Speaker
from monitor.live.tones import ACCENTED_TICK, ALARM_TONES, SILENCE, TICK, Tone


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a shell script in the place of a system player, with no other to be found."""
    if sys.platform == "win32":
        pytest.skip("Windows plays sound without a player")
    monkeypatch.setenv("PATH", str(tmp_path))

    def write(player, script):
        (tmp_path / player).write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
        (tmp_path / player).chmod(0o755)

    return write


@pytest.fixture
def heard(install, tmp_path):
    """All that a speaker has played, as WAV data."""
    install(PLAYERS[-1], f'/bin/cat "$1" >> {tmp_path}/heard')

    def listen(speaker):
        wait_until(lambda: not speaker.busy)
        return (tmp_path / "heard").read_bytes()

    return listen


@pytest.mark.parametrize(("priority", "pulses"), [("high", 10), ("medium", 3), ("low", 1)])
def test_a_burst_has_the_pulses_of_its_priority(priority, pulses):
    with wave.open(io.BytesIO(ALARM_TONES[priority].wav())) as file:
        loud_s = np.flatnonzero(np.frombuffer(file.readframes(-1), np.int16)) / file.getframerate()
    assert 1 + np.count_nonzero(np.diff(loud_s) > 0.03) == pulses


def test_bursts_are_spaced_and_the_most_urgent_bed_is_heard(heard, clock):
    speaker = Speaker(clock)
    for _ in range(10):
        heard(speaker)
        speaker.ring("high")
        speaker.ring("medium")
        clock.now += 1
    assert heard(speaker) == SILENCE.wav() + 2 * ALARM_TONES["high"].wav()
    assert speaker.problem is None


def test_ticks_have_two_pitches(heard):
    speaker = Speaker()
    for accent in (True, False):
        heard(speaker)
        speaker.tick(accent)
    assert heard(speaker) == SILENCE.wav() + ACCENTED_TICK.wav() + TICK.wav()
    assert ACCENTED_TICK.wav() != TICK.wav()


def test_a_player_that_fails_is_reported_until_one_works(install):
    speaker = Speaker()
    wait_until(lambda: not speaker.busy)
    assert "no player is installed" in speaker.problem
    for script, problem in [
        ("echo no card >&2; exit 1", f"{PLAYERS[0]} failed: no card"),
        ("", None),
    ]:
        install(PLAYERS[0], script)
        speaker.test()
        wait_until(lambda: not speaker.busy)
        assert speaker.problem == problem


def test_hush_ends_a_sound_and_is_no_fault(install, tmp_path):
    install(PLAYERS[0], f": > {tmp_path}/playing; exec /bin/sleep 100")
    speaker = Speaker()
    wait_until((tmp_path / "playing").exists)
    speaker.hush()
    wait_until(lambda: not speaker.busy)
    assert speaker.problem is None


def test_on_windows_a_red_alarm_cuts_a_lesser_tone_short(monkeypatch):
    calls = []

    def play(path, flags):
        assert path is None or flags & 1, "a sound that blocks cannot be stopped"
        calls.append(path and Path(path).read_bytes())

    winsound = SimpleNamespace(PlaySound=play, SND_ASYNC=1, SND_NODEFAULT=2, SND_FILENAME=0x20000)
    monkeypatch.setitem(sys.modules, "winsound", winsound)
    monkeypatch.setattr("monitor.live.sound.ON_WINDOWS", True)
    speaker = Speaker()
    wait_until(lambda: not speaker.busy)
    monkeypatch.setattr(Tone, "length_s", 600)  # nothing ends by itself
    speaker.ring("medium")
    wait_until(lambda: len(calls) == 2)
    speaker.ring("high")
    wait_until(lambda: len(calls) == 4)
    speaker.hush()
    wait_until(lambda: not speaker.busy)
    assert calls[1:] == [ALARM_TONES["medium"].wav(), None, ALARM_TONES["high"].wav(), None]
