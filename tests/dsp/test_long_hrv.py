import numpy as np
import pytest

from dsp.hrv import Intervals
from dsp.long_hrv import measure_long_variability


def intervals_from(rr_ms_at, length_s):
    times_s = [0.0]
    while times_s[-1] < length_s:
        times_s.append(times_s[-1] + rr_ms_at(times_s[-1]) / 1000)
    return Intervals(
        np.array(times_s[1:]), 1000 * np.diff(times_s), np.ones(len(times_s) - 1, bool)
    )


def test_each_band_holds_half_the_square_of_its_amplitude():
    sways = {0.0005: 80, 0.01: 50, 0.1: 40, 0.25: 20}

    def rr_ms(time_s):
        return 800 + sum(size * np.sin(2 * np.pi * hz * time_s) for hz, size in sways.items())

    whole = measure_long_variability(intervals_from(rr_ms, 6 * 3600), 0, 6 * 3600).whole
    powers = [whole.ulf_ms2, whole.vlf_ms2, whole.lf_ms2, whole.hf_ms2]
    assert powers == pytest.approx([3200, 1250, 800, 200], rel=0.06)


def test_sdann_is_the_spread_between_segments_and_the_index_that_within():
    means_ms = [700, 900, 800, 1000, 750, 850]

    def rr_ms(time_s):
        return means_ms[min(int(time_s // 300), 5)] + 30 * np.sin(2 * np.pi * 0.1 * time_s)

    long = measure_long_variability(intervals_from(rr_ms, 1900), 0, 1900)
    assert long.segment_starts_s.tolist() == [0, 300, 600, 900, 1200, 1500]
    assert long.sdann_ms == pytest.approx(np.std(means_ms, ddof=1), rel=0.01)
    assert long.sdnn_index_ms == pytest.approx(30 / 2**0.5, rel=0.1)
    assert long.whole.ulf_ms2 is None


def test_unusable_segments_are_left_out():
    intervals = intervals_from(lambda time_s: 500 if 600 < time_s < 900 else 1000, 2100)
    intervals.normal[(intervals.times_s > 600) & (intervals.times_s < 902)] = False
    assert measure_long_variability(intervals, 0, 2100).sdann_ms == pytest.approx(0, abs=1e-6)
    assert measure_long_variability(intervals, 0, 1800).sdann_ms is None


def test_no_beats_give_a_reason():
    nothing = Intervals(np.empty(0), np.empty(0), np.empty(0, bool))
    long = measure_long_variability(nothing, 0, 3600)
    assert (long.sdann_ms, long.whole.sdnn_ms) == (None, None)
    assert "left out" in long.whole.reason


def test_ulf_holds_the_swing_from_day_to_night():
    intervals = intervals_from(
        lambda time_s: 900 - 150 * np.sin(2 * np.pi * time_s / 86_400), 86_400
    )
    assert measure_long_variability(intervals, 0, 86_400).whole.ulf_ms2 == pytest.approx(
        150**2 / 2, rel=0.01
    )


def test_the_bands_of_a_real_day_add_up_to_its_variance(data):
    import wfdb

    found = wfdb.rdann(str(data / "nsrdb" / "16265"), "atr")
    beats = np.isin(found.symbol, list("NVSF"))
    times_s, normal = found.sample[beats] / 128, np.array(found.symbol)[beats] == "N"
    intervals = Intervals(times_s[1:], 1000 * np.diff(times_s), normal[1:] & normal[:-1])
    whole = measure_long_variability(intervals, 0, times_s[-1]).whole
    total_ms2 = whole.ulf_ms2 + whole.vlf_ms2 + whole.lf_ms2 + whole.hf_ms2
    assert total_ms2 == pytest.approx(whole.sdnn_ms**2, rel=0.1)
