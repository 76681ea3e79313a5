"""Turns a function into a command, in the current language and with the options that all share."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from inspect import Parameter, Signature, signature
from typing import Annotated, Any, Literal, get_args, get_origin

from monitor.cli.languages import Lang, ReportLang, take_report_language
from monitor.cli.values import read_choice, read_number, read_whole_number
from monitor.core.language import in_words, number

Reader = Callable[[str], object]


@dataclass(frozen=True)
class Declared:
    """A parameter of `run` is an option, an argument, or a dataclass whose fields are options."""

    run: Callable[..., None]
    summary: str
    makes_reports: bool = False

    @property
    def name(self) -> str:
        return self.run.__name__

    def for_typer(self) -> Callable[..., None]:
        own = signature(self.run).parameters
        shared = {"lang": Lang} | ({"report_lang": ReportLang} if self.makes_reports else {})
        parameters = [
            *_flattened(self.run),
            *(_parameter(name, annotation, None) for name, annotation in shared.items()),
        ]
        readers = {each.name: reader for each in parameters if (reader := _reader_of(each))}

        def run(**given: Any) -> None:
            take_report_language(given.get("report_lang"))
            given |= {
                name: read(given[name]) for name, read in readers.items() if given[name] is not None
            }
            self.run(**{name: _value_of(each, given) for name, each in own.items()})

        shown = [_for_typer(each, as_text=each.name in readers) for each in parameters]
        run.__signature__ = Signature(shown)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in shown}
        return run


def command(summary: str, *, makes_reports: bool = False) -> Callable[..., Declared]:
    """`summary` is a message, as are the `help` and `rich_help_panel` of each option."""
    return partial(Declared, summary=summary, makes_reports=makes_reports)


def _flattened(function: Callable[..., object]) -> Iterator[Parameter]:
    for each in signature(function).parameters.values():
        yield from _flattened(each.annotation) if _is_group(each) else [each]


def _value_of(parameter: Parameter, given: dict[str, Any]) -> object:
    if not _is_group(parameter):
        return given[parameter.name]
    group = parameter.annotation
    return group(**{field.name: given[field.name] for field in fields(group)})


def _is_group(parameter: Parameter) -> bool:
    return is_dataclass(parameter.annotation)


def _reader_of(parameter: Parameter) -> Reader | None:
    kind, declared = get_args(parameter.annotation)
    # Within `Annotated`, typer keeps an option's first name in `default`.
    named = isinstance(declared.default, str)
    option = declared.default if named else f"--{parameter.name.replace('_', '-')}"
    if get_origin(kind) is Literal:
        return partial(read_choice, option, choices=get_args(kind))
    if kind in (float, float | None):
        return partial(read_number, option)
    return partial(read_whole_number, option) if kind in (int, int | None) else None


def _for_typer(parameter: Parameter, *, as_text: bool) -> Parameter:
    kind, declared = get_args(parameter.annotation)
    declared, default = copy(declared), parameter.default
    declared.help = in_words(declared.help or "")
    declared.rich_help_panel = declared.rich_help_panel and in_words(declared.rich_help_panel)
    if as_text:
        kind, default = str | None, number(default) if isinstance(default, int | float) else default
    return _parameter(parameter.name, Annotated[kind, declared], default)


def _parameter(name: str, annotation: object, default: object) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
