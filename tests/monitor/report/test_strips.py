from dataclasses import replace

import numpy as np
import pytest
import wfdb

from drivers.source import Chunk, Lead
from dsp.paper_filter import paper_filter
from dsp.twelve_lead import LEADS, frontal_axis
from monitor.analysis.tracing import live_tracing
from monitor.analysis.twelve_lead import read_twelve, standard_columns
from monitor.events import Beat, Vitals
from monitor.pipeline.sinks import run_record
from monitor.recording.contents import read_stay
from monitor.report.printout import recorded_strip
from monitor.report.strip_sheet import printout_pages
from replay import open_record
from tests.fixtures.paper import traces_mm, words
from tests.fixtures.recording import INFO, RATE_HZ


def sine(freq_hz, seconds=30, rate_hz=RATE_HZ):
    return np.sin(2 * np.pi * freq_hz * np.arange(round(seconds * rate_hz)) / rate_hz)[:, None]


def pages_of(recording, centre_s=15.0, leads=(0, 1), **more):
    return printout_pages(recorded_strip(read_stay(recording), centre_s, leads, **more))


@pytest.mark.parametrize(("freq_hz", "gain"), [(0.5, 0.707), (10, 1), (40, 0.707), (60, 0)])
def test_the_filter_has_the_band_that_is_printed(freq_hz, gain):
    filtered = paper_filter(sine(freq_hz, rate_hz=500), 500, 40.0, (60.0,))
    assert np.abs(filtered[5000:10_000]).max() == pytest.approx(gain, abs=0.01)


def test_the_filter_leaves_st_level_after_a_tall_r_wave(drawn_ecg):
    ecg = drawn_ecg(np.arange(0.5, 20), 500, qrs=3.0, s=0.0).reshape(-1, 1)
    before, after = 5250 - 35, 5250 + 45
    filtered = paper_filter(ecg + 5 + 0.5 * sine(0.1, len(ecg) / 500, 500), 500, 40.0, (50, 60))
    assert filtered[after] - filtered[before] == pytest.approx(ecg[after] - ecg[before], abs=0.02)


@pytest.mark.parametrize(("amplitude_mv", "gain"), [(1, 10), (4, 5)])
def test_each_lead_is_at_the_scale_that_its_strip_states(make_recording, amplitude_mv, gain):
    (page, *_) = pages_of(make_recording(np.rint(sine(5) * [200 * amplitude_mv, 100])))
    (x_mm, first_mm), (_, second_mm), *_ = traces_mm(page)
    assert x_mm[250] - x_mm[0] == pytest.approx(25.0)
    assert (np.ptp(first_mm), np.ptp(second_mm)) == pytest.approx(
        (2 * amplitude_mv * gain, gain), rel=0.02
    )
    assert f"25 mm/s, {gain} mm/mV" in words(page)


def test_a_gap_is_left_open_and_poor_signal_is_named(make_recording):
    wave = np.rint(sine(5) * [200, 200])
    noisy = [Vitals(t, 60.0, "good", ("good", "noisy")) for t in (6, 7)]
    recording = make_recording(wave[:2000], Chunk(2500, wave[2500:]), events=noisy)
    (page,) = pages_of(recording, 0.0, calipers_s=(3.0, 2.2))
    assert sum(np.isnan(y_mm).sum() for _, y_mm in traces_mm(page)) == 2 * 500
    assert words(page).count("noisy") == 1
    assert "Calipers: 800 ms" in words(page)


def test_an_uncalibrated_arrest_is_not_magnified_into_fibrillation(make_recording, drawn_ecg):
    beats_s = np.arange(0.5, 20)
    ecg = 400 * drawn_ecg(beats_s, RATE_HZ, 60).reshape(-1, 1) + 4 * sine(5, 60)
    events = [Beat(t, t, "N", 1000.0) for t in beats_s]
    recording = make_recording(np.rint(ecg), events=events, leads=(Lead("ECG"),))
    (page,) = pages_of(recording, 45.0, [0])
    assert max(np.ptp(y_mm) for _, y_mm in traces_mm(page)) < 1
    assert "uncalibrated" in words(page)


def limb_leads(axis_degrees):
    """By the hexaxial system; an augmented lead is shorter by √3 / 2."""
    sizes = np.array([1, 1, 1, *[3**0.5 / 2] * 3])
    return sizes * np.cos(np.radians(np.array([0, 60, 120, -150, -30, 90]) - axis_degrees))


@pytest.mark.parametrize("axis", [-150, -45, 0, 60, 110])
def test_the_axis_is_that_of_the_heart_vector(axis):
    qrs = np.outer([-0.1, 0.5, 1.0, 0.4, -0.3], limb_leads(axis))
    assert frontal_axis(qrs) == pytest.approx(axis, abs=1e-6)
    qrs[:, :2] = np.nan
    assert frontal_axis(qrs) == pytest.approx(axis, abs=1e-6)
    assert frontal_axis(np.outer([1.0, -0.95], limb_leads(axis))) is None


def test_standard_leads_are_known_by_their_usual_names():
    def columns(*names):
        return standard_columns(replace(INFO, leads=tuple(map(Lead, names))))

    chest = [f"ECG v{number}" for number in range(1, 7)]
    assert columns(*reversed(LEADS))["aVR"] == 8
    assert columns("Lead II", "Lead I", *chest) == {
        **{"II": 0, "I": 1},
        **{f"V{number}": number + 1 for number in range(1, 7)},
    }
    assert columns(*LEADS[:-1]) == {}


def test_eight_leads_give_the_page_of_twelve(make_recording, drawn_ecg):
    beats_s = np.arange(0.5, 12, 0.8)
    ecg = drawn_ecg(beats_s, RATE_HZ, 12).reshape(-1, 1) * [*limb_leads(-40)[:2], *[0.5] * 6]
    leads = tuple(Lead(name, "mV", 1000.0) for name in (*LEADS[:2], *LEADS[6:]))
    events = [Beat(t, t, "N", 800.0) for t in beats_s]
    recording = make_recording(np.rint(1000 * ecg), events=events, leads=leads)
    twelve, strip = pages_of(recording, 6.0, range(8))
    assert "Heart rate 75 bpm" in words(twelve)
    assert "QRS axis −40°" in words(twelve)
    heights_mm = [np.ptp(y_mm) for _, y_mm in traces_mm(twelve)]
    assert heights_mm[:6] == pytest.approx(np.abs(limb_leads(-40)) * 12, abs=0.8)
    assert np.ptp(traces_mm(twelve)[-1][0]) == pytest.approx(250, abs=0.2)
    assert len(traces_mm(strip)) == 2 * 3


def test_twelve_leads_give_no_rate_for_beats_that_stop(make_recording, drawn_ecg):
    beats_s = np.arange(0.5, 6, 0.8)
    ecg = np.tile(drawn_ecg(beats_s, RATE_HZ, 10).reshape(-1, 1), 12)
    leads = tuple(Lead(name, "mV", 1000.0) for name in LEADS)
    events = [Beat(t, t, "N", 800.0) for t in beats_s]
    twelve, _ = pages_of(make_recording(np.rint(1000 * ecg), events=events, leads=leads))
    assert "Heart rate – PR – QRS –" in words(twelve)


def test_intervals_of_twelve_leads_follow_the_cardiologists(data):
    """The reference is the same rule applied to their marks of the middle beat."""
    errors_ms = []
    for number in range(1, 24, 2):
        path = str(data / "ludb" / str(number))
        bounds = []
        for lead in LEADS:
            marks = wfdb.rdann(path, lead.lower())
            peaks = np.flatnonzero(np.equal(marks.symbol, "N"))
            at = peaks[np.abs(marks.sample[peaks] - 2500).argmin()]
            if "".join(marks.symbol[at - 1 : at + 5]) == "(N)(t)":
                bounds.append(2 * marks.sample[[at - 1, at + 1, at + 4]])
        found = read_twelve(live_tracing(run_record(open_record(path), []).timeline, 10), 0.0)
        if len(bounds) == 12 and found.measures.qt_ms:
            (onset, *_), (_, qrs_end, t_end) = np.quantile(bounds, (0.25, 0.75), axis=0)
            measures = found.measures
            errors_ms.append((measures.qrs_ms - qrs_end + onset, measures.qt_ms - t_end + onset))
    assert len(errors_ms) >= 8
    assert (np.median(np.abs(errors_ms), axis=0) < (10, 15)).all()
