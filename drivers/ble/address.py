"""What follows `ble:` in a SOURCE."""

from dataclasses import dataclass
from urllib.parse import unquote

from drivers.kinds import BLE
from drivers.messages import message
from drivers.source import InputError

PAIR_CHOICES = ("yes", "afresh")


@dataclass(frozen=True)
class StrapAddress:
    name: str
    """The strap's name, or a part of it that no other has."""
    pair: str | None = None
    """`yes` pairs at once, not when the strap asks; `afresh` first forgets an earlier pairing."""

    @classmethod
    def parse(cls, address: str) -> "StrapAddress":
        name, _, query = address.partition("?")
        if not name.strip():
            raise InputError(message("ble: needs a strap's name after it; `devices` lists them"))
        key, _, pair = query.partition("=")
        if query and (key != "pair" or pair not in PAIR_CHOICES):
            raise InputError(
                message(
                    "a strap has no setting '{query}'; it has pair=yes and pair=afresh", query=query
                )
            )
        return cls(unquote(name).strip(), pair or None)

    @property
    def source(self) -> str:
        name = self.name.replace("%", "%25").replace("?", "%3F")
        return BLE.source(name if self.pair is None else f"{name}?pair={self.pair}")
