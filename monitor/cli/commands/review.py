"""`cardioscope review`."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Option

from drivers.messages import message
from monitor.cli import options
from monitor.cli.declaring import command
from monitor.cli.progress import progress_bar, starting
from monitor.ui.common.display import can_show_window

log = logging.getLogger(__name__)


@command(
    message(
        "Review a recording or any ECG file: templates, episodes, full disclosure, corrections."
    ),
    makes_reports=True,
)
def review(
    source: options.SourceArgument,
    duration: Annotated[
        float | None, Option(metavar="S", help=message("Close the window after this many seconds."))
    ] = None,
    screenshot: Annotated[
        Path | None,
        Option(
            metavar="PNG",
            help=message("Save a picture of the window as it closes: at once, without --duration."),
        ),
    ] = None,
    *,
    signal: options.Signal,
    paced: options.Paced = False,
) -> None:
    options.check_positive("--duration", duration)
    options.check_screenshot(screenshot)
    source_options = signal.source_options()
    settings = options.read_settings(signal.mains, paced=paced)

    windowed = can_show_window(offscreen_will_do=screenshot is not None)
    with starting(windowed) as show_analysed:
        from monitor.analysis.figure_tables import figures_as_text
        from monitor.jobs.review_copy import recording_for
        from monitor.recording.contents import read_stay

        with progress_bar(message("Analysing"), 1.0) as advance:

            def show(share: float) -> None:
                advance(share)
                show_analysed(share)

            opened = recording_for(source, source_options, settings, show)
        if opened.folder not in (Path(source), Path(source).parent):
            log.info(
                message(
                    "The analysis of {source} and its corrections are kept in {folder}",
                    source=source,
                    folder=opened.folder,
                )
            )
        if windowed:
            from monitor.ui.review.launch import run_review

            run_review(opened, screenshot, duration or (0.0 if screenshot else None))
        else:
            print(figures_as_text(read_stay(opened)))
