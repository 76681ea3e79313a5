"""The arguments and options that several commands share."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drivers.kinds import KINDS
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.cli.values import check_unambiguous
from monitor.core.alarm_limits import AlarmLimits, read_limits
from monitor.core.formatting import typed_number
from monitor.settings import MAINS_CHOICES_HZ, Settings

SOURCE_HELP = message("One of: {forms}.", forms=[kind.form for kind in KINDS])
_SIGNAL = message("Signal", context="command line")

SourceArgument = Annotated[str, Argument(metavar="SOURCE", help=SOURCE_HELP)]
Rate = Annotated[
    float | None,
    Option(
        metavar="HZ",
        help=message("The sampling rate, in place of the source's own."),
        rich_help_panel=_SIGNAL,
    ),
]
Leads = Annotated[
    list[str] | None,
    Option(
        "--lead",
        metavar="NAME_OR_INDEX",
        help=message("A lead to use, counted from 0; repeat for more. Default: every ECG lead."),
        rich_help_panel=_SIGNAL,
    ),
]
Unit = Annotated[
    str | None,
    Option(
        metavar="mV|uV|V|counts", help=message("The unit of the values."), rich_help_panel=_SIGNAL
    ),
]
Gain = Annotated[
    float | None,
    Option(
        metavar="COUNTS_PER_MV",
        help=message("Converts raw ADC counts to millivolts."),
        rich_help_panel=_SIGNAL,
    ),
]
Invert = Annotated[
    bool,
    Option("--invert", help=message("Flip a signal that is upside down."), rich_help_panel=_SIGNAL),
]
HighPass = Annotated[
    float | None,
    Option(
        metavar="HZ",
        help=message(
            "The cut-off of the source's own high-pass filter, 0 for none."
            " ST needs {limit_hz:g} or less.",
            limit_hz=0.05,
        ),
        rich_help_panel=_SIGNAL,
    ),
]
Mains = Annotated[
    str | None,
    Option(
        metavar="50|60|off",
        help=message("The mains frequency to filter out. Default: both."),
        rich_help_panel=_SIGNAL,
    ),
]
Paced = Annotated[
    bool, Option("--paced", help=message("The patient has a pacemaker."), rich_help_panel=_SIGNAL)
]
Alarms = Annotated[Path | None, Option(metavar="TOML", help=message("A file of alarm limits."))]
Hop = Annotated[
    float,
    Option(metavar="S", help=message("The step of the synphase window."), rich_help_panel=_SIGNAL),
]
Speed = Annotated[
    str, Option(metavar="X|max", help=message("How fast to replay a file or simulation."))
]
Duration = Annotated[
    float | None, Option(metavar="S", help=message("Stop after this many seconds of signal."))
]
Headless = Annotated[
    bool, Option("--headless", help=message("Print events as JSON lines; no window."))
]
Screenshot = Annotated[
    Path | None, Option(metavar="PNG", help=message("Save a picture of the window as it closes."))
]


@dataclass(frozen=True)
class Signal:
    """The options of every command that takes a SOURCE."""

    rate: Rate = None
    leads: Leads = None
    unit: Unit = None
    gain: Gain = None
    invert: Invert = False
    high_pass: HighPass = None
    mains: Mains = None

    def source_options(self) -> SourceOptions:
        leads = tuple(self.leads or ())
        return SourceOptions(self.rate, leads, self.unit, self.gain, self.invert, self.high_pass)


def read_settings(
    mains: str | None, *, paced: bool = False, hop_s: float = 1.0, alarms: Path | None = None
) -> Settings:
    if mains is not None and mains not in MAINS_CHOICES_HZ:
        raise InputError(message("--mains must be 50, 60 or off, not {text!r}", text=mains))
    check_positive("--hop", hop_s)
    limits = AlarmLimits() if alarms is None else read_limits(alarms)
    if limits.caution:
        logging.getLogger(__name__).warning(limits.caution)
    return Settings(mains or Settings.mains, paced, hop_s, limits)


def read_speed(text: str) -> float:
    if text == "max":
        return math.inf
    check_unambiguous("--speed", text)
    try:
        speed = typed_number(text)
    except ValueError:
        speed = math.nan
    if not speed > 0:
        raise InputError(
            message("--speed must be a number above 0 or max, not {text!r}", text=text)
        )
    return speed


def check_positive(option: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(
            message("{option} must be a number above 0, not {value:g}", option=option, value=value)
        )


def check_not_negative(option: str, value: float | None) -> None:
    if value is not None and not value >= 0:
        raise InputError(
            message("{option} must be 0 or more, not {value:g}", option=option, value=value)
        )


def check_screenshot(path: Path | None, *, headless: bool = False) -> None:
    if path is not None and headless:
        raise InputError(message("--screenshot needs a window, so it cannot go with --headless"))
    check_file_to_write("--screenshot", path)


def check_file_to_write(option: str, path: Path | None) -> None:
    if path is not None and (path.is_dir() or not path.absolute().parent.is_dir()):
        raise InputError(
            message(
                "{option} must name a file in a folder that exists, not {path}",
                option=option,
                path=path,
            )
        )
