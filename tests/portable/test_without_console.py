import sys

import pytest

from portable.without_console import LOGS_KEPT, run


def refuse():
    print("cardioscope: there is no file запис", file=sys.stderr)
    return 2


def crash():
    raise ImportError("DLL load failed")


@pytest.mark.parametrize(
    ("command", "status", "reason"),
    [(refuse, 2, "\nthere is no file запис\n"), (crash, 1, "DLL load failed")],
)
def test_a_failure_is_shown_with_its_reason_and_its_log(tmp_path, command, status, reason):
    told = []
    assert run(command, tmp_path / "logs", told.append) == status
    (log,), (text,) = (tmp_path / "logs").iterdir(), told
    assert reason in text
    assert str(log) in text


def test_the_box_follows_the_system_language(tmp_path, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "uk")
    told = []
    run(crash, tmp_path, told.append)
    assert told[0].startswith(
        "Cardioscope припинив роботу.\n\nImportError: DLL load failed\n\nЖурнал"
    )


def test_a_good_run_shows_nothing_and_only_the_newest_logs_are_kept(tmp_path):
    for day in range(1, 31):
        (tmp_path / f"2001-01-{day:02}.log").touch()
    assert run(lambda: print("well") or 0, tmp_path, pytest.fail) == 0
    logs = sorted(tmp_path.iterdir())
    assert (len(logs), logs[-1].read_text()) == (LOGS_KEPT, "well\n")


def test_it_starts_where_no_log_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert run(lambda: print("well") or 0, tmp_path / "file/logs", pytest.fail) == 0
