"""What it costs to read and decode a serial stream."""

import subprocess
import sys
import time
from contextlib import closing
from threading import Event

import numpy as np

from benchmarks.table import Row
from drivers.boards import BOARDS
from drivers.boards.board import Layout
from drivers.source import Chunk, Lead
from monitor.live.sources import open_source

LIVE_S = 10.0
TARGET_PERCENT = 5.0
READ_S = 0.01
TWELVE_LEADS = """
from contextlib import closing
from dataclasses import replace
from drivers.options import SourceOptions
from replay.emulator.devices import Target
from replay.emulator.playback import Emulator
from replay.patient import LEAD_WEIGHTS, Patient
from replay.scenarios import SCENARIOS

scenario = replace(SCENARIOS["rest"](), leads=tuple(LEAD_WEIGHTS))
record = Patient(scenario, SourceOptions(rate_hz=1000))
with closing(Emulator(record, Target("serial:native"), duration_s={duration_s})) as emulator:
    print(emulator.device.source, flush=True)
    emulator.run()
"""


def run() -> list[Row]:
    percent = _live_percent()
    work = "Serial: read and decode 12 leads at 1 kHz, native"
    live = Row(
        work, f"{percent:.2f} % of a core", f"under {TARGET_PERCENT:g} %", percent < TARGET_PERCENT
    )
    return [live, *(_decoding_row(name) for name in BOARDS)]


def _live_percent() -> float:
    """The whole driver, in real time, fed by an emulator in another process."""
    command = [sys.executable, "-c", TWELVE_LEADS.format(duration_s=LIVE_S)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        assert emulator.stdout is not None
        source = open_source(emulator.stdout.readline().strip())
        began_s, received = time.process_time(), 0
        with closing(source.stream(Event())) as items:
            for chunk in (item for item in items if isinstance(item, Chunk)):
                received += chunk.samples.size
                if chunk.stop >= 1000 * LIVE_S:
                    break
        spent_s = time.process_time() - began_s
    assert received == 12 * 1000 * LIVE_S
    return 100 * spent_s / LIVE_S


def _decoding_row(name: str) -> Row:
    """One lead at 1 kHz, in the pieces that the driver reads."""
    counts = np.random.default_rng(0).integers(1, 1024, (round(1000 * LIVE_S), 1))
    firmware = BOARDS[name].firmware(Layout("bench", 1000.0, (Lead("II"),)))
    data = firmware.encode(0, counts, np.zeros(counts.shape, np.bool_))
    decoder, step = BOARDS[name].decoder(), round(len(data) * READ_S / LIVE_S)
    began_s = time.process_time()
    runs = [run for at in range(0, len(data), step) for run in decoder.feed(data[at : at + step])]
    spent_s = time.process_time() - began_s
    assert sum(len(run.samples) for run in runs + decoder.feed(b"")) == len(counts)
    return Row(f"Serial: decode {name} at 1 kHz", f"{100 * spent_s / LIVE_S:.2f} % of a core")
