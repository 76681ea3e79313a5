"""Record in child processes, and kill each at a random moment.

Usage: killed_runs.py FOLDER RUNS. Prints the stream time that each child had reported.
"""

import math
import multiprocessing
import os
import random
import sys
import time
from pathlib import Path

from monitor.live.plan import BedPlan, make_bed
from monitor.pipeline.sinks import Sink
from monitor.pipeline.warmup import warm_up

# A fork of this warm process starts at once. Windows has none, and takes seconds for each child.
CONTEXT = multiprocessing.get_context("fork" if hasattr(os, "fork") else "spawn")


class Progress(Sink):
    def __init__(self, reported_s):
        self.reported_s = reported_s

    def take_samples(self, chunk):
        self.reported_s[1] = 1.0

    def take_events(self, events):
        self.reported_s[0] = max(self.reported_s[0], *(event.t for event in events))


def record(folder, speed, reported_s):
    bed = make_bed(BedPlan("sim:rest", speed=speed, record_to=folder))
    bed.sinks.append(Progress(reported_s))
    bed.start()
    bed.finished.wait(60)


def main(folder, runs):
    warm_up()
    chance = random.Random(6)
    for run in range(runs):
        reported_s, speed = CONTEXT.RawArray("d", 2), chance.choice([math.inf, 100.0])
        child = CONTEXT.Process(target=record, args=(folder / str(run), speed, reported_s))
        child.start()
        # Every fifth is killed while its recording is being created, the rest later on.
        until_s, deadline = chance.uniform(1, 15) if run % 5 else 0.0, time.monotonic() + 60
        while not (reported_s[1] and reported_s[0] >= until_s) and time.monotonic() < deadline:
            time.sleep(0.001)
        time.sleep(chance.uniform(0, 0.02))
        child.kill()
        child.join()
        print(reported_s[0], flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
