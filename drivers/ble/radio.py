"""This computer's Bluetooth: the one thread that all of bleak lives on, and looking for straps."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError
from bleak.exc import BleakBluetoothNotAvailableReason as Reason

from drivers.messages import message
from drivers.source import InputError

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
ECG_STRAP = "Polar H10"
ANSWER_S = 10.0

_NO_ADAPTER = message("This computer has no Bluetooth LE; for a chest strap, plug in an adapter")
_FORBIDDEN = message(
    "Cardioscope may not use Bluetooth; allow it in the system's privacy settings, or on Linux join"
    " the group bluetooth and log in again"
)
_NO_SERVICE = message(
    "Bluetooth does not answer; for a chest strap, check that this computer has an adapter and, on"
    " Linux, run `sudo systemctl start bluetooth`"
)
_REMEDIES = {
    Reason.NO_BLUETOOTH: _NO_ADAPTER,
    Reason.NO_BLE_CENTRAL_ROLE: _NO_ADAPTER,
    Reason.POWERED_OFF: message("Bluetooth is switched off; for a chest strap, switch it on"),
    Reason.DENIED_BY_USER: _FORBIDDEN,
    Reason.DENIED_BY_SYSTEM: _FORBIDDEN,
    Reason.DENIED_BY_UNKNOWN: _FORBIDDEN,
}

Result = TypeVar("Result")

_loop: asyncio.AbstractEventLoop | None = None
_starting = threading.Lock()
_scanning = asyncio.Lock()  # BlueZ allows a program one search at a time


class NoRadioError(InputError):
    """The message says what to do about it."""


@dataclass(frozen=True)
class Strap:
    name: str
    device: BLEDevice

    @property
    def has_ecg(self) -> bool:
        return self.name.startswith(ECG_STRAP)


def run(work: Coroutine[Any, Any, Result]) -> Future[Result]:
    """Windows needs a thread that no window has touched, and bleak one loop for all its objects."""
    global _loop
    with _starting:
        if _loop is None:
            _loop = asyncio.new_event_loop()
            threading.Thread(target=_loop.run_forever, name="bluetooth", daemon=True).start()
    return asyncio.run_coroutine_threadsafe(work, _loop)


async def scan(seconds: float, is_wanted: Callable[[str], bool] = lambda _: False) -> list[Strap]:
    """The heart sensors that advertise within the time, or until one with a wanted name does."""
    found: dict[str, Strap] = {}
    done = asyncio.Event()

    def note(device: BLEDevice, said: AdvertisementData) -> None:
        name = said.local_name or device.name or ""
        if name and (name.startswith("Polar") or HEART_RATE_SERVICE in said.service_uuids):
            found[name] = Strap(name, device)
            if is_wanted(name):
                done.set()

    try:
        async with _scanning, asyncio.timeout(seconds + ANSWER_S), BleakScanner(note):
            with suppress(TimeoutError):
                await asyncio.wait_for(done.wait(), seconds)
    except Exception as error:  # each system's Bluetooth fails in ways of its own
        raise NoRadioError(_remedy(error)) from error
    return sorted(found.values(), key=lambda strap: strap.name)


def _remedy(error: Exception) -> str:
    if isinstance(error, BleakBluetoothNotAvailableError):
        return _REMEDIES.get(error.reason, _NO_SERVICE)
    denied = isinstance(error, BleakDBusError) and error.dbus_error.endswith("AccessDenied")
    return _FORBIDDEN if denied or isinstance(error, PermissionError) else _NO_SERVICE
