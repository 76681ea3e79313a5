"""`cardioscope ward`."""

from typing import Annotated

from typer import Argument

from monitor.cli import bedside, options


def ward(
    sources: Annotated[list[str], Argument(metavar="SOURCE...", help=options.SOURCE_HELP)],
    speed: options.Speed = "1",
    duration: options.Duration = None,
    screenshot: options.Screenshot = None,
    no_record: bedside.NoRecord = False,
    alarms: options.Alarms = None,
    rate: options.Rate = None,
    leads: options.Leads = None,
    unit: options.Unit = None,
    gain: options.Gain = None,
    invert: options.Invert = False,
    high_pass: options.HighPass = None,
    mains: options.Mains = None,
) -> None:
    """Monitor many beds in one window."""
    options.check_positive("--duration", duration)
    options.check_screenshot(screenshot)
    signal = options.source_options(rate, leads, unit, gain, invert, high_pass)
    settings = options.read_settings(mains, alarms=alarms)
    pace = options.read_speed(speed)

    from monitor.live.plan import BedPlan
    from monitor.live.ward.beds import prepare_beds
    from monitor.live.ward.terminal import print_rounds
    from monitor.ui.common.display import can_show_window

    beds = prepare_beds(
        BedPlan(source, signal, settings, pace, duration, no_record=no_record) for source in sources
    )
    if can_show_window(offscreen_will_do=screenshot is not None):
        from monitor.ui.ward.window import run_ward

        run_ward(beds, screenshot)
    else:
        print_rounds(beds)
    failures = [each.bed.failure for each in beds if each.bed.failure is not None]
    if len(failures) == len(beds):
        raise failures[0]
