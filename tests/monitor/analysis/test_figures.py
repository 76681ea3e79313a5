from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from drivers.source import Chunk
from monitor.analysis.figure_tables import alarm_rows, figure_tables, variability_remark
from monitor.analysis.figures import Figures
from monitor.analysis.trends import read_trends
from monitor.events import Alarm, Anchor, Beat, Doubt, Rhythm, Shape, Synphase, Vitals
from monitor.recording.contents import read_stay
from monitor.report.summary import summary_pages


def beats_at(times_s, labels=None):
    rr_ms = [None, *(1000 * np.diff(times_s))]
    columns = (times_s, labels or "N" * len(times_s), rr_ms)
    return [Beat(t, t, label, rr) for t, label, rr in zip(*columns, strict=True)]


def figures_of(recording):
    tables = figure_tables(Figures(read_stay(recording))).values()
    return {name: value for table in tables for name, value in table.rows}


@pytest.fixture
def lasting(make_recording):
    def make(seconds, events, **more):
        return make_recording(np.zeros((seconds * 250, 2)), events=events, **more)

    return make


def test_counts_follow_their_definitions(lasting):
    labels = "NNVNNVVNSNNVVVVNQNVVN" + "N" * 39
    found = figures_of(lasting(60, beats_at(np.arange(60) + 0.5, labels)))
    assert (found["All beats"], found["Ventricular (V)"], found["Share of V"]) == (
        "60",
        "9",
        "15.0 %",
    )
    assert (found["V couplets"], found["V runs of 3 or more"]) == ("2", "1")
    assert (found["Supraventricular (S)"], found["Mean rate"]) == ("1", "60 bpm")


def test_corrections_change_the_figures_and_leave_the_original(lasting):
    times_s = np.sort([*np.setdiff1d(np.arange(1.0, 60), [20, 21]), 40.3])
    recording = lasting(60, detected := beats_at(times_s))
    assert figures_of(recording)["Longest RR"] == "3.00 s"
    for time_s, label in ((20.0, "N"), (21.0, "N"), (40.3, None), (50.0, "V")):
        recording.edit_beat(time_s, label)
    found, stay = figures_of(recording), read_stay(recording)
    assert (found["Longest RR"], found["Slowest 10 s"], found["SDNN"]) == (
        "1.00 s",
        "60 bpm",
        "0 ms",
    )
    assert (found["Ventricular (V)"], found["Corrected in review"]) == ("1", "4")
    assert_allclose(stay.beats.rr_ms[1:], 1000)
    assert recording.events(Beat) == detected
    recording.undo_edit()
    assert figures_of(recording)["Ventricular (V)"] == "0"


def test_a_correction_makes_no_interval_across_a_gap(make_recording):
    beats = [*beats_at([0.5, 1.5, 2.5]), *beats_at([5.5, 6.5, 7.5])]
    chunks = np.zeros((750, 2)), Chunk(1250, np.zeros((750, 2)))
    recording = make_recording(*chunks, events=beats)
    recording.edit_beat(5.5, None)
    assert_allclose(read_stay(recording).beats.rr_ms, [np.nan, 1000, 1000, np.nan, 1000])


def test_trends_show_what_was_measured_and_nothing_else(lasting):
    times_s = np.concatenate([np.arange(0, 60, 1.0), np.arange(60, 120, 0.5)])
    events = beats_at(times_s, "N" * 170 + "V" * 10)
    events += [Vitals(t, None, "noisy", ("noisy",) * 2) for t in range(21, 31)]
    events += [Shape(t, st_mv=(-0.2, None), st_fidelity="unknown") for t in range(1, 120)]
    events += [Synphase(t, 1.0, 1e-3, None) for t in (*range(10, 40), *range(80, 120))]
    stay = read_stay(lasting(120, events))
    rate, bands, synphase, st, ectopy = read_trends(stay, Figures(stay))
    rates = dict(zip(rate.curves[0].times_s, rate.curves[0].values, strict=True))
    assert_allclose([rates[11], rates[25], rates[91]], [60, np.nan, 120])
    assert (bands.limits, bands.why_empty) == (None, "needs five minutes of beats")
    assert np.isnan(synphase.curves[0].values).sum() == 1  # the line breaks where none was stored
    assert set(st.curves[0].values) == {-0.2}
    assert np.isnan(st.curves[1].values).all()
    assert "high-pass unknown" in st.caveat
    assert ectopy.curves[0].values.tolist() == [0, 0, 10, 10]


def test_clock_times_follow_the_anchors(lasting):
    began = lasting(1, [], name="first").info.utc
    stay = read_stay(lasting(100, [Anchor(60.0, began + timedelta(seconds=63))]))
    assert stay.clock_at(30) == began + timedelta(seconds=30)
    assert stay.clock_at(70) == began + timedelta(seconds=73)


def test_an_alarm_that_never_ended_lasts_to_the_end(lasting):
    changes = [(5.0, "vt", True), (8.0, "lead_off", True), (9.0, "vt", False), (12.0, "vt", True)]
    stay = read_stay(lasting(20, [Alarm(t, name, "high", on) for t, name, on in changes], utc=None))
    assert alarm_rows(Figures(stay))[1:] == [
        ("Ventricular tachycardia", "high", "2", "0:05", "12 s"),
        ("Lead off", "high", "1", "0:08", "12 s"),
    ]


def test_a_recording_of_one_sample_has_a_summary_without_figures(make_recording):
    recording = make_recording(np.zeros((1, 2)))
    assert summary_pages(read_stay(recording))
    assert {
        figures_of(recording)[name]
        for name in ("Mean rate", "Good signal", "SDNN", "Pauses from 2 s")
    } == {"–"}


def test_beats_that_noise_hides_lower_no_rate(lasting):
    events = beats_at([*range(20), *range(20, 40, 2), *range(40, 60)])
    events += [Vitals(t, 30.0, "noisy", ("noisy",) * 2) for t in range(21, 41)]
    found = figures_of(lasting(60, events))
    assert (found["Mean rate"], found["Slowest 10 s"]) == ("60 bpm", "60 bpm")
    assert (found["Pauses from 2 s"], found["Bradycardia"]) == ("0", "0")


def test_hrv_of_a_recording_is_that_of_its_sure_beats_in_sinus_rhythm(lasting):
    erratic_s = np.random.default_rng(0).uniform(0.75, 1.25, 30)
    times_s = np.cumsum([*[1.0] * 100, 0.85, 1.15, *[1.0] * 200, *erratic_s])
    events = [
        *beats_at(times_s),
        Doubt(times_s[100]),
        Rhythm(0, 9, "sinus"),
        Rhythm(302.1, 320, "af"),
    ]
    recording = lasting(333, events)
    whole = Figures(read_stay(recording)).variability.whole
    assert whole.rmssd_ms == pytest.approx(0, abs=1e-6)
    recording.edit_beat(times_s[100], "N")
    assert Figures(read_stay(recording)).variability.whole.rmssd_ms > 15


@pytest.mark.parametrize(("name", "word"), [("af", "fibrillation"), ("paced", "pac")])
def test_a_recording_outside_sinus_rhythm_has_no_hrv_and_says_why(lasting, name, word):
    stay = read_stay(lasting(310, [*beats_at(np.arange(310.0)), Rhythm(0, 9, name)]))
    figures = Figures(stay)
    assert figures.variability.whole.rmssd_ms is None
    assert word in variability_remark(figures.variability)
    assert word in read_trends(stay, figures)[1].why_empty


def test_a_pause_in_which_the_monitor_lost_the_rate_still_lowers_it(lasting):
    events = beats_at([*range(21), *range(28, 61)])
    events += [Vitals(t, None, "good", ("good",) * 2) for t in range(24, 29)]
    found = figures_of(lasting(61, events))
    assert (found["Mean rate"], found["Slowest 10 s"]) == ("53 bpm", "18 bpm")
