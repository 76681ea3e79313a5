"""The options that `emulate` and `bench` share."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from drivers.kinds import SERIAL, is_device
from drivers.messages import message
from drivers.source import InputError
from monitor.cli import options

if TYPE_CHECKING:
    from replay.faults import Faults

_FAULTS = message("Faults", context="command line")

DEFAULT_DEVICE = SERIAL.source("native")
DEVICE_HELP = message(
    "The device to imitate: lsl:NAME, or serial: followed by native, text, p2, chords, cyton,"
    " bitalino, protocentral or bmd101."
)
Port = Annotated[
    str | None,
    Option(
        "--port",
        metavar="PORT",
        help=message("A real serial port to send through, or `socket` for a local connection."),
    ),
]
Baud = Annotated[
    int | None, Option(metavar="N", help=message("Default: the board's usual baud rate."))
]
Fault = Annotated[
    list[str] | None,
    Option(
        "--fault",
        metavar="NAME[=AMOUNT]",
        help=message(
            "loss, stall, disconnect, lead-off or burst (seconds), corrupt (frames), drift (%), "
            "hum (mV), noise (SNR in dB). Repeat for more."
        ),
        rich_help_panel=_FAULTS,
    ),
]
Every = Annotated[
    float,
    Option(
        metavar="S",
        help=message("The time from one brief fault to the next."),
        rich_help_panel=_FAULTS,
    ),
]
Seed = Annotated[
    int,
    Option(
        metavar="N",
        help=message("The random seed that places the faults."),
        rich_help_panel=_FAULTS,
    ),
]
Noise = Annotated[
    str | None,
    Option(
        metavar="RECORD",
        help=message("The recording that the noise fault adds."),
        rich_help_panel=_FAULTS,
    ),
]


def read_faults(
    names: list[str] | None, every_s: float, seed: int, noise: str | None, mains: str | None
) -> "Faults":
    from replay.faults import Faults, read_amounts
    from replay.open import open_record

    options.check_positive("--every", every_s)
    options.check_not_negative("--seed", seed)
    amounts = read_amounts(names or [])
    if noise is not None and "noise" not in amounts:
        amounts |= read_amounts(["noise"])
    hum_hz = 60.0 if mains == "60" else 50.0
    return Faults(amounts, every_s, seed, hum_hz, None if noise is None else open_record(noise))


def check_playable(source: str) -> None:
    if is_device(source):
        raise InputError(
            message(
                "{source} is a live device; give a file or a sim: source to play", source=source
            )
        )
