"""A board on a serial port as a source: find it, start it, read it, and get it back when lost."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from threading import Event

from drivers.boards import BOARDS, find_board
from drivers.boards.board import COMMON_BAUDS, Decoder, NoAnswerError, Run
from drivers.boards.recognition import Recogniser
from drivers.calibration import check_calibration
from drivers.clock import SETTLE_S
from drivers.messages import joined, message, message_of
from drivers.options import SourceOptions
from drivers.ports import (
    POLL_S,
    READ_BYTES,
    Port,
    PortError,
    PortRefusedError,
    StoppedError,
    find_again,
    identity_of,
    list_ports,
    may_exist,
)
from drivers.serial_address import parse_address
from drivers.source import FoundDevice, InputError, Item, Link
from drivers.splicer import Splicer
from drivers.wire import Wire

QUIET_S = 0.1
SILENT_S = 1.5
RETRY_S = 0.2
RESTART_S = 4.0  # a board that lost power stays idle until it is started again
REOPEN_S = 10.0  # a dead radio or network link can look like a silent one
BAUD_TRIAL_S, BAUD_TRIAL_BYTES = 0.6, 200  # a greeting alone must not make us leave a good rate


def connect(address: str, options: SourceOptions) -> "SerialSource":
    return SerialSource(address, options)


def find() -> list[FoundDevice]:
    return [
        FoundDevice(port.source, joined(filter(None, [port.description, port.identity])))
        for port in list_ports()
    ]


class SerialSource:
    """`address` is what follows `serial:`. The port is opened when the stream is first read."""

    def __init__(self, address: str, options: SourceOptions | None = None) -> None:
        self._address = parse_address(address)
        self._options = self._address.with_options(options or SourceOptions())
        protocol = self._address.protocol
        self._board = None if protocol is None else find_board(protocol, self._address.model)
        self._needs_start = self._board is not None and not self._board.free_running
        usual = COMMON_BAUDS if self._board is None else self._board.bauds
        self._bauds = usual if self._address.baud is None else (self._address.baud,)
        self._baud = self._bauds[0]
        self._last_sample_s: float | None = None
        self.wire = Wire(baud=self._baud)

    def refuse_if_absent(self) -> None:
        """Raise now what `stream` would of a port that is not there."""
        if not may_exist(self._address.port):
            self._first_port(Event()).close()

    def stream(self, stop: Event) -> Generator[Item, None, None]:
        link = None
        items = check_calibration(self._stay_connected(stop), self._options)
        with suppress(StoppedError), closing(items):
            for item in items:
                if isinstance(item, Link):
                    if item == link:
                        continue
                    link = item
                yield item

    def _stay_connected(self, stop: Event) -> Generator[Item, None, None]:
        splicer, self._last_sample_s = Splicer(self._address, self._options), None
        identity = identity_of(self._address.port)
        port = self._first_port(stop)
        while True:
            unplugged = False
            try:
                with closing(port):
                    yield from self._converse(port, splicer, stop)
            except PortError as error:
                unplugged = True
                yield Link("lost", message("{error}; waiting for it to come back", error=error))
            yield from splicer.settle()
            port = yield from self._reopen(port.name, identity, stop)
            outage_s = time.perf_counter() - self._last_sample_s if self._last_sample_s else 0.0
            yield from splicer.interrupt(outage_s * unplugged, restarted=self._needs_start)

    def _first_port(self, stop: Event) -> Port:
        try:
            return Port(self._address.port, self._baud, stop, self.wire)
        except PortError as error:
            raise InputError(message_of(error)) from error

    def _reopen(self, name: str, identity: str | None, stop: Event) -> Generator[Link, None, Port]:
        while not stop.wait(RETRY_S):
            try:
                return Port(find_again(name, identity), self._baud, stop, self.wire)
            except PortRefusedError as error:
                yield Link("lost", message_of(error))
            except PortError:
                continue
        raise StoppedError

    def _converse(self, port: Port, splicer: Splicer, stop: Event) -> Iterator[Item]:
        """Read one opening of the port, until it fails or should be opened afresh."""
        decoder: Decoder
        self.wire.protocol, self.wire.bauds_tried = None, ()
        if self._needs_start:
            decoder, first_runs = yield from self._start(port, splicer)
        else:
            decoder, first_runs = Recogniser(self._board), []
        try:
            first_runs = first_runs or (yield from self._await_samples(port, decoder, stop))
            if first_runs:
                board = decoder.board if isinstance(decoder, Recogniser) else self._board
                assert board is not None
                self.wire.protocol, self.wire.tally = board.name, decoder.tally
                yield Link(
                    "connected",
                    message(
                        "Reading {port}: {protocol} at {baud} baud",
                        port=port.name,
                        protocol=board.name,
                        baud=self._baud,
                    ),
                )
                yield from self._pass_on(first_runs, splicer, time.perf_counter())
                yield from self._read(port, decoder, splicer, stop)
        finally:
            with suppress(PortError):
                decoder.stop(port)

    def _start(
        self, port: Port, splicer: Splicer
    ) -> Generator[Link, None, tuple[Decoder, list[Run]]]:
        """Repeat the handshake until it succeeds, or the board turns out to stream regardless."""
        assert self._board is not None
        if self._last_sample_s is None:
            yield Link(
                "waiting",
                message("Starting the {board} on {port}", board=self._board.title, port=port.name),
            )
        while True:
            decoder, port.heard = self._board.decoder(), b""
            try:
                decoder.start(port, splicer.request)
            except NoAnswerError as error:
                if runs := decoder.feed(port.heard):
                    yield Link(
                        "connected",
                        message("{port} ignores commands; check its settings", port=port.name),
                    )
                    return decoder, runs
                yield self._not_yet(message("Waiting for {port}: {why}", port=port.name, why=error))
                port.listen(RETRY_S)
                self._try_next_baud(port)
            else:
                return decoder, []

    def _await_samples(
        self, port: Port, decoder: Decoder, stop: Event
    ) -> Generator[Link, None, list[Run]]:
        """Listen, at one baud rate after another if the bytes make no sense."""
        began_s = trial_s = heard_s = time.perf_counter()
        unread_bytes, heard_any = 0, False
        while not stop.wait(POLL_S):
            data, now_s = port.read(), time.perf_counter()
            heard_s = now_s if data else heard_s
            if (data or now_s - heard_s > SETTLE_S) and (runs := decoder.feed(data)):
                return runs
            if decoder.refusal is not None and self._last_sample_s is None:
                raise InputError(
                    message("{port} cannot be read: {why}", port=port.name, why=decoder.refusal)
                )
            trial_s = trial_s if unread_bytes else now_s
            unread_bytes += len(data)
            heard_any |= unread_bytes >= BAUD_TRIAL_BYTES
            if self._needs_start:
                if now_s - began_s > RESTART_S:
                    return []
            elif unread_bytes >= BAUD_TRIAL_BYTES and now_s - trial_s > BAUD_TRIAL_S:
                unread_bytes = 0
                if decoder.obstacle is None:
                    self._try_next_baud(port)
            if now_s - began_s > SILENT_S:
                why = decoder.obstacle or self._why_nothing(heard_any)
                yield self._not_yet(message("Waiting for {port}: {why}", port=port.name, why=why))
        raise StoppedError

    def _read(self, port: Port, decoder: Decoder, splicer: Splicer, stop: Event) -> Iterator[Item]:
        data, heard_s, silent = b"", time.perf_counter(), False
        try:
            while not stop.wait(POLL_S if len(data) < READ_BYTES else 0):
                data, now_s = port.read(), time.perf_counter()
                heard_s = now_s if data else heard_s
                if runs := decoder.feed(data) if data or now_s - heard_s > QUIET_S else []:
                    if silent:
                        silent = False
                        yield Link(
                            "connected",
                            message("Samples are coming from {port} again", port=port.name),
                        )
                    yield from self._pass_on(runs, splicer, heard_s)
                    continue
                idle_s = now_s - (self._last_sample_s or now_s)
                if idle_s > SETTLE_S:
                    yield from splicer.settle()
                if idle_s > SILENT_S:
                    silent = True
                    splicer.forget_measuring()
                    yield Link("lost", message("No samples are coming from {name}", name=port.name))
                if idle_s > (RESTART_S if self._needs_start else REOPEN_S):
                    return
        except PortError:
            yield from self._pass_on(decoder.feed(b""), splicer, heard_s)
            raise

    def _pass_on(self, runs: list[Run], splicer: Splicer, came_s: float) -> Iterator[Item]:
        for run in runs:
            self._last_sample_s = came_s
            yield from splicer.take(run, came_s)
        self.wire.measured_hz = splicer.true_hz

    def _try_next_baud(self, port: Port) -> None:
        at = self._bauds.index(self._baud)
        others = self._bauds[at + 1 :] + self._bauds[:at]
        self.wire.bauds_tried = tuple(dict.fromkeys((*self.wire.bauds_tried, self._baud)))
        self.wire.baud = self._baud = next(filter(port.try_baud, others), self._baud)

    def _not_yet(self, why: str) -> Link:
        return Link("waiting" if self._last_sample_s is None else "lost", why)

    def _why_nothing(self, heard_any: bool) -> str:
        if heard_any and self._board is None:
            return message(
                "its bytes are not a known protocol; check the protocol and the baud rate"
            )
        if self._board is None:
            to_start = [name for name, board in BOARDS.items() if not board.free_running]
            return message(
                "it is open but silent. These boards need ?protocol=NAME to start them: {to_start}",
                to_start=to_start,
            )
        if heard_any:
            return message(
                "its bytes are not {protocol} frames; check the protocol and the baud rate",
                protocol=self._board.name,
            )
        return message("it is open but silent")
