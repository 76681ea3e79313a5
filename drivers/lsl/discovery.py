"""Find the streams on the network."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

from drivers.lsl.address import LslAddress
from drivers.lsl.library import load_pylsl
from drivers.messages import joined, message

LOOK_S = 0.8  # liblsl asks its known peers only half a second after everyone else
FORMATS = ("undefined", "float32", "double64", "string", "int32", "int16", "int8", "int64")


@dataclass(frozen=True)
class Found:
    """What a stream says of itself before anyone connects to it."""

    name: str
    type: str
    channel_count: int
    rate_hz: float
    """0 for a stream without a regular rate."""
    format: str
    source_id: str
    host: str
    uid: str
    """Of this one outlet; it changes when the sender restarts."""
    created_s: float
    """On the sender's clock."""
    handle: Any = field(compare=False, repr=False)

    @property
    def is_text(self) -> bool:
        return self.format == "string"

    @property
    def summary(self) -> str:
        channels = message("{count} channel", "{count} channels", count=self.channel_count)
        rate = (
            message("{rate_hz:g} Hz", rate_hz=self.rate_hz)
            if self.rate_hz
            else message("no regular rate")
        )
        content = [message("text", context="stream")] if self.is_text else [channels, rate]
        host = message("on {host}", host=self.host)
        return joined(filter(None, [self.type, *content, host]))

    def answers_to(self, address: LslAddress) -> bool:
        return (
            address.name == self.name
            and address.source_id in (None, self.source_id)
            and address.host in (None, self.host)
            and address.uid in (None, self.uid)
        )

    def address_among(self, streams: list["Found"]) -> LslAddress:
        """The plainest address that means this stream and no other of its kind."""
        others = [s for s in streams if s.uid != self.uid and s.is_text == self.is_text]
        plain = LslAddress(self.name)
        for address in (
            plain,
            replace(plain, source_id=self.source_id or None),
            replace(plain, host=self.host),
        ):
            if not any(other.answers_to(address) for other in others):
                return address
        return replace(plain, uid=self.uid)


class Search:
    """Looks in the background for as long as it is kept. Asking it never blocks."""

    def __init__(self, address: LslAddress) -> None:
        self._address = address
        self._begin()

    def so_far(self) -> list[Found]:
        streams = map(_read, self._resolver.results())
        return [stream for stream in streams if stream.answers_to(self._address)]

    def complete(self) -> list[Found] | None:
        """All that answer, each time a whole look has ended; None in between."""
        if time.monotonic() - self._began_at < LOOK_S:
            return None
        streams = self.so_far()
        self._begin()  # a resolver would go on listing streams that have left
        return streams

    def _begin(self) -> None:
        name = self._address.name
        # The name goes into a query unescaped, so one with an apostrophe is only matched here.
        query = {} if "'" in name else {"prop": "name", "value": name}
        self._resolver = load_pylsl().ContinuousResolver(**query)
        self._began_at = time.monotonic()


def list_streams(wait_s: float = 1.0) -> list[Found]:
    """Every stream that answers in time, by name. Raises `InputError` if there is no liblsl."""
    streams = map(_read, load_pylsl().resolve_streams(wait_s))
    return sorted(streams, key=lambda stream: (stream.name.casefold(), stream.host, stream.uid))


def _read(info: Any) -> Found:
    return Found(
        info.name(),
        info.type(),
        info.channel_count(),
        info.nominal_srate(),
        FORMATS[info.channel_format()],
        info.source_id(),
        info.hostname(),
        info.uid(),
        info.created_at(),
        info,
    )
