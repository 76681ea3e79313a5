import numpy as np
import pytest

from dsp.hrv import BANDS, Intervals
from dsp.hrv_norms import NORMS, compare_with_norms
from dsp.raw_spectrum import raw_spectrum


def compare(rr_ms_at, span_s=300.0, **options):
    times_s = [0.0]
    while (next_s := times_s[-1] + rr_ms_at(times_s[-1]) / 1000) < span_s:
        times_s.append(next_s)
    rr_ms = 1000 * np.diff(times_s)
    intervals = Intervals(np.array(times_s[1:]), rr_ms, np.ones(len(rr_ms), dtype=bool))
    return compare_with_norms(intervals, span_s, **options)


def swaying(vlf_ms, lf_ms, hf_ms, mean_ms=900):
    """A sine of amplitude A has the power A²/2."""
    waves = ((vlf_ms, 0.02), (lf_ms, 0.1), (hf_ms, 0.25))
    return lambda t: mean_ms + sum(ms * np.sin(2 * np.pi * hz * t) for ms, hz in waves)


def test_powers_and_shares_are_placed_beside_their_ranges():
    found = compare(swaying(30, 40, 20))
    expected = [450, 800, 200, 1450, 31.0, 55.2, 13.8, 4.0]
    assert [found.values[key] for key in NORMS] == pytest.approx(expected, rel=0.04)
    assert [found.position(key) for key in NORMS] == [
        *(None, "within", "below", "below"),
        *("above", "above", "below", "above"),
    ]
    assert " sympathetic activity (HF power below" in found.reading
    assert "parasympathetic" not in found.reading


@pytest.mark.parametrize(
    ("amplitudes_ms", "words"),
    [((45, 48, 44), "within the ranges"), ((45, 48, 60), "parasympathetic"), ((9, 9, 9), "mixed")],
)
def test_the_reading_follows_the_papers_table(amplitudes_ms, words):
    assert words in compare(swaying(*amplitudes_ms)).reading


@pytest.mark.parametrize(
    ("rr_ms_at", "span_s", "words"),
    [
        (swaying(30, 40, 20), 200.0, "five minutes"),
        (swaying(5, 5, 5, mean_ms=500), 300.0, "for rest"),
        (lambda t: 900 - 0.7 * t, 300.0, "steady"),
        (lambda t: 600 if 130 < t < 170 else 900, 300.0, "steady"),
        (lambda t: 900, 10.0, "30 s"),
    ],
)
def test_the_norms_are_withheld_with_a_reason(rr_ms_at, span_s, words):
    found = compare(rr_ms_at, span_s)
    assert words in found.reading
    assert not any(found.position(key) for key in NORMS)


def test_an_erratic_rhythm_gives_no_figures():
    random = np.random.default_rng(0)
    found = compare(lambda _: random.uniform(550, 1050))
    assert "irregular" in found.reading
    assert set(found.values.values()) == {None}


def test_the_raw_spectrum_gives_amplitudes_and_leaves_out_the_offset():
    times_s = np.arange(20_000) / 128  # 16384 samples are used, so bins are 1/128 Hz wide
    signal = 5 + 0.3 * np.sin(2 * np.pi * 0.25 * times_s) + np.sin(2 * np.pi * 10 * times_s)
    spectrum = raw_spectrum(signal, 128.0)
    assert spectrum.amplitudes[spectrum.freqs_hz == 10] == pytest.approx([1.0])
    ulf, *sums = (spectrum.band_sum(band) for band in BANDS)
    assert ulf is None
    assert sums == pytest.approx([0, 0, 0.3 / 128], abs=1e-12)
