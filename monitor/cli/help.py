"""The page that `--help` prints. typer's own has words that no hook translates."""

import re
from collections import defaultdict
from typing import Any

from drivers.messages import message
from monitor.core.language import in_words, tr

PLACEHOLDERS = {
    str(word): word
    for word in (
        message("AMOUNT", context="placeholder"),
        message("ARGUMENTS", context="placeholder"),
        message("COMMAND", context="placeholder"),
        message("COUNTS_PER_MV", context="placeholder"),
        message("DEVICE", context="placeholder"),
        message("DIA", context="placeholder"),
        message("DIR", context="placeholder"),
        message("EXT", context="placeholder"),
        message("FILE", context="placeholder"),
        message("FORMAT", context="placeholder"),
        message("FROM", context="placeholder"),
        message("HZ", context="placeholder"),
        message("NAME", context="placeholder"),
        message("NAME_OR_INDEX", context="placeholder"),
        message("OPTIONS", context="placeholder"),
        message("PART", context="placeholder"),
        message("PATH", context="placeholder"),
        message("PERCENT", context="placeholder"),
        message("PORT", context="placeholder"),
        message("RECORD", context="placeholder"),
        message("RECORDING", context="placeholder"),
        message("S", context="placeholder"),
        message("SOURCE", context="placeholder"),
        message("SYS", context="placeholder"),
        message("TABLE", context="placeholder"),
        message("TEXT", context="placeholder"),
        message("TO", context="placeholder"),
        message("VALUE", context="placeholder"),
        message("WHEN", context="placeholder"),
        message("YEARS", context="placeholder"),
    )
}
"""The capitals in a `metavar` stand for a value. Its small letters are typed as they are."""

Row = tuple[str, ...]


def print_help(ctx: Any, commands: dict[str, str]) -> None:
    from rich.console import Console
    from rich.padding import Padding

    parameters = ctx.command.get_params(ctx)
    places = [_in_usage(each) for each in parameters if not _is_option(each)]
    pattern = " ".join(["[OPTIONS]", *(["COMMAND [ARGUMENTS]..."] if commands else places)])
    console = Console(markup=False, highlight=False, emoji=False)
    usage = tr("Usage: {line}", line=f"{ctx.command_path} {_worded(pattern)}")
    console.print(Padding(usage, 1), style="bold")
    console.print(Padding(ctx.command.help, (0, 1, 1, 1)))

    options, arguments = tr("Options", context="command line"), tr("Arguments")
    panels: dict[str, list[Row]] = defaultdict(list, {arguments: [], options: []})
    for each in parameters:
        usual = options if _is_option(each) else arguments
        value = _worded(each.metavar or "") if _is_option(each) else ""
        panels[each.rich_help_panel or usual].append((name_of(each), value, _described(each)))
    panels[tr("Commands")] = [(name, "", summary) for name, summary in commands.items()]
    console.print(*(_panel(title, rows) for title, rows in panels.items() if rows))


def name_of(parameter: Any) -> str:
    return str(parameter.opts[0]) if _is_option(parameter) else _worded(parameter.metavar)


def _is_option(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def _in_usage(argument: Any) -> str:
    return str(argument.metavar if argument.required else f"[{argument.metavar}]")


def _worded(pattern: str) -> str:
    return re.sub(
        r"\b[A-Z_]+\b", lambda word: in_words(PLACEHOLDERS.get(word[0], word[0])), pattern
    )


def _described(parameter: Any) -> str:
    if parameter.name == "help":
        return tr("Show this help and exit.")
    if parameter.required:
        return tr("{help} [required]", help=parameter.help)
    if parameter.default:
        return tr("{help} [default: {value}]", help=parameter.help, value=parameter.default)
    return str(parameter.help)


def _panel(title: str, rows: list[Row]) -> Any:
    from rich.panel import Panel
    from rich.table import Column, Table

    table = Table.grid(
        Column(style="bold cyan", no_wrap=True),
        Column(style="bold yellow", max_width=18, overflow="fold"),
        Column(ratio=1, overflow="fold"),
        padding=(0, 1),
        expand=True,
    )
    for row in rows:
        table.add_row(*row)
    return Panel(table, title=title, title_align="left", border_style="dim")
