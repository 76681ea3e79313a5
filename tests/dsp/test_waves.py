from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import correlate

from drivers.options import SourceOptions
from dsp.pulses import Pulse
from dsp.waves import marks as m
from dsp.waves.delineator import delineate
from dsp.waves.frames import LENGTH, TIMES_S, FrameCutter
from dsp.waves.measures import measure
from dsp.waves.median import MedianBeat, median_beat
from dsp.waves.network import DEPTH, LAYERS, WEIGHTS, log_odds, trained_network
from replay.open import open_record
from replay.patient import LEAD_WEIGHTS, NORMAL_BEAT, Patient, Scenario, sinus_rhythm

IN_ORDER = [m.P_ON, m.P_PEAK, m.P_OFF, m.QRS_ON, m.QRS_PEAK, m.QRS_OFF]
IN_ORDER += [m.T_ON, m.T_PEAK, m.T_OFF, m.U_ON, m.U_PEAK, m.U_OFF]
P, Q, R, S, T = NORMAL_BEAT


def simulate(rate_hz=500, bpm=60, waves=NORMAL_BEAT, leads=("II",), **scenario):
    rhythm = sinus_rhythm(lambda _: bpm, waves=waves)
    patient = Patient(Scenario(rhythm, leads, **scenario), SourceOptions(rate_hz=rate_hz))
    signal = patient.info.scale(patient.read(0, round(20 * rate_hz)).samples)
    return signal, np.array([beat.time_s for beat in patient.true_beats(19)])


def from_r(signal, beats_s, rate_hz=500):
    return delineate(signal, rate_hz, beats_s) - beats_s[:, None, None]


@pytest.mark.parametrize("rate_hz", [100, 128, 360, 512.508, 2000])
def test_a_frame_is_the_signal_without_delay_or_hum(rate_hz):
    def trace(times_s):
        return 300 + 0.4 * times_s + np.exp(-(((times_s - 2.0137) / 0.03) ** 2))

    times_s = np.arange(round(4 * rate_hz)) / rate_hz
    hum = 0.3 * np.sin(2 * np.pi * 50.03 * times_s + 1) + 0.3 * np.sin(2 * np.pi * 60 * times_s)
    frames, spans = FrameCutter(rate_hz).cut((trace(times_s) + hum)[:, None], 2.0137)
    assert frames[0] == pytest.approx(trace(TIMES_S + 2.0137), abs=0.02)
    assert spans.tolist() == [[0, LENGTH - 1]]


def test_the_network_kernel_agrees_with_scipy():
    features = np.random.default_rng(0).normal(0, 0.5, (LENGTH, 4)).astype(np.float32)
    outputs = [features.astype(float)]
    with np.load(WEIGHTS) as stored:
        for layer, (length, channels, taps) in enumerate(LAYERS):
            values, is_last = outputs[-1], layer == len(LAYERS) - 1
            if layer > DEPTH and not is_last:
                values = values.repeat(2, axis=0) + outputs[2 * DEPTH - layer]
            padded = np.pad(values, ((taps // 2, taps // 2), (0, 0)))
            kernels = stored[f"weights{layer}"].T.reshape(channels, taps, -1).astype(float)
            sums = np.hstack([correlate(padded, kernel, "valid") for kernel in kernels])
            sums = sums[:: len(values) // length] + stored[f"biases{layer}"]
            outputs.append(sums if is_last else sums.clip(0))
    odds = log_odds(features[None], trained_network())[0].T
    assert odds == pytest.approx(outputs[-1], abs=2e-3)


@pytest.mark.parametrize("rate_hz", [100, 250, 360, 1000, 2000])
def test_marks_lie_where_the_made_waves_are(rate_hz):
    found_s = from_r(*simulate(rate_hz), rate_hz)[:, 0]
    # A Gaussian wave is down to 2 % of its height two widths from its peak.
    expected = {
        m.P_ON: (P.peak_s - 2 * P.rise_s, 0.015),
        m.P_PEAK: (P.peak_s, 0.008),
        m.P_OFF: (P.peak_s + 2 * P.fall_s, 0.015),
        m.QRS_ON: (Q.peak_s - 2 * Q.rise_s, 0.01),
        m.QRS_PEAK: (0, 0.003),
        m.QRS_OFF: (S.peak_s + 2 * S.fall_s, 0.01),
        m.T_ON: (T.peak_s - 2 * T.rise_s, 0.025),
        m.T_PEAK: (T.peak_s, 0.008),
        m.T_OFF: (T.peak_s + 2 * T.fall_s, 0.015),
    }
    for mark, (time_s, within_s) in expected.items():
        assert np.median(found_s[:, mark]) == pytest.approx(time_s, abs=within_s), mark
    assert np.isnan(found_s[:, m.U_PEAK]).all()


def test_unit_and_offset_do_not_matter():
    signal, beats_s = simulate()
    in_counts = from_r(signal * 4000 + 500_000, beats_s)
    assert in_counts == pytest.approx(from_r(signal, beats_s), abs=2e-4, nan_ok=True)


@pytest.mark.parametrize("bpm", [35, 100, 150, 190])
def test_marks_of_all_leads_stay_in_order_at_any_heart_rate(bpm):
    signal, beats_s = simulate(bpm=bpm, leads=tuple(LEAD_WEIGHTS), noise_mv=0.02)
    marks_s = delineate(signal, 500, beats_s)
    assert np.isfinite(marks_s[:, 1, [m.QRS_ON, m.T_OFF]]).mean() > 0.95
    for lead in marks_s.swapaxes(0, 1):
        times_s = lead[:, IN_ORDER].ravel()
        assert (np.diff(times_s[np.isfinite(times_s)]) >= 0).all()


@pytest.mark.parametrize(
    ("waves", "present"),
    [
        ((P, Q, R, S, T), "QRS"),
        ((P, R, T), "R"),
        ((P, Q, R, T), "QR"),
        ((P, replace(R, amplitude=0.2), replace(S, amplitude=-1.2), T), "RS"),
        ((P, replace(R, amplitude=-1.0, rise_s=0.02, fall_s=0.02), T), "Q"),
    ],
)
def test_only_the_deflections_that_exist_are_named(waves, present):
    found_s = from_r(*simulate(waves=waves, noise_mv=0.003))[5, 0]
    onsets_s = dict(zip("QRS", found_s[[m.Q_ON, m.R_ON, m.S_ON]], strict=True))
    assert "".join(name for name in "QRS" if np.isfinite(onsets_s[name])) == present
    assert onsets_s[present[0]] == found_s[m.QRS_ON]
    assert (np.diff([onsets_s[name] for name in present]) > 0.008).all()


def test_a_u_wave_is_found_and_not_taken_for_t():
    found_s = from_r(*simulate(waves=(*NORMAL_BEAT, Pulse("U", 0.05, 0.48, 0.045, 0.055))))[:, 0]
    assert np.isfinite(found_s[:, m.U_PEAK]).mean() > 0.8
    assert np.nanmedian(found_s[:, m.U_PEAK]) == pytest.approx(0.48, abs=0.015)
    assert found_s[:, m.T_OFF].max() < 0.39


def test_a_missing_p_wave_is_absent():
    found_s = from_r(*simulate(waves=(Q, R, S, T)))[:, 0]
    assert np.isnan(found_s[:, : m.P_OFF + 1]).all()
    assert np.isfinite(found_s[:, m.T_OFF]).all()


def test_a_missing_t_wave_is_absent():
    found_s = from_r(*simulate(waves=(P, Q, R, S)))[2:, 0]
    assert np.isnan(found_s[:, m.T_ON : m.U_PEAK + 1]).all()
    assert np.isfinite(found_s[:, m.P_PEAK]).all()


def test_a_gap_takes_away_the_waves_it_touches_and_those_beyond_it():
    signal, beats_s = simulate()
    for beat, from_r_s in ((3, -0.16), (6, 0.0), (9, 0.12), (12, 0.3)):
        first = round((beats_s[beat] + from_r_s) * 500) - 5
        signal[first : first + 10] = np.nan
    present = np.isfinite(from_r(signal, beats_s)[:, 0, [m.P_PEAK, m.QRS_ON, m.T_PEAK]])
    assert np.argwhere(~present).tolist() == [[3, 0], [6, 0], [6, 1], [6, 2], [9, 2], [12, 2]]


@pytest.mark.parametrize("value", [0.0, 512.0, np.nan])
def test_a_flat_or_empty_lead_has_no_waves(value):
    signal, beats_s = np.full((5000, 1), value), np.arange(1.0, 9.0)
    assert np.isnan(delineate(signal, 500, beats_s)).all()
    beat = median_beat(signal, 500, beats_s)
    assert beat is None or measure(beat).qrs_ms is None


def test_a_lead_of_noise_alone_has_no_waves():
    noise = np.random.default_rng(0).normal(0, 0.01, (15_000, 1))
    assert np.isnan(delineate(noise, 500, np.arange(1.0, 29.0))).all()


def test_beats_outside_the_signal_have_no_waves():
    assert np.isnan(delineate(simulate()[0], 500, [-3.0, 25.0])).all()


def test_the_early_beat_of_bigeminy_is_no_wave_of_the_median_beat():
    patient = open_record("sim:bigeminy")
    signal = patient.info.scale(patient.read(0, 500 * 60).samples)
    beats = [beat for beat in patient.true_beats(59) if beat.time_s > 32]
    normal_s = [beat.time_s for beat in beats if beat.label == "N"]
    marks_s = median_beat(signal, 500, normal_s, [beat.time_s for beat in beats]).marks_s
    before = [beat.time_s for beat in patient.true_beats(28)]
    assert np.isnan(marks_s[:, m.U_PEAK]).all()  # this patient has no U wave
    t_ends_s = median_beat(signal, 500, before).marks_s[:, m.T_OFF]
    assert marks_s[:, m.T_OFF] == pytest.approx(t_ends_s, abs=0.02)


def test_the_median_beat_sheds_wander_noise_and_an_artefact():
    signal, beats_s = simulate(wander_mv=0.5, noise_mv=0.03)
    signal[4000:4100] += 3
    beat = median_beat(signal, 500, beats_s)
    clean = median_beat(simulate(wander_mv=0, noise_mv=0)[0], 500, beats_s)
    cycle = (beat.times_s > -0.25) & (beat.times_s < 0.45)
    assert beat.samples[cycle] == pytest.approx(clean.samples[cycle], abs=0.04)
    assert clean.samples.max() == pytest.approx(R.amplitude, rel=0.04)
    assert median_beat(signal, 500, beats_s[:3]) is None


@pytest.mark.parametrize(("rr_s", "st_at_s"), [(0.64, 0.13), (0.49, 0.11)])
def test_measures_follow_their_definitions(rr_s, st_at_s):
    marks_s = np.full((1, len(m.WAVE_MARKS)), np.nan)
    marks_s[0, [m.P_ON, m.QRS_ON, m.QRS_OFF, m.T_OFF]] = -0.2, -0.04, 0.05, 0.32
    found = measure(MedianBeat(2 * TIMES_S[:, None], marks_s, rr_s, 8, np.zeros(1)))
    assert (found.pr_ms, found.qrs_ms, found.qt_ms) == pytest.approx((160, 90, 360))
    assert found.qtc_bazett_ms == pytest.approx(360 / np.sqrt(rr_s))
    assert found.qtc_fridericia_ms == pytest.approx(360 / np.cbrt(rr_s))
    assert (found.st_level[0], found.st_slope[0]) == pytest.approx((2 * st_at_s, 2))
