"""The board's end of a serial line: a pseudo-terminal, a loopback socket, or a real port."""

import os
import select
import socket
import struct
import sys
import tempfile
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from threading import Event

from drivers.messages import message_of
from drivers.ports import POLL_S, READ_BYTES, Port, PortError
from drivers.source import InputError

OPENING_S = 0.7  # pyserial empties its input as it opens a port, so nothing is sent before then
LAST_BYTES_S = 0.1


class Endpoint(ABC):
    name: str
    """The port for the receiver to open."""
    attended = False
    """Whether a receiver is ready, as of the last `read`."""

    def __init__(self, stop: Event) -> None:
        self._stop = stop

    @abstractmethod
    def plug(self) -> None: ...

    @abstractmethod
    def unplug(self) -> None:
        """Break the line, once the receiver has all that was written."""

    @abstractmethod
    def read(self) -> bytes:
        """What the receiver has sent, without waiting."""

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Waits for a receiver that is slow. With none, the bytes are gone."""

    def close(self) -> None:
        self.unplug()


class LoopbackSocket(Endpoint):
    def __init__(self, stop: Event) -> None:
        super().__init__(stop)
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self._client: socket.socket | None = None
        self._accepted_s = 0.0
        self._plugged = True

    def plug(self) -> None:
        self._plugged = True

    def unplug(self) -> None:
        self._plugged = False
        if self._client is not None:
            # Closing with input unread would reset the connection, and lose what is in flight.
            with suppress(OSError):
                self._client.shutdown(socket.SHUT_WR)
                self._client.settimeout(LAST_BYTES_S)
                self._client.recv(READ_BYTES)
            self._hang_up()

    def close(self) -> None:
        self.unplug()
        self._server.close()

    def read(self) -> bytes:
        with suppress(BlockingIOError, ConnectionError):
            caller, _ = self._server.accept()
            if self._plugged and self._client is None:
                caller.setblocking(False)
                caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._client, self._accepted_s = caller, time.perf_counter()
            else:
                caller.close()
        if self._client is None:
            return b""
        try:
            data = self._client.recv(READ_BYTES)
        except BlockingIOError:
            self.attended |= time.perf_counter() - self._accepted_s > OPENING_S
            return b""
        except OSError:
            data = b""
        self.attended = True
        if not data:
            self._hang_up()
        return data

    def write(self, data: bytes) -> None:
        while data and self._client is not None and self.attended and not self._stop.is_set():
            try:
                data = data[self._client.send(data) :]
            except BlockingIOError:
                select.select([], [self._client], [], POLL_S)
            except OSError:
                self._hang_up()

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client, self.attended = None, False


class RealPort(Endpoint):
    """Nothing tells whether anyone listens at the far end of a cable, so it never waits."""

    name = "RECEIVING_PORT"

    def __init__(self, device: str, baud: int, stop: Event) -> None:
        super().__init__(stop)
        self._device = device
        self._baud = baud
        self._port: Port | None = None
        try:
            self.plug()
        except PortError as error:
            raise InputError(message_of(error)) from error

    def plug(self) -> None:
        self._port, self.attended = Port(self._device, self._baud, self._stop), True

    def unplug(self) -> None:
        if self._port is not None:
            with suppress(PortError):
                self._port.drain()
            self._port.close()
        self._port, self.attended = None, False

    def read(self) -> bytes:
        return b"" if self._port is None else self._port.read()

    def write(self, data: bytes) -> None:
        step = max(self._baud // 100, 1)  # a tenth of a second, to stay within the write timeout
        for at in range(0, len(data), step):
            if self._port is not None and not self._stop.is_set():
                self._port.send(data[at : at + step])


if sys.platform == "linux":
    import fcntl
    import termios
    import tty

    class Pty(Endpoint):
        """Reached through a link that keeps its name when the terminal behind it is replaced."""

        def __init__(self, stop: Event) -> None:
            super().__init__(stop)
            self._link = Path(tempfile.mkdtemp(prefix="cardioscope-")) / "port"
            self.name = str(self._link)
            self._master: int | None = None
            self._opened_s: float | None = None
            self.plug()

        def plug(self) -> None:
            self._master, slave = os.openpty()
            tty.setraw(slave)
            device = os.ttyname(slave)
            os.close(slave)  # from now on a read fails unless a receiver has it open
            os.set_blocking(self._master, False)
            # In packet mode, a read also tells when the receiver empties its input.
            fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))
            self._link.symlink_to(device)

        def unplug(self) -> None:
            if self._master is not None:
                try:
                    self._drain()
                finally:
                    self._link.unlink()
                    os.close(self._master)
                    self._master, self._opened_s, self.attended = None, None, False

        def close(self) -> None:
            try:
                self.unplug()
            finally:
                self._link.parent.rmdir()

        def read(self) -> bytes:
            data = b""
            while self._master is not None and len(data) < READ_BYTES:
                try:
                    packet = os.read(self._master, READ_BYTES)
                except BlockingIOError:
                    self._opened_s = self._opened_s or time.perf_counter()
                    self.attended |= time.perf_counter() - self._opened_s > OPENING_S
                    break
                except OSError:
                    self._opened_s, self.attended = None, False
                    break
                data += packet[1:]
                self.attended |= bool(data or packet[0] & termios.TIOCPKT_FLUSHREAD)
            return data

        def write(self, data: bytes) -> None:
            while data and self._master is not None and self.attended and not self._stop.is_set():
                try:
                    data = data[os.write(self._master, data) :]
                except BlockingIOError:
                    self._await(select.POLLOUT)

        def _await(self, event: int) -> None:
            """Wait briefly for an event, and notice if the receiver has left."""
            assert self._master is not None
            poll = select.poll()
            poll.register(self._master, event)
            if any(events & select.POLLHUP for _, events in poll.poll(1000 * POLL_S)):
                self._opened_s, self.attended = None, False

        def _drain(self) -> None:
            """Closing a terminal throws away what its reader has not taken yet."""
            empty_since_s = time.perf_counter()
            while self.attended and not self._stop.is_set():
                self._await(0)
                if self._unread_bytes():
                    empty_since_s = time.perf_counter()
                elif time.perf_counter() - empty_since_s > LAST_BYTES_S:
                    return

        def _unread_bytes(self) -> int:
            try:
                slave = os.open(self._link, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
            except OSError:  # the receiver has claimed it for itself alone
                return 0
            try:
                return int(struct.unpack("i", fcntl.ioctl(slave, termios.FIONREAD, bytes(4)))[0])
            finally:
                os.close(slave)


def open_endpoint(port: str | None, baud: int, stop: Event) -> Endpoint:
    """`port` names a real port, or is `socket`. With none, a terminal is made if there can be."""
    if port not in (None, "socket"):
        return RealPort(str(port), baud, stop)
    if sys.platform == "linux":
        if port is None:
            with suppress(OSError):
                return Pty(stop)
    return LoopbackSocket(stop)
