"""Pages in another language. The long report's test is with its others."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from drivers.messages import message
from drivers.source import Lead
from dsp.st_t import AXIS, compare_groups, fit_polynomials
from dsp.twelve_lead import LEADS
from monitor.analysis.methods.cohort import EVERYONE, FACT_WORDS, Cohort, Group, Member
from monitor.core.intervals import intervals_between
from monitor.core.language import set_report_language, speaking
from monitor.core.language.catalogues import ENGLISH, language_of
from monitor.events import Alarm, Beat, Vitals
from monitor.recording.contents import read_stay
from monitor.recording.labels import Labels
from monitor.report.methods import cohort_page, norms_page
from monitor.report.page import Page
from monitor.report.printout import recorded_strip
from monitor.report.strip_sheet import printout_pages
from tests.fixtures.language import PSEUDO, untranslated
from tests.fixtures.paper import misplaced, printed, words
from tests.fixtures.recording import RATE_HZ


def test_each_page_is_drawn_in_its_own_language_on_any_thread(tmp_path):
    def page_in(language):
        with speaking(language):
            page = Page(message("Pause"))
            page.axes(30, 40, 100, 50).set(xticks=[0.5], yticks=[])
            return page

    pages = [page_in(language_of("uk")), page_in(ENGLISH)]
    with ThreadPoolExecutor() as pool:
        texts = pool.submit(printed, pages, tmp_path / "both.pdf").result()
    ukrainian, english = ({each.text for each in texts if each.page is page} for page in pages)
    assert {"Пауза", "0,5"} < ukrainian
    assert {"Pause", "0.5"} < english
    assert untranslated(ukrainian) == []
    pdf = (tmp_path / "both.pdf").read_bytes()
    assert "Пауза".encode("utf-16-be") in pdf  # its title
    assert b"/ToUnicode" in pdf  # by which a reader selects and searches


def test_a_table_keeps_its_width_and_every_figure_whole(tmp_path):
    """Its columns are too narrow, then its type is too large, and last its name is too long."""
    page, repeats = Page(""), (1, 4, 40)
    for place, count in enumerate(repeats):
        rows = [("", "Найдовший епізод", "б"), ("Щоденно " * count, "1 234,5", "6 хв 23 с")]
        page.table(15, 50 + 20 * place, (20, 10, 60), rows, header=True)
    texts = [each for each in printed([page], tmp_path / "a.pdf") if each.box_mm.y0 > 100]
    said = [each.text for each in texts]
    assert [said.count(each) for each in ("Найдовший епізод", "1 234,5", "6 хв 23 с")] == [3] * 3
    assert max(each.box_mm.x1 for each in texts) == pytest.approx(105, abs=0.1)
    assert misplaced(texts) == [said[-3]]
    assert said[-3].endswith("…")


@pytest.fixture
def other_reports(make_recording, drawn_ecg):
    """A strip of twelve leads, a list of intervals and a cohort."""
    beats_s = np.arange(0.5, 12, 0.8)
    ecg = np.tile(drawn_ecg(beats_s, RATE_HZ, 12, p=0).reshape(-1, 1), 8)
    events = [*(Beat(t, t, "N", 800.0) for t in beats_s), Alarm(2.0, "one_lead_off", "low", True)]
    events.append(Vitals(3, 75.0, "good", ("good", "lead_off", "noisy", *["good"] * 5)))
    leads = tuple(Lead(name, "mV", 1000.0) for name in (*LEADS[:2], *LEADS[6:]))
    recording = make_recording(
        np.rint(1000 * ecg), events=events, leads=leads, labels=Labels("7"), low_cut_hz=0.7
    )
    strip = recorded_strip(read_stay(recording), 6.0, range(8), (3.0, 2.2))

    rr_ms = 1000 + 60 * np.sin(0.2 * np.pi * np.arange(700))
    times_s = np.cumsum(rr_ms) / 1000
    intervals = intervals_between(times_s, rr_ms, np.full(700, "N"), np.zeros(700, bool))

    shapes = [fit_polynomials(np.sin(np.pi * (AXIS / AXIS[-1]) ** n)) for n in range(1, 7)]
    members = [
        Member("", lead, shape, []) for shape, lead in zip(shapes, ["I", "II"] * 3, strict=True)
    ]
    groups = [
        Group(FACT_WORDS["female"], members[:3], shapes[0]),
        Group(FACT_WORDS["male"], members[3:], shapes[3]),
    ]
    difference = compare_groups(np.split(np.array([shape.curve for shape in shapes]), 2))
    cohort = Cohort(
        FACT_WORDS["sex"], groups, Group(EVERYONE, members, shapes[2]), {"1": ""}, difference
    )
    return lambda: [*printout_pages(strip), norms_page(intervals, "7"), cohort_page(cohort)]


def test_the_other_reports_follow_the_language_of_reports(other_reports, tmp_path):
    set_report_language(PSEUDO)
    assert untranslated(map(words, other_reports()), but=["cohort.json"]) == []
    set_report_language(language_of("uk"))
    texts = printed(other_reports(), tmp_path / "others.pdf")
    assert untranslated([each.text for each in texts], but=["cohort.json"]) == []
    assert misplaced(texts) == []


def test_a_list_of_intervals_gives_programs_the_same_in_both_languages(cli, tmp_path, monkeypatch):
    reports = []
    monkeypatch.setattr(
        "monitor.report.page.save_pdf", lambda pages, _: reports.append(words(*pages))
    )
    np.savetxt(tmp_path / "1.rr", np.random.default_rng(0).uniform(400, 1100, 300), "%.0f")
    for code in ("en", "uk"):
        assert (
            cli("analyze", tmp_path / "1.rr", "--out", tmp_path / code, "--lang", code).status == 0
        )
    english, ukrainian = (
        {path.name: path.read_bytes() for path in (tmp_path / code).glob("*/*")}
        for code in ("en", "uk")
    )
    assert {"summary.json", "hrv_norms.csv"} <= english.keys()
    assert english == ukrainian
    assert "as irregular as atrial fibrillation" in reports[0]
    assert untranslated(reports[1:], but=["1.rr"]) == []
