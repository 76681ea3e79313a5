"""Targets for what comes over a link. The first bytes of an input say how the rest is sent."""

import struct
from contextlib import suppress
from itertools import pairwise

import numpy as np

from drivers.ble import pmd
from drivers.ble.address import StrapAddress
from drivers.ble.order import StrapOrder
from drivers.boards import BOARDS, bmd101, native
from drivers.boards.board import Layout
from drivers.boards.recognition import Recogniser
from drivers.calibration import check_calibration
from drivers.lsl.address import LslAddress
from drivers.lsl.connection import Block
from drivers.lsl.order import StampedOrder
from drivers.options import SourceOptions
from drivers.serial_address import parse_address
from drivers.source import Chunk, InputError, Lead, StreamInfo
from drivers.splicer import Splicer
from drivers.wire import Wire
from replay.faults import read_amounts
from tests.fixtures.bluez import strap_frames

DECODERS = (*(board.decoder for board in BOARDS.values()), Recogniser)
LAYOUT = Layout("seed", 250.0, (Lead("II", "mV", 200.0),))
APART = b"\xfe\xed"
LSL_ROW = np.dtype([("pulled", "u1"), ("step", "<f4"), ("value", "i1")])


def check_order(items):
    """Each stream's chunks have its width, and follow each other without overlap."""
    width, reached = 1, 0
    for item in items:
        if isinstance(item, StreamInfo):
            width, reached = len(item.leads), 0
        elif isinstance(item, Chunk):
            assert item.start >= reached
            assert item.samples.shape[1] == width
            assert not np.isinf(item.samples).any()
            reached = item.stop


def read_board(data, _):
    (kind, size, pause, how), line = data[:4].ljust(4), data[4:]
    decoder = DECODERS[kind % len(DECODERS)]()
    if how & 1:
        line = _with_checksums(decoder, line.split(APART))
    options = SourceOptions(250 if how & 2 else None)
    splicer, size = Splicer(parse_address("port"), options), 8 + size

    def items():
        for step, at in enumerate(range(0, len(line) + size, size)):
            for run in decoder.feed(line[at : at + size]):
                yield from splicer.take(run, 1 + step * pause / 200)
            if how & 4 and step == how:
                yield from splicer.interrupt(1.0, restarted=bool(how & 8))
        yield from splicer.settle()

    check_order(check_calibration(items(), options))


def _with_checksums(decoder, payloads):
    """Chance would never get past them."""
    if isinstance(decoder, bmd101.Bmd101Decoder):
        return b"".join(bmd101._packet(each[: bmd101.MAX_PAYLOAD]) for each in payloads)
    frames, tag = [], bytes(2)
    for each in (each[: native.MAX_PAYLOAD] for each in payloads):
        if each.startswith(b"D"):
            frames.append(native.frame_of(native.DESCRIPTION, each[1:]))
            tag = frames[-1][-2:]
        else:
            frames.append(native.frame_of(native.SAMPLES, each[:4] + tag + each[6:]))
    return b"".join(frames)


def board_seeds():
    counts = 500 + np.arange(120)[:, None] ** 2 % 97
    for kind, board in enumerate(BOARDS.values()):
        line = board.firmware(LAYOUT).encode(0, counts, counts > 595)
        yield from (bytes([each, 40, 12, 0]) + line for each in (kind, len(BOARDS)))
    place = list(BOARDS).index
    rows = [struct.pack("<I4x3h", 3 * at, 1, -2, at) for at in range(5)]
    yield bytes([0, 40, 4, 1]) + APART.join([b"D" + native._write_description(LAYOUT), *rows])
    yield bytes([place("bmd101"), 40, 4, 1]) + APART.join([b"\x02\xc8", *[b"\x80\x02\x01\x07"] * 9])
    for line in (b"72,%d\n", b"ECG:%d.5 t:1e3\r\n", b"!\n!\n%d\n"):
        yield bytes([place("text"), 99, 20, 2]) + b"".join(line % (at**2 % 97) for at in range(650))
    for kind, length in ((2, 8), (2, 12), (2, 20), (2, 22), (3, 50)):
        head = b"\x0a\xfa" + struct.pack("<HB", length, kind)
        frames = [
            head + struct.pack("<i", at**5).ljust(length, b"\0") + b"\0\x0b" for at in range(20)
        ]
        yield bytes([place("protocentral"), 40, 4, 0]) + b"".join(frames)


def read_strap(data, _):
    """Each part is a pause, in 20 ms or 255 for a broken link, and a notification."""
    order, host_s, items = StrapOrder(Wire()), 0.0, []
    for part in filter(None, data.split(APART)):
        host_s += part[0] / 50
        if part[0] == 255:
            order.interrupt()
        pmd.offers_ecg(part), pmd.ends_ecg(part), pmd.status_of(part, pmd.START)
        items += order.add(part[1:], host_s)
    check_order(items)
    chunks = [item for item in items if isinstance(item, Chunk)]
    for before, after in pairwise(chunks):  # no stamp can make a gap far longer than our clock saw
        assert (after.start - before.stop) / pmd.RATE_HZ < 1.1 * host_s + 130


def strap_seeds():
    for size, lost in ((19, ()), (5, (4, 9, 10)), (73, (6,))):
        frames = strap_frames(np.arange(16 * size), size=size)
        pause = bytes([round(size / 2.6)])
        yield APART.join(pause + each for at, each in enumerate(frames) if at not in lost)


def read_lsl(data, _):
    """Each row says whether a pull ends with it, how far the stamps step, and its value."""
    rows = np.frombuffer(data, LSL_ROW, len(data) // LSL_ROW.itemsize)
    rows = rows[np.isfinite(rows["step"])]
    stamps_s, values = np.cumsum(rows["step"].astype(float)) / 256, rows["value"].astype(float)
    order, chunks = StampedOrder(256), []
    ends = np.flatnonzero(rows["pulled"] > 200) + 1
    for first, last in pairwise(sorted({0, *ends.tolist(), len(rows)})):
        chunks += order.add(Block(values[first:last, None], stamps_s[first:last], last / 256))
        if rows["pulled"][last - 1] == 255:
            chunks += order.flush()
            order.resume(None)
    check_order(chunks + order.flush())


def lsl_seeds():
    for steps in ([1] * 20, [1, 1, 2, 1, 3] * 4, [0.001] * 19 + [20], [1] * 19 + [-19]):
        rows = [(210 * (at % 20 == 19), step, at % 19) for at, step in enumerate(steps * 8)]
        yield np.array(rows, LSL_ROW).tobytes()


def read_address(data, _):
    """Whatever is taken must mean the same when it is written out and read again."""
    text = data.decode("utf-8", "replace")
    for parse in (parse_address, LslAddress.parse, StrapAddress.parse):
        try:
            written = parse(text).source
        except InputError:
            continue
        assert parse(written.partition(":")[2]).source == written
    with suppress(InputError):
        read_amounts(text.split())


def address_seeds():
    yield b"COM3?protocol=protocentral&model=max30003-new&baud=57600&rate=128&gain=2.5&leads=,II"
    yield b"loop://?logging=error&unit=mV&speed=fast"
    yield b"bed%201?source_id=a&host=b&uid=c&markers=d"
    yield b"Polar H10?pair=afresh"
    yield b"drop=3 mains=0.2"
