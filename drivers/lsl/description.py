"""A stream's XML description: reading anyone's, and writing our own."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from drivers.kinds import LSL
from drivers.lead_names import is_ecg_name, read_unit
from drivers.lsl.discovery import Found
from drivers.lsl.library import load_pylsl
from drivers.messages import message
from drivers.options import MAX_LEADS
from drivers.source import Lead, StreamInfo

EXTRA_CHANNELS = ("status", "sample")
"""What our own streams carry after their leads."""
GAP_ESTIMATED_BIT = MAX_LEADS
"""In `status`; the bits below it are the leads' lead-off flags."""
LAYOUT = "1"

_UNIT_NAMES = {"V": "volts", "mV": "millivolts", "uV": "microvolts"}
_POWERS_OF_TEN = {"-3": "mV", "-6": "uV"}  # "0" could be volts or no unit at all
_ORIGIN_NOTES = {
    "file": message("The sender is replaying a recording."),
    "simulator": message("The sender is a SIMULATED patient."),
}


@dataclass(frozen=True)
class Sender:
    """What a Cardioscope outlet adds about itself."""

    run: str
    """Stays the same for as long as `sample` counts on."""
    stay: int = 0
    """Changes with the patient."""
    events_id: str = ""
    """The source id of the stream that has the bedside's vitals and alarms, if there is one."""


@dataclass(frozen=True)
class Description:
    info: StreamInfo
    """All the signals on offer. Its rate is 0 if the stream states none."""
    ecg_columns: tuple[int, ...]
    """Those that the description singles out as ECG."""
    device: str
    sender: Sender | None
    is_replay: bool = False
    """Whether the sender says that it plays a record, which it may do at any speed."""

    def continues(self, earlier: "Description") -> bool:
        """Whether this is the same signal from the same device, and so may be joined to it."""
        stays = [None if each.sender is None else each.sender.stay for each in (self, earlier)]
        return (self.info, self.device, stays[0]) == (earlier.info, earlier.device, stays[1])


def read_description(found: Found, desc: Any) -> Description:
    """Everything in `desc` is optional, and any of it may be wrong."""
    # pylsl makes up a missing source id from a hash that differs in every process.
    device = "" if re.fullmatch(r"-?\d{15,}", found.source_id) else found.source_id
    channels = list(_children(desc.child("channels"), "channel"))
    ours = desc.child("cardioscope")
    if ours.child_value("layout") == LAYOUT and len(channels) == found.channel_count > 2:
        return _read_ours(found, channels[: -len(EXTRA_CHANNELS)], ours, device)

    notes: list[str] = []
    if channels and len(channels) != found.channel_count:
        notes.append(
            message(
                "The stream describes {described} channels but sends {sent}.",
                described=len(channels),
                sent=found.channel_count,
            )
        )
    absent = desc.child("channels").child("absent")
    channels = [*channels, *[absent] * found.channel_count][: found.channel_count]
    bits = _number(desc.child("resinfo"), "resolution")
    rails = (0.0, 2.0**bits - 1) if bits is not None and 8 <= bits <= 32 else None
    leads = tuple(
        Lead(name, _unit(channel), rails=rails if _unit(channel) == "counts" else None)
        for name, channel in zip(_names(channels), channels, strict=True)
    )
    named = tuple(i for i, each in enumerate(channels) if is_ecg_name(_label(each)))
    typed = tuple(i for i, each in enumerate(channels) if is_ecg_name(each.child_value("type")))
    if not (named or typed or is_ecg_name(found.type)):
        notes.append(
            message("Nothing in this stream of type '{kind}' is marked as ECG.", kind=found.type)
        )
    info = replace(_info(found, leads), whole_counts="int" in found.format, notes=tuple(notes))
    # Some senders give every channel the stream's own type, which then singles out none.
    return Description(info, typed if 0 < len(typed) < len(leads) else named, device, None)


def write_description(name: str, info: StreamInfo, sender: Sender) -> Any:
    """A pylsl description. It says nothing of where the signal came from, or of whom."""
    channel_count = len(info.leads) + len(EXTRA_CHANNELS)
    described = load_pylsl().StreamInfo(
        name, "ECG", channel_count, info.rate_hz, "double64", f"cardioscope-{name}"
    )
    desc = described.desc()
    channels = desc.append_child("channels")
    for lead in info.leads:
        rail_low, rail_high = lead.rails or (None, None)
        _append(
            channels.append_child("channel"),
            label=lead.name,
            unit=_UNIT_NAMES.get(lead.unit, lead.unit),
            type="ECG",
            counts_per_unit=lead.counts_per_unit,
            zero=lead.zero,
            rail_low=rail_low,
            rail_high=rail_high,
        )
    for label in EXTRA_CHANNELS:
        _append(channels.append_child("channel"), label=label, unit="none", type="Misc")
    _append(desc, manufacturer="Cardioscope")
    _append(
        desc.append_child("cardioscope"),
        layout=LAYOUT,
        origin=info.origin,
        whole_counts=int(info.whole_counts),
        low_cut_hz=info.low_cut_hz,
        run=sender.run,
        stay=sender.stay,
        events_id=sender.events_id,
    )
    return described


def _read_ours(found: Found, channels: list[Any], ours: Any, device: str) -> Description:
    leads = []
    for name, channel in zip(_names(channels), channels, strict=True):
        low, high = _number(channel, "rail_low"), _number(channel, "rail_high")
        scale = _number(channel, "counts_per_unit") or 1.0, _number(channel, "zero") or 0.0
        rails = None if low is None or high is None else (low, high)
        leads.append(Lead(name, _unit(channel), *scale, rails))
    origin = ours.child_value("origin")
    note = _ORIGIN_NOTES.get(origin)
    info = replace(
        _info(found, tuple(leads)),
        whole_counts=ours.child_value("whole_counts") == "1",
        low_cut_hz=_number(ours, "low_cut_hz"),
        notes=() if note is None else (note,),
        sender_origin=None if note is None else origin,
    )
    stay = int(_number(ours, "stay") or 0)
    sender = Sender(ours.child_value("run"), stay, ours.child_value("events_id"))
    return Description(info, tuple(range(len(leads))), device, sender, note is not None)


def _info(found: Found, leads: tuple[Lead, ...]) -> StreamInfo:
    return StreamInfo(LSL.source(found.name), "device", found.rate_hz, leads)


def _names(channels: list[Any]) -> list[str]:
    names: list[str] = []
    for column, channel in enumerate(channels):
        name = _label(channel) or f"ch{column}"
        names.append(f"{name} ({column})" if name in names else name)
    return names


def _label(channel: Any) -> str:
    return str(channel.child_value("label") or channel.child_value("name")).strip()


def _unit(channel: Any) -> str:
    spelling = channel.child_value("unit").strip()
    return _POWERS_OF_TEN.get(spelling) or read_unit(spelling)


def _children(parent: Any, name: str) -> Iterator[Any]:
    child = parent.child(name)
    while not child.empty():
        yield child
        child = child.next_sibling(name)


def _number(parent: Any, name: str) -> float | None:
    try:
        number = float(parent.child_value(name))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _append(parent: Any, **values: object) -> None:
    for name, value in values.items():
        if value is not None:
            parent.append_child_value(name, str(value))
