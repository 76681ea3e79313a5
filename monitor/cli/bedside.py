"""The options of the commands that watch over a patient."""

from pathlib import Path
from typing import Annotated

from typer import Option

_PANEL = "Bedside"

RecordTo = Annotated[
    Path | None,
    Option(
        "--record",
        metavar="DIR",
        help="Record into this new or empty folder. Default: devices only, to your data folder.",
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
