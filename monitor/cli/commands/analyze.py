"""`cardioscope analyze`."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drivers.messages import message
from drivers.source import InputError
from monitor.cli import method_options, options
from monitor.cli.declaring import command
from monitor.cli.progress import progress_bar

log = logging.getLogger(__name__)

Sources = Annotated[
    list[str],
    Argument(
        metavar="SOURCE...", help=message("Files, folders, physionet:DATABASE/RECORD or sim:NAME.")
    ),
]
Out = Annotated[
    Path, Option(metavar="DIR", help=message("Where the results go, in a folder for each source."))
]
Only = Annotated[
    str | None,
    Option(
        metavar="PART,...",
        help=message(
            "Some of beats, alarms, hrv, synphase, waves, morphology, report. Default: all."
        ),
    ),
]


@command(
    message("Analyse ECG files as the monitor would, and write events, tables and a report."),
    makes_reports=True,
)
def analyze(
    sources: Sources,
    out: Out,
    only: Only = None,
    duration: options.Duration = None,
    alarms: options.Alarms = None,
    *,
    signal: options.Signal,
    paced: options.Paced = False,
    hop: options.Hop = 1.0,
    methods: method_options.Methods,
) -> None:
    from monitor.jobs.analyze.job import Outcome, Recipe, read_parts

    options.check_positive("--duration", duration)
    recipe = Recipe(
        read_parts(only),
        signal.source_options(),
        options.read_settings(signal.mains, paced=paced, hop_s=hop, alarms=alarms),
        duration,
        methods.request(),
    )

    from monitor.jobs.analyze.batch import AnalysisBatch, run_batch
    from monitor.jobs.analyze.inputs import find_sources, is_batch
    from monitor.jobs.analyze.results import plan_jobs

    batch = AnalysisBatch(plan_jobs(find_sources(sources), out), out, recipe, is_batch(sources))

    def tell(outcome: Outcome) -> None:
        job, gist = outcome.job, outcome.gist
        if outcome.summary is not None:
            folder = out / job.name
            log.info(
                message(
                    "{source}: {gist}, in {folder}", source=job.source, gist=gist, folder=folder
                )
            )
            for note in outcome.summary["notes"]:
                log.info(message("  {note}", note=note))
        elif batch.with_table:
            log.error(message("{name} FAILED: {why}", name=job.name, why=gist))

    with progress_bar(message("Analysing"), len(batch.jobs)) as advance:
        outcomes, table = run_batch(batch, advance, tell)
    errors = [outcome.error for outcome in outcomes if outcome.error is not None]
    if errors and table is None:
        raise errors[0]
    if errors:
        kind = InputError if all(isinstance(error, InputError) for error in errors) else OSError
        raise kind(
            message(
                "{failed} of {total} could not be analysed; {table} has a row for each",
                failed=len(errors),
                total=len(outcomes),
                table=table,
            )
        )
    if table is not None:
        log.info(
            message("{table} has a row for each of the {total}.", table=table, total=len(outcomes))
        )
