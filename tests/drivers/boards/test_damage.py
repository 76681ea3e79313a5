"""Every decoder against any bytes, in any chunking."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.boards import BOARDS
from drivers.boards.board import Layout
from drivers.boards.recognition import Recogniser
from drivers.source import Lead

LAYOUT = Layout("test", 250.0, (Lead("II"),))
FREE_RUNNING = [name for name, board in BOARDS.items() if board.free_running]
SYNCS = [b"\xec\xc6", b"\xa5\x5a\x02", b"\xc7\x7c", b"\xa0", b"\x0a\xfa\x09\x00\x02", b"\xaa\xaa"]
LOCK_FRAMES = 4

every_board = pytest.mark.parametrize("name", BOARDS)
junk = st.lists(st.binary(max_size=40) | st.sampled_from([*SYNCS, b"\r\n", bytes(30)])).map(
    b"".join
)
seeds = st.integers(0, 2**32 - 1)


def frames_of(name, values):
    firmware = BOARDS[name].firmware(LAYOUT)
    off = np.zeros((1, 1), bool)
    return [firmware.encode(at, np.array([[value]]), off) for at, value in enumerate(values)]


def feed(decoder, data, seed=0):
    cuts = np.random.default_rng(seed).integers(0, len(data) + 1, len(data) // 20 if seed else 0)
    pieces = [data[a:b] for a, b in pairwise(sorted({0, *cuts.tolist(), len(data)}))]
    return [run for piece in [*pieces, b""] for run in decoder.feed(piece)]


def values_of(name, data, seed=0):
    runs = feed(BOARDS[name].decoder(), data, seed)
    return [int(value) for run in runs for value in run.samples[:, run.layout.ecg[0]]]


@every_board
@given(noise=junk, seed=seeds)
def test_clean_frames_are_recovered_after_any_junk(name, noise, seed):
    values = list(range(100, 160))
    frames = frames_of(name, values)
    data = noise + b"".join(frames[:30]) + noise + b"".join(frames[30:])
    found = values_of(name, data, seed)
    assert found == values_of(name, data)
    assert found[-(30 - LOCK_FRAMES) :] == values[30 + LOCK_FRAMES :]
    assert set(values[LOCK_FRAMES:29]) <= set(found)


@pytest.mark.parametrize("name", [name for name in BOARDS if name != "text"])
def test_a_torn_frame_costs_its_neighbours_at_most_and_makes_no_sample(name):
    values = list(range(0x1C0, 0x1C0 + 20))
    frames = frames_of(name, values)
    for kept in range(1, len(frames[10])):
        for torn in (frames[10][:kept], frames[10][kept:]):
            found = values_of(name, b"".join([*frames[:10], torn, *frames[11:]]))
            assert set(values) >= set(found) >= {*values[:9], *values[12:]}, torn.hex()


@every_board
def test_sound_and_bad_frames_are_tallied(name):
    frames, decoder = frames_of(name, range(0x1C0, 0x1C0 + 100)), BOARDS[name].decoder()
    for at in (30, 60):
        frames[at] = b"\xff" + frames[at][1:]
    feed(decoder, b"\xff\xff\xff" + b"".join(frames))
    assert (decoder.tally.frames, decoder.tally.bad_frames) == (
        98 + (name in ("native", "bmd101")),
        2,
    )


@pytest.mark.parametrize("name", ["native", "bitalino", "bmd101"])
def test_a_frame_that_fails_its_checksum_never_becomes_a_sample(name):
    values = list(range(500, 540))
    frames = frames_of(name, values)
    for bit in range(8 * len(frames[10])):
        spoilt = bytearray(frames[10])
        spoilt[bit // 8] ^= 1 << bit % 8
        found = values_of(name, b"".join([*frames[:10], spoilt, *frames[11:]]))
        assert found == values[:10] + values[11:], bit


@pytest.mark.parametrize(("name", "counter_at"), [("p2", 3), ("chords", 2), ("cyton", 1)])
def test_a_damaged_counter_is_not_taken_for_a_long_loss(name, counter_at):
    frames = [bytearray(frame) for frame in frames_of(name, range(20))]
    frames[10][counter_at] ^= 0x40
    runs = feed(BOARDS[name].decoder(), b"".join(frames))
    assert [run.counter for run in runs][:2] == [0, 11]


@pytest.mark.parametrize("name", ["p2", "chords", "cyton", "bitalino"])
def test_a_lone_frame_between_two_losses_is_kept(name):
    kept = [at for at in range(20) if at not in (8, 10)]
    frames = frames_of(name, range(20))
    assert values_of(name, b"".join(frames[at] for at in kept)) == kept


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("native", 0xC6EC - 0x10000),
        ("chords", 0x01C7),
        ("cyton", 0xA0C0A0 - 0x1000000),
        ("p2", 0x02A5),
        ("protocentral", 0xFA0A - 0x10000),
        ("bmd101", 0xAAAA - 0x10000),
    ],
)
def test_sync_bytes_inside_data_with_a_start_at_any_byte(name, value):
    frames = frames_of(name, [value] * 300)
    for skipped in range(1, len(frames[0])):
        assert values_of(name, b"".join(frames)[skipped:]) in ([value] * 299, [value] * 300)


@every_board
@pytest.mark.parametrize("filler", [b"\x00", b"7", b"\n7a", *SYNCS, None])
def test_endless_junk_neither_grows_memory_nor_makes_samples(name, filler):
    decoder, random = BOARDS[name].decoder(), np.random.default_rng(1)
    sizes = []
    for _ in range(3):
        assert not decoder.feed(filler * (3000 // len(filler)) if filler else random.bytes(3000))
        sizes.append(len(pickle.dumps(decoder)))
    assert sizes[-1] < sizes[0] + 1100


@pytest.mark.parametrize("name", FREE_RUNNING)
def test_recognition_names_the_board_and_loses_no_sample(name):
    values = np.random.default_rng(2).integers(1, 1024, 100).tolist()
    recogniser = Recogniser()
    data = np.random.default_rng(3).bytes(500) + b"".join(frames_of(name, values))
    runs = feed(recogniser, data, seed=4)
    assert recogniser.board is BOARDS[name]
    assert np.concatenate([run.samples[:, 0] for run in runs]).tolist() == values


def test_a_wrongly_named_protocol_is_told_the_right_one():
    recogniser = Recogniser(BOARDS["p2"])
    assert not recogniser.feed(b"".join(frames_of("bmd101", range(50))))
    assert "protocol=bmd101" in recogniser.obstacle
