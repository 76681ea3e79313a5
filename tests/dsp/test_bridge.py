import numpy as np
import pytest

from dsp.bridge import bridge

RATE_HZ = 250
BEATS_S = np.arange(0.5, 12, 0.83)


def bridged(lead, rate_hz=RATE_HZ):
    samples = np.array(lead, dtype=float)[:, None]
    bridge(samples, rate_hz)
    return samples[:, 0]


@pytest.mark.parametrize(("rate_hz", "longest"), [(100, 4), (128, 5), (250, 10), (1000, 42)])
def test_a_loss_of_about_40_ms_is_filled_and_a_longer_one_is_not(rate_hz, longest):
    ramp = np.arange(600.0)
    lossy = ramp.copy()
    lossy[100 : 100 + longest] = lossy[300 : 301 + longest] = np.nan
    ramp[300 : 301 + longest] = np.nan
    assert bridged(lossy, rate_hz) == pytest.approx(ramp, nan_ok=True)


def test_nothing_is_filled_at_an_end_or_beside_a_loose_lead():
    lead = [np.nan, 1, np.inf, 1, np.nan, np.inf, np.nan, 1, np.nan]
    assert bridged(lead) == pytest.approx(lead, nan_ok=True)


@pytest.mark.parametrize("offset", range(-14, 6))
def test_a_complex_whose_top_is_lost_is_restored(drawn_ecg, offset):
    ecg = drawn_ecg(BEATS_S, RATE_HZ)
    lossy, start = ecg.copy(), round(BEATS_S[9] * RATE_HZ) + offset
    lossy[start : start + 10] = np.nan
    assert bridged(lossy) == pytest.approx(ecg, abs=0.1)


@pytest.mark.parametrize("offset", range(-30, 10))
def test_no_complex_is_made_up_where_one_was_only_due(drawn_ecg, offset):
    ecg = drawn_ecg(BEATS_S[:9], RATE_HZ, 12, qrs_s=0.05)
    ecg += drawn_ecg(BEATS_S[9:], RATE_HZ, 12, qrs=0, t=0)
    lossy, start = ecg.copy(), round(BEATS_S[9] * RATE_HZ) + offset
    lossy[start : start + 10] = np.nan
    assert bridged(lossy) == pytest.approx(ecg, abs=0.1)
