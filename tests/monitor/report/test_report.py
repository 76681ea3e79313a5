"""What a physician reads on the pages, against recordings whose truth is known."""

import re
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from drivers.messages import warning
from monitor.analysis.figure_tables import figures_as_text, lasting, share
from monitor.analysis.figures import Figures
from monitor.analysis.hours import hourly_rows
from monitor.analysis.methods.best_stretch import study
from monitor.analysis.methods.request import Request
from monitor.core.language import set_language, set_report_language
from monitor.core.language.catalogues import language_of
from monitor.events import Alarm, Beat, Gap, Note, Rhythm, Vitals
from monitor.jobs.analyze.journal import ScratchJournal
from monitor.recording.contents import events_of, read_stay
from monitor.recording.corrections import BeatCorrection, StretchMark
from monitor.recording.labels import Conclusion, Labels
from monitor.recording.reader import Recording
from monitor.report.long import report_pages
from monitor.report.page import BODY_BOTTOM_MM, HEIGHT_MM
from monitor.report.summary import summary_pages
from monitor.report.summary.highlights import choose_highlights
from monitor.settings import Settings
from tests.fixtures.language import PSEUDO, untranslated
from tests.fixtures.paper import misplaced, printed, traces_mm, words
from tests.fixtures.recording import RATE_HZ


def beats_of(*stretches):
    """From stretches of labels and their interval."""
    labels = "".join(letters for letters, _ in stretches)
    rr_s = [interval_s for letters, interval_s in stretches for _ in letters]
    times_s = np.cumsum(rr_s).tolist()
    return [
        Beat(t, t, *each) for t, *each in zip(times_s, labels, 1000 * np.array(rr_s), strict=True)
    ]


def good_seconds(seconds):
    return [Vitals(t, 60.0, "good", ("good", "good")) for t in seconds]


@pytest.fixture
def recorded(make_recording, drawn_ecg):
    """`unseen_s` are beats that show in the second lead and were not detected."""

    def make(beats, *events, length_s=None, unseen_s=(), **more):
        length_s = length_s or int(beats[-1].t) + 1
        normal_s, wide_s = ([b.t for b in beats if (b.label == "V") == is_v] for is_v in (0, 1))
        ecg = drawn_ecg(normal_s, RATE_HZ, length_s).ravel()
        ecg += drawn_ecg(wide_s, RATE_HZ, length_s, qrs=-1.5, p=0, qrs_s=0.16).ravel()
        leads = np.column_stack([ecg, ecg + drawn_ecg(unseen_s, RATE_HZ, length_s).ravel()])
        events = [*beats, *good_seconds(range(1, length_s + 1)), *events]
        return make_recording(np.rint(200 * leads), events=events, **{"utc": None} | more)

    return make


def highlights_of(recording):
    stay = read_stay(recording)
    return choose_highlights(stay, Figures(stay))


def test_the_first_page_and_the_strips_give_each_event_its_own_measure(recorded):
    beats = beats_of(
        *(("N" * 20, 1.0), ("N", 2.8), ("N" * 10, 1.0), ("V" * 6, 0.5), ("N" * 10, 1.0)),
        *(("VVV", 0.4), ("NVNVVNSNN", 1.0), ("SSSS", 0.48), ("N" * 10, 1.0), ("N" * 50, 0.8)),
        ("N" * 20, 1.0),
    )
    af_s = beats[-71].t
    rhythms = [Rhythm(0, 0, "sinus"), Rhythm(af_s, af_s, "af"), Rhythm(af_s + 40, 120, "sinus")]
    alarm = [Alarm(23.0, "pause", "medium", True), Alarm(28.0, "pause", "medium", False)]
    recording = recorded(beats, *rhythms, *alarm, Note(34.0, "dizzy"), length_s=128)
    recording.conclude(Conclusion("Пароксизмальна ФП.\nSee me.", "Dr Ґалаґан"))
    first, *rest = summary_pages(read_stay(recording))
    for line in (
        "tachycardia: 2, none seen to be sustained.",
        "The longest has 6 beats at 120 bpm, at 0:33 (strip 1)",
        "Analysed 2 min 8 s 100.0 %",
        f"Ventricular (V) 12 {100 * 12 / len(beats):.1f} % of all beats Single 1  Couplets 1",
        "fastest 3 beats at 150 bpm 0:46, strip 2",
        "Pauses from 2 s 1      from 3 s 0  Longest RR 2.80 s 0:20, strip 3",
        "AF burden 31.2 %",
        "their mean rate 75 bpm",
        "Bradycardia is under 50 bpm and tachycardia over 120 bpm",
        "Пароксизмальна ФП. See me.",
        "Dr Ґалаґан",
    ):
        assert line in words(first)
    for caption in (
        "1   Longest ventricular run: 6 beats at 120 bpm",
        "2   Fastest ventricular run: 3 beats at 150 bpm",
        "3   Pause: 2.80 s",
        "4   Onset of atrial fibrillation or flutter: 40 s at a mean of 75 bpm",
        "Supraventricular run: 4 beats at 125 bpm",
        "bpm: dizzy",
        "Ventricular shape 1: 12 beats",
    ):
        assert caption in words(*rest)
    assert re.search(r"dizzy \d+ bpm .*Ventricular run", words(*rest))
    assert "Pause medium 1 0:23  An alarm" in words(*rest)  # its 5 s are no measure of the heart
    rows = sum(each.rows for each in highlights_of(recording))
    strips = [x_mm for page in rest for x_mm, _ in traces_mm(page) if len(x_mm) > 1000]
    assert len(strips) == 2 * rows


def test_a_pause_with_a_beat_in_one_lead_is_doubted(recorded):
    beats = beats_of(("N" * 12, 1.0), ("N", 3.5), ("N" * 12, 1.0), ("N", 2.2), ("N" * 9, 1.0))
    recording = recorded(beats, unseen_s=[13.5])
    doubted, true = (each for each in highlights_of(recording) if "pause" in each.caption)
    assert (doubted.doubt.endswith("QRS in V5."), true.doubt) == (True, "")
    assert true.caption == "Next longest pause: 2.20 s"
    assert "It may be false" in words(summary_pages(read_stay(recording))[0])


def test_an_arrest_that_no_beat_ends_heads_the_report(recorded):
    recording = recorded(
        beats_of(("N" * 20, 1.0)), Alarm(24.0, "asystole", "high", True), length_s=50
    )
    onset, end, *_ = highlights_of(recording)
    assert "has not ended" in end.caption
    assert onset.caption == "Asystole alarm: no beat was found for 30 s"
    assert (onset.shown_s < 20 < onset.shown_s + 7.2, end.shown_s) == (True, pytest.approx(42.8))
    assert "No beat was found for 30 s from 0:20 (strip 1)" in words(
        summary_pages(read_stay(recording))[0]
    )


def test_what_a_reviewer_marked_as_noise_is_no_finding(recorded):
    beats = beats_of(("N" * 20, 1.0), ("V" * 8, 0.4), ("N" * 20, 1.0))
    alarm = [Alarm(22.5, "vt", "high", True), Alarm(26.0, "vt", "high", False)]
    recording = recorded(beats, *alarm)
    assert "ventricular tachycardia: 1" in words(summary_pages(read_stay(recording))[0])
    recording.correct(StretchMark(20.2, 23.5, "noise"))
    first = words(summary_pages(read_stay(recording))[0])
    assert "Check first" not in first
    assert "A reviewer marked 3.3 s as noise" in first


def test_fibrillation_that_was_there_from_the_start_has_no_onset(recorded):
    recording = recorded(
        beats_of(("N" * 60, 0.8)), Rhythm(0, 0, "unknown"), Rhythm(2, 20, "af"), length_s=49
    )
    assert "onset not seen: at least 47 s" in highlights_of(recording)[0].caption


def test_hours_follow_the_clock_and_an_hour_unseen_has_no_zeros(tmp_path):
    """From 22:40 to 01:10, with no signal from 23:00 to midnight."""
    beats = beats_of(("N" * 500 + "VVNVVVNS" + "N" * 691, 1.0))
    late_s = np.arange(4801, 9000, 0.75).tolist()
    beats += [Beat(t, t, "N", 750.0 if t > 4801 else None) for t in late_s]
    rhythms = [Rhythm(0, 0, "sinus"), Rhythm(7500, 7500, "af"), Rhythm(8700, 8700, "sinus")]
    seconds = good_seconds([*range(1, 1201), *range(4801, 9001)])
    kept = ScratchJournal(tmp_path)
    kept.take_events([*beats, *rhythms, *seconds])
    kept.stop()
    recorded = events_of(kept.journal, 9000.0, Settings(), [Gap(1200.0, 3600.0, 900_000)])
    recorded = replace(recorded, utc=datetime(2031, 5, 6, 22, 40).astimezone())
    assert [" ".join(row) for row in hourly_rows(Figures(recorded))[1:]] == [
        "06 May 22:40 20 1,199 60 60 60 5 1 1 1 0 0 0 0",
        "06 May 23:00 0" + " –" * 12,
        "07 May 00:00 60 4,799 80 80 80 0 0 0 0 0 0 0 25",
        "07 May 01:00 10 800 80 80 80 0 0 0 0 0 0 0 50",
        "All 90 6,798 60 76 80 5 1 1 1 0 0 0 22",
    ]


@pytest.mark.parametrize(
    ("code", "goes_on"), [("en", "Continued overleaf"), ("uk", "Продовження на")], ids=["en", "uk"]
)
def test_a_crowded_report_stays_on_its_pages_and_keeps_the_whole_conclusion(
    recorded, code, goes_on
):
    set_report_language(language_of(code))
    events = [Alarm(t, name, "high", t % 2 == 0) for t in range(6) for name in ("vt", "asystole")]
    events += [Note(t, "Дуже довга нотатка " * 20 + "Ш" * 200) for t in range(3)]
    recording = recorded(beats_of(("N" * 20, 1.0)), *events, labels=Labels("B" * 80, "Ж" * 80))
    recording.conclude(Conclusion("\n".join(f"Line {n}." for n in range(40)), "Д" * 90))
    pages = summary_pages(read_stay(recording))
    assert re.findall(r"Line (\d+)", words(*pages)) == [str(n) for n in range(40)]
    assert goes_on in words(pages[0])
    for text in (text for page in pages for text in page.figure.texts):
        box = text.get_window_extent().transformed(text.figure.transFigure.inverted())
        assert box.x1 < 0.94, text
        assert box.y0 >= 1 - BODY_BOTTOM_MM / HEIGHT_MM, text


@pytest.fixture
def eventful(recorded):
    """Ten minutes over midnight, with every grave finding, poor signal, a note and a review."""
    beats = beats_of(
        *(("N" * 100, 1.0), ("N", 3.4), ("N" * 10, 1.0), ("V" * 12, 0.4), ("N" * 10, 1.0)),
        *(("NVNVNVNNVVNSN", 1.0), ("SSSS", 0.48), ("N" * 460, 1.0)),
    )
    rhythms = [Rhythm(0, 0, "sinus"), Rhythm(300, 300, "af"), Rhythm(390, 390, "sinus")]
    alarms = [
        Alarm(t + 4 * ended, name, priority, not ended)
        for t, name, priority in (
            (103, "pause", "medium"),
            (115, "vt", "high"),
            (500, "fibrillation", "high"),
        )
        for ended in (0, 1)
    ]
    noise = [Vitals(t, 60.0, "good", ("good", "noisy")) for t in (109, 110, 111)]
    recording = recorded(
        beats,
        *(*rhythms, *alarms, *noise, Note(116.0, "запаморочення")),
        unseen_s=[101.5],
        labels=Labels("7", "Ґалаґан"),
        utc=datetime(2031, 11, 26, 23, 55).astimezone(),
        notes=(warning("no beats were found"),),
    )
    recording.correct(StretchMark(200.0, 203.5, "noise"))
    recording.conclude(Conclusion("Пароксизмальна ФП.", "Іваненко"))
    return read_stay(recording)


def test_a_long_report_is_wholly_in_its_own_language_and_in_its_place(eventful, tmp_path):
    figures = Figures(eventful)
    findings = study(eventful, figures, Request(span_s=(5.0, 70.0)))
    data = [eventful.program["weights"], eventful.program["version"]]
    set_report_language(language_of("uk"))
    pages = report_pages(eventful, figures, findings)
    set_report_language(None)  # pages keep the language in which they were laid out
    texts = printed(pages, tmp_path / "report.pdf")
    assert untranslated([each.text for each in texts], but=data) == []
    assert misplaced(texts) == []
    first = words(pages[0])
    assert "Найдовша: 12 комплексів із ЧСС 150 уд./хв" in first
    assert "Найдовша: 3,40\N{NO-BREAK SPACE}с" in first
    assert "Кожні 5 хв" in words(pages[1])
    assert "Пароксизмальна ФП." in first  # the last thing on it, so the first page is one page

    set_report_language(PSEUDO)
    assert (
        untranslated([words(page) for page in report_pages(eventful, figures, findings)], data)
        == []
    )
    set_language(PSEUDO)
    assert untranslated(figures_as_text(eventful).splitlines(), data) == []

    method_pages = [page for page in pages if page.title.startswith("Додаток")][1:]
    charts = [sum(bool(axes.get_xlabel()) for axes in page.figure.axes) for page in method_pages]
    assert len(charts) == 5  # the cyclic method has two pages
    assert min(charts) >= 3


def test_a_recording_of_the_first_release_has_the_whole_report(tmp_path):
    released = Path(__file__).parents[1] / "recording" / "version-1"
    shutil.copytree(released, tmp_path / "old")
    pages = report_pages(read_stay(Recording(tmp_path / "old")))
    assert "AF burden – not assessed" in words(pages[0])
    assert words(*pages).index("ECG strips") < words(*pages).index("Appendix")
    for path in released.iterdir():
        assert (tmp_path / "old" / path.name).read_bytes() == path.read_bytes()


def test_analyze_and_export_give_the_same_report(cli, tmp_path, monkeypatch):
    def save_words(pages, path):
        path.write_text(words(*pages), encoding="utf-8")

    monkeypatch.setattr("monitor.report.page.save_pdf", save_words)
    stay, out = tmp_path / "stay", tmp_path / "exported"
    cli("live", "sim:vt", "--duration", 45, "--headless", "--speed", "max", "--record", stay)
    recording = Recording(stay)
    recording.correct(BeatCorrection(read_stay(recording).beats.times_s[[10]], "S"))
    recording.conclude(Conclusion("VT."))
    assert cli("export", stay, "--format", "pdf", "--out", out).status == 0
    assert cli("analyze", stay, "--only", "report", "--out", tmp_path / "out").status == 0
    text = out.read_text("utf-8")
    assert (tmp_path / "out" / "stay" / "report.pdf").read_text("utf-8") == text
    places = [text.index(each) for each in ("Simulated ECG", "entricular run:", "the ST-T curve")]
    assert places == sorted(places)


def test_a_resting_ecg_begins_with_its_twelve_leads(cli, data, tmp_path):
    record = data / "ptbdb" / "patient104_s0306lre"
    cli("live", record, "--headless", "--speed", "max", "--record", tmp_path / "stay")
    twelve, first, _ = summary_pages(read_stay(Recording(tmp_path / "stay")))
    assert len(traces_mm(twelve)) == 13
    for name, low, high in (("PR", 120, 200), ("QRS", 70, 120), ("QTc, Fridericia", 360, 450)):
        (shown,) = {re.search(rf"{name} (\d+) ms", words(page))[1] for page in (twelve, first)}
        assert low < int(shown) < high  # a healthy control


def test_no_duration_reads_as_a_time_and_no_share_as_none_or_all():
    assert [lasting(s) for s in (2.8, 65, 3599.9, 90_000)] == [
        "2.8 s",
        "1 min 5 s",
        "59 min 59 s",
        "25 h",
    ]
    assert [share(p) for p in (0, 0.01, 99.99, 100)] == ["0.0 %", "< 0.1 %", "> 99.9 %", "100.0 %"]


def test_in_hours_without_a_clock_no_time_can_be_taken_for_hours_and_minutes(make_recording):
    stay = read_stay(make_recording(np.zeros((10, 2)), utc=None))
    assert (stay.when(210), replace(stay, duration_s=3600.0).when(210)) == ("3:30", "0:03:30")


def test_fibrillation_in_a_list_of_intervals_is_only_suggested(cli, tmp_path):
    np.savetxt(tmp_path / "a.rr", np.random.default_rng(0).uniform(400, 1100, 300), "%.0f")
    outcome = cli("analyze", tmp_path / "a.rr", "--only", "beats", "--out", tmp_path / "out")
    assert "Only an ECG, with its P waves, can confirm" in outcome.err


def test_a_long_interval_in_poor_signal_is_no_pause_but_is_not_hidden(recorded):
    beats = beats_of(("N" * 10, 1.0), ("N", 3.5), ("N" * 10, 1.0), ("N", 1.8), ("N" * 5, 1.0))
    recording = recorded(beats, Vitals(12, 60.0, "noisy", ("noisy", "noisy")))
    first = words(summary_pages(read_stay(recording))[0])
    assert "Pauses from 2 s 0 and 1 in poor signal" in first
    assert "Longest RR 1.80 s 0:23, strip 1" in first


def test_fibrillation_in_a_record_too_short_for_a_burden_is_still_a_finding(recorded):
    recording = recorded(beats_of(("N" * 12, 0.8)), Rhythm(0, 9, "af"))
    assert "fibrillation or flutter for 10 s" in words(summary_pages(read_stay(recording))[0])
