"""Read a recording, and sort its beats, off the window's thread. One that grows is followed."""

import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from dsp.kernel import Floats
from monitor.analysis.figure_tables import figure_tables
from monitor.analysis.figures import Figures
from monitor.analysis.shapes import BeatShapes, find_shapes, keep_shapes, kept_shapes
from monitor.analysis.trends import Trend, read_trends
from monitor.recording.beats import read_beat_times
from monitor.recording.contents import RecordingContents, read_stay
from monitor.recording.reader import Recording
from monitor.ui.common.background import Runner, error_text
from monitor.ui.review.episodes import Listing, listings_of
from monitor.ui.review.traces import lead_ranges

LOOK_EVERY_MS = 2000
LOADING_SHARE = 0.03  # of the time, at most, goes on reading a growing recording again
PROGRESS_EVERY_MS = 250
PAUSE_MS = 150  # after a correction, so that it is drawn before all is worked out anew


@dataclass(frozen=True)
class Loaded:
    recording: Recording
    stay: RecordingContents
    figures: Figures
    trends: list[Trend]
    listings: list[Listing]
    ranges: Floats
    cpu_s: float


class Loader(QObject):
    loaded = Signal(Loaded)
    sorted = Signal()
    sorting = Signal(float)
    """The share of the beats whose shapes are known."""
    growing, failed = Signal(), Signal()

    def __init__(self, owner: QObject, recording: Recording) -> None:
        super().__init__(owner)
        self.shapes: BeatShapes | None = None
        self.failure: str | None = None
        self.grows = False
        self._recording = recording
        self._shares = [0.0]
        """The thread that sorts writes its progress here, as it may outlive this object."""
        self._reader, self._sorter = Runner(self, self._fail), Runner(self, self._fail)
        self._look = QTimer(self, singleShot=True, interval=LOOK_EVERY_MS)
        self._look.timeout.connect(self._look_for_more)
        self._progress = QTimer(self, interval=PROGRESS_EVERY_MS)
        self._progress.timeout.connect(lambda: self.sorting.emit(self._shares[-1]))
        self._progress.start()
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self._read()
        self._sort()

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._reader.busy or self._sorter.busy

    def reload(self) -> None:
        """What is being read now was begun before a change, so it is not shown."""
        self._reader.discard()
        self._pause.start()

    def _read(self) -> None:
        self._reader.run_newest(partial(_load, self._recording.folder), self._take)

    def _look_for_more(self) -> None:
        if not self._reader.busy:
            unless_length = None if self.failure else self._recording.length
            load = partial(_load, self._recording.folder, unless_length)
            self._reader.run_newest(load, self._take)

    def _take(self, loaded: Loaded | None) -> None:
        grew = loaded is not None and loaded.recording.length > self._recording.length
        rest_ms = round(1000 * loaded.cpu_s / LOADING_SHARE) if loaded and grew else 0
        self._look.start(max(LOOK_EVERY_MS, rest_ms))
        self.failure, self.grows = None, grew
        self.growing.emit()
        if loaded is not None:
            self._recording = loaded.recording
            known = self.shapes is not None and len(self.shapes.times_s) == len(
                loaded.stay.detected
            )
            if not known and (grew or not self._sorter.busy):
                self._sort()
            self.loaded.emit(loaded)

    def _sort(self) -> None:
        sort = partial(_sort, self._recording.folder, self.shapes, self._shares)
        self._sorter.run_newest(sort, self._take_shapes)

    def _take_shapes(self, shapes: BeatShapes) -> None:
        self.shapes = shapes
        self._progress.stop()
        self.sorted.emit()

    def _fail(self, error: Exception) -> None:
        self.failure = error_text(error)
        self._look.start(LOOK_EVERY_MS)
        self.failed.emit()


def _load(folder: Path, unless_length: int | None = None) -> Loaded | None:
    began_s, recording = time.thread_time(), Recording(folder)
    if recording.length == unless_length:
        return None
    stay = read_stay(recording)
    figures = Figures(stay)
    _ = figure_tables(figures), figures.daily_variability  # worked out off the window's thread
    parts = read_trends(stay, figures), listings_of(figures), lead_ranges(stay)
    return Loaded(recording, stay, figures, *parts, time.thread_time() - began_s)


def _sort(folder: Path, earlier: BeatShapes | None, shares: list[float]) -> BeatShapes:
    recording, earlier = Recording(folder), earlier or kept_shapes(folder)
    shapes = find_shapes(recording.record, read_beat_times(recording), earlier, shares.append)
    del shares[:-1]
    if shapes.settled != (earlier.settled if earlier else 0):
        keep_shapes(folder, shapes)
    return shapes
