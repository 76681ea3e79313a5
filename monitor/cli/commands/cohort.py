"""`cardioscope cohort`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drivers.messages import message
from monitor.cli import options
from monitor.cli.declaring import command
from monitor.cli.progress import progress_bar


@command(
    message("Compare the ST-T shape of groups of records: in lead II, or the one --lead names."),
    makes_reports=True,
)
def cohort(
    sources: Annotated[
        list[str], Argument(metavar="SOURCE...", help="Records, one a person, or folders of them.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="Gets the tables and the report.")],
    by: Annotated[
        str, Option(metavar="NAME", help="A column of the table, or a comment in the headers.")
    ] = "sex",
    groups: Annotated[
        Path | None,
        Option(metavar="TABLE", help="A row for each record, named in column 'record'."),
    ] = None,
    where: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Take only such records; repeatable.")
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
    with progress_bar("ST-T study", 1.0) as advance:
        result = study_cohort(study, out, advance)
    lines = ["{:<22}{:>9}{:>9}{:>9}".format(*row) for row in degree_table(result).rows]
    text = "\n".join([*lines, result.verdict])
    print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
