import subprocess
import sys

import pytest

from monitor.pipeline import compiling
from monitor.pipeline.rehearsal import PARTS
from monitor.pipeline.warmup import warm_up

PARTS_THEN_WHOLE = """
from dsp.kernel import KERNELS
from monitor.pipeline.rehearsal import PARTS, rehearse

def loaded():
    return {(kernel, types) for kernel in KERNELS for types in kernel.signatures}

for part in PARTS:
    part()
before = loaded()
rehearse()
assert loaded() == before, f"no part reaches {loaded() - before}"
assert not (compiled := [each for each in KERNELS if each.stats.cache_misses]), compiled
"""
ECHO = "import sys\nfor line in sys.stdin: print(line.strip(), 'done', sep='\\n', flush=True)"


@pytest.fixture
def workers(monkeypatch):
    """Two that run a script of the test's choice."""
    started, start = [], compiling._start_worker

    def keep():
        started.append(start())
        return started[-1]

    def use(script):
        monkeypatch.setattr(compiling, "WORKER", script)
        return started

    monkeypatch.setattr(compiling, "core_count", lambda: 2)
    monkeypatch.setattr(compiling, "_start_worker", keep)
    return use


def test_the_parts_reach_every_kernel_and_a_later_start_compiles_none():
    warm_up()
    ended = subprocess.run([sys.executable, "-c", PARTS_THEN_WHOLE], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr


def test_each_part_goes_to_one_worker(workers):
    workers(ECHO)
    heard = []
    compiling.compile_on_all_cores(heard.append, lambda: None)
    assert sorted(map(int, heard)) == list(range(len(PARTS)))


def test_a_real_worker_answers_for_its_part():
    warm_up()
    answer, _ = compiling._start_worker().communicate(f"{len(PARTS) - 1}\n")
    assert answer.split() == [compiling.PART_DONE]


def test_workers_that_die_leave_the_work_to_the_caller(workers):
    started = workers("raise SystemExit(3)")
    compiling.compile_on_all_cores(lambda _: None, lambda: None)
    assert [worker.returncode for worker in started] == [3, 3]


def test_an_abandoned_start_leaves_no_worker(workers):
    def abandon():
        raise KeyboardInterrupt

    started = workers("import time; time.sleep(600)")
    with pytest.raises(KeyboardInterrupt):
        compiling.compile_on_all_cores(lambda _: None, abandon)
    assert [worker.poll() is not None for worker in started] == [True, True]
