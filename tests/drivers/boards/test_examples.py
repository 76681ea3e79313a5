"""Frames that the makers' own code produced or accepted, or that users captured."""

import numpy as np
import pytest

from drivers.boards import BOARDS, bitalino
from drivers.boards.bitalino import BitalinoDecoder
from drivers.boards.board import Layout
from drivers.source import Lead

P2 = "A5 5A 02 39 01 CF 02 14 01 FF 01 FC 02 23 02 04 01"
CYTON = (
    "A0 2A 00 AE C3 FF 51 3D 00 00 01 FF FF FF 7F FF FF 80 00 00 00 00 00 12 34 56"
    " 00 10 FF F0 1F 40 C0"
)
CHORDS = "C7 7C FF 20 00 3F FF 00 00 23 28 00 01 01 00 01"
CHORDS_COUNTS = [8192, 16383, 0, 9000, 1, 256]
ADS1292R = "0A FA 09 00 02 38 FF E8 03 00 00 48 00 00 00 0B"
MAX30003 = "0A FA 0C 00 02 01 00 06 FF 3C 03 00 00 48 00 00 00 00 0B"
HEALTHYPI_5 = (
    "0A FA 16 00 02 18 FC FF FF D0 07 00 00 00 A0 86 01 00 C0 D4 01 00 42 0E 62 48 0F 00 0B"
)
BMD_PLUS, BMD_MINUS = "AA AA 04 80 02 01 F4 88", "AA AA 04 80 02 FF 38 46"
BMD_BAD = "AA AA 04 80 02 01 F4 89"
BMD_ON = "AA AA 12 02 C8 03 48 84 05 00 F9 00 03 44 08 39 85 03 FF FF FF 5B"
BMD_OFF = "AA AA 12 02 00 03 AA 84 05 00 F9 00 03 44 08 39 85 03 FF FF FF C1"


def decode(name, data):
    decoder = BOARDS[name].decoder()
    return decoder.feed(data) + decoder.feed(b"")


def counted_on(example, counter_at, between=b""):
    """One frame alone proves nothing, so it is followed by copies that count on."""
    frame, frames = bytearray.fromhex(example), []
    for _ in range(5):
        frames.append(bytes(frame) + between)
        frame[counter_at] = (frame[counter_at] + 1) % 256
    return b"".join(frames)


def first_in_mv(run):
    lead = run.layout.leads[0]
    return (run.samples[0] - lead.zero) / lead.counts_per_mv


def encode(name, start, row):
    counts = np.array([row])
    layout = Layout("test", 250.0, (Lead("II"),) * len(row))
    return BOARDS[name].firmware(layout).encode(start, counts, np.zeros(counts.shape, bool))


@pytest.mark.parametrize(
    ("name", "example", "counter_at", "counter", "counts"),
    [
        ("p2", P2, 3, 57, [463, 532, 511, 508, 547, 516]),
        (
            "p2",
            "A5 5A 02 CB 02 05 01 FC 01 F4 01 EC 01 E7 01 E3 01",
            *(3, 203, [517, 508, 500, 492, 487, 483]),
        ),
        ("cyton", CYTON, 1, 42, [44739, -44739, 1, -1, 8388607, -8388608, 0, 1193046]),
        (
            "chords",
            "C7 7C 07 02 00 02 BC 00 00 03 FF 01 55 00 01 01",
            *(2, 7, [512, 700, 0, 1023, 341, 1]),
        ),
        ("chords", CHORDS, 2, 255, CHORDS_COUNTS),
    ],
)
def test_counted_frames(name, example, counter_at, counter, counts):
    runs = decode(name, counted_on(example, counter_at))
    assert runs[0].counter == counter
    assert np.concatenate([run.samples for run in runs]).tolist() == [counts] * 5


def test_encoders_give_the_same_bytes():
    assert encode("p2", 57, [463, 532, 511, 508, 547, 516]) == bytes.fromhex(P2)
    assert encode("chords", 255, CHORDS_COUNTS) == bytes.fromhex(CHORDS)
    assert encode("bmd101", 1, [-200]) == bytes.fromhex(BMD_MINUS)
    assert encode("protocentral", 0, [-200])[:7] == bytes.fromhex(ADS1292R)[:7]
    cyton = encode("cyton", 0, [44739, -44739, 1, -1, 8388607, -8388608, 0, 1193046])
    assert cyton[2:26] == bytes.fromhex(CYTON)[2:26]


def test_p2_with_line_endings_between_frames():
    assert sum(len(run.samples) for run in decode("p2", counted_on(P2, 3, b"\r\n"))) == 5


def test_chords_finds_its_channel_count_from_the_frames():
    run = decode("chords", counted_on("C7 7C 00 08 00 07 FF 00 01 01", 2))[0]
    assert run.samples[0].tolist() == [2048, 2047, 1]


def test_cyton_scale():
    microvolts = 1000 * first_in_mv(decode("cyton", counted_on(CYTON, 1))[0])
    expected = [999.9947, -999.9947, 0.02235, -0.02235, 187500.0, -187500.022, 0, 26666.659]
    assert microvolts == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("example", "counter", "counts", "first_mv"),
    [
        ("C0 C7 1D", 1, [496], -0.0469),
        ("2C F1 0A 55", 5, [700, 300], 0.5508),
        ("D5 5F 15 00 FF 03 A8 F2", 15, [512, 1023, 0, 341, 63 * 16, 21 * 16], 0.0),
    ],
)
def test_bitalino(example, counter, counts, first_mv):
    frame = bytes.fromhex(example)
    following = [frame[:-1] + bytes([(counter + step) % 16 << 4]) for step in range(1, 5)]
    following = [each[:-1] + bytes([each[-1] | bitalino._crc(each)]) for each in following]
    (run,) = BitalinoDecoder(tuple(range(len(counts)))).feed(frame + b"".join(following))
    assert run.counter == counter
    assert run.samples[0, : len(counts)].tolist() == counts
    assert first_in_mv(run)[0] == pytest.approx(first_mv, abs=1e-4)


@pytest.mark.parametrize(
    ("example", "device", "rate_hz", "count", "mv_per_count"),
    [
        (ADS1292R, "ADS1292R", 125, -200, 0.0246),
        (ADS1292R.removesuffix("00 0B") + "0B", "ADS1292R", 125, -200, 0.0246),
        (MAX30003, "MAX30003", 128, -999, 0.00038147),
        (HEALTHYPI_5, "HealthyPi 5", 128, -1000, None),
    ],
)
def test_protocentral(example, device, rate_hz, count, mv_per_count):
    other_kind = bytes.fromhex("0A FA 13 00 04") + bytes(19) + b"\x00\x0b"
    (run,) = decode("protocentral", b"Ready\r\n" + (bytes.fromhex(example) + other_kind) * 5)
    assert (run.layout.device, run.layout.rate_hz) == (device, rate_hz)
    assert run.samples.tolist() == [[count]] * 5
    gain = run.layout.leads[0].counts_per_mv
    assert (gain and 1 / gain) == (mv_per_count and pytest.approx(mv_per_count, rel=1e-3))


def test_protocentral_takes_a_run_of_zeros_for_lead_off():
    data = b"".join(encode("protocentral", 0, [value]) for value in [5] * 4 + [0] * 99 + [5])
    assert [run.lead_off is not None for run in decode("protocentral", data)] == [0, 1, 0]


def test_bmd101():
    packets = [BMD_ON, *[BMD_PLUS, BMD_MINUS] * 2, BMD_BAD, BMD_PLUS, BMD_OFF, "AA", BMD_MINUS]
    runs = decode("bmd101", bytes.fromhex(" ".join(packets)))
    assert [run.samples[:, 0].tolist() for run in runs] == [[500, -200] * 2, [500], [-200]]
    assert [run.damaged for run in runs] == [0, 1, 0]
    assert [run.lead_off is not None for run in runs] == [False, False, True]


@pytest.mark.parametrize(
    ("line", "names", "values"),
    [
        (b"512\r\n", ["ECG"], [512]),
        (b"-3.25\n", ["ECG"], [-3.25]),
        (b"512,498\t7\r\n", ["column0", "column1", "column2"], [512, 498, 7]),
        (b"ECG:512,HR:72\r\n", ["ECG", "HR"], [512, 72]),
        (b"ECG: 512\r\n", ["ECG"], [512]),
        (b"512\r\nHeart rate is 72\r\n", ["ECG"], [512]),
    ],
)
def test_text_lines(line, names, values):
    (run,) = decode("text", b"2\r\n" + line * 20)  # the first line may be the end of one
    assert [lead.name for lead in run.layout.leads] == names
    assert run.samples.tolist() == [values] * 20


def test_text_tells_leads_off_missing_values_and_damage_apart():
    runs = decode("text", b"\n" + b"512\r\n" * 16 + b"!\r\nnan\r\novf\r\n5\xff2\r\n513\r\n")
    assert [(len(run.samples), run.lead_off is not None, run.damaged) for run in runs] == [
        (16, False, 0),
        (1, True, 0),
        (2, False, 0),
        (1, False, 1),
    ]
    assert np.isnan(runs[2].samples).all()


def test_text_that_begins_with_the_leads_off_is_one_stream():
    off, on = decode("text", b"!\r\n" * 21 + b"512\r\n")
    assert off.lead_off.shape == (20, 1)
    assert on.layout == off.layout


@pytest.mark.parametrize(("header", "ecg"), [(b"", (1,)), (b"time,light,ECG", (2,))])
def test_text_does_not_take_a_time_column_for_the_ecg(header, ecg):
    lines = b"".join(b"%d,%d,%d\n" % (4 * at, 500 + at % 3, at % 5) for at in range(20))
    assert decode("text", header + b"\n" + lines)[0].layout.ecg == ecg
