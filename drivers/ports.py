"""Serial ports as the system has them: list, open, read and write, with one kind of failure."""

import errno
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event

import serial
from serial.tools.list_ports import comports

from drivers.kinds import SERIAL
from drivers.source import InputError
from drivers.wire import Wire

POLL_S = 0.01
READ_BYTES = 4096
WRITE_TIMEOUT_S = 2.0
MOST_HEARD_BYTES = 1 << 20


class PortError(OSError):
    """The port could not be opened, or has failed. The message is for the user."""


class PortRefusedError(PortError):
    """The port is there, but it is busy or forbidden."""


class StoppedError(Exception):
    """The wait was ended from outside."""


@dataclass(frozen=True)
class PortInfo:
    device: str
    description: str
    identity: str | None
    """Tells a USB device again after it has come back under another name."""

    @property
    def source(self) -> str:
        return SERIAL.source(self.device)


def list_ports() -> list[PortInfo]:
    """The ports of this computer, those on USB first. None of them is opened."""
    ports = []
    for port in sorted(comports()):
        identity = None
        if port.vid is not None and port.pid is not None:
            # Cheap adapters have no serial number, and then only the socket tells two apart.
            which = port.serial_number or f"at {port.location}"
            identity = f"{port.vid:04X}:{port.pid:04X} {which}"
        description = "" if port.description == "n/a" else port.description
        ports.append(PortInfo(port.device, description, identity))
    return sorted(ports, key=lambda port: port.identity is None)


def identity_of(device: str) -> str | None:
    if "://" in device:
        return None
    names = (device.casefold(), os.path.realpath(device).casefold())
    return next((port.identity for port in list_ports() if port.device.casefold() in names), None)


def find_again(device: str, identity: str | None) -> str:
    """The present name of a device. Another one that has taken its old name will not do."""
    if identity is None or identity_of(device) == identity:
        return device
    found = [port.device for port in list_ports() if port.identity == identity]
    if len(found) != 1:
        raise PortError(f"the device that was {device} is not plugged in")
    return found[0]


class Port:
    """An open port with DTR raised, which some boards wait for."""

    def __init__(self, name: str, baud: int, stop: Event, wire: Wire | None = None) -> None:
        self.name = name
        self._wire = wire or Wire()
        self.heard = b""
        """What `listen` has taken in."""
        self._stop = stop
        write_timeout_s = None if name.startswith("rfc2217:") else WRITE_TIMEOUT_S  # it has none
        try:
            self._serial = serial.serial_for_url(
                name, baud, timeout=0, write_timeout=write_timeout_s, exclusive=True
            )
        except (ValueError, KeyError, TypeError, re.error) as error:
            raise InputError(f"{name} cannot be opened at {baud} baud: {error}") from error
        except Exception as error:
            raise _with_remedy(name, error) from error
        if sys.platform == "win32":
            with suppress(AttributeError):  # its default holds 40 ms of the fastest streams
                self._serial.set_buffer_size(rx_size=1 << 18)

    def close(self) -> None:
        with suppress(PortError), self._guarded():
            self._serial.close()

    def try_baud(self, baud: int) -> bool:
        """Not every adapter has every rate."""
        with suppress(PortError), self._guarded():
            self._serial.baudrate = baud
            return True
        return False

    def read(self) -> bytes:
        """What has arrived, without waiting."""
        data = b""
        try:
            with self._guarded():
                while len(data) < READ_BYTES and (
                    more := self._serial.read(READ_BYTES - len(data))
                ):
                    data += more
        except PortError:
            if not data:  # otherwise the next read will meet it
                raise
        self._wire.heard(data)
        return data

    def send(self, data: bytes) -> None:
        with self._guarded():
            self._serial.write(data)

    def drain(self) -> None:
        """Wait until all that was sent has left."""
        with self._guarded():
            self._serial.flush()

    def listen(self, timeout_s: float, until: bytes | None = None) -> bytes:
        """All that comes within the time, or until it matches the regular expression."""
        heard, deadline_s = b"", time.perf_counter() + timeout_s
        while time.perf_counter() < deadline_s and not (until and re.search(until, heard)):
            if self._stop.wait(POLL_S):
                raise StoppedError
            heard += self.read()
        self.heard = (self.heard + heard)[-MOST_HEARD_BYTES:]
        return heard

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        # On unplugging, pyserial lets through OSError, termios.error, TypeError and more.
        try:
            yield
        except Exception as error:
            raise PortError(f"{self.name} was disconnected") from error


def _with_remedy(name: str, error: Exception) -> PortError:
    code, text = getattr(error, "errno", None), str(error)
    # Windows has no permissions on ports: there, access is denied to one that is in use.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in text:
        return PortRefusedError(
            f"{name} is in use; close the program that has it, such as the Arduino serial "
            "monitor or another Cardioscope"
        )
    if code in (errno.EACCES, errno.EPERM):
        return PortRefusedError(
            f"no permission to open {name}; run `sudo usermod -aG {_group_of(name)} $USER`, "
            "then log out and in again"
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError(" in text:
        others = ", ".join(port.device for port in list_ports()[:8])
        choice = f"this computer has {others}" if others else "none is plugged in"
        return PortError(f"there is no serial port {name}; {choice}")
    if code == errno.EISDIR or "Could not configure port" in text:
        return PortError(f"{name} is not a serial port")
    return PortError(f"{name} cannot be opened: {text.rpartition(f'{name}: ')[2]}")


def _group_of(name: str) -> str:
    """The group that owns serial ports differs between distributions."""
    with suppress(OSError, KeyError, NotImplementedError):
        if (group := Path(name).group()) != "root":
            return group
    return "dialout"
