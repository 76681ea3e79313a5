"""What a device's link has said against its stream."""

from dataclasses import dataclass, replace

from drivers.options import is_ecg_rate
from drivers.source import Link, MeasuredRate, warnings_among
from monitor.core.timeline import Timeline


@dataclass(frozen=True)
class LinkDoubts:
    rate: MeasuredRate | None = None
    about_rate: str = ""
    other: str = ""

    @property
    def offered_hz(self) -> float | None:
        """The measured rate, if the stated one is off and this could take its place."""
        if self.rate is None or not self.about_rate or not is_ecg_rate(self.rate.measured_hz):
            return None
        return self.rate.measured_hz

    def after(self, link: Link) -> "LinkDoubts":
        if link.rate is not None:
            return replace(self, rate=link.rate, about_rate=link.message if link.warning else "")
        return replace(self, other=link.message) if link.warning else self

    def cast_on(self, timeline: Timeline) -> None:
        timeline.rate_warning = self.about_rate
        if self.other:
            timeline.other_warnings = (*warnings_among(timeline.info.notes), self.other)
        if self.rate is not None:
            timeline.measured_hz = self.rate.measured_hz if self.rate.far else None
