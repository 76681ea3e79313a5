"""What the program wrote into a recording shows in any language; all else stays as it was."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from drivers.messages import is_warning, kind_of, message, warning
from drivers.source import Chunk
from monitor.core.language import in_window, in_words, set_language
from monitor.core.language.catalogues import ENGLISH
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Note
from monitor.jobs.analyze.journal import ScratchJournal
from monitor.jobs.review_copy import recording_for
from monitor.live.standby import ENDED
from monitor.recording.export.excerpt import Excerpt
from monitor.recording.export.tables import write_samples
from monitor.recording.interrupted import take_up
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.recording.splitting import Seam, copy_after, cut_before
from monitor.settings import Settings
from replay.open import open_record
from tests.fixtures.language import untranslated

SAID = ENDED["operator"]
DETAIL = message("{length_s:.1f} s", length_s=3.25)
EVENTS = [Alarm(0.5, "pause", "medium", True, DETAIL), Note(1.0, SAID)]


def change(recording, statement):
    with closing(sqlite3.connect(recording.folder / "recording.sqlite")) as database, database:
        database.execute(statement)


def texts(journal):
    details = [alarm.detail for alarm in journal.events(Alarm) if alarm.active]
    return [in_window(text) for text in (*details, *(note.text for note in journal.events(Note)))]


def test_the_columns_are_english_and_typed_words_stay_as_typed(make_recording, counts, pseudo):
    typed = [Note(1.0, str(SAID)), Note(1.5, str(SAID))]
    recording = make_recording(counts(500), events=[*EVENTS, *typed])
    assert recording.rows("SELECT detail FROM alarms") == [("3.2 s",)]
    assert recording.rows("SELECT DISTINCT text FROM notes") == [(str(SAID),)]
    assert texts(recording) == ["3,2 š", in_window(SAID), str(SAID), str(SAID)]
    assert [kind_of(each.text) for each in recording.record.markers] == [SAID.kind, None, None]


def test_the_name_of_the_source_keeps_its_message(counts, tmp_path, pseudo):
    info = replace(open_record("sim:rest").info, name=DETAIL)
    recorder = Recorder(tmp_path / "stay")
    recorder.start(Timeline(info, Settings()))
    recorder.take_samples(Chunk(0, counts(10)[:, : len(info.leads)]))
    recorder.stop()
    assert in_window(Recording(recorder.folder).source) == "3,2 š"


def test_a_value_with_line_breaks_does_not_cost_a_message(make_recording, counts, pseudo):
    said = message("check {leads}", leads="I\n  II")
    assert texts(make_recording(counts(500), events=[Note(1.0, said)])) == ["çĥéçķ I II"]


def test_a_document_has_its_messages_wherever_they_lie(make_recording, counts):
    recording = make_recording(counts(10))
    value = {"steps": [{"said": SAID, "typed": str(SAID)}, (1, DETAIL)], 5: warning("Pause")}
    recording.store("test", value)
    recording.store("test", json.loads(json.dumps(value)))
    first, plain = recording.load_all("test")
    assert first == plain == recording.load("test")
    assert recording.rows("SELECT DISTINCT json FROM documents WHERE key = 'test'") == [
        (json.dumps(value),)
    ]
    assert [kind_of(text) for text in first["steps"][0].values()] == [SAID.kind, None]
    assert first["steps"][1][1].values == DETAIL.values
    assert is_warning(first["5"])
    assert kind_of(plain["steps"][0]["said"]) is None


@pytest.mark.parametrize("damage", ["{", "5", "[[[9], {}]]", '{"sentence": "Pause"}', "[[5, 5]]"])
def test_a_damaged_message_leaves_the_english(make_recording, counts, pseudo, damage):
    recording = make_recording(counts(500), events=EVENTS)
    recording.store("test", [SAID])
    change(recording, f"UPDATE messages SET json = '{damage}'")
    change(recording, f"UPDATE documents SET json = '{damage}' WHERE key = 'messages'")
    assert texts(recording) == [str(DETAIL), str(SAID)]
    assert in_window(recording.load("test")[0]) == str(SAID)


def test_a_warning_is_stored_in_english_and_in_the_words_of_a_window(
    device, tmp_path, wait_until, pseudo
):
    patient = device()
    said = warning("Give --rate {hz:g}.", window="Set the rate to {hz:g} Hz.", hz=7.5)
    patient.patient.info = replace(patient.patient.info, notes=(said,))
    patient.start(Recorder(tmp_path / "stay"))
    patient.send(1)
    patient.bed.stop()
    recording = Recording(tmp_path / "stay")
    assert recording.load("warnings")["warnings"] == ["Set the rate to 7.5 Hz."]
    (note,) = recording.info.notes
    assert is_warning(note)
    assert in_words(note) == in_window(said) != note


@pytest.mark.parametrize("earlier_release", [False, True])
def test_each_half_of_a_split_stay_has_its_own(make_recording, counts, pseudo, earlier_release):
    later = [Note(4.1, ENDED["time_up"])]
    whole = make_recording(counts(500), Chunk(777, counts(500)), events=EVENTS + later)
    ((last,),) = whole.rows("SELECT max(id) FROM documents")
    whole.store("test", SAID)
    if earlier_release:
        change(whole, "DROP TABLE messages")
    seam, before = Seam(500, 777, last), texts(whole)
    second = copy_after(whole.folder, seam, whole.folder.with_name("second"), lambda: None)
    cut_before(whole.folder, seam)
    assert (texts(whole), texts(Recording(second))) == (before[:2], before[2:])
    assert untranslated(before) == (sorted(before) if earlier_release else [])
    assert whole.load("messages") is None
    assert earlier_release or whole.rows("SELECT t FROM messages") == [(0.5,), (1.0,)]


def test_an_earlier_release_shows_its_english_and_takes_new_messages(tmp_path, pseudo):
    old = Recording(shutil.copytree(Path(__file__).with_name("version-1"), tmp_path / "old"))
    before = texts(old)
    assert before == ["check II", "Сів у ліжку"]
    old.store("warnings", {"warnings": [str(SAID)]})
    assert in_window(Recording(old.folder).info.notes[-1]) == str(SAID)
    interrupted = take_up(old.folder)
    interrupted.mend()
    interrupted.lock.release()
    old.add_note(Note(19.0, SAID))
    assert texts(old) == [*before, in_window(SAID)]


def test_they_reach_a_review_copy_and_the_journal_of_analyze(
    make_recording, counts, tmp_path, pseudo
):
    recording = make_recording(counts(500), events=[Note(0.5, str(SAID)), Note(1.0, SAID)])
    copy = recording_for(str(recording.folder), settings=Settings(paced=True))
    assert copy.folder != recording.folder
    assert texts(copy) == [str(SAID), in_window(SAID)]
    scratch = ScratchJournal(tmp_path)
    scratch.take_events(EVENTS)
    scratch.stop()
    assert texts(scratch.journal) == [in_window(DETAIL), in_window(SAID)]


def test_an_export_is_the_same_in_any_language(make_recording, counts, tmp_path, pseudo):
    recording = make_recording(counts(500), Chunk(777, counts(50)), events=EVENTS)
    write_samples(Excerpt(recording), tmp_path / "pseudo.csv")
    set_language(ENGLISH)
    write_samples(Excerpt(recording), tmp_path / "english.csv")
    written = (tmp_path / "pseudo.csv").read_text("utf-8")
    assert written == (tmp_path / "english.csv").read_text("utf-8")
    assert all(text in written for text in ("Alarm: Pause", SAID, "Gap (1.108 s)"))
