"""The options of the commands that record a patient or look back at one."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drivers.messages import message

_PANEL = message("Bedside", context="command line")

RecordingArgument = Annotated[
    Path, Argument(metavar="RECORDING", help=message("The folder of a recording."))
]
RecordTo = Annotated[
    Path | None,
    Option(
        "--record",
        metavar="DIR",
        help=message(
            "Record into this new or empty folder. By default only devices are recorded,"
            " into your data folder."
        ),
        rich_help_panel=_PANEL,
    ),
]
Resume = Annotated[
    bool,
    Option(
        "--resume",
        help=message(
            "Continue the recording in --record DIR after a gap, with the same patient and limits."
        ),
        rich_help_panel=_PANEL,
    ),
]
NoRecord = Annotated[
    bool, Option("--no-record", help=message("Do not record a device."), rich_help_panel=_PANEL)
]
BedLabel = Annotated[
    str, Option("--bed", metavar="TEXT", help=message("The bed's label."), rich_help_panel=_PANEL)
]
PatientLabel = Annotated[
    str,
    Option(
        "--patient", metavar="TEXT", help=message("The patient's label."), rich_help_panel=_PANEL
    ),
]
Publish = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help=message(
            "Send ECG, vitals and alarms to the network as LSL streams. Anyone there can read them."
        ),
        rich_help_panel=_PANEL,
    ),
]
