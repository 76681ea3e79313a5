"""The sources of a batch. What an earlier run wrote among them is passed over."""

from collections.abc import Sequence
from pathlib import Path

from monitor.jobs.analyze.results import is_batch_table, read_summary
from replay import folders
from replay.formats.recording import recognises


def find_sources(named: Sequence[str]) -> list[str]:
    return folders.find_sources(named, passes_over=_is_result)


def is_batch(named: Sequence[str]) -> bool:
    return len(named) > 1 or folders.names_many(named[0])


def _is_result(path: Path) -> bool:
    if not path.is_dir():
        return is_batch_table(path)
    return read_summary(path) is not None and not recognises(path)
