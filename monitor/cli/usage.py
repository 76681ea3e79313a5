"""typer's command classes, with their help and their usage errors in the current language."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Annotated, Any

from typer import BadParameter, Exit, Option, TyperException
from typer.core import TyperCommand, TyperGroup

from drivers.messages import joined, message
from drivers.source import InputError
from monitor.cli.declaring import Declared
from monitor.cli.help import name_of, print_help


class Command(TyperCommand):
    allow_extra_args = True  # so that it is `parse_args` here that refuses them

    def format_help(self, ctx: Any, formatter: Any) -> None:
        print_help(ctx, {})

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _usage_errors(ctx):
            extra = super().parse_args(ctx, args)
        if extra:
            raise InputError(message("too many arguments: {extra}", extra=joined(extra, " ")))
        return extra


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        print_help(ctx, {name: each.help or "" for name, each in self.commands.items()})

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _usage_errors(ctx):
            return super().parse_args(ctx, args)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands:
            unknown = message("there is no command {name!r}", name=args[0])
            raise InputError(_with_hint(unknown, args[0], self.commands))
        return super().resolve_command(ctx, args)


@contextmanager
def _usage_errors(ctx: Any) -> Iterator[None]:
    try:
        yield
    except TyperException as error:
        if (said := _mistake(error, ctx.command.get_params(ctx))) is None:
            raise
        raise InputError(said) from error


def _mistake(error: Any, parameters: list[Any]) -> str | None:
    """typer keeps most classes of its errors private, so they are told by what they carry."""
    if hasattr(error, "possibilities"):
        unknown = message("there is no option {name}", name=error.option_name)
        return _with_hint(unknown, error.option_name, error.possibilities or ())
    if option := getattr(error, "option_name", None):
        if any(option in each.opts and each.is_flag for each in parameters):
            return message("{option} takes no value", option=option)
        return message("{option} needs a value", option=option)
    if not isinstance(error, BadParameter) or error.param is None:
        return None
    name = name_of(error.param)
    if not hasattr(error, "param_type"):  # paths are the only values left for typer to check
        return message("the path given as {name} cannot be read", name=name)
    if error.param.param_type_name == "option":
        return message("the option {name} is required", name=name)
    return message("the argument {name} is required", name=name)


def _with_hint(unknown: str, typed: str, known: Iterable[str]) -> str:
    if not (alike := get_close_matches(typed, list(known), n=1)):
        return message("{unknown}; --help lists them all", unknown=unknown)
    return message("{unknown}; did you mean {alike}?", unknown=unknown, alike=alike)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"Cardioscope {version('cardioscope')}")
        raise Exit


Version = Annotated[
    bool,
    Option(
        "--version",
        callback=_print_version,
        is_eager=True,
        help=message("Show the version and exit."),
    ),
]


def _take_own_options(version: Version = False) -> None:
    pass


PROGRAM = Declared(
    _take_own_options,
    message("A real-time ECG monitor. With no command, it shows a simulated patient."),
)
