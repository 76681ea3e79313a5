"""Analyse many sources on all cores. One that fails leaves nothing behind and stops no other."""

import logging
import os
import signal
from collections.abc import Callable, Generator, Iterator, MutableSequence, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, ProcessPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context, parent_process
from pathlib import Path
from threading import Thread
from typing import Any

from drivers.messages import message
from drivers.source import InputError
from monitor.core.language import (
    current_language,
    report_language,
    set_language,
    set_report_language,
)
from monitor.core.language.catalogues import Language
from monitor.core.process import core_count
from monitor.jobs.analyze.job import Job, Outcome, Recipe
from monitor.jobs.analyze.results import publish, write_batch_table
from monitor.jobs.analyze.run import Progress, analyse
from monitor.pipeline.ahead import WORKER_ENDED
from monitor.pipeline.warmup import warm_up
from replay.scratch import clear_abandoned, scratch_folder

STAGING_PREFIX = ".cardioscope-analyze-"
POLL_S = 0.1
MAX_WORKERS = 60  # the most that Windows can wait for
BESIDE_MONITOR_NICENESS = 10

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class AnalysisBatch:
    jobs: Sequence[Job]
    out: Path
    recipe: Recipe
    with_table: bool = False
    beside_monitor: bool = False
    """Keeps all the work out of this process, and leaves it a core."""

    @property
    def cores(self) -> int:
        return max(core_count() - self.beside_monitor, 1)


class _Abandoned(BaseException):
    """Passes through the handlers that turn a failure into an outcome."""


@dataclass(frozen=True)
class _Shared:
    shares: MutableSequence[float]
    """How far each job is."""
    abandoned: Any


_shared: _Shared  # in a worker


def run_batch(
    batch: AnalysisBatch, on_progress: Progress, on_outcome: Callable[[Outcome], None]
) -> tuple[list[Outcome], Path | None]:
    """Give the outcomes in the order of the jobs, and the table. Progress is counted in jobs."""
    workers = min(batch.cores, len(batch.jobs), MAX_WORKERS)
    done: dict[Job, Outcome] = {}
    with _staging(batch.out) as staging:
        if workers > 1 or batch.beside_monitor:
            finished = _in_workers(batch, staging, workers, on_progress)
        else:
            finished = _in_this_process(batch, staging, on_progress)
        with closing(finished):
            for outcome in finished:
                done[outcome.job] = _publish(outcome, staging, batch.out)
                on_outcome(done[outcome.job])
        outcomes = [done[job] for job in batch.jobs]
        table = write_batch_table(outcomes, staging, batch.out) if batch.with_table else None
    return outcomes, table


@contextmanager
def _staging(out: Path) -> Iterator[Path]:
    """A hidden folder beside the results, so that each moves into place at once."""
    with ExitStack() as stack:
        try:
            made = [folder for folder in (out, *out.parents) if not folder.exists()]
            stack.callback(_remove_empty, made)
            out.mkdir(parents=True, exist_ok=True)
            clear_abandoned(out, STAGING_PREFIX)
            staging = stack.enter_context(scratch_folder(out, STAGING_PREFIX))
        except OSError as error:
            why = message("it is a file") if isinstance(error, FileExistsError) else error
            raise InputError(
                message("cannot write results to {out}: {why}", out=out, why=why)
            ) from error
        yield staging


def _remove_empty(folders: Sequence[Path]) -> None:
    for folder in folders:
        with suppress(OSError):  # it holds results
            folder.rmdir()


def _in_this_process(
    batch: AnalysisBatch, staging: Path, on_progress: Progress
) -> Generator[Outcome, None, None]:
    for number, job in enumerate(batch.jobs):
        yield _attempt(
            job, staging, batch.recipe, batch.cores > 1, partial(_add, on_progress, number)
        )


def _add(on_progress: Progress, done: int, share: float) -> None:
    on_progress(done + share)


def _in_workers(
    batch: AnalysisBatch, staging: Path, workers: int, on_progress: Progress
) -> Generator[Outcome, None, None]:
    warm_up()  # or each worker would compile the kernels for itself
    context = get_context("spawn")  # a fork would copy the threads' locks, and Windows has none
    shared = _Shared(context.RawArray("d", len(batch.jobs)), context.RawValue("b"))
    given = shared, batch.beside_monitor, current_language(), report_language()
    pool = ProcessPoolExecutor(workers, context, _start_worker, given)
    try:
        pending = {
            pool.submit(_work, number, job, staging, batch.recipe, batch.cores >= 2 * workers): job
            for number, job in enumerate(batch.jobs)
        }
        while pending:
            for future in wait(pending, POLL_S, FIRST_COMPLETED).done:
                job = pending.pop(future)
                try:
                    yield future.result()
                except BrokenExecutor:
                    yield Outcome(job, error=OSError(WORKER_ENDED))
            on_progress(sum(shared.shares))
    finally:
        shared.abandoned.value = True
        pool.shutdown(cancel_futures=True)


def _start_worker(
    shared: _Shared, beside_monitor: bool, language: Language, of_reports: Language
) -> None:
    global _shared
    _shared = shared
    set_language(language)
    set_report_language(of_reports)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    if beside_monitor and hasattr(os, "nice"):
        os.nice(BESIDE_MONITOR_NICENESS)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if (parent := parent_process()) is not None:
        parent.join()
        os._exit(1)


def _work(number: int, job: Job, staging: Path, recipe: Recipe, spare_core: bool) -> Outcome:
    def report(share: float) -> None:
        if _shared.abandoned.value:
            raise _Abandoned
        _shared.shares[number] = share

    report(0.0)
    outcome = _attempt(job, staging, recipe, spare_core, report)
    report(1.0)
    return outcome


def _attempt(
    job: Job, staging: Path, recipe: Recipe, spare_core: bool, on_progress: Progress
) -> Outcome:
    try:
        folder = staging / job.name
        return Outcome(job, analyse(job.source, folder, recipe, on_progress, spare_core=spare_core))
    except (InputError, OSError) as error:
        return Outcome(job, error=error)
    except Exception as error:
        log.exception("Analysing %s failed", job.source)
        return Outcome(job, error=OSError(message("internal error: {error}", error=repr(error))))


def _publish(outcome: Outcome, staging: Path, out: Path) -> Outcome:
    try:
        if outcome.summary is not None:
            publish(staging / outcome.job.name, out / outcome.job.name, outcome.summary)
    except (InputError, OSError) as error:
        return Outcome(outcome.job, error=error)
    return outcome
