import numpy as np

from dsp.resemblance import resembles
from dsp.spikes import SpikeSieve

TIMES_S = np.arange(-20, 40)[:, None] / 250


def bump(width_s, at_s=0.0):
    return np.exp(-(((TIMES_S - at_s) / width_s) ** 2))


def test_a_ringing_spike_is_bare_only_where_it_used_to_capture():
    spike = bump(0.03) * np.cos(2 * np.pi * 50 * TIMES_S)
    sieve = SpikeSieve(250, 1)
    assert not sieve.is_bare_spike(spike)
    for _ in range(10):
        assert not sieve.is_bare_spike(spike - bump(0.04, 0.08))
    assert sieve.is_bare_spike(spike)
    assert not sieve.is_bare_spike(0.3 * bump(0.012))  # a small, narrow beat of the heart's own


def test_a_complex_resembles_itself_shifted_but_not_widened_or_inverted():
    assert resembles(1.2 * bump(0.012, 0.016), bump(0.012))
    assert not resembles(bump(0.04), bump(0.012))
    assert not resembles(-bump(0.012), bump(0.012))
