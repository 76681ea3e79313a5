"""Progress: a bar on standard error, and the window that is shown while a command starts."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from monitor.core.language import in_words


@contextmanager
def progress_bar(description: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the amount done. Only a terminal is shown the bar."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    if not console.is_terminal:  # even a disabled bar ends with an empty line, in rich 13
        yield lambda _: None
        return
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task(escape(in_words(description)), total=total)
        yield lambda done: bar.update(task, completed=done)


def starting(windowed: bool) -> AbstractContextManager[Callable[[float], None]]:
    """Enter it before importing anything heavy. It gives a function for the share analysed."""
    if not windowed:
        return nullcontext(lambda _: None)
    from monitor.ui.common.starting import starting_window

    return starting_window()
