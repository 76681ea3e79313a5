"""Play a record through a device, with faults."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from threading import Event

import numpy as np

from drivers.kinds import LSL
from drivers.messages import message
from drivers.ports import POLL_S
from drivers.source import Chunk, InputError
from replay.emulator.devices import SerialDevice, Target, open_device
from replay.faults import Disturbed, Episode, Faults
from replay.player import Player
from replay.record import Record

PIECE_S = 1.0  # at full speed, commands are still answered after this much signal


class Emulator:
    """The device exists from construction until `close`, and plays during `run`."""

    def __init__(
        self,
        record: Record,
        target: Target,
        *,
        speed: float = 1.0,
        duration_s: float | None = None,
        faults: Faults | None = None,
    ) -> None:
        self.record, self.speed = record, speed
        self.faults = faults = faults or Faults()
        self.stop = Event()
        """Ends `run` from another thread."""
        self.length = record.info.length
        if duration_s is not None:
            asked = max(round(duration_s * record.info.rate_hz), 1)
            self.length = min(asked, self.length or asked)
        if math.isinf(speed) and (timed := {"stall", "disconnect", "drift"} & {*faults.amounts}):
            raise InputError(
                message(
                    "--fault {fault} needs a clock, so it cannot go with --speed max",
                    fault=min(timed),
                )
            )
        if "corrupt" in faults.amounts and target.kind is LSL:
            raise InputError(message("--fault corrupt is for serial devices; LSL runs over TCP"))
        self._signal = Disturbed(record, faults)
        self._random = np.random.default_rng(faults.seed)
        self._burst = round(faults.amounts.get("burst", 0) * record.info.rate_hz)
        self._held: list[Chunk] = []
        self._closed = False
        self.device = open_device(
            self._signal, replace(target, fast=speed > 1), self.length, self.stop
        )

    def episodes(self) -> Iterator[Episode]:
        return self.faults.episodes(self.record.info.rate_hz, self.speed, self.length)

    def run(self, on_taken: Callable[[Chunk], None] = lambda _: None) -> None:
        """Wait for a receiver, then play to the end, whether it stays or not.

        `on_taken` is given each chunk as the device takes it, before the link can harm it.
        """
        while not self.device.serve():
            if self.stop.wait(POLL_S):
                return
        for chunk, episode in self._pieces():
            if not self.device.serve() and math.isinf(self.speed):
                self.stop.wait(POLL_S)  # with nobody to set the pace, do not spin
            kind = None if episode is None else episode.kind
            if kind == "lead-off":
                chunk = replace(chunk, lead_off=np.ones(chunk.samples.shape, np.bool_))
            chunk = self.device.convert(chunk)
            on_taken(chunk)
            self._transmit(chunk, episode)
        self._release()

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self.device.close()

    def _pieces(self) -> Iterator[tuple[Chunk, Episode | None]]:
        """The record as it falls due, cut where a fault begins or ends."""
        speed = self.speed * (1 + self.faults.amounts.get("drift", 0) / 100)
        episodes, step = self.episodes(), round(PIECE_S * self.record.info.rate_hz)
        episode = next(episodes, None)
        for item in Player(self._signal, speed).stream(self.stop):
            if not isinstance(item, Chunk):
                continue
            at, last = item.start, min(item.stop, self.length or item.stop)
            while at < last and not self.stop.is_set():
                within = episode if episode is not None and episode.start <= at else None
                edge = within.stop if within else episode.start if episode else last
                piece = item.between(at, min(edge, last, at + step))
                yield piece, within
                at = piece.stop
                if within and at == within.stop:
                    episode = next(episodes, None)
            if last == self.length:
                return

    def _transmit(self, chunk: Chunk, episode: Episode | None) -> None:
        if episode is None or episode.kind == "lead-off":
            self._held.append(chunk)
            if chunk.stop - self._held[0].start >= self._burst:
                self._release()
        elif episode.kind == "stall":
            self._held.append(chunk)
        elif episode.kind == "corrupt":
            assert isinstance(self.device, SerialDevice)
            self._release()
            self.device.send_corrupted(chunk, self._random)
        elif episode.kind == "disconnect":
            if chunk.start == episode.start:
                self._release()
                self.device.unplug()
            if chunk.stop == episode.stop:
                self.device.plug()

    def _release(self) -> None:
        held, self._held = self._held, []
        for chunk in held:
            self.device.send(chunk)
