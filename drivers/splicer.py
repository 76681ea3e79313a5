"""Make one stream of what a board sends, across losses and reconnections."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from drivers.board_stream import BoardStream, without_contact
from drivers.boards.board import Layout, Run, SetupRequest
from drivers.clock import SampleClock
from drivers.likeness import likeliest_column
from drivers.messages import message
from drivers.options import (
    RATE_RANGE,
    Selection,
    SourceOptions,
    choose_columns,
    is_ecg_rate,
    rate_needed,
    select,
)
from drivers.rate_watch import FASTEST_MISTAKE
from drivers.serial_address import SerialAddress
from drivers.source import Chunk, InputError, Item, Link, StreamInfo

SAME_RATE = 0.03  # two estimates of one rate can differ by this much
CHOOSE_S = 2.5  # long enough to hold a beat
STAND_IN_HZ = 250.0  # for reports of loose leads that come at no ECG's rate

Arrival = tuple[Run, float]


class Splicer:
    """Begins a new stream whenever the board's rate or channels are not what they were."""

    def __init__(self, address: SerialAddress, options: SourceOptions) -> None:
        self._address = address
        self._options = address.with_options(options)
        self.request = SetupRequest(self._choose, self._options.rate_hz)
        self._stream: BoardStream | None = None
        self._with_contact, self._without_contact = _Measurement(), _Measurement()
        self._measured_hz: float | None = None
        self._unjudged: list[Arrival] = []
        self._found: tuple[Layout, int] | None = None
        """The column that behaves most like an ECG."""
        self._found_beats = False

    @property
    def true_hz(self) -> float | None:
        """The rate at which samples have lately come, by this computer's clock."""
        return None if self._stream is None else self._stream.true_hz

    def take(self, run: Run, host_s: float) -> Iterator[Item]:
        stated_hz = self._options.rate_hz or run.layout.rate_hz
        if stated_hz is None and run.lead_off is not None:
            yield from self._take_loose_leads(run, host_s)
        elif (rate_hz := stated_hz or self._measured_hz) is None:
            yield from self._measure(run, host_s)
        elif self._must_find_ecg(run.layout):
            yield from self._find_ecg(run, host_s, rate_hz)
        else:
            yield from self._pass_on(run, host_s, rate_hz)

    def settle(self) -> list[Item]:
        """Give up what is held, because nothing more is coming for now."""
        items: list[Item] = []
        if self._stream is None and self._without_contact.held:
            items += self._begin_without_contact()
        if rate_hz := self._unjudged and (self._options.rate_hz or self._measured_hz):
            items += self._judge_columns(rate_hz)
        return items if self._stream is None else [*items, *self._stream.sequencer.flush()]

    def forget_measuring(self) -> None:
        """A silence would spoil the estimate of a rate that is still being measured."""
        self._with_contact = _Measurement()

    def interrupt(self, outage_s: float, *, restarted: bool) -> list[Chunk]:
        """The port was closed. A board that is `restarted` does not keep its count."""
        self.forget_measuring()
        self._measured_hz = None
        return [] if self._stream is None else self._stream.interrupt(outage_s, restarted)

    def _pass_on(self, run: Run, host_s: float, rate_hz: float) -> Iterator[Item]:
        stream = self._stream
        if stream is None or stream.layout != run.layout or stream.info.rate_hz != rate_hz:
            if stream is not None:
                yield from stream.sequencer.flush()
                yield Link(
                    "connected",
                    message("The board's rate or channels changed: a new stream begins"),
                )
            fastest = 1.0 if self._address.speed else FASTEST_MISTAKE
            self._stream = stream = BoardStream(
                run.layout, self._select(run.layout, rate_hz), fastest
            )
            yield stream.info
        yield from stream.take(run, host_s)

    def _measure(self, run: Run, host_s: float) -> Iterator[Item]:
        """Keep samples back until their rate is known."""
        measurement = self._with_contact
        if not measurement.held:
            yield Link("waiting", message("The board states no rate, so it is being measured"))
        if (rate_hz := measurement.add(run, host_s)) is None:
            return
        self._measured_hz = self._accept_estimate(rate_hz)
        self._with_contact, self._without_contact = _Measurement(), _Measurement()
        yield Link("connected")
        for earlier, came_s in measurement.held:
            yield from self.take(earlier, came_s)

    def _take_loose_leads(self, run: Run, host_s: float) -> Iterator[Item]:
        """An unclocked sketch reports them at a pace of their own, so our clock counts them."""
        self.forget_measuring()
        if (stream := self._stream) is not None:
            if self._measured_hz is None:
                yield Link("connected")
            yield from stream.take_without_contact(host_s)
        elif self._without_contact.add(run, host_s) is not None:
            yield from self._begin_without_contact()
        else:
            yield Link(
                "waiting",
                message("The board on {port} reports its electrodes off", port=self._address.port),
            )

    def _begin_without_contact(self) -> Iterator[Item]:
        """A stream to carry the flags, and so raise the alarm. Samples may need another rate."""
        measurement, self._without_contact = self._without_contact, _Measurement()
        (first, began_s), (_, now_s) = measurement.held[0], measurement.held[-1]
        rate_hz, count = round(measurement.clock.measured_hz or 0.0, 1), measurement.count
        if not is_ecg_rate(rate_hz):
            rate_hz, count = STAND_IN_HZ, max(count, round((now_s - began_s) * STAND_IN_HZ))
        yield Link("connected")
        yield from self._pass_on(without_contact(first.layout, count), now_s, rate_hz)

    def _must_find_ecg(self, layout: Layout) -> bool:
        if not layout.ecg_is_guess or self._options.leads or any(self._address.names):
            return False
        return not (self._found_beats and self._found and self._found[0] == layout)

    def _find_ecg(self, run: Run, host_s: float, rate_hz: float) -> Iterator[Item]:
        """Keep the first seconds back. Until a column has shown beats, go on looking."""
        if self._unjudged and self._unjudged[0][0].layout != run.layout:
            self._unjudged = []
        self._unjudged.append((run, host_s))
        if self._found and self._found[0] == run.layout:
            yield from self._pass_on(run, host_s, rate_hz)
        if sum(len(each.samples) for each, _ in self._unjudged) >= CHOOSE_S * rate_hz:
            yield from self._judge_columns(rate_hz)

    def _judge_columns(self, rate_hz: float) -> Iterator[Item]:
        held, self._unjudged = self._unjudged, []
        layout, samples = held[0][0].layout, np.concatenate([run.samples for run, _ in held])
        column, self._found_beats = likeliest_column(samples, rate_hz) or (layout.ecg[0], False)
        is_first = self._found is None or self._found[0] != layout
        if not is_first and (not self._found_beats or self._found == (layout, column)):
            return
        if self._stream is not None and self._stream.layout == layout:
            yield from self._stream.sequencer.flush()
            yield Link("connected", message("Another column shows the ECG: a new stream begins"))
            self._stream = None
        self._found = (layout, column)
        for run, came_s in held:
            yield from self._pass_on(run, came_s, rate_hz)

    def _accept_estimate(self, rate_hz: float) -> float:
        if not is_ecg_rate(rate_hz):
            raise rate_needed(
                message(
                    "the rate measured on {port} is {rate_hz:g} Hz; Cardioscope reads {rates}",
                    port=self._address.port,
                    rates=RATE_RANGE,
                    rate_hz=rate_hz,
                )
            )
        if self._stream is not None and abs(rate_hz / self._stream.info.rate_hz - 1) < SAME_RATE:
            return self._stream.info.rate_hz
        return round(rate_hz, 1)

    def _choose(self, layout: Layout) -> tuple[int, ...]:
        """The channels wanted: by `--lead`, else those named in the address, else the usual."""
        names = self._names(layout)
        if self._options.leads:
            return choose_columns(layout.device, names, self._options.leads)
        wired = tuple(column for column, name in enumerate(self._address.names) if name)
        found = self._found[1:] if self._found and self._found[0] == layout else ()
        return wired or found or layout.ecg

    def _names(self, layout: Layout) -> tuple[str, ...]:
        given = dict(enumerate(self._address.names))
        if len(given) > len(layout.leads):
            raise InputError(
                message(
                    "leads= names {named} channels; the board has {present}",
                    named=len(given),
                    present=len(layout.leads),
                )
            )
        return tuple(given.get(column) or lead.name for column, lead in enumerate(layout.leads))

    def _select(self, layout: Layout, rate_hz: float) -> Selection:
        notes = layout.notes
        if self._measured_hz is not None:
            note = message(
                "The rate of {rate_hz:g} Hz is an estimate, so intervals and HRV are approximate.",
                rate_hz=rate_hz,
            )
            notes += (message("{note} Give --rate if you know it.", window="{note}", note=note),)
        names = self._names(layout)
        if self._found and self._found[0] == layout:
            note = message(
                "No column is named as ECG; {column} behaves most like one; --lead chooses"
                " another.",
                window="No column is named as ECG; {column} behaves most like one.",
                column=names[self._found[1]],
            )
            notes += (note,)
        offered = StreamInfo(
            message("{device} on {port}", device=layout.device, port=self._address.port),
            "device",
            rate_hz,
            tuple(replace(lead, name=name) for lead, name in zip(layout.leads, names, strict=True)),
            whole_counts=layout.whole_counts,
            low_cut_hz=layout.low_cut_hz,
            notes=notes,
        )
        return select(offered, replace(self._options, leads=tuple(map(str, self._choose(layout)))))


class _Measurement:
    """Runs that are kept back while the rate at which they come is measured."""

    def __init__(self) -> None:
        self.clock = SampleClock(None)
        self.held: list[Arrival] = []
        self.count = 0

    def add(self, run: Run, host_s: float) -> float | None:
        self.held.append((run, host_s))
        self.count += run.damaged + len(run.samples)
        self.clock.observe(self.count, host_s)
        return self.clock.measured_hz
