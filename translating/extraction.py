"""Finds the messages in the source.

Babel's own extractor sees no keyword arguments, and so neither `window` nor `context`.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from string import Formatter

from babel.messages import Catalog

from drivers.messages import MessageKind, places

ROOT = Path(__file__).parents[1]
SOURCES = (
    "drivers/**/*.py",
    "dsp/**/*.py",
    "monitor/**/*.py",
    "replay/**/*.py",
    "portable/*.py",
    "run.py",
)
MAKERS = ("tr", "message", "warning", "MessageKind", "translations")
MECHANISM = ("drivers/messages.py", "monitor/core/language/__init__.py")
"""These define the makers, and so call them with sentences that are not written out."""


@dataclass(frozen=True)
class Use:
    """One call of a maker."""

    file: str
    line: int
    kind: MessageKind | None
    """None if the sentence is not written out in the call, as with an f-string."""
    values: frozenset[str] | None
    """The names of the values given; None where the call does not show them."""


def uses() -> Iterator[Use]:
    for path in sorted(path for pattern in SOURCES for path in ROOT.glob(pattern)):
        file = path.relative_to(ROOT).as_posix()
        calls = (node for node in ast.walk(ast.parse(path.read_bytes())) if _is_maker(node))
        found = sorted((_use(file, call) for call in calls), key=lambda use: use.line)
        yield from (use for use in found if use.kind or file not in MECHANISM)


def template(found: list[Use]) -> Catalog:
    catalogue = Catalog(project="Cardioscope", fuzzy=False)
    for use in found:
        if (kind := use.kind) is None:
            continue
        whole = (kind.sentence, kind.plural) if kind.plural else kind.sentence
        for english, sentence in ((whole, kind.sentence), (kind.window, kind.window)):
            if english and sentence and has_words(sentence):
                catalogue.add(english, locations=[(use.file, 0)], context=kind.context)
    return catalogue


def faults(found: list[Use]) -> Iterator[str]:
    """The calls that no catalogue can serve, or that would fail when they are reached."""
    for use in found:
        if (kind := use.kind) is None:
            yield f"{use.file}:{use.line}: the sentence is not written out in the call"
            continue
        sentences = filter(None, (kind.sentence, kind.plural, kind.window))
        named = {name for sentence in sentences for name, _ in places(sentence)}
        named |= {"count"} if kind.plural else set()
        if use.values not in (None, named) or not all(map(str.isidentifier, named)):
            yield f"{use.file}:{use.line}: the values given are not those that the sentence names"


def has_words(sentence: str) -> bool:
    """A mere pattern, such as "{name}: {value}", needs no translation."""
    return any(re.search("[A-Za-z]", text) for text, *_ in Formatter().parse(sentence))


def _is_maker(node: ast.AST) -> bool:
    if not isinstance(node, ast.Call) or not isinstance(node.func, ast.Name):
        return False
    return node.func.id in MAKERS and bool(node.args)


def _use(file: str, call: ast.AST) -> Use:
    assert isinstance(call, ast.Call) and isinstance(call.func, ast.Name)
    named = {each.arg: each.value for each in call.keywords}
    options = {name: named.pop(name) for name in ("window", "context") if name in named}
    try:
        kind = MessageKind(
            *map(ast.literal_eval, call.args),
            **{name: ast.literal_eval(node) for name, node in options.items()},
        )
    except ValueError:
        kind = None
    hidden = None in named or call.func.id == "MessageKind"
    return Use(file, call.lineno, kind, None if hidden else frozenset(map(str, named)))
