from dataclasses import replace

import numpy as np
import pytest

from drivers.options import SourceOptions
from dsp.pulses import parameters_of
from dsp.waves.marks import P_OFF, P_ON, T_OFF, T_ON
from monitor.analysis.methods.cohort_groups import header_facts
from monitor.analysis.methods.cycles import WithheldError
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.gaussian import compare_spectra, patient_beat
from monitor.analysis.methods.request import Request
from monitor.analysis.stretch import analyse_stretch
from monitor.events import Alarm
from monitor.report.charts import HeatMap, Plot, Table, Words, exhibits
from monitor.report.charts.cyclic import CYCLIC
from monitor.report.charts.gaussian import GAUSSIAN
from monitor.report.charts.norms import HRV_NORMS
from monitor.report.charts.st_t import ST_T
from monitor.settings import Settings
from replay.open import open_record
from replay.patient import NORMAL_BEAT
from replay.record import ArrayRecord


def every_picture(findings):
    methods = (CYCLIC, GAUSSIAN, ST_T, HRV_NORMS)
    rows = [charts for method in methods for charts in method.sections.values()]
    return [exhibit.picture for charts in rows for exhibit in exhibits(charts, findings)]


def assert_fit_to_show(picture):
    if isinstance(picture, Plot):
        assert np.isfinite(picture.ranges).all()
    elif isinstance(picture, HeatMap):
        assert np.isfinite(picture.values).all()
    text = picture.text if isinstance(picture, Words) else picture.figures
    text += str(picture.rows) if isinstance(picture, Table) else ""
    assert not {"nan", "inf", "None"} & set(text.replace("'", " ").split())


def test_a_made_beat_comes_back_through_the_whole_pipeline(patient_with):
    patient = patient_with(noise_mv=0.002)
    findings = Findings(analyse_stretch(patient, 0.0, 60.0, Settings(mains="off")), Request())
    found, made = parameters_of(findings.gaussian.template.waves), parameters_of(NORMAL_BEAT)
    assert found[:, [0, 2, 3]] == pytest.approx(made[:, [0, 2, 3]], rel=0.02)
    assert found[:, 1] - found[2, 1] == pytest.approx(made[:, 1], rel=0.02)
    assert len(findings.gaussian.fits) >= len(patient.true_beats(59.0))


@pytest.mark.parametrize("cut", ["t-p", "mid-st"])
@pytest.mark.parametrize("count", [1, 5])
def test_the_analytic_spectrum_lies_on_the_fft(stretch, cut, count):
    findings = Findings(stretch, Request(cut=cut))
    chosen = findings.cut_cycles[3 : 3 + count]
    assert "".join(wave.name for wave in chosen[0].waves) == {"t-p": "PQRST"}.get(cut, "TPQRS")

    def miss(paper_form):
        _, analytic, transform = compare_spectra(findings.cycles, chosen, paper_form=paper_form)
        return np.linalg.norm(analytic - transform) / np.linalg.norm(transform)

    assert miss(paper_form=False) < 0.04 < miss(paper_form=True)


def test_wander_and_hum_stay_out_of_the_cyclic_statistics(patient_with):
    patient = patient_with(disturbance=lambda t: 2 + 0.05 * t + 0.1 * np.sin(2 * np.pi * 50 * t))
    statistics = Findings(analyse_stretch(patient, 0.0, 40.0), Request()).cyclic.statistics
    assert statistics.mean.max() == pytest.approx(1.25, rel=0.03)
    assert np.median(statistics.variance) ** 0.5 < 0.015


def test_onset_series_follow_the_rhythm_and_an_absent_wave_has_none(patient_with, stretch):
    true_s = [beat.time_s for beat in patient_with().true_beats(70.0) if beat.time_s > 10]
    series = Findings(stretch, Request()).series
    for name in ("PP", "QQ", "RR", "SS", "TT"):
        assert np.nanmedian(np.abs(series[name].intervals_ms - 1000 * np.diff(true_s))) < 6
    assert not series["UU"].is_enough


def test_lead_ii_is_studied_unless_another_is_named(stretch):
    findings = Findings(stretch, Request())
    assert findings.cycles.lead_name == "II"
    assert findings.asking(Request(lead="v1")).cycles.lead_name == "V1"
    assert findings.asking(Request(cut="mid-st")).cycles is findings.cycles


def test_the_st_t_interval_is_found_or_marked(stretch):
    found = Findings(stretch, Request()).st_t
    assert found.bounds_ms == pytest.approx((50, 350), abs=25)
    marked = Findings(stretch, Request(st_t_ms=(170.0, 329.0))).st_t
    assert marked.shape.curve.argmax() == pytest.approx(100, abs=5)  # T peaks at 270 ms


def test_no_cycle_interval_or_spectrum_spans_a_gap(patient_with):
    patient = patient_with()
    samples = patient.read(0, 20_000).samples
    samples[10_000:11_000] = np.nan
    record = ArrayRecord(replace(patient.info, length=len(samples)), samples)
    findings = Findings(analyse_stretch(record, 0.0, 40.0), Request())
    boundaries_s = findings.cyclic.boundaries_s
    assert ((boundaries_s[:, -1] < 20) | (boundaries_s[:, 0] > 22)).all()
    assert findings.series["RR"].known_ms.max() < 1300
    assert len(findings.raw_spectrum.freqs_hz) == 8192 / 2


def test_ventricular_beats_are_fitted_but_stay_out_of_the_mean_cycle(stretch):
    beats = [replace(b, label="V") if n % 4 == 2 else b for n, b in enumerate(stretch.beats)]
    findings = Findings(replace(stretch, beats=beats), Request())
    assert len(findings.cyclic.boundaries_s) == pytest.approx(0.75 * len(beats), abs=2)
    assert len(findings.gaussian.fits) >= len(beats) - 2


@pytest.mark.parametrize("name", ["cyclic", "gaussian", "st_t"])
def test_fibrillation_and_noise_are_given_as_the_reason(stretch, name):
    fibrillating = replace(stretch, alarms=[Alarm(5.0, "fibrillation", "high", True)])
    with pytest.raises(WithheldError, match="fibrillation"):
        getattr(Findings(fibrillating, Request()), name)
    seconds = [replace(second, lead_quality=("noisy", "noisy")) for second in stretch.seconds]
    with pytest.raises(WithheldError, match="lead II is too noisy"):
        getattr(Findings(replace(stretch, waves=[], seconds=seconds), Request()), name)


def test_absent_waves_are_named(patient_with):
    stretch = analyse_stretch(patient_with(NORMAL_BEAT[1:4]), 0.0, 20.0)
    for waves in stretch.waves:
        waves.marks_s[:, [P_ON, P_OFF, T_ON, T_OFF]] = np.nan
    findings = Findings(stretch, Request())
    reasons = " ".join(each.text for each in every_picture(findings) if isinstance(each, Words))
    assert "Too few P waves" in reasons
    assert "Too few T waves" in reasons
    with pytest.raises(WithheldError, match=r"no T wave|too flat"):
        _ = findings.st_t
    assert findings.cyclic.names == ("qrs_on", "r", "qrs_off")


def test_the_norms_are_withheld_during_an_exercise_test(stretch):
    limits = replace(stretch.settings.limits, exercise_bpm=170)
    findings = Findings(replace(stretch, settings=Settings(limits=limits)), Request())
    assert "exercise test" in findings.norms.comparison.reading


@pytest.mark.parametrize(
    ("scenario", "from_s", "to_s"),
    [
        *(("rest", 0, to_s) for to_s in (0, 0.01, 1, 3, 6.5, 12)),
        *((name, 40, 55) for name in ("asystole", "fibrillation", "vt", "lead_off", "noise")),
        *((name, 25, 50) for name in ("af", "bigeminy", "paced", "tachy", "pause")),
    ],
)
def test_whatever_the_signal_there_is_a_finite_picture_or_a_reason(scenario, from_s, to_s):
    stretch = analyse_stretch(open_record(f"sim:{scenario}"), from_s, to_s)
    for picture in every_picture(Findings(stretch, Request(cut="mid-st"))):
        assert_fit_to_show(picture)


def test_the_median_fit_error_on_the_ptb_controls_is_under_three_percent(data):
    errors = []
    for header in map(str, (data / "ptbdb").rglob("*.hea")):
        if header_facts(header)["reason for admission"] == "Healthy control":
            record = open_record(header, SourceOptions(leads=("ii",)))
            errors.append(Findings(analyse_stretch(record, 0, 10), Request()).gaussian.errors)
    assert len(errors) >= 31
    assert np.median(np.concatenate(errors)) < 0.03


@pytest.mark.parametrize(("rate_hz", "unit"), [(100.0, None), (2000.0, "counts")])
def test_every_method_works_at_the_extreme_rates_and_in_counts(rate_hz, unit):
    record = open_record("sim:rest", SourceOptions(rate_hz, ("II",), unit))
    findings = Findings(analyse_stretch(record, 0.0, 20.0), Request())
    assert np.median(findings.gaussian.errors) < 0.03
    assert findings.st_t.shape.degree is not None
    waves, _ = patient_beat(findings.cycles, findings.gaussian)
    assert 0.8 < max(wave.amplitude for wave in waves) < 1.4
    for picture in every_picture(findings):
        assert_fit_to_show(picture)
