import numpy as np
import pytest

from dsp.hrv import Intervals, measure_variability
from monitor.events import Hrv


def modulated_beats_s(length_s, mean_s=0.85):
    """40 ms at 0.1 Hz and 20 ms at 0.25 Hz, so 800 ms² of LF and 200 ms² of HF."""
    beats_s = [0.4]
    while (now_s := beats_s[-1]) < length_s:
        sway_s = 0.04 * np.sin(2 * np.pi * 0.1 * now_s) + 0.02 * np.sin(2 * np.pi * 0.25 * now_s)
        beats_s.append(now_s + mean_s + sway_s)
    return np.array(beats_s)


def intervals(beats_s, left_out=()):
    normal = np.ones(len(beats_s) - 1, dtype=bool)
    normal[list(left_out)] = False
    return Intervals(beats_s[1:], 1000 * np.diff(beats_s), normal)


@pytest.mark.parametrize("mean_s", [0.6, 0.85, 1.0])
def test_band_powers_of_a_known_modulation(mean_s):
    figures = measure_variability(intervals(modulated_beats_s(300, mean_s)), 300)
    assert (figures.lf_ms2, figures.hf_ms2) == pytest.approx((800, 200), rel=0.05)
    assert figures.vlf_ms2 < 5


@pytest.mark.parametrize("rate_hz", [128, 500])
def test_band_powers_from_the_ecg_onwards(drawn_ecg, analyse, rate_hz):
    last = analyse(drawn_ecg(modulated_beats_s(320), rate_hz), rate_hz).of(Hrv)[-1]
    assert last.span_s == 300
    assert (last.lf_ms2, last.hf_ms2) == pytest.approx((800, 200), rel=0.05)


def test_time_domain_figures_of_an_alternating_series():
    figures = measure_variability(intervals(np.cumsum([0] + [0.81, 0.87] * 60)), 100.8)
    assert (figures.mean_nn_ms, figures.rmssd_ms, figures.pnn50_percent) == pytest.approx(
        (840, 60, 100)
    )
    assert (figures.sdnn_ms, figures.sd1_ms) == pytest.approx((30, 60 / 2**0.5), rel=0.01)
    assert figures.stress_index == pytest.approx(50 / (2 * 0.825 * 0.06))


@pytest.mark.parametrize(
    ("span_s", "bands"), [(45, ""), (60, "hf"), (120, "lf hf"), (300, "vlf lf hf")]
)
def test_a_band_appears_once_the_span_resolves_it(span_s, bands):
    figures = measure_variability(intervals(modulated_beats_s(span_s)), span_s)
    shown = [
        band for band in ("ulf", "vlf", "lf", "hf") if getattr(figures, f"{band}_ms2") is not None
    ]
    assert shown == bands.split()


def test_ectopic_and_missed_beats_are_left_out():
    beats_s = np.delete(modulated_beats_s(300), 200)
    beats_s[100] -= 0.3
    figures = measure_variability(intervals(beats_s, [99, 100]), 300)
    assert (figures.lf_ms2, figures.hf_ms2) == pytest.approx((800, 200), rel=0.05)
    assert figures.left_out == pytest.approx(4 * 0.85 / 300, abs=0.004)


def test_nothing_is_reported_with_over_a_fifth_left_out():
    figures = measure_variability(intervals(modulated_beats_s(300), range(88)), 300)
    assert (figures.sdnn_ms, figures.hf_ms2, figures.spectrum) == (None, None, None)
    assert "25 %" in figures.reason
