"""What each command does in the folder that it writes to, before its files are in place."""

import errno
import os
from pathlib import Path

import pytest

COMMANDS = {
    "analyze": "analyze sim:rest --duration 5 --only beats --out {out}",
    "export": "export {stay} --format csv --out {out}/stay.csv",
    "record": "live sim:rest --headless --speed max --duration 1 --record {out}/stay",
}


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def run(cli, make_recording, counts, out):
    stay = make_recording(counts(500)).folder
    return lambda name: cli(*(word.format(stay=stay, out=out) for word in COMMANDS[name].split()))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_folder_that_may_not_be_written_is_refused_at_once(run, out, monkeypatch, command):
    """As under Windows' access lists: `os.access` sees nothing wrong, and making a file fails."""
    tries = []

    def guarded(make):
        def refuse(path, *more, **options):
            if Path(path).parent != out:
                return make(path, *more, **options)
            tries.append(path)
            assert len(tries) == 1, "it tries one name after another"
            raise PermissionError(errno.EACCES, "Access is denied")

        return refuse

    for name in ("mkdir", "open"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    assert "Access is denied" in run(command).refusal()


@pytest.mark.parametrize("command", ["analyze", "export"])
def test_results_do_not_pass_through_a_folder_of_the_owner_alone(run, out, monkeypatch, command):
    """On Windows, mode 700 is an access list that files inherit and keep when they are moved."""
    modes, mkdir = [], os.mkdir

    def watched(path, mode=0o777):
        modes.extend([mode] if out in Path(path).parents else [])
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", watched)
    assert run(command).status == 0
    assert set(modes) == {0o777}
    assert [path.name[0] for path in out.iterdir()] == ["s"]
