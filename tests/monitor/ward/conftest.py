import uuid

import pytest

from monitor.plan import BedPlan, make_bed


@pytest.fixture
def name():
    return f"bed-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def publish(name):
    """Start a bedside that publishes itself under `name`."""
    beds = []

    def start(source="sim:rest", **plan):
        beds.append(make_bed(BedPlan(source, publish=name, **plan)))
        beds[-1].start()
        return beds[-1]

    yield start
    for bed in beds:
        bed.stop()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)
