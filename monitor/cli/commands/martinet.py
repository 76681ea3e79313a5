"""`cardioscope martinet`."""

import logging
import math
import os
from pathlib import Path
from typing import Annotated

from typer import Option

from drivers.kinds import SIMULATED
from drivers.messages import message
from drivers.source import InputError
from monitor.cli import options
from monitor.cli.declaring import command
from monitor.cli.progress import starting
from monitor.ui.common.display import can_show_window

DEMONSTRATION = SIMULATED.source("martinet")
_TEST, _SUBJECT = message("Exercise test"), message("Subject")
_PAPER = message("Report")

log = logging.getLogger(__name__)

ProtocolName = Annotated[
    str,
    Option(
        metavar="NAME|TOML",
        help=message("martinet, ruffier, ruffier-45, stress, or a protocol of your own."),
        rich_help_panel=_TEST,
    ),
]
LoadAt = Annotated[
    float | None,
    Option(
        metavar="S",
        help=message("When the load starts, in seconds of the signal. For a file it is estimated."),
        rich_help_panel=_TEST,
    ),
]
LoadFor = Annotated[
    float | None,
    Option(
        metavar="S",
        help=message("How long the load lasts in a file, if not as the protocol says."),
        rich_help_panel=_TEST,
    ),
]
Readings = Annotated[
    list[str] | None,
    Option(
        "--bp",
        metavar="WHEN=SYS/DIA",
        help=message("A blood pressure; WHEN is rest or a minute of recovery. Repeat for more."),
        rich_help_panel=_TEST,
    ),
]
Out = Annotated[
    Path | None,
    Option(
        metavar="DIR", help=message("Write report.pdf and result.json here."), rich_help_panel=_TEST
    ),
]
Speed = Annotated[
    str | None,
    Option(
        metavar="X|max",
        help=message("How fast to run a simulated subject. Default: 1, or max with --headless."),
    ),
]
Name = Annotated[
    str,
    Option(
        metavar="TEXT",
        help=message("The subject's name, for the report."),
        rich_help_panel=_SUBJECT,
    ),
]
Code = Annotated[
    str,
    Option(
        "--id",
        metavar="TEXT",
        help=message("Finds the subject's earlier tests."),
        rich_help_panel=_SUBJECT,
    ),
]
Age = Annotated[
    int | None,
    Option(metavar="YEARS", help=message("Sets the heart-rate limit."), rich_help_panel=_SUBJECT),
]
Sex = Annotated[
    str,
    Option(
        metavar="female|male",
        help=message("Sets the limit for systolic pressure."),
        rich_help_panel=_SUBJECT,
    ),
]
RosterFile = Annotated[
    Path | None,
    Option(
        metavar="FILE", help=message("A class or team, as CSV or .xlsx."), rich_help_panel=_SUBJECT
    ),
]
Regrade = Annotated[
    bool,
    Option(
        "--regrade",
        help=message("Grade a saved test by today's rules, and replace its report."),
        rich_help_panel=_TEST,
    ),
]
Conclusion = Annotated[
    str, Option(metavar="TEXT", help=message("The physician's conclusion."), rich_help_panel=_PAPER)
]
Remembered = Annotated[
    str,
    Option(
        metavar="TEXT",
        help=message("For the report. It is remembered for later tests."),
        rich_help_panel=_PAPER,
    ),
]


@command(
    message("Guide an exercise test, evaluate one in a file, or reopen a saved one."),
    makes_reports=True,
)
def martinet(
    source: options.SourceArgument = DEMONSTRATION,
    headless: options.Headless = False,
    protocol: ProtocolName = "martinet",
    load_at: LoadAt = None,
    load_for: LoadFor = None,
    readings: Readings = None,
    out: Out = None,
    name: Name = "",
    code: Code = "",
    age: Age = None,
    sex: Sex = "",
    speed: Speed = None,
    duration: options.Duration = None,
    screenshot: options.Screenshot = None,
    *,
    signal: options.Signal,
    paced: options.Paced = False,
    alarms: options.Alarms = None,
    roster: RosterFile = None,
    regrade: Regrade = False,
    conclusion: Conclusion = "",
    room: Remembered = "",
    physician: Remembered = "",
) -> None:
    for option, value in (
        ("--load-at", load_at),
        ("--load-for", load_for),
        ("--duration", duration),
    ):
        options.check_positive(option, value)
    options.check_screenshot(screenshot, headless=headless)
    _check_out(out)
    source_options = signal.source_options()
    settings = options.read_settings(signal.mains, paced=paced, alarms=alarms)

    window = not headless and can_show_window(offscreen_will_do=screenshot is not None)
    with starting(window):
        from drivers.kinds import FILE, PHYSIONET, is_device, kind_of
        from monitor.cli.exercise import Order, run_on_file, run_on_stream
        from monitor.exercise.pressure import parse_pressure_options
        from monitor.exercise.protocol import find_protocol
        from monitor.exercise.room import in_this_room, remember_room
        from monitor.exercise.roster.reading import read_roster
        from monitor.exercise.sheet import ExerciseSheet, Subject
        from monitor.live.plan import BedPlan

        subject = Subject(name, code, age, sex.lower())
        sheet = ExerciseSheet(
            find_protocol(protocol),
            subject,
            pressures=parse_pressure_options(readings or ()),
            room=room,
            physician=physician,
            conclusion=conclusion,
        )
        if sheet.protocol.notice:
            log.warning(sheet.protocol.notice)
        if room or physician:
            remember_room(in_this_room(sheet))
        usual_speed = 1.0 if window or is_device(source) else math.inf
        pace = usual_speed if speed is None else options.read_speed(speed)
        plan = BedPlan(source, source_options, settings, pace, duration, no_record=not window)
        order = Order(plan, sheet, load_at, out, window, headless, screenshot)
        from_file = kind_of(source) in (FILE, PHYSIONET)
        if roster is not None and (from_file or not order.attended):
            raise InputError(message("--roster is for tests that an operator guides in the window"))
        if from_file:
            run_on_file(order, load_for, regrade=regrade)
        elif regrade:
            raise InputError(
                message("--regrade is for a saved test; give its folder as the SOURCE")
            )
        elif load_for is not None:
            raise InputError(
                message("--load-for is for files; a live test takes its load from the protocol")
            )
        else:
            run_on_stream(order, None if roster is None else read_roster(roster))


def _check_out(folder: Path | None) -> None:
    """Before the test, not after it."""
    if folder is not None:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                message(
                    "--out must be a folder that can be written, and {path} is not", path=nearest
                )
            )
