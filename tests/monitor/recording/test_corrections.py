import shutil
from pathlib import Path

import numpy as np
import pytest

from monitor.analysis.figures import Figures
from monitor.events import Beat, Rhythm, Vitals
from monitor.recording.contents import read_stay
from monitor.recording.corrections import BeatCorrection, StretchMark
from monitor.recording.reader import Recording


@pytest.fixture
def recorded(make_recording):
    """Two minutes with a beat in the middle of each second, unless it is `missed`."""

    def make(*events, labels=None, missed=(), noisy=()):
        times_s = [second + 0.5 for second in range(120) if second not in missed]
        rr_ms = [None, *(1000 * np.diff(times_s))]
        labels = [(labels or {}).get(int(t), "N") for t in times_s]
        states = ["noisy" if second in noisy else "good" for second in range(120)]
        seconds = [Vitals(t + 1.0, 60.0, state, (state,) * 2) for t, state in enumerate(states)]
        events = [*map(Beat, times_s, times_s, labels, rr_ms), *seconds, *events]
        return make_recording(np.zeros((12_000, 2)), events=events, rate_hz=100.0)

    return make


def figures_of(recording):
    return Figures(read_stay(recording))


def episodes(recording):
    return [(each.kind, each.start_s, each.stop_s) for each in figures_of(recording).episodes]


def rhythms(recording):
    return [(each.t, each.name) for each in read_stay(recording).rhythms]


def test_each_step_is_undone_whole_and_in_order(recorded):
    recording = recorded()
    steps = [
        BeatCorrection(np.arange(10.5, 60), "V"),
        StretchMark(20.0, 30.0, "noise"),
        BeatCorrection(np.arange(50.5, 70), "artefact"),
    ]
    counts = []
    for step in steps:
        counts.append(figures_of(recording).label_counts)
        recording.correct(step)
    assert figures_of(recording).label_counts == {"N": 60, "S": 0, "V": 30, "Q": 0}
    for step in reversed(steps):
        np.testing.assert_equal(vars(recording.undo_edit()), vars(step))
        assert figures_of(recording).label_counts == counts.pop()
    assert recording.undo_edit() is None


@pytest.mark.parametrize(
    ("verdict", "found"), [("removed", [("pause", 9.5, 12.5)]), ("artefact", [])]
)
def test_a_false_beat_can_hide_a_pause_but_an_artefact_makes_none(recorded, verdict, found):
    recording = recorded()
    recording.correct(BeatCorrection(np.array([10.5, 11.5]), verdict))
    assert episodes(recording) == found


def test_noise_takes_its_beats_episodes_and_time_out_of_every_figure(recorded):
    recording = recorded(
        Rhythm(0, 9, "sinus"), labels=dict.fromkeys((41, 42, 43), "V"), missed=(50,)
    )
    assert [kind for kind, *_ in episodes(recording)] == ["v_run", "pause"]
    recording.correct(StretchMark(40.0, 52.0, "noise"))
    figures = figures_of(recording)
    assert (figures.episodes, len(figures.beats), figures.longest_rr_ms.value) == ([], 108, 1000)
    assert figures.quality_s == {"good": 108, "noisy": 12}
    assert (figures.af_burden.analysable_s, figures.mean_bpm) == (108, 60)
    recording.correct(StretchMark(45.0, 60.0, "cleared"))
    assert episodes(recording) == [("pause", 49.5, 51.5)]


def test_marked_fibrillation_counts_and_has_no_early_beats_and_no_hrv(recorded):
    recording = recorded(Rhythm(0, 9, "sinus"), labels={10: "S", 50: "S"})
    recording.correct(StretchMark(30.0, 90.0, "af"))
    figures = figures_of(recording)
    assert (episodes(recording), figures.af_burden.percent) == ([("af", 30, 90)], 50)
    assert figures.label_counts["S"] == 1
    assert not figures.recorded.intervals.within(31, 90).normal.any()
    recording.correct(StretchMark(60.0, 64.0, "noise"))
    assert episodes(recording) == [("af", 30, 90)]
    recording.correct(StretchMark(75.0, 120.0, "not_af"))
    assert episodes(recording) == [("af", 30, 75)]


def test_false_fibrillation_can_be_marked_as_none_or_as_noise(recorded):
    recording = recorded(Rhythm(0, 9, "sinus"), Rhythm(20, 40, "af"), Rhythm(100, 110, "paced"))
    recording.correct(StretchMark(10.0, 60.0, "noise"))
    recording.correct(StretchMark(60.0, 120.0, "not_af"))
    assert rhythms(recording) == [(0, "sinus"), (10, "unknown"), (60, "sinus"), (100, "paced")]
    assert figures_of(recording).af_burden.percent == 0


def test_a_run_whose_beats_were_relabelled_is_no_longer_a_rhythm(recorded):
    named = (Rhythm(0, 9, "sinus"), Rhythm(20.5, 24, "vt"), Rhythm(25.5, 28, "sinus"))
    recording = recorded(*named, labels=dict.fromkeys(range(20, 25), "V"))
    recording.edit_beat(24.5, "N")
    assert len(rhythms(recording)) == 3
    recording.correct(BeatCorrection(np.array([21.5, 22.5]), "N"))
    assert rhythms(recording) == [(0, "sinus")]


def test_relabelling_a_group_does_not_vouch_for_intervals_in_noise(recorded):
    recording = recorded(missed=range(31, 50, 2), noisy=range(28, 52))
    recording.correct(BeatCorrection(read_stay(recording).beats.times_s, "Q"))
    assert figures_of(recording).slowest.value == pytest.approx(60)


def test_a_recording_of_the_first_release_keeps_its_edits_among_new_steps(tmp_path):
    recording = Recording(shutil.copytree(Path(__file__).with_name("version-1"), tmp_path / "old"))
    before, times_s = recording.edits(), read_stay(recording).beats.times_s
    assert before
    recording.correct(BeatCorrection(times_s, "Q"))
    assert set(read_stay(recording).beats.labels) == {"Q"}
    recording.undo_edit()
    assert recording.edits() == before
    undone = recording.undo_edit()
    assert len(undone.times_s) == 1
    recording.correct(undone)
    assert recording.edits() == before
