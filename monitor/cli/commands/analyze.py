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
    Argument(metavar="SOURCE...", help="Files, folders, physionet:DATABASE/RECORD or sim:NAME."),
]
Out = Annotated[Path, Option(metavar="DIR", help="Gets a folder for each source.")]
Only = Annotated[
    str | None,
    Option(
        metavar="PART,...",
        help="Some of beats, alarms, hrv, synphase, waves, morphology, report. Default: all.",
    ),
]


@command(
    message("Analyse files with the live pipeline, and write events, tables and a report."),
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
    shape_lead: method_options.ShapeLead = None,
    stretch: method_options.Span = None,
    zones: method_options.Zones = None,
    st_t: method_options.StT = None,
    cut: method_options.Cut = "t-p",
    paper_spectrum: method_options.PaperSpectrum = False,
) -> None:
    from monitor.jobs.analyze.job import Outcome, Recipe, read_parts

    options.check_positive("--duration", duration)
    recipe = Recipe(
        read_parts(only),
        signal.source_options(),
        options.read_settings(signal.mains, paced=paced, hop_s=hop, alarms=alarms),
        duration,
        method_options.read_request(shape_lead, stretch, zones, st_t, cut, paper_spectrum),
    )

    from monitor.jobs.analyze.batch import AnalysisBatch, run_batch
    from monitor.jobs.analyze.inputs import find_sources, is_batch
    from monitor.jobs.analyze.results import plan_jobs

    batch = AnalysisBatch(plan_jobs(find_sources(sources), out), out, recipe, is_batch(sources))

    def tell(outcome: Outcome) -> None:
        if outcome.summary is not None:
            log.info("%s: %s, in %s", outcome.job.source, outcome.gist, out / outcome.job.name)
            for note in outcome.summary["notes"]:
                log.info("  %s", note)
        elif batch.with_table:
            log.error("%s FAILED: %s", outcome.job.name, outcome.gist)

    with progress_bar("Analysing", len(batch.jobs)) as advance:
        outcomes, table = run_batch(batch, advance, tell)
    errors = [outcome.error for outcome in outcomes if outcome.error is not None]
    if errors and table is None:
        raise errors[0]
    if errors:
        kind = InputError if all(isinstance(error, InputError) for error in errors) else OSError
        raise kind(
            f"{len(errors)} of {len(outcomes)} could not be analysed; {table} has a row for each"
        )
    if table is not None:
        log.info("%s has a row for each of the %d.", table, len(outcomes))
