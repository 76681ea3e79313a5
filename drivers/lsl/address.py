"""What follows `lsl:` in a SOURCE."""

from dataclasses import dataclass, fields
from urllib.parse import parse_qsl, quote, unquote, urlencode

from drivers.kinds import LSL
from drivers.messages import joined, message
from drivers.source import InputError


@dataclass(frozen=True)
class LslAddress:
    """A stream's name. `source_id`, `host` and `uid` choose among streams that share it."""

    name: str
    source_id: str | None = None
    host: str | None = None
    uid: str | None = None
    markers: str | None = None
    """The name of a stream whose samples become annotations."""

    @classmethod
    def parse(cls, address: str) -> "LslAddress":
        name, _, query = address.partition("?")
        if not name.strip():
            raise InputError(message("lsl: needs a stream's name after it; `devices` lists them"))
        given = dict(parse_qsl(query, keep_blank_values=True))
        for key, value in given.items():
            if key not in _KEYS:
                raise InputError(
                    message(
                        "lsl:{name} has no option '{key}'; it has {known}",
                        name=name,
                        key=key,
                        known=joined(_KEYS),
                    )
                )
            if not value:
                raise InputError(message("lsl:{name}?{key}= needs a value", name=name, key=key))
        return cls(unquote(name), **given)

    @property
    def source(self) -> str:
        name = self.name.replace("%", "%25").replace("?", "%3F")
        given = {key: value for key in _KEYS if (value := getattr(self, key)) is not None}
        return LSL.source(f"{name}?{urlencode(given, quote_via=quote)}" if given else name)


_KEYS = tuple(each.name for each in fields(LslAddress))[1:]
