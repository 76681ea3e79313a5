"""`cardioscope cohort`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from monitor.cli import options
from monitor.cli.progress import progress_bar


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
    rate: options.Rate = None,
    leads: options.Leads = None,
    unit: options.Unit = None,
    gain: options.Gain = None,
    invert: options.Invert = False,
    high_pass: options.HighPass = None,
    mains: options.Mains = None,
) -> None:
    """Compare the ST-T shape of groups of records: in lead II, or the one --lead names."""
    source_options = options.source_options(rate, leads, unit, gain, invert, high_pass)
    settings = options.read_settings(mains)

    from monitor.analysis.methods.cohort import Study
    from monitor.jobs.cohort import study_cohort
    from monitor.report.charts.cohort import degree_table

    study = Study(sources, by, groups, where or (), source_options, settings)
    with progress_bar("ST-T study", 1.0) as advance:
        result = study_cohort(study, out, advance)
    lines = ["{:<22}{:>9}{:>9}{:>9}".format(*row) for row in degree_table(result).rows]
    text = "\n".join([*lines, result.verdict])
    print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
