"""`cardioscope review`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from monitor.cli import bedside, options


def review(
    recording: bedside.RecordingArgument,
    duration: Annotated[
        float | None, Option(metavar="S", help="Close the window after this many seconds.")
    ] = None,
    screenshot: Annotated[
        Path | None,
        Option(metavar="PNG", help="Save the window as it closes: at once, without --duration."),
    ] = None,
) -> None:
    """Look back at a recording: trends, alarms, the ECG at any time, and corrections."""
    options.check_positive("--duration", duration)
    options.check_screenshot(screenshot)

    from monitor.analysis.figure_tables import figures_as_text
    from monitor.recording.contents import read_stay
    from monitor.recording.reader import Recording
    from monitor.ui.common.display import can_show_window

    opened = Recording(recording)
    if can_show_window(offscreen_will_do=screenshot is not None):
        from monitor.ui.review.window import run_review

        run_review(opened, screenshot, duration or (0.0 if screenshot else None))
    else:
        text = figures_as_text(read_stay(opened))
        print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
