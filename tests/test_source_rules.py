"""Rules of the layout that import-linter cannot hold."""

import ast
from pathlib import Path

import pytest

from drivers.kinds import KINDS

ROOT = Path(__file__).parents[1]
PACKAGES = ("drivers", "dsp", "monitor", "replay")
SHOWN_ERRORS = ("LinkError", "NoAnswerError", "PortError", "TimingError")
"""Besides `InputError`, those whose message reaches the user."""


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


def test_no_error_for_the_user_is_plain_text():
    """Plain text cannot be translated, so each must be given a `message`."""
    paths = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    texts = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in paths}
    trees = {file: ast.parse(text) for file, text in texts.items() if b"Error(" in text}
    errors = _with_subclasses({"InputError", *SHOWN_ERRORS}, trees.values())
    assert {"RateNeededError", "PortRefusedError"} < errors
    plain = [
        f"{file}:{line}" for file, tree in trees.items() for line in _plain_errors(tree, errors)
    ]
    assert plain == []


@pytest.mark.parametrize(
    "code",
    [
        'raise E("no")',
        'raise E(f"no {x}")',
        'raise E(message("no") + x)',
        "raise E(str(error))",
        "raise E(NO.format(x=x))",
        'raise E(message("no") if x else "never")',
        'why = f"no {x}"; raise E(why)',
    ],
)
def test_plain_text_is_found_however_it_is_made(code):
    assert list(_plain_errors(ast.parse(code), {"E"})) == [1]


def _with_subclasses(names, trees):
    classes = [node for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    while True:
        heirs = {each.name for each in classes if names & set(map(ast.unparse, each.bases))}
        if heirs <= names:
            return names
        names = names | heirs


def _plain_errors(tree, errors):
    nodes = list(ast.walk(tree))
    assigned = [node for node in nodes if isinstance(node, ast.Assign) and _is_plain(node.value)]
    plain_names = {ast.unparse(node.targets[0]) for node in assigned}
    for call in (node for node in nodes if isinstance(node, ast.Call) and node.args):
        is_plain = _is_plain(said := call.args[0]) or getattr(said, "id", None) in plain_names
        if is_plain and getattr(call.func, "id", None) in errors:
            yield call.lineno


def _is_plain(node):
    match node:
        case ast.IfExp():
            return _is_plain(node.body) or _is_plain(node.orelse)
        case ast.Call(ast.Name("str") | ast.Attribute(attr="format" | "join")):
            return True
        case ast.Constant(str(text)):
            return bool(text)
    return isinstance(node, ast.JoinedStr | ast.BinOp)
