"""The kinds of SOURCE. A new kind of device is a module with `connect` and `find`, listed here."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath

from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import FoundDevice, InputError, Source


@dataclass(frozen=True)
class SourceKind:
    prefix: str
    form: str
    """How one is written, for help."""
    driver: str | None = None
    """For a device, the module that reads it. It is loaded when it is first needed."""
    none_found: str = ""
    has_settings: bool = False
    """Whether what follows `?` only says how to read it, and not which one it is."""

    def source(self, address: str) -> str:
        return self.prefix + address

    def address(self, source: str) -> str:
        return source.removeprefix(self.prefix)

    def connect(self, address: str, options: SourceOptions) -> Source:
        """The device is opened when its stream is first read."""
        assert self.driver is not None
        source: Source = import_module(self.driver).connect(address, options)
        return source

    def find(self) -> list[FoundDevice]:
        """Takes up to a few seconds. Raises `InputError` if this computer cannot look."""
        assert self.driver is not None
        return list(import_module(self.driver).find())


FILE = SourceKind("", message("a file"))
PHYSIONET = SourceKind("physionet:", "physionet:DATABASE/RECORD")
SIMULATED = SourceKind("sim:", "sim:NAME")
SERIAL = SourceKind(
    "serial:", "serial:PORT", "drivers.serial_port", message("No serial ports were found."), True
)
LSL = SourceKind("lsl:", "lsl:NAME", "drivers.lsl.inlet", message("No LSL streams were found."))
BLE = SourceKind(
    "ble:", "ble:NAME", "drivers.ble.source", message("No chest straps were found."), True
)

KINDS = (FILE, PHYSIONET, SIMULATED, SERIAL, LSL, BLE)
DEVICE_KINDS = tuple(kind for kind in KINDS if kind.driver is not None)


def kind_of(source: str) -> SourceKind:
    return next(kind for kind in reversed(KINDS) if source.startswith(kind.prefix))


def is_device(source: str) -> bool:
    return kind_of(source).driver is not None


def refuse_device(source: str) -> None:
    """For work that needs the whole of a signal."""
    if is_device(source):
        raise InputError(
            message(
                "{source} is a live device; record it with `live --record DIR` first",
                window="{source} is a live device; record it first",
                source=source,
            )
        )


def short_name(source: str) -> str:
    """For a bed that has no label."""
    kind = kind_of(source)
    if kind.driver is None:
        return PurePath(source).name if kind is FILE else source
    return kind.address(source).partition("?")[0] if kind.has_settings else kind.address(source)
