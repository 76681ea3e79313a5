"""What follows `serial:` in a SOURCE."""

import math
import re
from dataclasses import dataclass, field, replace
from urllib.parse import quote, unquote

from drivers.boards import find_board
from drivers.kinds import SERIAL
from drivers.messages import joined, message
from drivers.options import SourceOptions, check_rate, number_in_setting
from drivers.source import InputError

SETTINGS = ("protocol", "baud", "rate", "gain", "unit", "leads", "model", "speed")
MAX_BAUD = 12_000_000


@dataclass(frozen=True)
class SerialAddress:
    port: str
    protocol: str | None = None
    baud: int | None = None
    signal: SourceOptions = field(default_factory=SourceOptions)
    """Rate and scale, for a board that does not state them."""
    names: tuple[str, ...] = ()
    """The leads wired to the board's channels, in order; empty for a channel not in use."""
    model: str | None = None
    """The board's version, where that is not to be told from its data."""
    speed: str | None = None
    """`fast` for an emulator that outruns real time, which then casts no doubt on its rate."""

    def with_options(self, options: SourceOptions) -> SourceOptions:
        """The options, with the address's own rate and scale where they give none."""
        scale = options if options.unit or options.counts_per_mv else self.signal
        rate_hz = options.rate_hz or self.signal.rate_hz
        return replace(options, rate_hz=rate_hz, unit=scale.unit, counts_per_mv=scale.counts_per_mv)

    @property
    def source(self) -> str:
        """The SOURCE that names this address."""
        signal = self.signal
        leads = ",".join(quote(name, safe="") for name in self.names)
        values = (
            self.protocol,
            self.baud,
            signal.rate_hz,
            signal.counts_per_mv,
            signal.unit,
            leads,
            self.model,
            self.speed,
        )
        query = "&".join(
            f"{key}={value:.12g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in zip(SETTINGS, values, strict=True)
            if value
        )
        joint = "&" if "?" in self.port else "?"
        return SERIAL.source(f"{self.port}{joint}{query}" if query else self.port)


def parse_address(text: str) -> SerialAddress:
    """Settings that are not ours stay with a pyserial URL, which has some of its own."""
    port, _, query = text.partition("?")
    if not port.strip():
        raise InputError(
            message("serial: needs a port, as in serial:COM3; `cardioscope devices` lists them")
        )
    ours, theirs = {}, []
    for setting in filter(None, query.split("&")):
        key, _, value = setting.partition("=")
        if key in SETTINGS:
            ours[key] = value
        elif "://" in port:
            theirs.append(setting)
        else:
            raise InputError(
                message(
                    "a serial port has no setting '{key}'; it has {known}",
                    key=key,
                    known=joined(SETTINGS),
                )
            )
    rate_hz, gain = _positive(ours, "rate"), _positive(ours, "gain")
    if rate_hz is not None:
        check_rate(rate_hz, "rate=")
    protocol, model = ours.get("protocol", "auto"), ours.get("model")
    if model is not None and protocol == "auto":
        raise InputError(message("model= needs protocol= beside it"))
    if ours.get("speed", "fast") != "fast":
        raise InputError(message("speed= can only be fast, not '{given}'", given=ours["speed"]))
    return SerialAddress(
        f"{port}?{'&'.join(theirs)}" if theirs else port,
        None if protocol == "auto" else find_board(protocol, model).name,
        check_baud(_positive(ours, "baud")),
        SourceOptions(rate_hz, unit=ours.get("unit"), counts_per_mv=gain),
        tuple(map(unquote, ours["leads"].split(","))) if ours.get("leads") else (),
        model,
        ours.get("speed"),
    )


def check_baud(baud: float | None) -> int | None:
    if baud is not None and not (1 <= baud <= MAX_BAUD and baud == int(baud)):
        raise InputError(
            message("the baud rate must be a whole number such as 115200, not {baud:g}", baud=baud)
        )
    return None if baud is None else int(baud)


def _positive(settings: dict[str, str], key: str) -> float | None:
    if key not in settings:
        return None
    text = settings[key]
    if key == "rate" and re.fullmatch(r"\d{2,},\d+", text):
        text = text.replace(",", ".")  # 512,508 read as thousands would be no ECG's rate
    value = number_in_setting(key, text)
    if not 0 < value < math.inf:
        raise InputError(
            message("{key}= must be a number above 0, not '{given}'", key=key, given=settings[key])
        )
    return value
