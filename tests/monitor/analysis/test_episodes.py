from collections import Counter
from dataclasses import asdict
from itertools import groupby

import numpy as np
import pytest
import wfdb

from benchmarks import review
from drivers.messages import kind_of
from drivers.source import Chunk
from monitor.analysis.episodes import EPISODE_KINDS
from monitor.analysis.figure_tables import figure_tables, rhythm_remark
from monitor.analysis.figures import NO_RHYTHMS, TOO_SHORT, Figures
from monitor.core.alarm_limits import AlarmLimits
from monitor.events import Beat, Relabel, Rhythm, Vitals
from monitor.recording.contents import read_stay
from replay.scoring import read_reference

RATE_HZ = 100.0
AAMI_CLASSES = {"N": "NLRej", "S": "AaJS", "V": "VE", "Q": "F/fQ"}


def beats_at(times_s, labels=None):
    rr_ms = [None, *(1000 * np.diff(times_s))]
    columns = (times_s, labels or "N" * len(times_s), rr_ms)
    return [Beat(t, t, label, rr) for t, label, rr in zip(*columns, strict=True)]


def beats_after(*intervals_s, labels=None):
    return beats_at(np.cumsum([1.0, *intervals_s]), labels)


def noise(from_s, to_s, quality="noisy"):
    return [Vitals(t, None, quality, (quality,) * 2) for t in range(from_s + 1, to_s + 1)]


@pytest.fixture
def recorded(make_recording):
    def make(seconds, events, lost_s=(0, 0)):
        first, second, end = (round(t * RATE_HZ) for t in (*lost_s, seconds))
        chunks = [Chunk(a, np.zeros((b - a, 2))) for a, b in ((0, first), (second, end)) if b > a]
        return make_recording(*chunks, events=events, rate_hz=RATE_HZ)

    return make


def figures_of(recording):
    return Figures(read_stay(recording))


def found(recording, *kinds):
    return [
        (each.kind, round(each.start_s, 3), round(each.duration_s, 3), each.beats)
        for each in figures_of(recording).episodes
        if each.kind in (kinds or EPISODE_KINDS)
    ]


def test_runs_and_patterns_follow_their_definitions(recorded):
    labels = (
        "VVN" + "SSSQ" + "NVNVQ" + "NVNVNVQ" + "NNVNNVQ" + "NNVNNVNNVNNVQ" + "VSV" + "SS" + "VVVV"
    )
    assert found(recorded(60, beats_at(np.arange(len(labels)), labels))) == [
        ("v_couplet", 0, 1, 2),
        ("s_run", 3, 2, 3),
        ("bigeminy", 12, 5, 6),
        ("trigeminy", 26, 11, 12),
        ("s_couplet", 42, 1, 2),
        ("v_run", 44, 3, 4),
    ]


def test_no_run_reaches_across_a_gap(recorded):
    events = [*beats_at([1, 2, 3], "NVV"), *beats_at([7, 8, 9], "VVN")]
    assert found(recorded(10, events, lost_s=(3.5, 6.5))) == [
        ("v_couplet", 2, 1, 2),
        ("v_couplet", 7, 1, 2),
    ]


def test_waves_of_ventricular_fibrillation_make_no_runs(recorded):
    events = [*beats_after(*[0.5] * 11, labels="NVVVVQVVQVVV"), Rhythm(2.7, 6, "vf")]
    assert found(recorded(10, events)) == [("v_run", 1.5, 1.5, 4)]


def test_episodes_follow_relabels_and_then_corrections(recorded):
    relabels = [Relabel(t, t + 2, "V") for t in (2.0, 3.0, 4.0)]
    recording = recorded(10, [*beats_after(*[1] * 6), *relabels])
    assert found(recording) == [("v_run", 2, 2, 3)]
    recording.edit_beat(4.0, "N")
    assert found(recording) == [("v_couplet", 2, 1, 2)]


def test_vt_is_a_run_over_100_bpm_and_is_sustained_from_30_s(recorded):
    intervals_s = [*[0.6] * 2, 1, 1, *[0.5] * 59, 1, 1, *[0.5] * 60]
    beats = beats_after(*intervals_s, labels="V" * 3 + "N" + "V" * 60 + "N" + "V" * 61)
    figures = figures_of(recorded(80, beats))
    assert [run.bpm for run in figures.episodes_by_kind["v_run"]] == [100, 120, 120]
    assert figures.grave_counts == {"long_pauses": 0, "vt": 2, "sustained_vt": 1}


def test_a_pause_is_a_long_interval_in_which_a_beat_would_have_been_seen(recorded):
    beats = beats_at([0.3, 2.3, 4.29, 5, 8, 9, 10, 16, 17, 18, 26, 27])
    rhythms = [Rhythm(0.3, 9, "sinus"), Rhythm(18.2, 22, "vf"), Rhythm(25.5, 29, "sinus")]
    recording = recorded(30, [*beats, *noise(12, 13), *rhythms])
    assert found(recording, "pause") == [("pause", 0.3, 2, 2), ("pause", 5, 3, 2)]
    figures = figures_of(recording)
    assert (figures.grave_counts["long_pauses"], figures.longest_rr_ms.value) == (1, 3000)


def test_a_rate_beyond_its_limit_counts_once_it_has_held_for_10_s(recorded):
    usual = [1.0] * 8
    spells_s = ([1.25] * 8, [1.25] * 7, [0.4] * 25, [0.4] * 24, [0.5] * 40, [0.4, 1.2] * 10)
    beats = beats_after(*(rr_s for spell in spells_s for rr_s in usual + spell))
    assert found(recorded(130, beats)) == [("brady", 9, 10, 9), ("tachy", 43.75, 10, 26)]


def test_the_rate_limits_are_those_in_force_at_the_time(recorded):
    recording = recorded(70, beats_after(*[1.25] * 48))
    recording.store("settings", {"t": 31.5, "limits": asdict(AlarmLimits(brady_bpm=45))})
    assert found(recording) == [("brady", 1, 30, 25)]
    assert "under 50, 45 bpm" in rhythm_remark(figures_of(recording))


def test_the_burden_is_the_share_of_analysable_time_in_episodes(recorded):
    changes = {10: "sinus", 100: "af", 200: "unknown", 250: "sinus", 300: "af", 329: "sinus"}
    rhythms = [Rhythm(t, t + 20, name) for t, name in (changes | {370: "af"}).items()]
    events = [*beats_at(np.arange(0.25, 400, 0.75)), *rhythms, *noise(20, 40), *noise(150, 160)]
    recording = recorded(400, events)
    assert found(recording) == [("af", 100, 100, 134), ("af", 370, 30, 40)]
    figures = figures_of(recording)
    assert figures.episodes[0].bpm == pytest.approx(80)
    burden = figures.af_burden
    assert (burden.analysable_s, burden.brief_s) == (400 - 10 - 50 - 20 - 10, 29)
    assert burden.percent == pytest.approx(100 * (90 + 30) / 310)
    assert "Another 29 s of AF came in spells of under 30 s" in rhythm_remark(figures)


@pytest.mark.parametrize(
    ("events", "lost_s", "spans_s"),
    [
        ([], (50, 52), [(0, 200)]),
        ([], (50, 150), [(0, 50), (150, 50)]),
        (noise(50, 180, "lead_off"), (0, 0), [(0, 50)]),
    ],
)
def test_fibrillation_is_not_taken_to_go_on_while_the_signal_is_away(
    recorded, events, lost_s, spans_s
):
    recording = recorded(200, [Rhythm(0, 20, "af"), *events], lost_s)
    assert [(start_s, span_s) for _, start_s, span_s, _ in found(recording)] == spans_s


@pytest.mark.parametrize(
    ("events", "reason"), [([], NO_RHYTHMS), ([Rhythm(31, 50, "af")], TOO_SHORT)]
)
def test_a_burden_that_cannot_be_known_is_not_zero(recorded, events, reason):
    figures = figures_of(recorded(60, events))
    assert (figures.af_burden.percent, kind_of(figures.af_burden.reason)) == (None, reason)
    assert figure_tables(figures)["rhythm"].rows[:2] == [("AF burden", "–"), ("AF episodes", "–")]


def count_plainly(labels, times_s):
    counts = dict.fromkeys(("v_couplet", "s_couplet", "v_run", "s_run", "bigeminy", "trigeminy"), 0)
    for label, run in groupby(labels):
        if label in "VS" and (length := len(list(run))) > 1:
            counts[f"{label.lower()}_{'couplet' if length == 2 else 'run'}"] += 1
    for kind, cycle in (("bigeminy", ["N", "V"]), ("trigeminy", ["N", "N", "V"])):
        cycles_until = {}
        for stop in range(len(cycle), len(labels) + 1):
            if labels[stop - len(cycle) : stop] == cycle:
                cycles_until[stop] = cycles_until.get(stop - len(cycle), 0) + 1
        counts[kind] = list(cycles_until.values()).count(3)
    return counts | {"pause": int((np.diff(np.rint(times_s * 360)) >= 720).sum())}


def test_counts_from_reference_beats_agree_with_an_independent_count(data, make_recording):
    classes = {symbol: label for label, symbols in AAMI_CLASSES.items() for symbol in symbols}
    totals = Counter()
    for path in sorted((data / "mitdb").glob("*.atr")):
        marks = wfdb.rdann(str(path.with_suffix("")), "atr")
        times_s = marks.sample[np.isin(marks.symbol, list(classes))] / marks.fs
        labels = [classes[symbol] for symbol in marks.symbol if symbol in classes]
        events = beats_at(times_s, labels)
        recording = make_recording(np.zeros((10, 2)), events=events, name=path.stem)
        by_kind, expected = figures_of(recording).episodes_by_kind, count_plainly(labels, times_s)
        assert {kind: len(by_kind[kind]) for kind in expected} == expected, path.stem
        totals.update(expected)
    assert min(totals.values()) > 50


@pytest.mark.parametrize(("name", "kind"), [("232", "pause"), ("233", "v_couplet")])
def test_counts_from_our_own_beats_are_near_the_reference(data, tmp_path, name, kind):
    path = data / "mitdb" / name
    ours, theirs = review.episode_counts(
        review.recorded(path, tmp_path), read_reference(path), kind
    )
    assert theirs > 50
    assert ours == pytest.approx(theirs, rel=0.15)


def test_the_burden_of_reference_rhythms_is_their_share_of_the_record(data, recorded):
    marks = wfdb.rdann(str(data / "mitdb" / "202"), "atr")
    changes = [(at / marks.fs, note) for at, note in zip(marks.sample, marks.aux_note, strict=True)]
    changes = [(t, note.startswith(("(AFIB", "(AFL"))) for t, note in changes if note[:1] == "("]
    rhythms = [Rhythm(t, t, "af" if is_af else "sinus") for t, is_af in changes]
    tenths = [
        [af for t, af in changes if t <= at][-1] for at in np.arange(changes[0][0], 1806, 0.1)
    ]
    spells = [
        length for is_af, run in groupby(tenths) if is_af and (length := len(list(run))) >= 300
    ]
    figures = figures_of(recorded(1806, rhythms))
    assert len(figures.episodes) == len(spells) > 0
    assert figures.af_burden.percent == pytest.approx(100 * sum(spells) / len(tenths), abs=0.05)
