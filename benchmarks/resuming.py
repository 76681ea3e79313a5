"""Kill `live --record DIR --resume` again and again, on a board that keeps sending.

The board's second lead counts its samples, so the recording itself shows what was lost.
"""

import io
import multiprocessing
import random
import sys
import tempfile
import time
from contextlib import closing
from multiprocessing.queues import SimpleQueue
from pathlib import Path

import numpy as np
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
        for turn in range(kills + 1):
            child = context.Process(target=_record, args=(source, folder), daemon=True)
            launched_s = time.time()
            child.start()
            time.sleep(chance.uniform(*UP_S) if 0 < turn < kills else UP_S[1])
            if not child.is_alive():
                raise SystemExit(f"Run {turn} ended by itself, with status {child.exitcode}.")
            child.kill()
            ups.append((launched_s, time.time()))
            child.join()
            time.sleep(chance.uniform(*DOWN_S))
        board.kill()
        return _judge(Path(root), np.array(ups))


def _play(told: "SimpleQueue[str]", duration_s: float) -> None:
    patient = open_record("sim:rest", SourceOptions(rate_hz=RATE_HZ))
    length = round(duration_s * RATE_HZ)
    ecg = np.resize(patient.read(0, round(60 * RATE_HZ)).samples[:, 0], length)
    leads = (patient.info.leads[0], Lead("V5", "mV", 1000.0))
    info = StreamInfo("counter", "file", RATE_HZ, leads, length=length)
    record = ArrayRecord(info, np.column_stack([ecg, np.arange(length) % WRAP]))
    with closing(Emulator(record, Target("serial:native"))) as emulator:
        told.put(emulator.device.source)
        emulator.run()


def _record(source: str, folder: Path) -> None:
    sys.stdout = sys.stderr = io.StringIO()
    sys.exit(main(["live", source, "--headless", "--record", str(folder), "--resume"]))


def _judge(root: Path, ups: np.ndarray) -> list[Row]:
    """`ups` holds the clock times at which each run was launched and killed."""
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
    lost_s, errors_s, fruitless_s = [], [], []
    for row in after_gap:
        from_s, to_s = taken_s[row - 1], taken_s[row]
        errors_s.append(abs((places[row] - places[row - 1]) / RATE_HZ - (to_s - from_s)))
        up_s = (np.minimum(ups[:, 1], to_s) - np.maximum(ups[:, 0], from_s)).clip(0)
        whole_run = (ups[:, 0] > from_s) & (ups[:, 1] < to_s)
        lost_s.append(up_s[~whole_run].sum())  # before the kill, and while the next one started
        fruitless_s += up_s[whole_run].tolist()
    longest_s = max(fruitless_s, default=0.0)
    whole = len(recordings) == 1 and intact and readable
    state = f"{len(recordings)}, {len(after_gap)} gaps, samples {'exact' if intact else 'WRONG'}"
    return [
        Row(f"Recordings after {len(ups) - 1} kills", state, "1", whole),
        _spread("Lost to a kill, beyond the time it was down", lost_s, MOST_LOST_S),
        # The board describes itself once a second, and nothing can be stored until it has.
        Row(
            "Runs killed before their first write",
            f"{len(fruitless_s)}, up for {longest_s:.2f} s at most",
        ),
        _spread("Error in the length of a gap", errors_s, MOST_GAP_ERROR_S),
    ]


def _spread(work: str, values_s: list[float], most_s: float) -> Row:
    measured = f"median {np.median(values_s):.2f} s, worst {max(values_s):.2f} s"
    return Row(work, measured, f"{most_s:g} s", bool(max(values_s) <= most_s))
