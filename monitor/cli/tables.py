"""Tables for a person to read in a terminal."""

from collections.abc import Sequence

from monitor.core.language import in_words


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first row is the headings, and the first column the names. No cell is cut or wrapped."""
    from rich.console import Console
    from rich.table import Column, Table

    (first, *headings), *body = ([in_words(cell) for cell in row] for row in rows)
    table = Table(first, *(Column(each, justify="right") for each in headings), box=None)
    for row in body:
        table.add_row(*row)
    Console(markup=False, emoji=False, width=1000).print(table)
