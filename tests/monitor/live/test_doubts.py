"""A device that states 500 Hz while its samples come at 710."""

import json
from dataclasses import replace

import pytest

from drivers.messages import warning
from drivers.source import Link, MeasuredRate
from monitor.analysis.figures import Figures
from monitor.events import Alarm, Beat, Hrv, Shape, Synphase, Vitals
from monitor.live import plan
from monitor.live.plan import BedPlan
from monitor.pipeline.sinks import Sink
from monitor.recording.contents import read_stay
from monitor.recording.labels import Labels
from monitor.recording.library import list_recordings
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.report.summary import summary_pages
from monitor.ui.bedside.features.warnings import WarningStrip

SAID = "The measured rate is 710 Hz."
FAR = Link("connected", warning(SAID), True, MeasuredRate(500.0, 710.0, far=True))


def tell(patient, link, wait_until):
    patient._chunks.put(link)
    wait_until(lambda: patient.bed.timeline.rate_warning == (link.message if link.warning else ""))


@pytest.fixture
def misread(device, tmp_path, wait_until):
    patient = device()
    patient.start(Recorder(tmp_path / "stay"))
    patient.send(9)  # long enough for a wrong figure
    tell(patient, FAR, wait_until)
    patient.send(40)
    patient.bed.stop()
    return patient


def test_no_event_has_a_figure_that_rests_on_the_rate(misread):
    late = [event for event in misread.log.events if event.t > 10]
    figures = {
        Vitals: "hr_bpm",
        Beat: "rr_ms",
        Shape: "qt_ms",
        Synphase: "period_s",
        Hrv: "sdnn_ms",
    }
    for kind, name in figures.items():
        assert {getattr(event, name) for event in late if isinstance(event, kind)} == {None}
    assert misread.log.of(Vitals)[-1].reason == "wrong sampling rate"
    assert {each.name for each in misread.log.of(Alarm)} - {"no_data"} == {"wrong_rate"}


def test_its_report_has_no_rate_and_says_why(misread, tmp_path):
    contents = read_stay(Recording(tmp_path / "stay"))
    figures = Figures(contents)
    assert (figures.mean_bpm, figures.longest_rr_ms, figures.slowest) == (None, None, None)
    texts = [text.get_text() for text in summary_pages(contents)[0].figure.texts]
    assert any(SAID in text for text in texts)


def test_analysed_afresh_it_is_read_at_the_measured_rate(misread, cli, tmp_path):
    assert (
        cli("analyze", tmp_path / "stay", "--out", tmp_path / "out", "--only", "beats").status == 0
    )
    lines = (tmp_path / "out" / "stay" / "events.jsonl").read_text(encoding="utf-8").splitlines()
    events = [json.loads(line) for line in lines]
    rates_bpm = [event["hr_bpm"] for event in events if event["type"] == "vitals"]
    assert rates_bpm[-1] == pytest.approx(68 * 710 / 500, rel=0.1)
    summary = json.loads((tmp_path / "out" / "stay" / "summary.json").read_bytes())
    assert "710 Hz" in summary["warnings"][0]


def test_an_arrest_still_sounds_but_a_rate_alarm_does_not(device, wait_until):
    for scenario, name, changes in (
        ("asystole", "asystole", [True]),
        ("tachy", "extreme_tachy", []),
    ):
        patient = device(scenario)
        patient.start()
        patient.send(1)
        tell(patient, FAR, wait_until)
        patient.send(44)
        patient.bed.stop()
        assert patient.alarms(name) == changes


def test_figures_return_when_the_rate_agrees_again(device, wait_until):
    patient = device()
    patient.start()
    patient.send(1)
    tell(patient, FAR, wait_until)
    patient.send(10)
    tell(patient, Link("connected", "Agrees", False, MeasuredRate(500.0, 500.0, False)), wait_until)
    patient.send(3)
    patient.bed.stop()
    assert patient.alarms("wrong_rate") == [True, False]
    assert patient.log.of(Vitals)[-1].hr_bpm == pytest.approx(68, abs=6)


def test_one_click_takes_the_measured_rate_for_the_same_patient(
    device, open_window, monkeypatch, wait_until, until
):
    stated, corrected = device(), device()
    corrected.patient.info = replace(corrected.patient.info, rate_hz=710.0)
    sources = {None: stated, 710.0: corrected}
    monkeypatch.setattr(plan, "open_source", lambda _, options, *__: sources[options.rate_hz])
    monkeypatch.setattr(plan, "KeepAwake", Sink)
    window = open_window(BedPlan("serial:COM9", labels=Labels("Bed 3", "First")))
    stated.join(window.bed)
    stated.send(9)
    tell(stated, FAR, wait_until)
    window.draw_frame(everything=True)
    strip = window.findChild(WarningStrip)
    assert (window.heart_rate.rate.text(), strip.use_rate.text()) == ("–", "Use 710 Hz")
    assert not window.panels.currentWidget().isVisible()
    strip.use_rate.click()
    until(lambda: window.timeline.info.rate_hz == 710 and not strip.isVisible())
    corrected.join(window.bed)
    corrected.send(2)
    window.bed.stop()
    new, old = list_recordings()
    assert (new.labels, new.info.rate_hz, new.info.notes) == (old.labels, 710, ())
    assert old.info.measured_hz == 710
