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
from drivers.messages import message
from drivers.network import network_failure
from drivers.source import InputError
from drivers.wire import Wire

POLL_S = 0.01
READ_BYTES = 4096
WRITE_TIMEOUT_S = 2.0
MOST_HEARD_BYTES = 1 << 20
WINDOWS_ERRORS = {
    **dict.fromkeys((2, 3, 433, 1167), errno.ENOENT),
    # Windows has no permissions on ports: there, access is denied (5) to one that is in use.
    **dict.fromkeys((5, 32, 170), errno.EBUSY),
    **dict.fromkeys((31, 121, 1168), errno.ETIMEDOUT),  # a faulty adapter, a radio out of reach
}
"""What Windows' own numbers mean when a port is opened. Python's mapping is made for files."""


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
            product = f"{port.vid:04X}:{port.pid:04X}"
            identity = (
                f"{product} {port.serial_number}"
                if port.serial_number
                else message("{product} at {socket}", socket=port.location, product=product)
            )
        description = "" if port.description == "n/a" else port.description
        ports.append(PortInfo(port.device, description, identity))
    return sorted(ports, key=lambda port: port.identity is None)


def identity_of(device: str) -> str | None:
    if "://" in device:
        return None
    names = (device.casefold(), os.path.realpath(device).casefold())
    return next((port.identity for port in list_ports() if port.device.casefold() in names), None)


def may_exist(device: str) -> bool:
    """Nothing is opened, since that resets some boards. A virtual port may exist all the same."""
    if "://" in device:
        return True
    if sys.platform == "win32":  # where asking for the file would open it
        return device.casefold() in (port.device.casefold() for port in list_ports())
    return os.path.exists(device)  # noqa: PTH110 (it never raises)


def find_again(device: str, identity: str | None) -> str:
    """The present name of a device. Another one that has taken its old name will not do."""
    if identity is None or identity_of(device) == identity:
        return device
    found = [port.device for port in list_ports() if port.identity == identity]
    if len(found) != 1:
        raise PortError(message("the device that was {device} is not plugged in", device=device))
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
            raise InputError(
                message(
                    "{name} cannot be opened at {baud} baud; check the port's name and the baud"
                    " rate ({error})",
                    name=name,
                    baud=baud,
                    error=error,
                )
            ) from error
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
            raise PortError(message("{name} was disconnected", name=self.name)) from error


def _with_remedy(name: str, error: Exception) -> PortError:
    cause = error.__context__ if isinstance(error, serial.SerialException) else None
    if "://" in name and (failure := network_failure(cause)):
        return PortError(message("{name} cannot be opened: {cause}", cause=failure, name=name))
    code = _error_number(error, cause)
    if code in (errno.EBUSY, errno.EAGAIN):
        return PortRefusedError(
            message(
                "{name} is in use; close the program that has it, such as the Arduino serial"
                " monitor or another Cardioscope",
                name=name,
            )
        )
    if code in (errno.EACCES, errno.EPERM):
        return PortRefusedError(
            message(
                "no permission to open {name}; run `sudo usermod -aG {group} $USER`, then log out"
                " and in again",
                group=_group_of(name),
                name=name,
            )
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        if others := [port.device for port in list_ports()[:8]]:
            return PortError(
                message(
                    "there is no serial port {name}; this computer has {others}",
                    name=name,
                    others=others,
                )
            )
        return PortError(message("there is no serial port {name}; none is plugged in", name=name))
    if code in (errno.EISDIR, errno.ENOTTY):
        return PortError(message("{name} is not a serial port", name=name))
    if code in (errno.ETIMEDOUT, errno.EIO):
        return PortError(
            message(
                "the device on {name} does not respond; check that it is on, or plug it in again",
                name=name,
            )
        )
    return PortError(message("{name} cannot be opened: {cause}", cause=cause or error, name=name))


def _error_number(error: Exception, cause: BaseException | None) -> int | None:
    """The system's wording follows its language, so only the number can be relied on."""
    for each in filter(None, (error, cause)):  # `termios.error` has no `errno`
        if each.args and isinstance(each.args[0], int):
            return each.args[0]
    # On Windows pyserial keeps only the `repr` of the error, which ends with Windows' number.
    number = re.search(r", (\d+)\)$", str(error))
    return WINDOWS_ERRORS.get(int(number[1])) if number else None


def _group_of(name: str) -> str:
    """The group that owns serial ports differs between distributions."""
    with suppress(OSError, KeyError, NotImplementedError):
        if (group := Path(name).group()) != "root":
            return group
    return "dialout"
