"""What can be connected to: serial ports and LSL streams."""

from dataclasses import dataclass

from drivers.lsl.discovery import list_streams
from drivers.ports import list_ports
from monitor.live.publishing import EVENTS_TYPE


@dataclass(frozen=True)
class Device:
    source: str
    description: str
    is_markers: bool = False
    """Whether it is a stream of text, which can only be attached to an ECG stream."""


def serial_devices() -> list[Device]:
    return [
        Device(port.source, ", ".join(filter(None, [port.description, port.identity])))
        for port in list_ports()
    ]


def lsl_devices() -> list[Device]:
    """Takes a second. Raises `InputError` if there is no liblsl."""
    streams = [stream for stream in list_streams() if stream.type != EVENTS_TYPE]
    return [
        Device(stream.address_among(streams).source, stream.summary, stream.is_text)
        for stream in streams
    ]
