"""A Polar H10 as a source: find it, read it, and get it back when it is lost."""

import asyncio
import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from threading import Event

from drivers.ble import pmd, radio
from drivers.ble.address import StrapAddress
from drivers.ble.order import StrapOrder
from drivers.ble.radio import NoRadioError, Strap
from drivers.ble.session import (
    FAREWELL_S,
    POLL_S,
    Battery,
    LinkError,
    News,
    Notified,
    PairingNeededError,
    Session,
    forget,
)
from drivers.messages import MessageKind, joined, message, message_of
from drivers.options import Selection, SourceOptions, select
from drivers.source import Chunk, FoundDevice, InputError, Item, Link, StreamInfo
from drivers.wire import Wire

LOOK_S = 3.0
RETRY_S = 1.0
SILENT_S = 2.0

NOT_FOUND = MessageKind(
    "Waiting for the strap {name}: put it on with wet electrodes, and close any app or watch that"
    " uses it"
)
PAIRING = MessageKind("Pairing with {name}, which the system may ask you to allow")
NOT_PAIRED = MessageKind(
    "Pairing with {name} failed; pair it in the system's Bluetooth settings, or connect with"
    " ?pair=afresh"
)


def connect(address: str, options: SourceOptions) -> "StrapSource":
    return StrapSource(address, options)


def find() -> list[FoundDevice]:
    straps = radio.run(radio.scan(LOOK_S)).result()
    return [
        FoundDevice(
            StrapAddress(strap.name).source,
            message("chest strap, ECG at 130 Hz")
            if strap.has_ecg
            else message("heart-rate sensor; sends no ECG"),
        )
        for strap in sorted(straps, key=lambda strap: not strap.has_ecg)
    ]


class StrapSource:
    """`address` is what follows `ble:`."""

    def __init__(self, address: str, options: SourceOptions | None = None) -> None:
        self._address = StrapAddress.parse(address)
        self._options = options or SourceOptions()
        self.wire = Wire("Polar PMD")

    def stream(self, stop: Event) -> Generator[Item, None, None]:
        keeper = _Keeper(self._address)
        reading = _Reading(keeper, self._options, self.wire)
        running = radio.run(keeper.run())
        try:
            yield Link("waiting", message("Looking for the strap {name}", name=self._address.name))
            while not stop.is_set():
                try:
                    yield from reading.take(keeper.news.get(timeout=POLL_S))
                except Empty:
                    if running.done():
                        running.result()
                    yield from reading.idle()
        finally:
            radio.run(keeper.cancel())
            with suppress(Exception):  # a fault was raised above, and a wait in vain helps nobody
                running.result(2 * FAREWELL_S + 0.5)


class _Keeper:
    """Keeps one strap connected. It works on the radio's thread, and reports through `news`."""

    def __init__(self, address: StrapAddress) -> None:
        self.name = address.name
        """In full, once it is found. No other strap will do after that: it is another person's."""
        self.news: SimpleQueue[News | Link] = SimpleQueue()
        self._pair, self._forget = address.pair is not None, address.pair == "afresh"
        self._found = False
        self._task: asyncio.Task[None] | None = None

    async def run(self) -> None:
        self._task = asyncio.current_task()
        with suppress(asyncio.CancelledError):
            while True:
                if (strap := await self._look()) is not None:
                    await self._hold(strap)

    async def cancel(self) -> None:
        """Unlike cancelling its future, this lets the owner wait for the strap to be stopped."""
        if self._task is not None:
            self._task.cancel()

    async def _look(self) -> Strap | None:
        wanted = self.name.casefold()
        try:
            straps = await radio.scan(LOOK_S, lambda name: name.casefold() == wanted)
        except NoRadioError as error:
            if not self._found:
                raise
            self.news.put(Link("lost", message_of(error)))
            await asyncio.sleep(RETRY_S)
            return None
        matches = [each for each in straps if each.name.casefold() == wanted]
        if not matches and not self._found:
            matches = [each for each in straps if wanted in each.name.casefold()]
        if len(matches) > 1:
            choices = joined(f'"{StrapAddress(each.name).source}"' for each in matches)
            raise InputError(
                message(
                    "{straps} straps have {name} in their name; use one of {choices}",
                    straps=len(matches),
                    name=self.name,
                    choices=choices,
                )
            )
        if not matches:
            self.news.put(Link("lost", NOT_FOUND(name=self.name)))
            return None
        self.name, self._found = matches[0].name, True
        return matches[0]

    async def _hold(self, strap: Strap) -> None:
        if self._forget:
            self._forget = False
            await forget(strap)
            return
        try:
            await Session(strap, self.news.put, pair=self._pair).run()
        except PairingNeededError:
            if not self._pair:
                self._pair = True
                self.news.put(Link("lost", PAIRING(name=self.name)))
                return
            self.news.put(Link("lost", NOT_PAIRED(name=self.name)))
        except LinkError as error:
            self.news.put(Link("lost", message_of(error)))
        await asyncio.sleep(RETRY_S)


class _Reading:
    """Makes a stream of the keeper's news."""

    def __init__(self, keeper: _Keeper, options: SourceOptions, wire: Wire) -> None:
        self._keeper, self._options, self._wire = keeper, options, wire
        self._order = StrapOrder(wire, options.rate_hz)
        self._selection: Selection | None = None
        self._said: Link | None = None
        self._heard_s: float | None = None
        """None while no samples are flowing."""

    def take(self, news: News | Link) -> Iterator[Item]:
        name = self._keeper.name
        if isinstance(news, Notified):
            yield from self._pass_on(self._order.add(*news), news.host_s)
        elif isinstance(news, Battery):
            self._wire.battery_percent = news.percent
        elif isinstance(news, Link):
            self._order.interrupt()
            yield from self._not_flowing(news.message)
        elif self._heard_s is None:
            yield from self._not_flowing(
                message("Connected to {name}; its first ECG can take half a minute", name=name)
            )

    def idle(self) -> Iterator[Link]:
        if self._heard_s is not None and time.perf_counter() - self._heard_s > SILENT_S:
            yield from self._not_flowing(
                message("No samples are coming from {name}", name=self._keeper.name)
            )

    def _pass_on(self, items: list[Chunk | Link], host_s: float) -> Iterator[Item]:
        if not items:
            return
        if self._selection is None:
            assert self._order.rate_hz is not None
            offered = StreamInfo(self._keeper.name, "device", self._order.rate_hz, (pmd.LEAD,))
            self._selection = select(replace(offered, low_cut_hz=pmd.LOW_CUT_HZ), self._options)
            yield self._selection.info
        if self._heard_s is None:
            self._said = Link("connected", message("Reading {name}", name=self._keeper.name))
            yield self._said
        self._heard_s = host_s
        for item in items:
            yield self._selection.take(item) if isinstance(item, Chunk) else item

    def _not_flowing(self, why: str) -> Iterator[Link]:
        link, self._heard_s = Link("waiting" if self._selection is None else "lost", why), None
        if link != self._said:
            self._said = link
            yield link
