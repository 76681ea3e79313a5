"""A program written against any release keeps working. The JSON files here are never edited."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import monitor
from drivers import InputError
from monitor import Beat, Event, Pipeline
from tests.released import surface

ROOT = Path(__file__).parents[2]
RELEASES = [json.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.json")]


def promised(part):
    assert RELEASES
    return [row for release in RELEASES for row in release[part].items()]


def missing(part, now):
    lost = {
        name: set(then) - set(now[name]) if name in now else "all" for name, then in promised(part)
    }
    return {name: what for name, what in lost.items() if what}


def test_every_command_and_option_is_still_there():
    assert missing("commands", surface.commands()) == {}


def test_every_event_field_is_still_there():
    assert missing("event_fields", surface.event_fields()) == {}


def test_every_file_column_and_key_is_still_written(tmp_path):
    now = surface.outputs(tmp_path)
    assert missing("outputs", now) == {}
    for name, columns in promised("outputs"):
        if name.endswith(".csv"):
            assert now[name][: len(columns)] == columns, f"the columns of {name} have moved"


def test_every_public_name_can_be_called_as_it_was():
    now = surface.interface()
    for name, then in promised("interface"):
        assert name in now
        for place, old in enumerate(then):
            found = now[name] if old.startswith("*") else now[name][place : place + 1]
            assert {old, f"{old}="} & set(found), f"{name} has lost or moved {old}"
        assert all(new in then or new.endswith("=") for new in now[name]), name


def test_every_printed_event_is_public():
    kinds = (kind for kind in Event.__subclasses__() if kind.__module__ == "monitor.events")
    assert all(getattr(monitor, kind.__name__) is kind for kind in kinds if kind.printed)


def test_importing_changes_neither_the_environment_nor_the_collector():
    script = """
import gc, os
os.environ.pop("OPENBLAS_NUM_THREADS", None)
before = dict(os.environ), gc.get_threshold(), gc.isenabled()
import drivers, dsp, monitor, monitor.cli, replay
from monitor import *
assert (dict(os.environ), gc.get_threshold(), gc.isenabled()) == before
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_the_example_in_the_readme_finds_the_beats(drawn_ecg, tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    assert len(example.splitlines()) < 10
    beats_s = np.arange(0.5, 20, 0.8)
    np.savetxt(tmp_path / "ecg.txt", drawn_ecg(beats_s, 360, length_s=20.4))
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    times_s, labels = zip(*map(str.split, capsys.readouterr().out.splitlines()), strict=True)
    assert list(map(float, times_s)) == pytest.approx(beats_s, abs=0.01)
    assert set(labels) == {"N"}


def test_a_pipeline_is_fed_lists_or_columns_and_refuses_other_shapes(drawn_ecg):
    ecg_mv = drawn_ecg(np.arange(0.5, 10), 250)
    one, two = Pipeline.for_signal(250), Pipeline.for_signal(250, leads=2)
    for events in (
        one.feed([]) + one.feed(ecg_mv[0]) + one.feed(ecg_mv[1:].tolist()) + one.finish(),
        two.feed(np.array([ecg_mv, ecg_mv / 2], np.float32).T) + two.finish(),
    ):
        assert sum(isinstance(event, Beat) for event in events) == 10
    with pytest.raises(InputError, match=r"\(count, 2\), not \(2, 50\)"):
        Pipeline.for_signal(250, leads=2).feed(np.zeros((2, 50)))
    with pytest.raises(InputError, match="rate_hz is 5 Hz"):
        Pipeline.for_signal(5)
