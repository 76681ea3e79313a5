"""Make one stream of what a board sends, across losses and reconnections."""

from collections.abc import Iterator
from dataclasses import replace

from drivers.boards.board import Layout, Run, Wishes
from drivers.clock import SampleClock, Sequencer
from drivers.options import (
    RateNeededError,
    Selection,
    SourceOptions,
    check_rate,
    choose_columns,
    select,
)
from drivers.serial_address import SerialAddress
from drivers.source import Chunk, InputError, Item, Link, StreamInfo

SAME_RATE = 0.03  # two estimates of one rate can differ by this much
CREDIBLE_LEAP_S = 60.0


class Splicer:
    """Begins a new stream whenever the board's rate or channels are not what they were."""

    def __init__(self, address: SerialAddress, options: SourceOptions) -> None:
        self._address = address
        scale = options if options.unit or options.counts_per_mv else address.signal
        self._options = replace(
            scale, rate_hz=options.rate_hz or address.signal.rate_hz, leads=options.leads
        )
        self.wishes = Wishes(self._choose, self._options.rate_hz)
        self._stream: _Stream | None = None
        self._unmeasured: list[tuple[Run, float]] = []
        self._clock: SampleClock | None = None
        self._count = 0
        self._measured_hz: float | None = None

    def take(self, run: Run, host_s: float) -> Iterator[Item]:
        rate_hz = self._options.rate_hz or run.layout.rate_hz or self._measured_hz
        if rate_hz is None:
            yield from self._measure(run, host_s)
            return
        stream = self._stream
        if stream is None or stream.layout != run.layout or stream.info.rate_hz != rate_hz:
            if stream is not None:
                yield from stream.sequencer.flush()
                yield Link("connected", "The board's rate or channels changed: a new stream begins")
            self._stream = stream = _Stream(run.layout, self._select(run.layout, rate_hz))
            yield stream.info
        yield from stream.take(run, host_s)
        if warning := stream.sequencer.clock.take_warning():
            yield Link("connected", warning, warning=True)

    def settle(self) -> list[Chunk]:
        """Give up what is held, because nothing more is coming for now."""
        return [] if self._stream is None else self._stream.sequencer.flush()

    def forget_measuring(self) -> None:
        """A silence would spoil the estimate of a rate that is still being measured."""
        self._unmeasured, self._clock = [], None

    def interrupt(self, outage_s: float, *, restarted: bool) -> list[Chunk]:
        """The port was closed. A board that is `restarted` does not keep its count."""
        self.forget_measuring()
        self._measured_hz = None
        return [] if self._stream is None else self._stream.interrupt(outage_s, restarted)

    def _measure(self, run: Run, host_s: float) -> Iterator[Item]:
        """Keep samples back until their rate is known."""
        if run.lead_off is not None:  # those lines are shorter, and so come faster
            self.forget_measuring()
            yield Link("waiting", f"The board on {self._address.port} reports its electrodes off")
            return
        if self._clock is None:
            self._clock, self._count = SampleClock(None), 0
            yield Link("waiting", "The board states no rate, so it is being measured")
        self._unmeasured.append((run, host_s))
        self._count += run.damaged + len(run.samples)
        self._clock.observe(self._count, host_s)
        if self._clock.measured_hz is None:
            return
        self._measured_hz = self._accept_estimate(self._clock.measured_hz)
        held = self._unmeasured
        self.forget_measuring()
        yield Link("connected")
        for earlier, came_s in held:
            yield from self.take(earlier, came_s)

    def _accept_estimate(self, rate_hz: float) -> float:
        try:
            check_rate(rate_hz, f"the rate measured on {self._address.port}")
        except InputError as error:
            raise RateNeededError(f"{error}; give the true rate with --rate") from error
        if self._stream is not None and abs(rate_hz / self._stream.info.rate_hz - 1) < SAME_RATE:
            return self._stream.info.rate_hz
        return round(rate_hz, 1)

    def _choose(self, layout: Layout) -> tuple[int, ...]:
        """The channels wanted: by `--lead`, else those named in the address, else the usual."""
        names = self._names(layout)
        if self._options.leads:
            return choose_columns(layout.device, names, self._options.leads)
        wired = tuple(column for column, name in enumerate(self._address.names) if name)
        return wired or layout.ecg

    def _names(self, layout: Layout) -> tuple[str, ...]:
        given = dict(enumerate(self._address.names))
        if len(given) > len(layout.leads):
            raise InputError(
                f"leads= names {len(given)} channels; the board has {len(layout.leads)}"
            )
        return tuple(given.get(column) or lead.name for column, lead in enumerate(layout.leads))

    def _select(self, layout: Layout, rate_hz: float) -> Selection:
        notes = layout.notes
        if self._measured_hz is not None:
            notes += (
                f"The rate of {rate_hz:g} Hz is an estimate, so intervals and HRV are approximate. "
                "Give --rate if you know it.",
            )
        names = self._names(layout)
        offered = StreamInfo(
            f"{layout.device} on {self._address.port}",
            "device",
            rate_hz,
            tuple(replace(lead, name=name) for lead, name in zip(layout.leads, names, strict=True)),
            whole_counts=layout.whole_counts,
            low_cut_hz=layout.low_cut_hz,
            notes=notes,
        )
        return select(offered, replace(self._options, leads=tuple(map(str, self._choose(layout)))))


class _Stream:
    """Reads losses off the board's counter."""

    def __init__(self, layout: Layout, selection: Selection) -> None:
        self.layout = layout
        self.info = selection.info
        self.sequencer = Sequencer(self.info.rate_hz, layout.wrap)
        self._selection = selection
        self._expected: int | None = None
        self._outage_s = 0.0
        self._last_s = 0.0

    def interrupt(self, outage_s: float, restarted: bool) -> list[Chunk]:
        if restarted:
            self._expected = None
        self._outage_s = outage_s
        return self.sequencer.interrupt(outage_s, count_kept=self._expected is not None)

    def take(self, run: Run, host_s: float) -> Iterator[Chunk]:
        lost = run.damaged
        if run.counter is not None and self.layout.wrap is not None:
            if self._expected is not None:
                lost = (run.counter - self._expected) % self.layout.wrap
            if not self._credible(lost, host_s):
                yield from self.interrupt(self._outage_s, restarted=True)
                lost = 0
            self._expected = run.counter + len(run.samples)
        self._last_s, self._outage_s = host_s, 0.0
        chunk = self._selection.take(Chunk(0, run.samples, run.lead_off))
        yield from self.sequencer.add(chunk.samples, host_s, chunk.lead_off, lost)
        if run.lead_off is not None and self.layout.rate_hz is None:
            self.sequencer.clock.restart()  # an unclocked sketch runs faster with its leads off

    def _credible(self, lost: int, host_s: float) -> bool:
        """A counter that steps back, or leaps far ahead of the clock, has been reset."""
        pace_hz = max(self.sequencer.clock.sure_hz or 0.0, self.info.rate_hz)
        return lost <= pace_hz * (host_s - self._last_s + CREDIBLE_LEAP_S)
