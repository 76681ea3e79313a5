"""Real liblsl streams from plain pylsl senders."""

import sys
import time

import numpy as np
import pytest

from drivers.lsl.address import LslAddress
from drivers.lsl.inlet import LslSource
from drivers.options import SourceOptions
from drivers.source import InputError, Link, Marker, StreamInfo

RAMP = np.arange(-100, 100)[:, None]


def now_s():
    import pylsl

    return pylsl.local_clock()


def test_every_numeric_format_arrives_exactly(name, foreign, listen):
    forms = ["float32", "double64", "int8", "int16", "int32"]
    forms += [] if sys.platform == "win32" else ["int64"]
    outlets = {form: foreign(name + form, form=form, kind="EXG") for form in forms}
    listeners = {form: listen(name + form) for form in forms}
    for form, listener in listeners.items():
        info = listener.described()
        outlets[form].push_chunk(RAMP)
        assert np.array_equal(listener.received(len(RAMP)), RAMP)
        assert (info.unit, info.whole_counts) == ("counts", "int" in form)
        assert "is marked as ECG" in info.notes[0]


def test_odd_descriptions(name, foreign, listen):
    spellings = ["microvolts", "µV", "MilliVolt", "-6", "V", "0", "none", "furlongs"]
    cases = {
        "units": (8, [{"unit": unit} for unit in spellings]),
        "polar": (1, [{"name": "ECG", "unit": "microvolts"}]),
        "typed": (2, [{"label": "nSeq"}, {"label": "chest", "type": "ECG"}]),
        "short": (3, [{"label": "x"}, {"label": "x"}]),
    }
    outlets = [foreign(name + key, count, channels=rows) for key, (count, rows) in cases.items()]
    listeners = [listen(name + key) for key in cases]
    units, polar, typed, short = (listener.described() for listener in listeners)
    assert [lead.unit for lead in units.leads] == ["uV", "uV", "mV", "uV", "V", *["counts"] * 3]
    assert polar.lead_names == ("ECG",)
    assert polar.scale(np.array([[1500.0]])) == 1.5
    assert typed.lead_names == ("chest",)
    assert len(set(short.lead_names)) == 3
    assert "describes 2 channels but sends 3" in short.notes[0]
    del outlets


def test_a_name_not_yet_seen_is_waited_for(name, foreign, listen):
    name += " o'clock? 50%"
    listener = listen(LslAddress(name).source.removeprefix("lsl:"), leads=("1",), unit="mV")
    listener.told(f"Waiting for the LSL stream {name}")
    outlet = foreign(name, 2)
    assert listener.described().unit == "mV"
    outlet.push_chunk(np.hstack([RAMP, 2 * RAMP]))
    assert np.array_equal(listener.received(len(RAMP)), 2 * RAMP)


def test_a_whole_record_pushed_at_once_has_no_gap(name, foreign, listen):
    outlet, listener = foreign(name, rate_hz=360), listen(name)
    listener.described()
    signal = np.arange(100_000.0)[:, None]
    for chunk in np.array_split(signal, 300):
        outlet.push_chunk(chunk)
    assert np.array_equal(listener.received(len(signal)), signal)
    assert listener.gaps() == []


def test_two_streams_of_one_name_must_be_told_apart(name, foreign, listen):
    outlets = [foreign(name, source_id="left"), foreign(name, 2, source_id="right")]
    vague, exact = listen(name), listen(f"{name}?source_id=right")
    assert len(exact.described().leads) == 2
    vague._thread.join(30)
    assert isinstance(vague.error, InputError)
    assert f"lsl:{name}?source_id=left, lsl:{name}?source_id=right" in str(vague.error)
    del outlets


def test_a_namesake_that_ran_alongside_never_takes_over(name, foreign, listen, monkeypatch):
    monkeypatch.setattr("drivers.lsl.inlet.OVERLAP_S", 0.0)
    outlet, listener = foreign(name), listen(name)
    listener.described()
    namesake = foreign(name)
    time.sleep(0.1)
    outlet.push_chunk(RAMP)
    listener.received(len(RAMP))
    del outlet
    listener.told("may be another patient")
    assert not namesake.have_consumers()


def test_a_restart_is_one_gap_of_the_right_length(name, foreign, listen):
    outlet, listener = foreign(name, source_id="-4503599627370496123"), listen(name)
    listener.described()
    left_s = now_s()
    outlet.push_chunk(RAMP, left_s)
    listener.received(len(RAMP))
    del outlet
    listener.told("has gone")
    outlet = foreign(name, source_id="7251799813685248456")  # as pylsl makes them up
    listener.told("is back")
    back_s = now_s() + len(RAMP) / 250
    outlet.push_chunk(RAMP, back_s)
    listener.received(2 * len(RAMP))
    assert listener.gaps() == [(200, pytest.approx((back_s - left_s) * 250 - 200, abs=1), True)]
    assert len(listener.of(StreamInfo)) == 1


def test_a_sender_that_comes_back_changed_is_a_new_stream(name, foreign, listen):
    outlet, listener = foreign(name), listen(name)
    listener.described()
    settings = {}
    changes = {"rate_hz": 500, "count": 2, "channels": [{"label": "I"}] * 2, "source_id": "b"}
    for streams, (key, value) in enumerate(changes.items(), 2):
        settings[key] = value
        del outlet
        outlet = foreign(name, **settings)
        info = listener.described(streams)
    assert (info.rate_hz, len(info.leads)) == (500, 2)
    assert outlet.have_consumers()
    listener.told("starting afresh")


def test_silence_is_reported_and_so_is_its_end(name, foreign, listen):
    outlet, listener = foreign(name), listen(name)
    listener.told("silent")
    assert listener.of(Link)[-1].state == "lost"
    outlet.push_chunk(RAMP)
    listener.told("sending again")


def test_a_silent_sender_that_is_out_of_reach_is_connected_to_afresh(
    name, foreign, listen, monkeypatch
):
    outlet, listener = foreign(name), listen(name)
    listener.described()
    with monkeypatch.context() as unplugged:
        unplugged.setattr("drivers.lsl.inlet.GIVE_UP_S", 0.0)
        unplugged.setattr("drivers.lsl.discovery.Search.so_far", lambda _: [])
        listener.told("has gone")
    listener.told("is back")
    outlet.push_chunk(RAMP)
    assert np.array_equal(listener.received(len(RAMP)), RAMP)


def test_a_rate_that_is_not_stated_is_measured(name, foreign, listen):
    outlet, listener = foreign(name, rate_hz=0), listen(name)
    listener.told("measuring")
    for stamps_s in np.split(100 + np.arange(1000) / 200, 5):
        outlet.push_chunk(RAMP, stamps_s.tolist())
        time.sleep(0.03)
    assert listener.described().rate_hz == 200
    assert len(listener.received(1000)) == 1000


def test_markers_land_on_their_samples(name, foreign, listen):
    marks = foreign(name + "-marks", rate_hz=0, form="string", kind="Markers")
    outlet, listener = foreign(name), listen(f"{name}?markers={name}-marks")
    listener.described()
    listener.until(marks.have_consumers)
    first_s = now_s()
    marks.push_sample(["присідання"], first_s + 50 / 250)
    outlet.push_chunk(RAMP, first_s + 199 / 250)
    listener.until(lambda: listener.of(Marker))
    assert listener.of(Marker) == [Marker(pytest.approx(50, abs=2), "присідання")]


def test_text_is_refused_as_ecg(name, foreign, cli):
    outlet = foreign(name, rate_hz=0, form="string")
    assert f"?markers={name}" in cli("live", f"lsl:{name}", "--headless").refusal()
    del outlet


@pytest.mark.parametrize(
    ("address", "words"),
    [("", "needs a stream's name"), ("a?x=1", "no option"), ("a?uid", "value")],
)
def test_a_senseless_address_is_refused(address, words):
    with pytest.raises(InputError, match=words):
        LslSource(address, SourceOptions())


def test_without_liblsl_only_lsl_is_missing(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    assert "liblsl" in cli("live", "lsl:any", "--headless").refusal()
    assert "liblsl" in cli("live", "--publish", "any", "--headless").refusal()
    listing = cli("devices")
    assert listing.status == 0
    assert "liblsl" in listing.err
    assert cli("live", "--headless", "--speed", "max", "--duration", 5).events("beat")
