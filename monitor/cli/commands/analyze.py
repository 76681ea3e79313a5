"""`cardioscope analyze`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from monitor.cli import options
from monitor.cli.progress import progress_bar


def analyze(
    sources: Annotated[list[str], Argument(metavar="SOURCE...", help=options.SOURCE_HELP)],
    out: Annotated[Path, Option(metavar="DIR", help="Gets a folder for each source.")],
    duration: options.Duration = None,
    rate: options.Rate = None,
    leads: options.Leads = None,
    unit: options.Unit = None,
    gain: options.Gain = None,
    mains: options.Mains = None,
    paced: options.Paced = False,
) -> None:
    """Analyse files with the live pipeline, and write events, tables and a report."""
    from monitor.sinks import JsonLines, run_record
    from replay.open import open_record

    settings = options.read_settings(mains, paced=paced)
    for source in sources:
        record = open_record(source, options.source_options(rate, leads, unit, gain))
        folder = out / record.info.name
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "events.jsonl").open("w") as events, progress_bar(source, None) as advance:
            run_record(record, [JsonLines(events)], settings, stop_s=duration, on_progress=advance)
