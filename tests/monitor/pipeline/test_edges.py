"""Signals at and beyond what the monitor can count. It must say so, and show no wrong rate."""

import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.alarms import strips_with_red_alarm
from monitor.core.alarm_limits import AlarmLimits
from monitor.events import Alarm, Beat, Shape, Vitals
from monitor.settings import Settings

AT_72_S = np.arange(0.4, 20, 60 / 72)


def raised(log, priority=None):
    return [each for each in log.of(Alarm) if each.active and priority in (None, each.priority)]


def rates_bpm(log, from_s=0):
    return [vitals.hr_bpm for vitals in log.of(Vitals) if vitals.t >= from_s]


@pytest.mark.parametrize("qrs_mv", [0.07, 0.11])
def test_a_qrs_under_the_floor_is_asystole_with_a_hint_until_the_floor_is_lowered(
    drawn_ecg, analyse, qrs_mv
):
    signal = drawn_ecg(AT_72_S, 250, qrs=qrs_mv, t=0.2 * qrs_mv, p=0.1 * qrs_mv)
    (alarm,) = raised(analyse(signal, 250))
    assert alarm.name == "asystole"
    assert alarm.t < 10
    assert "small complexes are seen" in alarm.detail

    log = analyse(signal, 250, Settings(limits=AlarmLimits(qrs_floor_mv=0.05)))
    assert raised(log) == []
    assert rates_bpm(log, 5) == pytest.approx([72] * 16, abs=1)


def test_a_flat_line_gets_no_such_hint(drawn_ecg, analyse):
    (alarm,) = raised(analyse(drawn_ecg(AT_72_S, 250, 30), 250))
    assert (alarm.name, alarm.detail) == ("asystole", "no beat for 4 s")


def test_a_lowered_floor_is_warned_of_on_the_command_line(cli, tmp_path):
    path = tmp_path / "limits.toml"
    for floor_mv, warned in ((0.05, True), (0.15, False)):
        path.write_text(f"qrs_floor_mv = {floor_mv}")
        outcome = cli(
            "live", "sim:rest", "--headless", "--speed=max", "--duration=1", "--alarms", path
        )
        assert outcome.status == 0
        assert ("P waves may count" in outcome.err) == warned


@pytest.mark.parametrize("rate_hz", [250, 1000])
@pytest.mark.parametrize("rate_bpm", [315, 350, 400, 500, 650])
def test_over_300_bpm_the_alarm_is_red_and_the_rate_is_never_halved(
    drawn_ecg, analyse, rate_bpm, rate_hz
):
    beats_s = np.arange(0.1, 15, 60 / rate_bpm)
    log = analyse(drawn_ecg(beats_s, rate_hz, 15, qrs_s=0.04, t=0.15, p=0.05), rate_hz)
    assert set(rates_bpm(log)) == {None}
    assert log.of(Vitals)[-1].reason == "over 300 bpm"
    (alarm,) = log.of(Alarm)
    assert (alarm.name, alarm.detail) == ("extreme_tachy", "over 300 bpm")
    assert alarm.t < 10


@pytest.mark.parametrize("unit", ["mV", "counts"])
@pytest.mark.parametrize(("rms", "pole"), [(0.2, 0), (1, 0), (0.3, 0.8), (1, 0.98)])
def test_noise_alone_gets_no_rate_and_a_warning(analyse, rms, pole, unit):
    noise = lfilter([1], [1, -pole], np.random.default_rng(0).normal(size=30 * 250))
    log = analyse(rms * noise / noise.std(), 250, unit=unit)
    assert set(rates_bpm(log)) == {None}
    assert raised(log)[0].t < 10
    assert raised(log, "high") == []


def test_few_handheld_strips_of_noise_raise_a_red_alarm(data):
    sides = ("training", "kept_out")
    assert np.mean([red for side in sides for red in strips_with_red_alarm(data, "~", side)]) < 0.06


def test_a_deep_late_t_wave_in_a_second_lead_doubles_no_rate(drawn_ecg, analyse):
    beats_s = np.arange(0.5, 40, 60 / 42)
    late = (np.arange(40 * 250)[:, None] / 250 - beats_s - 0.5) / 0.09
    second = drawn_ecg(beats_s, 250, 40, qrs=0.35, t=0) - 0.7 * np.exp(-(late**2)).sum(axis=1)
    log = analyse(np.column_stack([drawn_ecg(beats_s, 250, 40), second]), 250)
    assert [beat.t for beat in log.of(Beat)] == pytest.approx(beats_s, abs=0.02)
    assert [alarm.name for alarm in raised(log)] == ["brady"]


def test_a_rate_at_the_very_limit_is_one_alarm(drawn_ecg, analyse):
    intervals_s = np.random.default_rng(0).normal(1.5, 0.01, 40)
    log = analyse(drawn_ecg(np.cumsum(intervals_s), 250), 250)
    assert [alarm.name for alarm in raised(log, "high")] == ["extreme_brady"]


@pytest.mark.parametrize(
    ("qrs_s", "paced", "alarms"), [(0.08, False, 1), (0.18, False, 0), (0.08, True, 0)]
)
def test_st_raises_nothing_on_wide_or_paced_beats(drawn_ecg, analyse, qrs_s, paced, alarms):
    beats_s = np.arange(0.5, 45, 0.85)
    since_s = (np.arange(45 * 250) / 250 - 0.5) % 0.85
    shift = np.interp(since_s, [0, 0.03, 0.25, 0.35], [0, -0.35, -0.35, 0])
    signal = drawn_ecg(beats_s, 250, 45, qrs=1.5, qrs_s=qrs_s, t=-0.3) + shift
    log = analyse(signal, 250, Settings(paced=paced))
    assert paced or log.of(Shape)[-1].st_mv[0] < -0.25
    assert [alarm.name for alarm in raised(log)] == ["st_deviation"] * alarms
