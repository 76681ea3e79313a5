"""The options of the commands that record a patient or look back at one."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

_PANEL = "Bedside"

RecordingArgument = Annotated[
    Path, Argument(metavar="RECORDING", help="The folder of a recording.")
]
RecordTo = Annotated[
    Path | None,
    Option(
        "--record",
        metavar="DIR",
        help="Record into this new or empty folder. Default: devices only, to your data folder.",
        rich_help_panel=_PANEL,
    ),
]
Resume = Annotated[
    bool,
    Option(
        "--resume",
        help="Carry on the recording in --record DIR after a gap, with its patient and limits.",
        rich_help_panel=_PANEL,
    ),
]
NoRecord = Annotated[
    bool, Option("--no-record", help="Do not record a device.", rich_help_panel=_PANEL)
]
BedLabel = Annotated[
    str, Option("--bed", metavar="TEXT", help="The bed's label.", rich_help_panel=_PANEL)
]
PatientLabel = Annotated[
    str, Option("--patient", metavar="TEXT", help="The patient's label.", rich_help_panel=_PANEL)
]
Publish = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Send ECG, vitals and alarms to the network as LSL streams."
        " Anyone there can read them.",
        rich_help_panel=_PANEL,
    ),
]
