import numpy as np
import pytest

from drivers.options import SourceOptions
from dsp.rate import heart_rate_bpm
from monitor.events import Beat, Vitals
from monitor.pipeline.sinks import EventLog, run_record
from replay import open_record


def rates_bpm(log, from_s, to_s=np.inf):
    return [vitals.hr_bpm for vitals in log.of(Vitals) if from_s <= vitals.t <= to_s]


@pytest.mark.parametrize("unit", ["mV", "counts"])
@pytest.mark.parametrize(("name", "rate_bpm"), [("aami3a", 80), ("aami3b.csv", 60), ("aami3d", 90)])
def test_ec13_waveforms(data, name, rate_bpm, unit):
    log = EventLog(Vitals)
    run_record(open_record(str(data / "aami-ec13" / name), SourceOptions(720, unit=unit)), [log])
    shown = rates_bpm(log, 10)
    assert np.mean(shown) == pytest.approx(rate_bpm, abs=2)
    assert shown == pytest.approx([rate_bpm] * len(shown), abs=5)


@pytest.mark.parametrize("step_s", [20.0, 20.3, 20.7])
@pytest.mark.parametrize("to_bpm", [40, 120])
def test_a_step_from_80_is_followed_within_8_s(drawn_ecg, analyse, to_bpm, step_s):
    beats_s = np.concatenate(
        [np.arange(step_s, 0.3, -0.75)[:0:-1], np.arange(step_s, 40, 60 / to_bpm)]
    )
    log = analyse(drawn_ecg(beats_s, 250), 250)
    assert rates_bpm(log, 5, 20) == pytest.approx([80] * 16, abs=0.5)
    assert rates_bpm(log, 28, 38) == pytest.approx([to_bpm] * 11, abs=0.5)


@pytest.mark.parametrize("rate_bpm", [15, 300])
def test_the_ends_of_the_range_read_steadily(drawn_ecg, analyse, rate_bpm):
    log = analyse(drawn_ecg(np.arange(0.4, 45, 60 / rate_bpm), 500), 500)
    assert rates_bpm(log, 10, 40) == pytest.approx([rate_bpm] * 31, rel=0.01)


def test_the_rate_does_not_outlive_the_heart(drawn_ecg, analyse):
    log = analyse(drawn_ecg(np.arange(0.5, 15, 0.8), 250, 30), 250)
    assert set(rates_bpm(log, 19)) == {None}
    assert log.of(Vitals)[-1].reason == "no beats"


def wide_beats(drawn_ecg, beats_s, length_s):
    return drawn_ecg(beats_s, 360, length_s, qrs=-1.4, qrs_s=0.2, t=0.5, p=0)


def test_bigeminy_from_the_start_never_becomes_the_norm(drawn_ecg, analyse):
    normal_s = np.arange(1.0, 299, 1.5)
    log = analyse(drawn_ecg(normal_s, 360, 300) + wide_beats(drawn_ecg, normal_s - 0.95, 300), 360)
    assert "".join(beat.label for beat in log.of(Beat) if beat.t > 4.2) == "VN" * 196
    assert log.of(Vitals)[-5].pvc_per_min == 40


def test_a_long_ventricular_run_stays_ventricular(drawn_ecg, analyse):
    run = wide_beats(drawn_ecg, np.arange(20, 200, 0.37), 200)
    log = analyse(drawn_ecg(np.arange(0.5, 19.8, 0.8), 360, 200) + run, 360)
    assert {beat.label for beat in log.of(Beat) if 19.9 < beat.t < 199} == {"V"}


def test_an_early_beat_of_the_usual_shape_is_supraventricular(drawn_ecg, analyse):
    intervals_s = np.full(40, 0.85)
    intervals_s[[20, 21]] = 0.55, 0.95
    log = analyse(drawn_ecg(np.cumsum(intervals_s), 360), 360)
    assert "".join(beat.label for beat in log.of(Beat)) == "N" * 20 + "S" + "N" * 19


def test_in_noise_a_missed_beat_does_not_slow_the_rate_and_chaos_has_none():
    assert heart_rate_bpm([500.0] * 12 + [1000.0, 500.0, 500.0], noisy=True) == pytest.approx(120)
    assert heart_rate_bpm([300.0, 1400.0, 450.0, 900.0, 250.0, 1900.0, 600.0], noisy=True) is None
