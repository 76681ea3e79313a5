"""Fill the kernel cache from worker processes, since numba compiles on one core."""

import gc
import itertools
import os
import secrets
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from threading import Thread
from typing import Any

from numba.core import event
from numba.core.bytecode import FunctionIdentity

from dsp.kernel_compiler import KernelCompiler
from monitor.core.process import core_count
from monitor.pipeline.rehearsal import PARTS
from monitor.pipeline.workers import start_worker

MOST_WORKERS = 4  # with more, all would wait for the longest part, at 400 MB each
POLL_S = 0.05
ENDS_WITHIN_S = 5.0
PART_DONE = "done"
# numba raises errors as it tries types, and colouring them takes a twentieth of its time.
WORKER = f"""import os; os.environ["NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING"] = "1"
from {__name__} import work; work()"""

Worker = subprocess.Popen[str]


class OnCompiling(event.Listener):  # type: ignore[misc]
    """Gives the name of each of our kernels as numba begins to compile it."""

    def __init__(self, tell: Callable[[str], object]) -> None:
        self._tell = tell

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if function.__module__.startswith("dsp."):
            self._tell(f"{function.__module__}.{function.__name__}")

    def on_end(self, _: object) -> None:
        pass


class _WithHelpersLinkedOnly(OnCompiling):
    """Spares numba's own helpers their machine code too, since a worker runs only our kernels."""

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if dispatcher.targetoptions.get("no_cpython_wrapper"):
            dispatcher.targetoptions["no_cfunc_wrapper"] = True
            dispatcher._compiler.pipeline_class = KernelCompiler
        super().on_start(started)


def compile_on_all_cores(on_kernel: Callable[[str], object], on_poll: Callable[[], object]) -> None:
    """What a worker fails at is left to the caller. Only `on_poll` is called on this thread."""
    count = min(core_count(), MOST_WORKERS)
    if count < 2:
        return
    parts = iter(range(len(PARTS)))
    workers: list[Worker] = []
    try:
        with suppress(OSError):
            while len(workers) < count:
                workers.append(_start_worker())
        # Nothing waits for these at the end: a worker killed as it starts may keep its pipe open.
        serving = [
            Thread(target=_serve, args=(worker, parts, on_kernel), daemon=True)
            for worker in workers
        ]
        for thread in serving:
            thread.start()
        for thread in serving:
            while thread.is_alive():
                thread.join(POLL_S)
                on_poll()
    finally:
        for worker in workers:
            worker.kill()
            with suppress(subprocess.TimeoutExpired):
                worker.wait(ENDS_WITHIN_S)


def work() -> None:
    """A worker's life: compile each part whose number comes on standard input."""
    gc.disable()  # another twentieth, for little memory in so short a life
    # numba tells functions of one name apart by this count, and all workers' code meets later.
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))
    with event.install_listener("numba:compile", _WithHelpersLinkedOnly(_say)):
        for line in sys.stdin:
            PARTS[int(line)]()
            _say(PART_DONE)
    os._exit(0)  # all is on disk, and freeing the compiler's objects would take a second


def _say(line: str) -> None:
    print(line, flush=True)  # which also ends a worker whose program has gone


def _start_worker() -> Worker:
    return start_worker(WORKER, text=True)


def _serve(worker: Worker, parts: Iterator[int], on_kernel: Callable[[str], object]) -> None:
    assert worker.stdin and worker.stdout
    with suppress(OSError), worker:
        for part in parts:
            print(part, file=worker.stdin, flush=True)
            while (line := worker.stdout.readline().strip()) != PART_DONE:
                if not line:
                    return
                on_kernel(line)
