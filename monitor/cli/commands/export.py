"""`cardioscope export`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from drivers.messages import message
from drivers.source import InputError
from monitor.cli import bedside
from monitor.cli.declaring import command
from monitor.cli.progress import progress_bar

log = logging.getLogger(__name__)


@command(
    message("Write a recording in a format that other tools read, or its report as a PDF."),
    makes_reports=True,
)
def export(
    recording: bedside.RecordingArgument,
    format_name: Annotated[
        Literal["wfdb", "edf", "csv", "rr", "xlsx", "pdf"],
        Option(
            "--format",
            metavar="FORMAT",
            help=message(
                "wfdb, edf, csv, rr (a list of the beats), xlsx (for Excel) or pdf (the report)."
            ),
        ),
    ],
    out: Annotated[
        Path, Option(metavar="PATH", help=message("The file to write; for wfdb, PATH.hea."))
    ],
    from_s: Annotated[
        float | None,
        Option("--from", metavar="S", help=message("Begin this far into the recording.")),
    ] = None,
    to_s: Annotated[
        float | None, Option("--to", metavar="S", help=message("End this far into the recording."))
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help=message("Replace files that exist."))
    ] = False,
) -> None:
    if format_name == "pdf" and (from_s, to_s) != (None, None):
        raise InputError(
            message("the report is of the whole recording, so it takes no --from or --to")
        )

    from monitor.jobs.export import export_to
    from monitor.recording.export.excerpt import Excerpt
    from monitor.recording.reader import Recording

    excerpt = Excerpt(Recording(recording), from_s, to_s)
    with progress_bar(out.name, 1.0) as excerpt.on_progress:
        written = export_to(excerpt, format_name, out, overwrite=overwrite)
    log.info(message("Wrote {files}", files=written))
