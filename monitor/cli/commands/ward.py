"""`cardioscope ward`."""

from dataclasses import replace
from typing import Annotated

from typer import Argument

from drivers.messages import message
from drivers.source import InputError
from monitor.cli import bedside, options
from monitor.cli.declaring import command
from monitor.cli.progress import starting
from monitor.ui.common.display import can_show_window

SOURCE_HELP = message("{forms} Default: the beds of the last ward.", forms=options.SOURCE_HELP)


@command(message("Monitor many beds in one window."), makes_reports=True)
def ward(
    sources: Annotated[list[str] | None, Argument(metavar="SOURCE...", help=SOURCE_HELP)] = None,
    speed: options.Speed = "1",
    duration: options.Duration = None,
    screenshot: options.Screenshot = None,
    no_record: bedside.NoRecord = False,
    alarms: options.Alarms = None,
    *,
    signal: options.Signal,
) -> None:
    options.check_positive("--duration", duration)
    options.check_screenshot(screenshot)
    source_options = signal.source_options()
    settings = options.read_settings(signal.mains, alarms=alarms)
    pace = options.read_speed(speed)

    windowed = can_show_window(offscreen_will_do=screenshot is not None)
    with starting(windowed):
        from monitor.live.plan import BedPlan
        from monitor.live.restart.plans import ward_plans, with_patient
        from monitor.live.ward.beds import prepare_beds
        from monitor.live.ward.terminal import print_rounds

        given = BedPlan("", source_options, settings, pace, duration, no_record=no_record)
        named = [with_patient(replace(given, source=source)) for source in sources or ()]
        if not (plans := named or ward_plans(given)):
            raise InputError(
                message("ward needs a SOURCE for each bed, as no earlier ward is remembered")
            )
        # Only a window can ask whether a patient is still the same.
        beds = prepare_beds(plan if windowed else replace(plan, restart=None) for plan in plans)
        if windowed:
            from monitor.ui.ward.window import run_ward

            run_ward(beds, screenshot)
        else:
            print_rounds(beds)
    failures = [each.bed.failure for each in beds if each.bed.failure is not None]
    if len(failures) == len(beds):
        raise failures[0]
