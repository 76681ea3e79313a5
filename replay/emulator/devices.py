"""The devices that a record can be played as."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from itertools import pairwise
from threading import Event

import numpy as np

from drivers.boards import find_board
from drivers.boards.board import Board, Layout
from drivers.kinds import LSL, SERIAL, SourceKind, kind_of
from drivers.messages import message
from drivers.serial_address import SerialAddress, check_baud
from drivers.source import Chunk, InputError, StreamInfo
from replay.emulator.converter import Converter
from replay.emulator.endpoints import open_endpoint
from replay.record import Record

BITS_PER_BYTE = 10  # with the start and stop bits
LAST_SAMPLES_S = 2.0


@dataclass(frozen=True)
class Target:
    """`--as`, `--port` and `--baud`."""

    device: str
    port: str | None = None
    baud: int | None = None
    fast: bool = False
    """Whether it will outrun real time, which a receiver must not take for a wrong rate."""

    @property
    def kind(self) -> SourceKind:
        """`--as serial` needs no colon."""
        return kind_of(f"{self.device}:")


class Device(ABC):
    source: str
    """The SOURCE to connect to."""
    info: StreamInfo
    """The signal as it is sent."""

    @abstractmethod
    def serve(self) -> bool:
        """Answer the receiver, and tell whether one is there and wants samples."""

    def convert(self, chunk: Chunk) -> Chunk:
        """From the record's samples to those that `send` takes."""
        return chunk

    @abstractmethod
    def send(self, chunk: Chunk) -> None: ...

    @abstractmethod
    def plug(self) -> None: ...

    @abstractmethod
    def unplug(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Let the receiver take the last samples, and leave."""


class SerialDevice(Device):
    def __init__(
        self, record: Record, board: Board, target: Target, length: int | None, stop: Event
    ) -> None:
        self._board = board
        self._converter = Converter(record, board, length)
        self.info = info = self._converter.info
        self._layout = Layout(info.name, info.rate_hz, info.leads, low_cut_hz=info.low_cut_hz)
        self._firmware = board.firmware(self._layout)
        baud = check_baud(target.baud) or board.bauds[0]
        if target.port not in (None, "socket") and baud < (needed := self._needed_baud()):
            raise InputError(
                message(
                    "this signal needs --baud {needed} or more as {protocol}",
                    needed=needed,
                    protocol=board.name,
                )
            )
        self._endpoint = open_endpoint(target.port, baud, stop)
        speed = "fast" if target.fast else None
        self.address = SerialAddress(self._endpoint.name, board.name, baud, speed=speed)
        if not board.describes_itself:
            rate_hz = None if info.rate_hz == board.emulated.rate_hz else float(info.rate_hz)
            signal = replace(self._converter.scale_to_state, rate_hz=rate_hz)
            self.address = replace(self.address, signal=signal, names=info.lead_names)
        self.source = self.address.source

    def serve(self) -> bool:
        if command := self._endpoint.read():
            self._endpoint.write(self._firmware.answer(command))
        return self._endpoint.attended and self._firmware.streaming

    def convert(self, chunk: Chunk) -> Chunk:
        return self._converter.convert(chunk)

    def send(self, chunk: Chunk) -> None:
        self._endpoint.write(self._encode(chunk))

    def send_corrupted(self, chunk: Chunk, random: np.random.Generator) -> None:
        """Send each sample in a frame of its own, with one bit flipped."""
        for index in range(chunk.start, chunk.stop):
            if frame := bytearray(self._encode(chunk.between(index, index + 1))):
                frame[random.integers(len(frame))] ^= 1 << int(random.integers(8))
                self._endpoint.write(bytes(frame))

    def plug(self) -> None:
        self._endpoint.plug()
        self._firmware = self._board.firmware(self._layout)

    def unplug(self) -> None:
        self._endpoint.unplug()

    def close(self) -> None:
        self._endpoint.close()

    def _encode(self, chunk: Chunk) -> bytes:
        """A row with nothing in it is not sent; a lead that alone is missing counts as off."""
        if not self._firmware.streaming:
            return b""
        missing = np.isnan(chunk.samples)
        flags = np.zeros_like(missing) if chunk.lead_off is None else chunk.lead_off
        lost = np.asarray(missing.all(axis=1) & ~flags.any(axis=1))
        counts, lead_off = np.where(missing, 0, chunk.samples).astype(np.int64), flags | missing
        edges = [0, *(np.flatnonzero(np.diff(lost)) + 1).tolist(), len(lost)]
        return b"".join(
            self._firmware.encode(chunk.start + first, counts[first:last], lead_off[first:last])
            for first, last in pairwise(edges)
            if not lost[first]
        )

    def _needed_baud(self) -> int:
        """By the bytes that one second of signal takes."""
        shape = (math.ceil(self.info.rate_hz), len(self.info.leads))
        firmware = self._board.firmware(self._layout)
        second = firmware.encode(0, np.full(shape, 100), np.zeros(shape, np.bool_))
        return BITS_PER_BYTE * len(second)


class LslDevice(Device):
    def __init__(self, record: Record, name: str) -> None:
        from drivers.lsl.outlet import EcgOutlet

        self.info = record.info
        self._outlet = EcgOutlet(name, record.info)
        self.source = self._outlet.source

    def serve(self) -> bool:
        return self._outlet.has_consumers

    def send(self, chunk: Chunk) -> None:
        self._outlet.push(chunk)

    def plug(self) -> None:
        self._outlet.open()

    def unplug(self) -> None:
        self._outlet.close()

    def close(self) -> None:
        self._outlet.close(LAST_SAMPLES_S)


def open_device(record: Record, target: Target, length: int | None, stop: Event) -> Device:
    kind, name = target.kind, target.device.partition(":")[2]
    if kind is SERIAL:
        return SerialDevice(record, find_board(name or "native"), target, length, stop)
    if kind is not LSL:
        raise InputError(
            message("--as must be serial:PROTOCOL or lsl:NAME, not '{given}'", given=target.device)
        )
    if target.port is not None or target.baud is not None:
        raise InputError(message("--port and --baud are for serial devices, not for LSL"))
    return LslDevice(record, name)
