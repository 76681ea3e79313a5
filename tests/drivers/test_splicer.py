"""From a board's bytes to the pipeline's events, on a made-up clock."""

import struct

import numpy as np
import pytest

from drivers.boards import BOARDS, find_board
from drivers.boards.board import Layout
from drivers.calibration import check_calibration
from drivers.options import SourceOptions
from drivers.serial_address import parse_address
from drivers.source import Chunk, Lead, Link, StreamInfo, warnings_among
from drivers.splicer import Splicer
from monitor.events import Alarm, Vitals
from monitor.pipeline import Pipeline

LAYOUT = Layout("test", 250.0, (Lead("II"),))


@pytest.fixture(scope="module")
def heart(drawn_ecg):
    """Seconds of 72 bpm, in mV."""
    return lambda rate_hz, seconds=12: drawn_ecg(np.arange(0.4, seconds, 60 / 72), rate_hz, seconds)


def receive(settings, frames, rate_hz, /, **options):
    """Each frame is sent at its own instant, and the port is read every 20 ms."""
    address = parse_address(f"port?{settings}")
    options = address.with_options(SourceOptions(**options))
    decoder = find_board(address.protocol, address.model).decoder()
    splicer, step = Splicer(address, options), max(round(0.02 * rate_hz), 1)

    def items():
        for first in range(0, len(frames), step):
            if data := b"".join(frames[first : first + step]):
                for run in decoder.feed(data):
                    yield from splicer.take(run, 100 + (first + step) / rate_hz)
        for run in decoder.feed(b""):
            yield from splicer.take(run, 100 + len(frames) / rate_hz)
        yield from splicer.settle()

    return list(check_calibration(items(), options))


def of(kind, items):
    return [item for item in items if isinstance(item, kind)]


def last_stream(items):
    info = of(StreamInfo, items)[-1]
    return info, of(Chunk, items[[item is info for item in items].index(True) :])


def events_of(items):
    info, chunks = last_stream(items)
    pipeline = Pipeline(info)
    return [event for chunk in chunks for event in pipeline.process(chunk)]


def assert_72_bpm_and_no_alarm(items):
    events = events_of(items)
    assert of(Vitals, events)[-1].hr_bpm == pytest.approx(72, abs=1.5)
    assert not of(Alarm, events)


def frames_of(name, values):
    firmware, off = BOARDS[name].firmware(LAYOUT), np.zeros((1, 1), bool)
    return [firmware.encode(at, np.array([[value]]), off) for at, value in enumerate(values)]


def misplaced(items):
    """The samples are their own indices."""
    return [c.start for c in of(Chunk, items) if (c.samples[:, 0] != range(c.start, c.stop)).any()]


@pytest.mark.parametrize("name", ["native", "p2", "chords", "cyton", "bitalino"])
@pytest.mark.parametrize("share", [0.004, 0.05, 0.3])
def test_a_counter_places_each_lost_frame_where_it_was_lost(name, share):
    lost = np.random.default_rng(1).random(1000) < share
    lost[:8] = lost[-8:] = False
    frames = [
        b"" if gone else each for each, gone in zip(frames_of(name, range(1000)), lost, strict=True)
    ]
    items = receive(f"protocol={name}", frames, 250, rate_hz=250)
    assert not misplaced(items)
    assert sum(len(chunk.samples) for chunk in of(Chunk, items)) == 1000 - lost.sum()


@pytest.mark.parametrize("name", BOARDS)
def test_each_torn_frame_leaves_its_gap_where_it_was(name):
    frames = frames_of(name, range(1000))
    for at in range(30, 990, 37):
        frames[at] = b"\xff" + frames[at][1:] if name == "text" else frames[at][1:]
    items = receive(f"protocol={name}", frames, 250, rate_hz=250)
    assert not misplaced(items)
    assert sum(len(chunk.samples) for chunk in of(Chunk, items)) >= 1000 - 2 * 26


def test_a_slow_heart_is_seen_through_one_lost_frame_a_second(drawn_ecg):
    ecg = drawn_ecg(np.arange(0.4, 20, 60 / 45), 250, 20)
    frames = frames_of("p2", np.rint(512 + 200 * ecg).astype(int))
    frames[100::250] = [b""] * 20
    events = events_of(receive("protocol=p2", frames, 250))
    assert of(Vitals, events)[-1].hr_bpm == pytest.approx(45, abs=1)
    assert [each.name for each in of(Alarm, events)] == ["brady"]


def test_a_board_at_half_its_stated_rate_is_reported_and_can_be_reopened(heart):
    frames = frames_of("p2", np.rint(512 + 200 * heart(250)).astype(int))
    (link,) = [each for each in of(Link, receive("protocol=p2&rate=500", frames, 250)) if each.rate]
    assert (link.rate.stated_hz, link.rate.measured_hz, link.rate.far) == (500, 250, True)
    items = receive("protocol=p2&rate=500", frames, 250, rate_hz=link.rate.measured_hz)
    assert not any(each.warning for each in of(Link, items))
    assert_72_bpm_and_no_alarm(items)


def test_an_emulator_that_says_it_is_fast_is_not_doubted():
    items = receive("protocol=p2&speed=fast", frames_of("p2", [500] * 5000), 500)
    assert [link.rate.far for link in of(Link, items) if link.rate] == [False]


NEIGHBOURS = {
    "a constant": lambda t: np.full(len(t), 72),
    "a pulse rate": lambda t: 70 + t // 0.83 % 11,
    "a counter that wraps": lambda t: np.rint(t * 250) % 256,
    "a floating pin": lambda t: np.random.default_rng(2).normal(500, 30, len(t)),
    "breathing": lambda t: 500 + 300 * np.sin(1.6 * t),
    "a pulse wave": lambda t: 500 + 200 * np.sin(7.5 * t) + 80 * np.sin(15 * t + 1),
}


def lines_of(*columns):
    rows = np.column_stack(columns).round().astype(int).tolist()
    return [b"\n", *(b",".join(b"%d" % value for value in row) + b"\r\n" for row in rows)]


@pytest.mark.parametrize("neighbour", NEIGHBOURS)
@pytest.mark.parametrize("rate_hz", [None, 250])
def test_a_text_boards_ecg_is_the_column_that_behaves_like_one(neighbour, rate_hz, heart):
    ecg = 512 + 200 * heart(250)
    lines = lines_of(NEIGHBOURS[neighbour](np.arange(len(ecg)) / 250), ecg)
    items = receive("protocol=text", lines, 250, rate_hz=rate_hz)
    assert len(of(StreamInfo, items)) == 1
    taken = np.concatenate([chunk.samples[:, 0] for chunk in of(Chunk, items)])
    assert taken.tolist() == ecg.round().tolist()
    assert_72_bpm_and_no_alarm(items)


def test_an_ecg_that_begins_late_is_still_found_and_a_chosen_column_stays(heart):
    ecg = 512 + 200 * np.append(np.zeros(1500), heart(250))
    lines = lines_of(np.full(len(ecg), 72), ecg)
    assert_72_bpm_and_no_alarm(receive("protocol=text", lines, 250))
    (info,) = of(StreamInfo, receive("protocol=text", lines, 250, leads=("0",)))
    assert info.lead_names == ("column0",)


@pytest.mark.parametrize("lines_hz", [320, 250, 10])
def test_loose_leads_from_the_first_line_raise_the_alarm(lines_hz):
    items = receive("protocol=text", [b"!\r\n"] * 9 * lines_hz, lines_hz)
    assert [(each.name, each.active) for each in of(Alarm, events_of(items))] == [
        ("lead_off", True)
    ]


def test_leads_that_come_on_go_on_in_the_same_stream(heart):
    items = receive("protocol=text", [b"!\r\n"] * 1500 + lines_of(512 + 200 * heart(250)), 250)
    assert len(of(StreamInfo, items)) == 1
    events = events_of(items)
    alarms = [(each.name, each.active) for each in of(Alarm, events)]
    assert alarms == [("lead_off", True), ("lead_off", False)]
    assert of(Vitals, events)[-1].hr_bpm == pytest.approx(72, abs=1.5)


def openview(payloads):
    return [
        b"\x0a\xfa" + struct.pack("<HB", len(each), 2) + each + b"\x00\x0b" for each in payloads
    ]


def max30003(ecg_mv, pack):
    codes = np.rint(ecg_mv / 0.00038147).astype(int).tolist()
    rates = [(830 + at // 107 % 5, 72) for at in range(len(codes))]
    return openview(
        struct.pack("<3i", pack(code), *rate) for code, rate in zip(codes, rates, strict=True)
    )


def ads1292r(ecg_mv, mv_per_count, length):
    counts = np.rint(ecg_mv / mv_per_count).astype(int).tolist()
    return openview(struct.pack("<h", count).ljust(length, b"\0") for count in counts)


VERSIONS = {
    "max30003-old": (128, lambda mv: max30003(mv, lambda code: code >> 2 << 16 | code & 3)),
    "max30003-new": (128, lambda mv: max30003(mv, lambda code: code << 6 | 7)),
    "ads1292r-1": (125, lambda mv: ads1292r(mv, 0.02462, 9)),
    "ads1292r-1, short frame": (125, lambda mv: ads1292r(mv, 0.02462, 8)),
    "ads1292r-2": (125, lambda mv: ads1292r(mv, 0.02462 / 64, 8)),
}


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("stated", [False, True])
def test_each_version_of_a_protocentral_library_gives_the_same_millivolts(version, stated, heart):
    rate_hz, encode = VERSIONS[version]
    ecg_mv, model = 1.7 * heart(rate_hz), f"&model={version.partition(',')[0]}" * stated
    items = receive(f"protocol=protocentral{model}", encode(ecg_mv), rate_hz)
    (info,) = of(StreamInfo, items)
    received = np.concatenate([info.scale(chunk.samples)[:, 0] for chunk in of(Chunk, items)])
    np.testing.assert_allclose(received, ecg_mv, atol=0.013)
    assert_72_bpm_and_no_alarm(items)


def test_the_new_max30003_packing_is_found_after_a_flat_start(heart):
    items = receive(
        "protocol=protocentral",
        VERSIONS["max30003-new"][1](np.append(np.zeros(600), heart(128))),
        128,
    )
    assert last_stream(items)[0].calibrated
    assert_72_bpm_and_no_alarm(items)


def test_the_noise_of_an_asystole_is_not_taken_for_an_ecg_at_the_old_scale():
    noise_mv = np.random.default_rng(3).normal(0, 0.005, 1250)
    items = receive("protocol=protocentral", VERSIONS["ads1292r-2"][1](noise_mv), 125)
    assert "asystole" in [each.name for each in of(Alarm, events_of(items))]


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("ADS1293", lambda at: (6_075_000 + at, 6_071_000 - at, 6_080_000 + at)),
        ("ADS1293", lambda at: (at, 3 * at, -at)),
        ("MAX30001", lambda at: (at, 2000 + at // 2, at % 2 * 0xFF)),
    ],
)
def test_a_board_that_only_looks_like_a_max30003_is_refused_by_name(name, fields):
    decoder = BOARDS["protocentral"].decoder()
    frames = openview(struct.pack("<3i", *fields(at)) for at in range(400))
    assert not decoder.feed(b"".join(frames)) + decoder.feed(b"")
    assert name in decoder.refusal


@pytest.mark.parametrize("factor", [1 / 128, 64])
def test_a_stated_scale_that_gives_no_ecg_is_dropped_before_any_false_alarm(factor, heart):
    frames = ads1292r(factor * heart(125, 18), 0.02462, 9) if factor > 1 else None
    frames = frames or VERSIONS["max30003-new"][1](factor * heart(128, 18))
    model = "ads1292r-1" if factor > 1 else "max30003-new"
    items = receive(f"protocol=protocentral&model={model}", frames, 125 if factor > 1 else 128)
    first, second = of(StreamInfo, items)
    assert (first.unit, second.unit) == ("mV", "counts")
    assert "which no ECG has" in warnings_among(second.notes)[0]
    assert not of(Alarm, events_of(items[: items.index(second)]))
    assert last_stream(items)[1][0].start == 0


def test_a_gain_that_the_user_gave_is_kept_with_a_warning(heart):
    frames = frames_of("p2", np.rint(512 + 200 * heart(250)).astype(int))
    items = receive("protocol=p2", frames, 250, counts_per_mv=1e5)
    assert [info.unit for info in of(StreamInfo, items)] == ["mV"]
    assert ["check the unit" in link.message for link in of(Link, items) if link.warning] == [True]


def test_a_true_asystole_on_a_fine_converter_stays_calibrated():
    counts = np.random.default_rng(4).normal(0, 40, 2500).astype(int)  # 0.9 µV RMS
    items = receive("protocol=cyton", frames_of("cyton", counts), 250)
    assert [info.unit for info in of(StreamInfo, items)] == ["mV"]


def test_inverting_mirrors_the_counts_within_the_converter(heart):
    counts = np.rint(300 + 200 * heart(250, 2)).astype(int)
    items = receive("protocol=p2&gain=200", frames_of("p2", counts), 250, invert=True)
    (info,) = of(StreamInfo, items)
    received = np.concatenate([chunk.samples for chunk in of(Chunk, items)])
    assert received[:, 0].tolist() == (1023 - counts).tolist()
    np.testing.assert_allclose(info.scale(received)[:, 0], -(counts - 512) / 200)
