from itertools import pairwise

import numpy as np
import pytest

from drivers.options import SourceOptions
from drivers.source import Lead, StreamInfo
from replay.faults import Disturbed, Faults, read_amounts
from replay.patient import Patient
from replay.record import ArrayRecord
from replay.signals import TEST_SIGNALS


def signal(name):
    return Patient(TEST_SIGNALS[name](), SourceOptions(500, ("II",)))


def in_mv(record, seconds):
    return record.info.scale(record.read(0, 500 * seconds).samples)[:, 0]


def test_faults_take_turns_and_fall_where_the_seed_says():
    def episodes(seed):
        faults = Faults(read_amounts(["loss=0.2,hum", "disconnect=8"]), seed=seed)
        return list(faults.episodes(500, 1, 500 * 60))

    assert episodes(1) == episodes(1) != episodes(2)
    lengths = [(each.kind, each.stop - each.start) for each in episodes(1)]
    assert lengths[:4] == [("loss", 100), ("disconnect", 4000)] * 2
    assert all(a.stop + 1000 <= b.start + 1 for a, b in pairwise(episodes(1)))
    assert episodes(1)[-1].stop < 500 * 58


def test_hum_has_the_size_and_frequency_asked_for():
    square = signal("square")
    hum = in_mv(Disturbed(square, Faults({"hum": 0.4}, hum_hz=60)), 1) - in_mv(square, 1)
    assert hum == pytest.approx(0.4 * np.sin(2 * np.pi * 60 * np.arange(500) / 500), abs=1e-3)


@pytest.mark.parametrize("snr_db", [0, 18])
def test_noise_is_added_at_the_ratio_asked_for(snr_db):
    info = StreamInfo("noise", "file", 360.0, (Lead("n"),), length=7200)
    noise = ArrayRecord(info, 900 + np.random.default_rng(0).normal(0, 40, (7200, 1)))
    sine = signal("sine")
    added = in_mv(Disturbed(sine, Faults({"noise": snr_db}, noise=noise)), 40) - in_mv(sine, 40)
    assert 10 * np.log10(in_mv(sine, 40).var() / added.var()) == pytest.approx(snr_db, abs=0.2)


@pytest.mark.parametrize(("name", "hz"), [("sine", 10), ("square", 1)])
def test_generated_waves_are_one_millivolt_high(name, hz):
    wave = in_mv(signal(name), 4)
    assert np.ptp(wave) == pytest.approx(1, abs=0.005)
    assert np.abs(np.fft.rfft(wave)).argmax() == 4 * hz


def test_the_rate_steps():
    times_s = np.array([beat.time_s for beat in signal("rate-step").true_beats(120)])
    rates = np.interp([15, 45, 75, 105], times_s[1:], 60 / np.diff(times_s))
    assert rates == pytest.approx([80, 120, 80, 40])


def test_a_comma_before_a_digit_is_a_decimal_one():
    assert read_amounts(["loss=0,2,hum", "drift=-1,5"]) == {"loss": 0.2, "hum": 0.3, "drift": -1.5}
