from monitor.core.timeline import Timeline
from monitor.events import Beat, Doubt, Relabel
from monitor.settings import Settings
from replay import open_record


def test_remembered_beats_follow_their_revisions():
    timeline = Timeline(open_record("sim:rest").info, Settings())
    for time_s in (1.0, 2.0, 2.6, 4.0):
        timeline.add(Beat(time_s, time_s + 0.2, "N", None))
    for revision in (Doubt(2.0), Relabel(2.6, 8.0, "S"), Relabel(3.0, 8.0, "V")):
        timeline.add(revision)
    beats = timeline.since(Beat, 0.0)
    assert [beat.label for beat in beats] == ["N", "N", "S", "N"]
    assert [beat.doubtful for beat in beats] == [False, True, False, False]
    assert "doubtful" not in beats[1].to_json()
