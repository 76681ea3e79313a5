"""Relabels, doubts and rhythms, from the pipeline to the disk and back."""

import shutil
from contextlib import closing
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from drivers.source import Chunk
from dsp.weights import weights_hash
from monitor.core.timeline import Timeline
from monitor.events import Beat, Doubt, Relabel, Rhythm
from monitor.recording.beats import corrected, read_beats
from monitor.recording.journal import TABLES, EventWriter, add_missing_tables
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.settings import Settings
from replay.formats.recording import DATABASE, connect
from tests.fixtures.recording import INFO


def test_first_settled_and_corrected_labels_are_kept_apart(make_recording):
    first = [Beat(t, t + 0.2, "N", 1000.0) for t in (1.1, 2.1, 3.1, 4.1)]
    later = [Relabel(1.1, 3.0, "S"), Relabel(2.1, 4.0, "V"), Doubt(3.1), Doubt(4.1)]
    recording = make_recording(np.zeros((1500, 2)), events=first + later)
    recording.edit_beat(2.1, "Q")
    recording.edit_beat(3.1, "N")
    settled = read_beats(recording)
    reviewed = corrected(settled, recording.corrections(), np.empty(0))
    assert (recording.events(Beat), recording.events(Relabel)) == (first, later[:2])
    assert ("".join(settled.labels), "".join(reviewed.labels)) == ("SVNN", "SQNN")
    assert [beat.doubtful for beat in reviewed.between(0, 6)] == [False, False, False, True]
    assert recording.load("program") == {
        "version": version("cardioscope"),
        "weights": weights_hash(),
    }


def test_a_recording_begun_midway_knows_the_rhythm_and_its_own_beats(tmp_path):
    def record(name, *events):
        timeline = Timeline(replace(INFO, first_sample=25_025), Settings())
        timeline.add(Rhythm(3.0, 12.0, "sinus"))
        recorder = Recorder(tmp_path / name)
        recorder.start(timeline)
        recorder.take_samples(Chunk(25_025, np.zeros((5000, 2))))
        recorder.take_events(events)
        recorder.stop()
        return Recording(recorder.folder)

    beats = [Relabel(99.3, 101.0, "V"), Beat(100.7, 100.9, "N", None), Relabel(100.7, 102.0, "S")]
    steady, changed = record("steady", *beats), record("changed", Rhythm(90.0, 110.1, "af"))
    assert steady.events(Rhythm) == [Rhythm(0.0, 0.0, "sinus")]
    assert read_beats(steady).labels.tolist() == ["S"]
    assert changed.events(Rhythm) == [Rhythm(0.0, 10.0, "af")]


def test_a_recording_without_the_tables_is_read_and_can_be_given_them(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("version-1"), tmp_path / "old")
    stored, recording = (folder / DATABASE).read_bytes(), Recording(folder)
    before = [recording.events(kind) for kind in TABLES]
    labels = read_beats(recording).labels.tolist()
    assert labels == [beat.label for beat in recording.events(Beat)] != []
    assert (recording.stores(Rhythm), (folder / DATABASE).read_bytes()) == (False, stored)
    with closing(connect(folder / DATABASE)) as database, database:
        add_missing_tables(database)
        assert [recording.events(kind) for kind in TABLES] == before
        EventWriter(database).add([Relabel(recording.events(Beat)[0].t, 9.0, "Q")])
    assert read_beats(recording).labels.tolist() == ["Q", *labels[1:]]
