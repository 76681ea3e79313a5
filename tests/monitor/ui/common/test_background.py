from threading import Event

import pytest
from PySide6.QtCore import QObject

from drivers.source import InputError
from monitor.ui.common.background import Runner


@pytest.fixture
def owner(qapp):
    return QObject()


@pytest.mark.parametrize("saves", [False, True])
def test_tasks_end_in_order_and_a_failure_stops_no_other(owner, saves):
    def fail():
        raise InputError("no")

    got, gate = [], Event()
    runner = Runner(owner, lambda error: got.append(str(error)), saves=saves)
    runner.run(lambda: gate.wait() and 1, got.append)
    runner.run(fail, got.append)
    runner.run(lambda: 3, lambda value: runner.run(lambda: value + 1, got.append))
    assert runner.busy
    gate.set()
    runner.finish()
    assert (got, runner.busy) == ([1, "no", 4], False)


@pytest.mark.parametrize(("discard", "expected"), [(False, ["first", 2]), (True, [2])])
def test_only_the_newest_of_the_waiting_tasks_is_done(owner, qtbot, discard, expected):
    got, gate = [], Event()
    runner = Runner(owner, got.append)
    runner.run_newest(lambda: gate.wait() and "first", got.append)
    runner.run_newest(lambda: got.append("never"), got.append)
    if discard:
        runner.discard()
    runner.run_newest(lambda: 2, got.append)
    gate.set()
    qtbot.waitUntil(lambda: not runner.busy, timeout=60_000)
    assert got == expected
