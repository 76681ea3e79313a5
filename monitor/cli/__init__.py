"""The command line. A command imports what is heavy inside its body, to keep `--help` quick."""

import logging
import os
import signal
import sys

import typer

from monitor.cli.pipes import name_broken_pipes
from monitor.core.language import in_words
from monitor.core.process import tune_process

log = logging.getLogger("monitor")

OWN_OPTIONS = ("--help", "--version")
"""Any other option that comes first is one of `live`."""


def build_app() -> typer.Typer:
    from monitor.cli.commands import COMMANDS
    from monitor.cli.usage import PROGRAM, Command, Group

    app = typer.Typer(
        help=in_words(PROGRAM.summary),
        cls=Group,
        callback=PROGRAM.for_typer(),
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for command in COMMANDS:
        app.command(command.name, cls=Command, help=in_words(command.summary))(command.for_typer())
    return app


def main(arguments: list[str] | None = None) -> int:
    """Run a command and give its exit status: 2 for input to correct, 1 for any other failure."""
    tune_process()
    from drivers.source import InputError
    from monitor.cli.languages import take_language

    _send_messages_to_stderr()
    name_broken_pipes()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # end as cleanly as on Ctrl-C
    try:
        arguments = take_language(sys.argv[1:] if arguments is None else arguments)
        if not arguments or (
            arguments[0].startswith("-") and not arguments[0].startswith(OWN_OPTIONS)
        ):
            arguments = ["live", *arguments]
        return int(build_app()(arguments, prog_name="cardioscope", standalone_mode=False) or 0)
    except InputError as error:
        return _fail(in_words(error), 2)
    except typer.TyperException as error:
        return _fail(error.format_message(), error.exit_code)
    except OSError as error:
        return _fail(f"{in_words(error)}: {error.filename or ''}".rstrip(": "), 1)
    except SystemExit as ending:
        if not isinstance(ending.__context__, BrokenPipeError):
            raise
        # Whoever read our output has seen enough. Python must not try to flush to them again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 0


def _fail(cause: str, status: int) -> int:
    log.error("cardioscope: %s", " ".join(cause.split()))
    return status


class _InWords(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return record.message if record.args else in_words(record.msg)


def _send_messages_to_stderr() -> None:
    # This handler looks standard error up at each write, so a progress bar can make way for it.
    handler = logging.lastResort or logging.StreamHandler()
    handler.setLevel(logging.INFO)
    handler.setFormatter(_InWords())
    for package in ("drivers", "replay", "monitor"):
        logger = logging.getLogger(package)
        logger.handlers = [handler]
        logger.setLevel(logging.INFO)
