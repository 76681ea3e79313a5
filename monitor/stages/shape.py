"""Waves of each beat, and the intervals and ST of the median beat."""

from collections.abc import Iterator

from monitor.events import Shape
from monitor.stages import Stage


class ShapeStage(Stage):
    def update(self) -> Iterator[Shape]:
        yield Shape(self.timeline.now_s, reason="waves are not delineated")
