import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp import detect_beats
from dsp.qrs import BeatDetector

BEATS_S = 0.5 + np.cumsum(np.random.default_rng(1).uniform(0.75, 0.9, 40))


def found_s(samples, rate_hz, calibrated=True, **more):
    samples = samples.reshape(len(samples), -1)
    detector = BeatDetector(rate_hz, samples.shape[1], calibrated=calibrated, **more)
    return np.array(
        [beat.sample / rate_hz for beat in detector.process(samples) + detector.finish()]
    )


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 360, 512.508, 1000, 2000])
def test_marks_the_r_peak_below_one_sample_at_any_rate(drawn_ecg, rate_hz):
    errors_ms = 1000 * (found_s(drawn_ecg(BEATS_S, rate_hz), rate_hz) - BEATS_S)
    assert abs(errors_ms.mean()) < 2
    assert errors_ms.std() < (1.5 if rate_hz < 250 else 0.5)


def test_polarity_scale_and_offset_do_not_move_the_marks(drawn_ecg):
    ecg = drawn_ecg(BEATS_S, 500)
    upright = found_s(ecg, 500)
    assert found_s(-ecg, 500) == pytest.approx(upright)
    for counts in (np.rint(300 * ecg + 2048), 1e-3 * ecg, np.rint(45_000 * ecg - 4e6)):
        assert found_s(counts, 500, calibrated=False) == pytest.approx(upright, abs=0.001)


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize("rate_bpm", [15, 30, 60, 120, 200, 250, 300])
def test_follows_the_whole_range_of_rates(drawn_ecg, rate_bpm, calibrated):
    beats_s = 0.4 + np.arange(40) * 60 / rate_bpm
    assert found_s(drawn_ecg(beats_s, 250), 250, calibrated) == pytest.approx(beats_s, abs=0.01)


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize("t_mv", [0.8, 1.2, 1.6])
def test_tall_t_waves_are_not_beats(drawn_ecg, t_mv, calibrated):
    beats_s = 0.4 + np.arange(40) * 0.75
    ecg = drawn_ecg(beats_s, 500, t=t_mv, s=0, p=0, qrs_s=0.1)
    assert found_s(ecg, 500, calibrated) == pytest.approx(beats_s, abs=0.01)


def test_the_mark_stays_on_one_wave_when_r_and_s_take_turns_being_larger(drawn_ecg):
    depths = 1 + 0.25 * np.sin(np.arange(len(BEATS_S)))
    ecg = sum(drawn_ecg([at], 500, 35, s=depth) for at, depth in zip(BEATS_S, depths, strict=True))
    assert np.ptp(found_s(ecg, 500) - BEATS_S) < 0.006


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize("kind", ["zero", "offset", "white", "hum", "missing"])
def test_no_heart_gives_no_beats(kind, calibrated):
    random, count = np.random.default_rng(2), 30_000
    signal = {
        "zero": np.zeros(count),
        "offset": np.full(count, 123.456),
        "white": random.normal(0, 0.02, count),
        "hum": np.sin(2 * np.pi * 50.1 * np.arange(count) / 500),
        "missing": np.full(count, np.nan),
    }[kind]
    assert len(found_s(signal, 500, calibrated)) == 0


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize("p_mv", [0.1, 0.25])
def test_p_waves_left_after_the_last_beat_are_not_beats(drawn_ecg, p_mv, calibrated):
    ecg = drawn_ecg(BEATS_S[15:], 500, 35, qrs=0, t=0, p=p_mv)
    ecg += drawn_ecg(BEATS_S[:15], 500, 35, p=p_mv)
    assert found_s(ecg, 500, calibrated) == pytest.approx(BEATS_S[:15], abs=0.01)


@pytest.mark.parametrize("p_mv", [0.1, 0.25])
def test_p_waves_alone_from_the_start(drawn_ecg, p_mv):
    ecg = drawn_ecg(BEATS_S, 500, 35, qrs=0, t=0, p=p_mv)
    assert len(found_s(ecg, 500)) == 0
    assert len(found_s(ecg, 500, calibrated=False)) == 0


def test_a_flickering_last_bit_is_no_beat():
    counts = np.rint(np.random.default_rng(2).normal(512, 0.2, 30_000))
    assert len(found_s(counts, 500, calibrated=False, whole_counts=True)) == 0


def test_artefacts_that_were_learnt_as_beats_are_unlearnt(drawn_ecg):
    ecg = drawn_ecg(BEATS_S, 500)
    ecg[: int((BEATS_S[14] + 0.5) * 500)] *= 40
    found = found_s(ecg, 500)
    assert found[found > BEATS_S[20] - 0.1] == pytest.approx(BEATS_S[20:], abs=0.01)


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize(("rate_hz", "width"), [(250, 1), (500, 1), (2000, 1), (2000, 4)])
@pytest.mark.parametrize("spike_mv", [2.0, -20.0])
def test_pacemaker_spikes_alone_are_not_beats(rate_hz, width, spike_mv, calibrated):
    signal = np.random.default_rng(3).normal(0, 0.005, 35 * rate_hz)
    for at in (BEATS_S * rate_hz).astype(int):
        signal[at : at + width] += spike_mv
    assert len(found_s(signal, rate_hz, calibrated)) == 0


def test_the_floor_lies_between_a_small_complex_and_none(drawn_ecg):
    assert len(found_s(drawn_ecg(BEATS_S, 500, qrs=0.14, s=0, t=0, p=0), 500)) == 0
    assert len(found_s(drawn_ecg(BEATS_S, 500, qrs=0.25, t=0.05, p=0.02), 500)) == len(BEATS_S)


@pytest.mark.parametrize("from_s", [0.0, 12.0])
@pytest.mark.parametrize("damage", [np.nan, np.inf, 1e9, 1e300, "burst"])
def test_damage_spoils_only_its_own_seconds(drawn_ecg, damage, from_s):
    ecg = drawn_ecg(BEATS_S, 500)
    burst = np.random.default_rng(4).normal(0, 500, 500)
    ecg[int(from_s * 500) :][:500] = burst if damage == "burst" else damage
    found, true = (each[np.abs(each - from_s - 0.5) > 2] for each in (found_s(ecg, 500), BEATS_S))
    assert found == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize("gain", [0.25, 5.0])
def test_a_sudden_change_of_gain_loses_no_beats(drawn_ecg, gain, calibrated):
    ecg = drawn_ecg(BEATS_S, 500, qrs=1.5)
    ecg[int((BEATS_S[19] + 0.45) * 500) :] *= gain
    assert found_s(ecg, 500, calibrated) == pytest.approx(BEATS_S, abs=0.01)


@pytest.mark.parametrize("loss", [np.nan, 0.0, "noise"])
@pytest.mark.parametrize("lost", [0, 1])
def test_losing_one_lead_loses_no_beats_and_bends_no_interval(drawn_ecg, lost, loss):
    leads = np.column_stack(
        [drawn_ecg(BEATS_S, 500), -drawn_ecg(BEATS_S + 0.02, 500, BEATS_S[-1] + 0.6)]
    )
    rest = leads[7000:, lost]
    rest[:] = np.random.default_rng(5).normal(0, 1.0, len(rest)) if loss == "noise" else loss
    assert found_s(leads, 500) == pytest.approx(BEATS_S, abs=0.005)


@given(
    cuts=st.lists(st.integers(0, 7200), max_size=60), rate_hz=st.sampled_from([100, 360, 512.508])
)
def test_chunking_changes_nothing_and_no_beat_is_known_early(drawn_ecg, cuts, rate_hz):
    ecg = drawn_ecg(BEATS_S, rate_hz, 7200 / rate_hz)[:, None]
    ecg += np.random.default_rng(6).normal(0, 0.25, ecg.shape)
    whole = BeatDetector(rate_hz, 1, calibrated=True).process(ecg)
    detector, pieces, taken = BeatDetector(rate_hz, 1, calibrated=True), [], 0
    for piece in np.split(ecg, sorted(cuts)):
        found = detector.process(piece)
        assert all(taken < beat.seen <= taken + len(piece) for beat in found)
        pieces, taken = pieces + found, taken + len(piece)
    assert pieces == whole
    assert len(whole) > 10


def test_detect_beats_takes_lists_integers_and_strided_arrays(drawn_ecg):
    ecg = drawn_ecg(BEATS_S, 360)
    for samples in (ecg.tolist(), (200 * ecg).astype(np.int16), np.column_stack([ecg, ecg])[:, 0]):
        assert detect_beats(samples, 360) == pytest.approx(BEATS_S * 360, abs=1.5)
    assert detect_beats([], 360).tolist() == []


@pytest.mark.parametrize(
    ("samples", "rate_hz"), [([0.0], 0), ([0.0], np.nan), (np.zeros((2, 900)), 360)]
)
def test_detect_beats_refuses_nonsense(samples, rate_hz):
    with pytest.raises(ValueError, match="must be"):
        detect_beats(samples, rate_hz)


# A wide bare triangle of unknown size is not told from a P wave, so it needs calibration.
@pytest.mark.parametrize("height_mv", [0.5, 5.0])
@pytest.mark.parametrize(
    ("width_s", "calibrated"),
    [(0.04, False), (0.07, False), (0.04, True), (0.07, True), (0.1, True), (0.12, True)],
)
def test_the_bare_triangle_of_a_signal_generator_is_a_beat(width_s, height_mv, calibrated):
    beats_s = 0.5 + 0.75 * np.arange(30)
    from_peak_s = np.abs(np.arange(23 * 720)[:, None] / 720 - beats_s).min(axis=1)
    ecg = height_mv * (1 - from_peak_s / (width_s / 2)).clip(0)
    found = found_s(ecg, 720, calibrated)
    assert found[found > 1] == pytest.approx(beats_s[1:], abs=0.002)
