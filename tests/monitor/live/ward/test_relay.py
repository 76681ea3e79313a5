"""A published bedside, and the ward bed that subscribes to it."""

import json

import pytest

from drivers.lsl.address import LslAddress
from drivers.lsl.texts import TextFeed
from drivers.messages import kind_of, message
from monitor.core.alarm_catalogue import alarm_event, title_of
from monitor.core.alarm_limits import AlarmLimits
from monitor.core.language import in_window
from monitor.live.plan import BedPlan
from monitor.live.ward.beds import prepare_bed
from monitor.recording.labels import Labels
from monitor.settings import Settings


@pytest.fixture
def subscribe(name):
    beds = []

    def start(**plan):
        beds.append(prepare_bed(BedPlan(f"lsl:{name}", no_record=True, **plan)))
        beds[-1].start()
        return beds[-1]

    yield start
    for each in beds:
        each.bed.stop()


def active(ward_bed):
    return {shown.alarm.name for shown in ward_bed.bed.alarms() if shown.active}


def test_the_bedside_judges_and_the_ward_shows(publish, subscribe, until, pseudo):
    """The two disagree about a rate of 68, and the ward joins after the alarm began."""
    bedside = publish(settings=Settings(limits=AlarmLimits(brady_bpm=90)), speed=20)
    until(lambda: bedside.timeline and "brady" in bedside.timeline.active_alarms)
    central = subscribe(settings=Settings(limits=AlarmLimits(tachy_bpm=60)))
    until(lambda: "brady" in active(central) and central.bed.timeline.now_s > 40)
    assert "tachy" not in active(central)
    assert central.hr_bpm == pytest.approx(68, abs=6)
    assert central.origin == "simulator"
    detail = central.bed.timeline.active_alarms["brady"].detail
    assert (detail, in_window(detail)) == ("under 90 bpm", "ûñðéŕ 90 ƀþɱ")

    bedside.change(Settings())
    until(lambda: "brady" not in active(central))


def test_a_bed_that_falls_silent_keeps_its_alarm_and_says_so(publish, subscribe, until):
    bedside, central = publish("sim:asystole", speed=25), subscribe()
    until(lambda: "asystole" in active(central))
    bedside.stop()
    until(lambda: active(central) == {"asystole", "no_data", "bedside_silent"})
    assert central.hr_bpm is None

    publish()
    until(lambda: not active(central) and not central.bed.silent)
    assert central.bed.alarms()[0].alarm.name == "asystole"  # latched


def test_a_standby_at_the_bedside_shows_in_the_ward_while_the_bedside_is_heard(
    publish, subscribe, until
):
    bedside, central = publish(), subscribe()
    bedside.begin_standby(900)
    until(lambda: central.bed.standby)
    assert central.bed.standby.left_s == pytest.approx(bedside.standby.left_s, abs=4)
    bedside.stop()
    until(lambda: "bedside_silent" in active(central))
    assert kind_of(title_of("bedside_silent")) is not None  # or it could not be translated


def test_nothing_personal_is_published(name, publish, until):
    import pylsl

    bedside = publish(labels=Labels("Room 4", "Subject 12"))
    feed, lines = TextFeed(LslAddress(f"{name}-events")), []

    def heard(kind):
        lines.extend(text for _, text in feed.pull())
        return any(json.loads(line)["type"] == kind for line in lines)

    until(lambda: heard("status"))
    bedside.emit(lambda time_s: alarm_event(time_s, "pause", True, "Subject 12"))
    named = message("check {leads}", leads=["Subject 12"])
    bedside.emit(lambda time_s: alarm_event(time_s, "vt", True, named))
    bedside.emit(
        lambda time_s: alarm_event(time_s, "noise", True, message("check {leads}", leads=["II"]))
    )
    until(
        lambda: (
            heard("vitals") and any('"details"' in line and "check II" in line for line in lines)
        )
    )
    alarms = [event for event in map(json.loads, lines) if event["type"] == "alarm"]
    assert [alarm["detail"] for alarm in alarms if alarm["active"]] == [None, None, "check II"]
    feed.close()
    found = pylsl.resolve_byprop("name", name, timeout=30)[0]
    everything = pylsl.StreamInlet(found).info(30).as_xml() + "".join(lines)
    assert "Subject" not in everything
    assert "Room" not in everything
