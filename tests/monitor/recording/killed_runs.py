"""Record in children of this one warm process, and kill each at a random moment.

Usage: killed_runs.py FOLDER RUNS. Prints the stream time that each child had reported.
"""

import math
import mmap
import os
import random
import signal
import sys
import time
from pathlib import Path

import numpy as np

from monitor.live.plan import BedPlan, make_bed
from monitor.pipeline.sinks import Sink
from monitor.pipeline.warmup import warm_up

reported_s = np.frombuffer(mmap.mmap(-1, 16), float)  # shared with the children


class Progress(Sink):
    def take_samples(self, chunk):
        reported_s[1] = 1.0

    def take_events(self, events):
        reported_s[0] = max(reported_s[0], *(event.t for event in events))


def main(folder, runs):
    warm_up()
    chance = random.Random(6)
    for run in range(runs):
        reported_s[:] = 0.0
        if not (child := os.fork()):
            speed = chance.choice([math.inf, 100.0])
            bed = make_bed(BedPlan("sim:rest", speed=speed, record_to=folder / str(run)))
            bed.sinks.append(Progress())
            bed.start()
            bed.finished.wait(60)
            os._exit(1)
        # Every fifth is killed while its recording is being created, the rest later on.
        until_s, deadline = chance.uniform(1, 15) if run % 5 else 0.0, time.monotonic() + 60
        while not (reported_s[1] and reported_s[0] >= until_s) and time.monotonic() < deadline:
            time.sleep(0.001)
        time.sleep(chance.uniform(0, 0.02))
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        print(reported_s[0], flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
