"""Have every kernel compiled and loaded before a source opens, so that none stalls the stream."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from numba.core import event

from drivers.messages import message
from dsp.kernel import KERNELS
from dsp.kernel_cache import cache_folder
from monitor.pipeline.compiling import OnCompiling, compile_on_all_cores
from monitor.pipeline.rehearsal import rehearse

Progress = Callable[[float], None]
"""Is given the share compiled, several times a second, and may raise to abandon the work."""

log = logging.getLogger(__name__)
_progress: ContextVar[Progress] = ContextVar("progress", default=lambda _: None)


class _NotCompiled(BaseException):
    """No `Exception`, so that neither numba nor a stage takes it for a fault of its own."""


@contextmanager
def reporting_to(on_progress: Progress) -> Iterator[None]:
    """Meanwhile, be told how far this thread's `warm_up` is, if it has anything to compile."""
    token = _progress.set(on_progress)
    try:
        yield
    finally:
        _progress.reset(token)


@cache
def warm_up() -> None:
    thread = threading.current_thread()

    def give_up(_: str) -> None:
        if threading.current_thread() is thread:
            raise _NotCompiled

    try:
        with event.install_listener("numba:compile", OnCompiling(give_up)):
            rehearse()
        return
    except _NotCompiled:
        pass
    _compile()


def _compile() -> None:
    begun: set[str] = set()

    def report() -> None:
        _progress.get()(min(len(begun) / len(KERNELS), 1.0))

    def note(kernel: str) -> None:
        begun.add(kernel)
        report()

    if cache_folder() is None:
        log.warning(
            message("Compiling the signal kernels, as at every start: no cache can be written.")
        )
    else:
        log.info(message("Compiling the signal kernels for this computer; later starts are quick."))
        compile_on_all_cores(begun.add, report)
    with event.install_listener("numba:compile", OnCompiling(note)):
        rehearse()  # loads what the workers made, and compiles what they did not
