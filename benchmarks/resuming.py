"""Kill `live --record DIR --resume` again and again, on a board that keeps sending.

The board's second lead counts its samples, so the recording itself shows what was lost. A run is
up from the moment it opens the port, and all that it fails to store from then on counts as lost.
"""

import io
import math
import multiprocessing
import random
import sys
import tempfile
import time
from contextlib import closing
from multiprocessing.queues import SimpleQueue
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import serial
import wfdb

from benchmarks.table import Row
from drivers.options import SourceOptions
from drivers.source import Lead, StreamInfo
from monitor.cli import main
from monitor.pipeline.warmup import warm_up
from monitor.recording.library import list_recordings
from replay.emulator.devices import Target
from replay.emulator.playback import Emulator
from replay.open import open_record
from replay.record import ArrayRecord

KILLS = 200
RATE_HZ = 250.0
WRAP = 30_000  # the count must fit a 16-bit sample
UP_S, DOWN_S = (0.1, 3.0), (0.0, 0.5)
MOST_LOST_S, MOST_GAP_ERROR_S = 1.0, 0.25


def run(kills: int = KILLS) -> list[Row]:
    warm_up()  # a forked child then starts at once
    if sys.platform == "win32":
        raise SystemExit("This benchmark forks, which Windows cannot.")
    context = multiprocessing.get_context("fork")
    told = context.SimpleQueue()
    board = context.Process(target=_play, args=(told, 10.0 * kills + 60), daemon=True)
    board.start()
    source, chance, ups = told.get(), random.Random(14), []
    with tempfile.TemporaryDirectory() as root:
        folder = Path(root, "stay")
        for turn in range(kills):
            child = context.Process(target=_record, args=(source, folder, told), daemon=True)
            child.start()
            while told.empty() and child.is_alive():
                time.sleep(0.01)
            opened_s = math.nan if told.empty() else told.get()
            time.sleep(chance.uniform(*UP_S) if 0 < turn < kills - 1 else UP_S[1])
            if not child.is_alive():
                raise SystemExit(f"Run {turn} ended by itself, with status {child.exitcode}.")
            child.kill()
            ups.append((opened_s, time.time()))
            child.join()
            time.sleep(chance.uniform(*DOWN_S))
        board.kill()
        return _judge(Path(root), np.array(ups))


def _play(told: "SimpleQueue[Any]", duration_s: float) -> None:
    patient = open_record("sim:rest", SourceOptions(rate_hz=RATE_HZ))
    length = round(duration_s * RATE_HZ)
    ecg = np.resize(patient.read(0, round(60 * RATE_HZ)).samples[:, 0], length)
    leads = (patient.info.leads[0], Lead("V5", "mV", 1000.0))
    info = StreamInfo("counter", "file", RATE_HZ, leads, length=length)
    record = ArrayRecord(info, np.column_stack([ecg, np.arange(length) % WRAP]))
    with closing(Emulator(record, Target("serial:native"))) as emulator:
        told.put(emulator.device.source)
        emulator.run()


def _record(source: str, folder: Path, told: "SimpleQueue[Any]") -> None:
    open_port = serial.serial_for_url

    def open_and_tell(*arguments: Any, **options: Any) -> object:
        told.put(time.time())
        return open_port(*arguments, **options)

    sys.stdout = sys.stderr = io.StringIO()
    with patch("serial.serial_for_url", open_and_tell):
        sys.exit(main(["live", source, "--headless", "--record", str(folder), "--resume"]))


def _judge(root: Path, ups: np.ndarray) -> list[Row]:
    """`ups` holds the clock times at which each run opened the port and was killed."""
    recordings = list_recordings(root)
    recording = recordings[-1]
    signal = recording.info.scale(recording.record.read(0, recording.length).samples)
    places = np.flatnonzero(np.isfinite(signal[:, 1]))
    numbers = np.unwrap(np.rint(1000 * signal[places, 1]), period=WRAP)
    after_gap = np.flatnonzero(np.diff(places) > 1) + 1
    intact = np.array_equal(np.flatnonzero(np.diff(numbers) != 1) + 1, after_gap)
    readable = np.allclose(
        wfdb.rdrecord(str(recording.folder / "ecg")).p_signal, signal, equal_nan=True
    )
    assert recording.info.utc is not None
    taken_s = recording.info.utc.timestamp() + (numbers - numbers[0]) / RATE_HZ
    stored_s = np.diff(taken_s.searchsorted([0.0, *ups[:, 1]])) / RATE_HZ
    lost_s = ups[:, 1] - ups[:, 0] - stored_s
    errors_s = np.abs(np.diff(places) - np.diff(numbers))[after_gap - 1] / RATE_HZ
    whole = len(recordings) == 1 and intact and readable
    state = f"{len(recordings)}, {len(after_gap)} gaps, samples {'exact' if intact else 'WRONG'}"
    return [
        Row(f"Recordings after {len(ups)} kills", state, "1", whole),
        _spread("Lost to a kill, beyond the time it was down", lost_s, MOST_LOST_S),
        _spread("Error in the length of a gap", errors_s, MOST_GAP_ERROR_S),
    ]


def _spread(work: str, values_s: np.ndarray, most_s: float) -> Row:
    measured = f"median {np.median(values_s):.2f} s, worst {max(values_s):.2f} s"
    return Row(work, measured, f"{most_s:g} s", bool(max(values_s) <= most_s))
