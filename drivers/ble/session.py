"""One connection to a strap, from starting its ECG to leaving it stopped and free."""

import asyncio
import logging
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import NamedTuple

from bleak import BleakClient
from bleak.exc import BleakDBusError, BleakGATTProtocolError

from drivers.ble import pmd
from drivers.ble.radio import Strap
from drivers.messages import MessageKind, message
from drivers.source import InputError

BATTERY = "00002a19-0000-1000-8000-00805f9b34fb"
VERSIONS = ("00002a28-0000-1000-8000-00805f9b34fb", "00002a26-0000-1000-8000-00805f9b34fb")

CONNECT_S = REPLY_S = 30.0
FIRST_FRAME_S = 45.0
WATCHDOG_S = 15.0  # a link can stall for 10 s and then catch up with nothing lost
BATTERY_EVERY_S = 60.0
FAREWELL_S = 2.0  # for each of stopping and disconnecting
POLL_S = 0.1
ATT_NEEDS_PAIRING = (0x05, 0x08, 0x0F)
BLUEZ_NEEDS_PAIRING = ("org.bluez.Error.NotPermitted", "org.bluez.Error.NotAuthorized")

NO_ANSWER = MessageKind("{name} does not answer. Trying again")
DISCONNECTED = MessageKind("{name} was disconnected. Trying again")
ENDED = MessageKind("{name} has ended its stream. Trying again")
SILENT = MessageKind("{name} has fallen silent. Trying again")
NEVER_BEGAN = MessageKind(
    "{name} is connected but sends no ECG; wet its electrodes, and close any app on a phone or"
    " watch that uses it. Trying again"
)
REFUSED = MessageKind("{name} refuses to send, with error {status}. Trying again")
REFUSALS = {
    pmd.ALREADY_STARTED: MessageKind(
        "{name} is stuck in an earlier stream; take its battery out for a minute"
    ),
    pmd.BAD_STATE: MessageKind(
        "{name} is busy; close any app on a phone or watch that uses it. Trying again"
    ),
}
NO_ECG = MessageKind(
    "{name} sends no ECG. Of the straps only the Polar H10 does; if this is one, update its"
    " firmware with Polar's app"
)

log = logging.getLogger(__name__)


class Notified(NamedTuple):
    data: bytes
    host_s: float


class Battery(NamedTuple):
    percent: int


class Started(NamedTuple):
    """The strap has agreed to send."""


News = Notified | Battery | Started


class NoEcgError(InputError):
    """The device has none to send, so trying again is of no use."""


class LinkError(Exception):
    """The connection failed. The message is for the user."""


class PairingNeededError(Exception):
    """The strap asked for it, or dropped the link as newer firmware does to a stranger."""


class Session:
    def __init__(self, strap: Strap, tell: Callable[[News], None], *, pair: bool) -> None:
        self._name, self._tell, self._pairs = strap.name, tell, pair
        self._client = BleakClient(strap.device, self._on_gone, timeout=CONNECT_S, pair=pair)
        self._replies: asyncio.Queue[bytes | None] = asyncio.Queue()
        self._gone = self._ended = self._started = False
        self._heard_s: float | None = None

    async def run(self) -> None:
        """Stream until cancelled, or raise one of the three errors above."""
        try:
            await self._connect()
            await self._start()
            await self._watch()
        except (LinkError, NoEcgError, PairingNeededError):
            raise
        except Exception as error:  # each system's Bluetooth fails in ways of its own
            log.debug("The link to %s failed", self._name, exc_info=True)
            if _needs_pairing(error):
                raise PairingNeededError from error
            raise LinkError(NO_ANSWER(name=self._name)) from error
        finally:
            leaving = asyncio.create_task(self._leave())
            try:
                await asyncio.shield(leaving)
            finally:  # a stop that comes during a failure must not cut it short
                await leaving

    async def _connect(self) -> None:
        try:
            await self._client.connect()
        except Exception as error:
            if self._gone:
                raise PairingNeededError from error
            raise
        self._gone = False  # bleak may have needed several tries

    async def _start(self) -> None:
        client = self._client
        has_service = client.services.get_characteristic(pmd.CONTROL) is not None
        # Read before subscribing, or BlueZ reports the value as a reply too.
        if not has_service or not pmd.offers_ecg(await self._read(pmd.CONTROL)):
            raise NoEcgError(NO_ECG(name=self._name))
        for version in filter(None, [await self._read_if_there(each) for each in VERSIONS]):
            firmware = version.decode(errors="replace").strip("\0")
            log.info(message("{name} has firmware {firmware}", name=self._name, firmware=firmware))
        await self._read_battery()
        async with asyncio.timeout(REPLY_S):
            await client.start_notify(pmd.CONTROL, self._on_reply)
            await client.start_notify(pmd.DATA, self._on_data)
        self._started = True
        if (status := await self._request(pmd.START)) == pmd.ALREADY_STARTED:
            await self._request(pmd.STOP)
            status = await self._request(pmd.START)
        if status == pmd.UNSUPPORTED:
            raise NoEcgError(NO_ECG(name=self._name))
        if status != pmd.SUCCESS:
            raise LinkError(REFUSALS.get(status, REFUSED)(name=self._name, status=status))
        self._ended = False
        self._tell(Started())

    async def _watch(self) -> None:
        """If the system's Bluetooth service dies, nothing tells us but the silence."""
        began_s = charge_read_s = time.perf_counter()
        while not (self._gone or self._ended):
            await asyncio.sleep(POLL_S)
            now_s = time.perf_counter()
            if self._heard_s is None and now_s - began_s > FIRST_FRAME_S:
                raise LinkError(NEVER_BEGAN(name=self._name))
            if self._heard_s is not None and now_s - self._heard_s > WATCHDOG_S:
                raise LinkError(SILENT(name=self._name))
            if now_s - charge_read_s > BATTERY_EVERY_S:
                charge_read_s = now_s
                await self._read_battery()
        raise LinkError((DISCONNECTED if self._gone else ENDED)(name=self._name))

    async def _leave(self) -> None:
        """A stream that is left running keeps the strap awake until its battery is empty."""
        if self._started and not self._gone:
            await _briefly(self._request(pmd.STOP))
        await _briefly(self._client.disconnect())
        if self._pairs and sys.platform == "win32":  # or the next connection hangs
            await _briefly(self._client.unpair())

    async def _request(self, request: bytes) -> int:
        async with asyncio.timeout(REPLY_S):
            await self._client.write_gatt_char(pmd.CONTROL, request, response=True)
            while (reply := await self._replies.get()) is not None:
                if (status := pmd.status_of(reply, request)) is not None:
                    return status
        raise LinkError(DISCONNECTED(name=self._name))

    async def _read(self, uuid: str, patience_s: float = REPLY_S) -> bytes:
        async with asyncio.timeout(patience_s):
            return bytes(await self._client.read_gatt_char(uuid))

    async def _read_if_there(self, uuid: str) -> bytes:
        with suppress(Exception):  # the ECG does not depend on it
            return await self._read(uuid, FAREWELL_S)
        return b""

    async def _read_battery(self) -> None:
        if (level := await self._read_if_there(BATTERY)) and level[0] <= 100:
            self._tell(Battery(level[0]))

    def _on_data(self, _: object, data: bytearray) -> None:
        self._heard_s = time.perf_counter()
        self._tell(Notified(bytes(data), self._heard_s))

    def _on_reply(self, _: object, data: bytearray) -> None:
        if pmd.ends_ecg(bytes(data)):
            self._ended = True
        else:
            self._replies.put_nowait(bytes(data))

    def _on_gone(self, _: object) -> None:
        self._gone = True
        self._replies.put_nowait(None)


async def forget(strap: Strap) -> None:
    """Remove a pairing, where the system lets a program do so."""
    await _briefly(BleakClient(strap.device).unpair())


async def _briefly(work: Awaitable[object]) -> None:
    with suppress(Exception):  # the link may be gone already
        await asyncio.wait_for(work, FAREWELL_S)


def _needs_pairing(error: Exception) -> bool:
    if isinstance(error, BleakGATTProtocolError):
        return error.code in ATT_NEEDS_PAIRING
    return isinstance(error, BleakDBusError) and error.dbus_error in BLUEZ_NEEDS_PAIRING
