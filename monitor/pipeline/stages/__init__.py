"""The steps of the pipeline, one in each module."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from monitor.core.timeline import Timeline
from monitor.events import Event


class Stage(ABC):
    """Reads the timeline at fixed steps of stream time, so chunking cannot affect it."""

    every_s = 1.0

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline

    @abstractmethod
    def update(self) -> Iterable[Event]:
        """Take one step. The events of the stages before this one are already on the timeline."""

    def finish(self) -> Iterable[Event]:
        """Give up whatever was waiting for more signal."""
        return ()
