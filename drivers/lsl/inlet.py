"""An LSL stream as a source: wait for it, read it, and find it again when it restarts."""

from collections import deque
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from threading import Event

from drivers.calibration import check_calibration
from drivers.clock import SampleClock
from drivers.kinds import LSL
from drivers.lsl.address import LslAddress
from drivers.lsl.connection import Block, Connection, LostError
from drivers.lsl.description import Description, read_description
from drivers.lsl.discovery import Found, Search, list_streams
from drivers.lsl.library import load_pylsl
from drivers.lsl.order import CountedOrder, StampedOrder
from drivers.lsl.texts import EVENTS_TYPE, MarkerPlacer, TextFeed
from drivers.messages import message
from drivers.options import SourceOptions, select
from drivers.rate_watch import FAR_SHARE, FASTEST_MISTAKE, RateWatch
from drivers.source import Chunk, FoundDevice, InputError, Item, Link, StreamInfo
from drivers.wire import Wire

POLL_S = 0.02
SILENT_S, GIVE_UP_S = 1.5, 10.0
OVERLAP_S = 2.0  # a sender that restarts may open its new outlet just before it shuts the old
SLOWEST_REPLAY = 1.9
HELD_S = 1.0  # a longer step in the stamps is a clock that was set
MOST_BACKLOG_VALUES = 8_000_000
MOST_BACKLOG_ITEMS = 20_000


def connect(address: str, options: SourceOptions) -> "LslSource":
    return LslSource(address, options)


def find() -> list[FoundDevice]:
    streams = [stream for stream in list_streams() if stream.type != EVENTS_TYPE]
    return [
        FoundDevice(stream.address_among(streams).source, stream.summary, stream.is_text)
        for stream in streams
    ]


class _Stream:
    """One signal, through all its reconnections. What is pulled waits here to be handed on."""

    def __init__(self, description: Description, offered: StreamInfo, options: SourceOptions):
        if not options.leads:
            options = replace(options, leads=tuple(map(str, description.ecg_columns)))
        self.description = description
        self.selection = select(offered, options)
        rate_hz = self.selection.info.rate_hz
        counted = description.sender is not None
        self.order = CountedOrder(description, rate_hz) if counted else StampedOrder(rate_hz)
        self.markers = MarkerPlacer(rate_hz)
        self.backlog: deque[Item] = deque()
        self._backlog_values = 0
        self._watch = RateWatch(rate_hz)

    @property
    def has_room(self) -> bool:
        """Past this, liblsl's own buffer fills and drops samples, which shows as a gap."""
        return self._backlog_values < MOST_BACKLOG_VALUES and len(self.backlog) < MOST_BACKLOG_ITEMS

    @property
    def true_hz(self) -> float | None:
        return self._watch.clock.measured_hz

    def add(self, block: Block) -> None:
        chunks = self.order.add(block)
        self.hold(chunks)
        self._watch.clock.scatter_s = self.order.scatter_s
        if any(chunk.gap_estimated for chunk in chunks):
            self._watch.clock.restart()
        elif chunks and self.order.newest is not None:
            # Samples that waited to have their losses counted came sooner than this block.
            waited_s = min(max(float(block.stamps_s[-1]) - self.order.newest[1], 0.0), HELD_S)
            came_s = block.arrived_s - waited_s
            if report := self._watch.observe(chunks[-1].stop, came_s, self._fastest_mistake()):
                self.backlog.append(report)

    def _fastest_mistake(self) -> float:
        """Stamps that bear out the stated rate, yet come far sooner, are those of a replay."""
        if self.description.is_replay:
            return 1.0
        ratio = (self.order.stamped_hz or 0.0) / self.selection.info.rate_hz
        return SLOWEST_REPLAY if abs(ratio - 1) < FAR_SHARE else FASTEST_MISTAKE

    def hold(self, chunks: list[Chunk]) -> None:
        for chunk in map(self.selection.take, chunks):
            self.backlog.append(chunk)
            self._backlog_values += chunk.samples.size

    def take(self) -> Item:
        item = self.backlog.popleft()
        if isinstance(item, Chunk):
            self._backlog_values -= item.samples.size
        return item


class LslSource:
    """A `Source` for `NAME`, or `NAME?source_id=ID&host=HOST&uid=UID&markers=NAME`."""

    def __init__(self, address: str, options: SourceOptions) -> None:
        self.address = LslAddress.parse(address)
        self.events_id = ""
        """The source id of the stream with the sender's own alarms, if it is a published bed."""
        self.poll_s = POLL_S
        """Each poll costs the same however little it brings, so a large ward polls less often."""
        self.wire = Wire("LSL")
        load_pylsl()
        self._options = options
        self._label = LSL.source(self.address.name)
        markers = self.address.markers
        self._marker_feed = None if markers is None else TextFeed(LslAddress(markers))

    def stream(self, stop: Event) -> Generator[Item, None, None]:
        return check_calibration(self._stay_connected(stop), self._options)

    def _stay_connected(self, stop: Event) -> Generator[Item, None, None]:
        stream: _Stream | None = None
        previous: Connection | None = None
        yield Link("waiting")
        try:
            while found := (yield from self._find(previous, stop)):
                with closing(Connection(found)) as connection:
                    try:
                        stream = yield from self._join(connection, stream, stop)
                        previous = connection
                        yield from self._read(connection, stream, stop)
                    except LostError:
                        pass
                if stream is not None and not stop.is_set():
                    stream.hold(stream.order.flush())
                    while stream.backlog and not stop.is_set():
                        yield stream.take()
                    yield Link(
                        "lost",
                        message(
                            "{source} has gone; waiting for it to come back", source=self._label
                        ),
                    )
                elif not stop.is_set():
                    yield Link(
                        "waiting",
                        message(
                            "{source} is listed but does not answer; waiting", source=self._label
                        ),
                    )
        finally:
            if self._marker_feed is not None:
                self._marker_feed.close()

    def _find(
        self, previous: Connection | None, stop: Event
    ) -> Generator[Item, None, Found | None]:
        """Wait for the stream, or for the one that takes the place of `previous`."""
        self._pull_markers()  # so that their stream is looked for at the same time
        search = Search(self.address if previous is None else replace(self.address, uid=None))
        looked_twice = False
        while not stop.wait(POLL_S):
            self._pull_markers()
            if previous is not None and len(heirs := _heirs(search.so_far(), previous)) == 1:
                return heirs[0]
            if (streams := search.complete()) is None:
                continue
            if previous is None and len(streams) > 1 and not looked_twice:
                looked_twice = True  # a sender that restarts during a look is listed twice
            elif previous is None and streams:
                return self._choose(streams)
            elif previous is None:
                yield Link(
                    "waiting", message("Waiting for the LSL stream {name}", name=self.address.name)
                )
            elif any(not each.is_text and each.uid != previous.found.uid for each in streams):
                yield Link(
                    "lost",
                    message(
                        "{source} has gone. Another sender has that name, but may be another"
                        " patient: choose the source again to use it",
                        source=self._label,
                    ),
                )
        return None

    def _choose(self, streams: list[Found]) -> Found:
        signals = [stream for stream in streams if not stream.is_text]
        if not signals:
            raise InputError(
                message(
                    "{source} carries text, not ECG; to have it as annotations, use"
                    " lsl:ECG_STREAM?markers={name}",
                    source=self._label,
                    name=self.address.name,
                )
            )
        if len(signals) > 1:
            choices = sorted(each.address_among(signals).source for each in signals)
            raise InputError(
                message(
                    "{streams} streams are named {name}; use one of {choices}",
                    streams=len(signals),
                    name=self.address.name,
                    choices=choices,
                )
            )
        return signals[0]

    def _join(
        self, connection: Connection, stream: _Stream | None, stop: Event
    ) -> Generator[Item, None, _Stream]:
        """Go on with the stream if this is the same signal, and else begin another."""
        described = connection.open(stop)
        description = read_description(connection.found, described.desc())
        self.events_id = "" if description.sender is None else description.sender.events_id
        if stream is not None and description.continues(stream.description):
            stream.order.resume(description)
            yield Link("connected", message("{source} is back", source=self._label))
            return stream
        offered = description.info
        blocks: list[Block] = []
        if not offered.rate_hz and self._options.rate_hz is None:
            yield Link(
                "waiting", message("{source} states no rate; measuring it", source=self._label)
            )
            rate_hz = _measure_rate(connection, blocks, stop)
            note = message(
                "The stream states no rate; {rate_hz:g} Hz was measured.", rate_hz=rate_hz
            )
            offered = replace(offered, rate_hz=rate_hz, notes=(*offered.notes, note))
        changed = message(
            "{source} came back with another rate, channels or patient; starting afresh",
            source=self._label,
        )
        notice = "" if stream is None else changed
        stream = _Stream(description, offered, self._options)
        for block in blocks:
            stream.add(block)
        yield stream.selection.info
        yield Link("connected", notice)
        if self._marker_feed is not None and not self._marker_feed.connected:
            yield Link(
                "connected",
                message("Waiting for one marker stream named {name}", name=self.address.markers),
            )
        return stream

    def _read(
        self, connection: Connection, stream: _Stream, stop: Event
    ) -> Generator[Item, None, None]:
        """Read until `stop`, or raise `LostError`.

        liblsl's queue dies with its sender, so it is emptied before each item is handed on.
        """
        search: Search | None = None
        while not stop.is_set():
            while stream.has_room and (block := connection.pull()) is not None:
                if search is not None:
                    search = None
                    stream.backlog.append(
                        Link("connected", message("{source} is sending again", source=self._label))
                    )
                stream.add(block)
                self.wire.measured_hz = stream.true_hz
                if not block.is_full:
                    break
            self._place_markers(connection, stream)
            if stream.backlog:
                yield stream.take()
            elif search is not None:
                _give_up_if_gone(connection, search.complete())
            elif connection.now_s() - connection.heard_s > SILENT_S:
                search = Search(replace(self.address, uid=None))
                stream.hold(stream.order.flush())
                stream.backlog.append(
                    Link("lost", message("{source} is connected but silent", source=self._label))
                )
            if not stream.backlog:
                stop.wait(self.poll_s)

    def _pull_markers(self) -> list[tuple[float, str]]:
        return [] if self._marker_feed is None else self._marker_feed.pull()

    def _place_markers(self, connection: Connection, stream: _Stream) -> None:
        if self._marker_feed is not None:
            now_s = connection.now_s()
            stream.markers.add(self._pull_markers(), now_s)
            if stream.order.newest is not None:
                sample, stamp_s = stream.order.newest
                newest_s = stamp_s + connection.clock_offset_s
                stream.backlog.extend(stream.markers.place(sample, newest_s, now_s))


def _heirs(streams: list[Found], previous: Connection) -> list[Found]:
    """Those that can be `previous` or its restart: not on another host, nor running beside it."""
    last_heard_s = previous.heard_s - previous.clock_offset_s
    return [
        stream
        for stream in streams
        if not stream.is_text
        and stream.host == previous.found.host
        and (stream.uid == previous.found.uid or stream.created_s > last_heard_s - OVERLAP_S)
    ]


def _give_up_if_gone(silent: Connection, streams: list[Found] | None) -> None:
    """A pulled cable breaks no connection at our end. After a short break it may yet catch up."""
    if streams is not None and silent.found not in streams:
        overdue = silent.now_s() - silent.heard_s > GIVE_UP_S
        if overdue or _heirs(streams, silent):
            raise LostError


def _measure_rate(connection: Connection, blocks: list[Block], stop: Event) -> float:
    """Pull into `blocks` until their stamps show the rate."""
    clock, count = SampleClock(None), 0
    while clock.measured_hz is None:
        if (block := connection.pull()) is None:
            if stop.wait(POLL_S):
                raise LostError
            continue
        blocks.append(block)
        count += len(block.values)
        clock.observe(count, float(block.stamps_s[-1]))
    return float(f"{clock.measured_hz:.4g}")
