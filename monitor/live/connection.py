"""A bed's hold on its source: read on a thread, and opened again when that is wanted."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from queue import Empty

from drivers.messages import MessageKind
from drivers.reader import POLL_S, Reader, Stream
from drivers.source import InputError, Link, Source
from monitor.live.doubts import LinkDoubts

CONNECT_S = 5.0  # a bed that has no stream by then is missed
RETRY_S = 1.0
TRYING_AGAIN = MessageKind("Trying again: {cause}")

log = logging.getLogger(__name__)


class SourceConnection:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.link, self.doubts = Link("waiting"), LinkDoubts()
        self.insists = False
        """Whether a source that cannot be opened is tried again, as one known to exist is."""
        self.chosen_hz: float | None = None
        """The measured sampling rate, once the operator has taken it."""
        self.reopening = False
        """Whether the present stream is to be given up."""
        self.stopped = threading.Event()
        self._reader = Reader(source, self._on_link)
        self._streamless_since: float | None = None
        self._changing = threading.Lock()

    @property
    def failure(self) -> Exception | None:
        return None if self.reopening else self._reader.failure

    @property
    def overdue(self) -> bool:
        """Whether there should be a stream by now, and is none."""
        since = self._streamless_since
        return since is not None and time.monotonic() - since > CONNECT_S

    def start(self) -> None:
        self._streamless_since = time.monotonic()
        self._reader.start()

    def stop(self) -> None:
        """Release the source. What has arrived can still be taken."""
        with self._changing:
            self._reader.stop()
            self.stopped.set()

    def release(self) -> None:
        self._reader.stop()

    def reopen(self, source: Source) -> None:
        """Go on with the same device, read differently."""
        self.source, self.insists, self.reopening = source, True, True

    def streams(self, is_over: Callable[[], bool]) -> Iterator[Stream]:
        """One after another, for the analysis thread to follow each to its end."""
        while not is_over():
            if not self.reopening and (stream := self._next_stream()) is not None:
                for note in stream.info.notes:
                    log.info(note)
                self.doubts, self._streamless_since = LinkDoubts(), None
                yield stream
                self._streamless_since = time.monotonic()
            elif not self._read_again():
                return

    def _next_stream(self) -> Stream | None:
        while True:
            try:
                return self._reader.streams.get(timeout=POLL_S)
            except Empty:
                if self.stopped.is_set() or self.reopening:
                    return None

    def _read_again(self) -> bool:
        if self.insists and isinstance(failure := self.failure, InputError):
            self._on_link(Link("waiting", TRYING_AGAIN(cause=failure)))
            self.reopening = True
            self.stopped.wait(RETRY_S)
        with self._changing:
            if self.stopped.is_set() or not self.reopening:
                return False
            self._reader.stop()
            self._reader, self.reopening = Reader(self.source, self._on_link), False
            self._reader.start()
            return True

    def _on_link(self, link: Link) -> None:
        if link.message and link != self.link:
            log.info(link.message)
        self.doubts = self.doubts.after(link)
        self.link = link
