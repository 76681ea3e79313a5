"""`cardioscope cohort`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drivers.messages import message
from monitor.cli import options
from monitor.cli.declaring import command
from monitor.cli.progress import progress_bar
from monitor.cli.tables import print_table
from monitor.core.language import in_words


@command(
    message("Compare the ST-T shape of groups of records: in lead II, or the one --lead names."),
    makes_reports=True,
)
def cohort(
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE...", help=message("Records, one for each person, or folders of them.")
        ),
    ],
    out: Annotated[
        Path, Option(metavar="DIR", help=message("Where the tables and the report go."))
    ],
    by: Annotated[
        str,
        Option(
            metavar="NAME",
            help=message(
                "What to group by: a column of the --groups table,"
                " or a comment in the records' headers."
            ),
        ),
    ] = "sex",
    groups: Annotated[
        Path | None,
        Option(
            metavar="TABLE",
            help=message(
                "A table with a row for each record, whose name is in the column 'record'."
            ),
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help=message("Take only the records with this value. Repeat for more."),
        ),
    ] = None,
    *,
    signal: options.Signal,
) -> None:
    source_options = signal.source_options()
    settings = options.read_settings(signal.mains)

    from monitor.analysis.methods.cohort import Study
    from monitor.jobs.cohort import study_cohort
    from monitor.report.charts.cohort import degree_table

    study = Study(sources, by, groups, where or (), source_options, settings)
    with progress_bar(message("ST-T study"), 1.0) as advance:
        result = study_cohort(study, out, advance)
    print_table(degree_table(result).rows)
    print(in_words(result.verdict))
