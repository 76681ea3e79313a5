"""Set a bench run up from what the user asked for."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np

from drivers.kinds import SERIAL, is_device
from drivers.messages import message
from drivers.source import InputError
from monitor.jobs.bench import listening, loop
from monitor.jobs.bench.result import BenchResult
from monitor.live.sources import open_source
from monitor.settings import Settings
from replay.emulator.devices import SerialDevice
from replay.emulator.playback import Emulator
from replay.open import locate
from replay.patient import Patient
from replay.record import Record
from replay.scoring import Reference, read_reference

Progress = Callable[[float], None]
"""Takes the stream time reached."""


@dataclass(frozen=True)
class Bench:
    source: str
    record: Record
    settings: Settings = field(default_factory=Settings)
    least_f1: float | None = None

    def through(
        self, emulator: Emulator, receiving_port: str | None, on_progress: Progress
    ) -> BenchResult:
        """`receiving_port` is the far end of the cable, when the emulator has a real port."""
        with closing(emulator):
            loop.check_room(emulator)
            device = emulator.device
            if receiving_port is not None and isinstance(device, SerialDevice):
                port = SERIAL.address(receiving_port)
                device.source = replace(device.address, port=port).source
            sent, received = loop.send_and_receive(
                emulator, open_source(device.source), on_progress
            )
        reference = self._reference((emulator.length or 0) / self.record.info.rate_hz)
        return loop.judge(emulator, sent, received, self.settings, reference, self.least_f1)

    def listening_to(self, device: str, duration_s: float, on_progress: Progress) -> BenchResult:
        if not is_device(device):
            raise InputError(
                message("--listen must be serial:PORT or lsl:NAME, not '{device}'", device=device)
            )
        received = listening.listen(open_source(device), duration_s, on_progress)
        reference = self._reference(listening.RECORD_S)
        return listening.judge(
            self.record, device, received, self.settings, reference, self.least_f1
        )

    def _reference(self, until_s: float) -> Reference | None:
        if isinstance(self.record, Patient):
            beats = self.record.true_beats(until_s)
            times_s, labels = [beat.time_s for beat in beats], [beat.label for beat in beats]
            return Reference(np.array(times_s), np.array(labels)) if beats else None
        try:
            return read_reference(locate(self.source.removesuffix(".hea")))
        except InputError:
            return None
