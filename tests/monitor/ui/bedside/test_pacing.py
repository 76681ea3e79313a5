import numpy as np

from monitor.ui.bedside.pacing import Pacer

FRAME_S = 0.03


def shown_and_newest(arrivals_s, step_s):
    pacer, clocks_s = Pacer(), np.arange(0, arrivals_s[-1] + 3, FRAME_S)
    newest_s = np.searchsorted(arrivals_s, clocks_s) * step_s
    return np.array(
        [pacer.shown_s(*each) for each in zip(newest_s, clocks_s, strict=True)]
    ), newest_s


def test_a_straps_bursts_are_swept_evenly_and_to_their_end():
    late_s = np.random.default_rng(0).exponential(0.06, 100).clip(max=0.22)
    shown_s, newest_s = shown_and_newest(np.arange(100) * 0.561 + late_s, 0.561)
    speeds = np.diff(shown_s)[200:-120] / FRAME_S
    assert 0.75 < speeds.min() < speeds.max() < 1.25
    assert 0 <= (newest_s - shown_s).min() < (newest_s - shown_s).max() < 1
    assert shown_s[-1] == newest_s[-1]


def test_an_even_stream_is_not_delayed_even_after_a_hiccup():
    arrivals_s = np.arange(500) * 0.02
    arrivals_s[200:240] = arrivals_s[240]
    shown_s, newest_s = shown_and_newest(arrivals_s, 0.02)
    assert (shown_s == newest_s).all()
