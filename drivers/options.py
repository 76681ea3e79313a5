"""The user's say over a source: its rate, which leads to take, their scale and sign."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from drivers.lead_names import is_ecg_name
from drivers.messages import message
from drivers.source import MV_PER_UNIT, Chunk, InputError, Lead, Samples, StreamInfo

MIN_RATE_HZ, MAX_RATE_HZ = 100.0, 2000.0
RATE_RANGE = message("{low:g} to {high:g} Hz", low=MIN_RATE_HZ, high=MAX_RATE_HZ)
RATE_TOLERANCE = 0.05  # a measured rate may stray this far past either limit
MAX_LEADS = 16
MAX_HIGH_PASS_HZ = 10.0
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class RateNeededError(InputError):
    """The source states no rate and none can be inferred, so the user must give it."""


def rate_needed(why: str) -> RateNeededError:
    return RateNeededError(message("{why}; give it with --rate HZ", window="{why}", why=why))


class LeadNeededError(InputError):
    """Which channels to take is not clear, so the user must name them. The message lists them."""


@dataclass(frozen=True)
class SourceOptions:
    """What the options of a command or a dialog say. Each overrides what the source says."""

    rate_hz: float | None = None
    leads: tuple[str, ...] = ()
    unit: str | None = None
    counts_per_mv: float | None = None
    invert: bool = False
    high_pass_hz: float | None = None
    """The source's own filter, 0 for none. It is only stated, not applied."""

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not is_ecg_rate(self.rate_hz):
            raise InputError(
                message(
                    "--rate is {rate_hz:g} Hz; Cardioscope reads {rates}",
                    window="The sampling rate is {rate_hz:g} Hz; Cardioscope reads {rates}",
                    rate_hz=self.rate_hz,
                    rates=RATE_RANGE,
                )
            )
        if self.high_pass_hz is not None and not 0 <= self.high_pass_hz <= MAX_HIGH_PASS_HZ:
            raise InputError(
                message(
                    "--high-pass must be from 0 to {most_hz:g} Hz, not {given:g}",
                    window="The high-pass must be from 0 to {most_hz:g} Hz, not {given:g}",
                    most_hz=MAX_HIGH_PASS_HZ,
                    given=self.high_pass_hz,
                )
            )
        if self.unit not in (None, "counts", *MV_PER_UNIT):
            raise InputError(
                message("--unit must be mV, uV, V or counts, not '{given}'", given=self.unit)
            )
        if self.counts_per_mv is not None:
            if not 0 < self.counts_per_mv < math.inf:
                raise InputError(
                    message(
                        "--gain must be above 0, not {given:g}",
                        window="The gain must be above 0, not {given:g}",
                        given=self.counts_per_mv,
                    )
                )
            if self.unit not in (None, "counts"):
                raise InputError(
                    message(
                        "--gain is for counts, so it cannot go with --unit {unit}",
                        window="The gain is for counts, so it cannot go with the unit {unit}",
                        unit=self.unit,
                    )
                )


@dataclass(frozen=True)
class Selection:
    """A stream as the user wants it, and the source's channels that make it up."""

    info: StreamInfo
    columns: tuple[int, ...]
    invert: bool = False

    def take(self, chunk: Chunk) -> Chunk:
        """Keep the chosen leads of a chunk that holds all channels."""
        lead_off = None if chunk.lead_off is None else chunk.lead_off.take(self.columns, axis=1)
        samples = chunk.samples.take(self.columns, axis=1)
        if self.invert:
            samples = inverted(samples, self.info.leads)
        return replace(chunk, samples=samples, lead_off=lead_off)


def select(offered: StreamInfo, options: SourceOptions) -> Selection:
    """Apply the options to a description of all that a source has."""
    columns = choose_columns(offered.name, offered.lead_names, options.leads)
    chosen = replace(offered, leads=tuple(offered.leads[column] for column in columns))
    return Selection(override(chosen, options), columns, options.invert)


def override(info: StreamInfo, options: SourceOptions) -> StreamInfo:
    """Apply the options to a stream whose leads are chosen. Its samples may need `inverted`."""
    rate_hz = options.rate_hz or info.rate_hz
    if not is_ecg_rate(rate_hz):
        raise InputError(
            message(
                "the sampling rate of {source} is {rate_hz:g} Hz; Cardioscope reads {rates}",
                source=info.name,
                rates=RATE_RANGE,
                rate_hz=rate_hz,
            )
        )
    leads = tuple(_rescale(lead, options) for lead in info.leads)
    low_cut_hz = info.low_cut_hz if options.high_pass_hz is None else options.high_pass_hz
    notes = info.notes
    if options.invert:
        leads = tuple(replace(lead, zero=sum(lead.rails or ()) - lead.zero) for lead in leads)
        notes += (message("The signal is inverted, as requested."),)
    return replace(info, rate_hz=rate_hz, leads=leads, low_cut_hz=low_cut_hz, notes=notes)


def inverted(samples: Samples, leads: tuple[Lead, ...]) -> Samples:
    """Mirrored between the converter's rails, so that counts stay whole and clipping shows."""
    return np.asarray(np.array([sum(lead.rails or ()) for lead in leads]) - samples)


def is_ecg_rate(rate_hz: float) -> bool:
    return MIN_RATE_HZ * (1 - RATE_TOLERANCE) <= rate_hz <= MAX_RATE_HZ * (1 + RATE_TOLERANCE)


def check_rate(rate_hz: float, key: str) -> None:
    """`key` is the setting or the argument that gave the rate."""
    if not is_ecg_rate(rate_hz):
        raise InputError(
            message(
                "{key} is {rate_hz:g} Hz; Cardioscope reads {rates}",
                rates=RATE_RANGE,
                key=key,
                rate_hz=rate_hz,
            )
        )


def number_in_setting(key: str, text: str) -> float:
    """What was typed after `key=`, with a decimal point or comma. NaN if it is no number."""
    if _THOUSANDS_OR_DECIMALS.fullmatch(text.strip()):
        raise InputError(
            message(
                "{key}={text} is ambiguous; write {whole} or {fraction}",
                whole=text.replace(",", ""),
                fraction=text.replace(",", "."),
                key=key,
                text=text,
            )
        )
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def choose_columns(source: str, names: tuple[str, ...], wanted: tuple[str, ...]) -> tuple[int, ...]:
    """The channels asked for; else those named like ECG leads; else all of them."""
    if wanted:
        columns = tuple(dict.fromkeys(_find_lead(source, names, lead) for lead in wanted))
    else:
        ecg = tuple(column for column, name in enumerate(names) if is_ecg_name(name))
        columns = ecg or tuple(range(len(names)))
    if len(columns) > MAX_LEADS:
        raise InputError(
            message(
                "{source} has {leads} leads; choose up to {most} with --lead",
                window="{source} has {leads} leads; choose up to {most}",
                leads=len(columns),
                most=MAX_LEADS,
                source=source,
            )
        )
    return columns


def list_channels(names: tuple[str, ...]) -> str:
    return ", ".join(f"{column} {name}" for column, name in enumerate(names))


def _find_lead(source: str, names: tuple[str, ...], wanted: str) -> int:
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    # An EDF label puts the type before the lead: "ECG II".
    for spelling in (wanted, f"ECG {wanted}", f"Lead {wanted}"):
        for column, name in enumerate(names):
            if name.casefold() == spelling.strip().casefold():
                return column
    raise LeadNeededError(
        message(
            "{source} has no lead '{wanted}'; it has {channels}",
            source=source,
            wanted=wanted,
            channels=list_channels(names),
        )
    )


def _rescale(lead: Lead, options: SourceOptions) -> Lead:
    if options.counts_per_mv is not None:
        return replace(lead, unit="mV", counts_per_unit=options.counts_per_mv)
    return lead if options.unit is None else replace(lead, unit=options.unit)
