"""Rules of the layout that import-linter cannot hold."""

import ast
from pathlib import Path

import pytest

from drivers.kinds import KINDS

ROOT = Path(__file__).parents[1]
PACKAGES = ("drivers", "dsp", "monitor", "replay")


@pytest.mark.parametrize("folder", ["monitor", "monitor/ui"])
def test_at_most_six_files_lie_loose(folder):
    assert 0 < len(list((ROOT / folder).glob("*.py"))) <= 6


def test_only_the_table_of_kinds_spells_a_source():
    """Help and messages may show one, but no code takes one apart or builds one by hand."""
    prefixes = tuple(kind.prefix for kind in KINDS if kind.prefix)
    spelt_in = {
        path.relative_to(ROOT).as_posix()
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        for node in _outside_errors(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if node.value.startswith(prefixes) and " " not in node.value
    }
    assert spelt_in == {"drivers/kinds.py"}


def _outside_errors(node):
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.Raise):
            yield from _outside_errors(child)
