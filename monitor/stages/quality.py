"""Judge each lead, each second."""

from collections.abc import Iterator

import numpy as np

from monitor.events import LeadQuality, Quality
from monitor.stages import Stage


class QualityStage(Stage):
    def update(self) -> Iterator[Quality]:
        timeline = self.timeline
        start = timeline.now - round(timeline.info.rate_hz)
        missing = np.isnan(timeline.signal.read(max(start, 0), timeline.now)).any(axis=0).ravel()
        leads: list[LeadQuality] = [
            "lead_off" if flagged_until > max(start, 0) else "no_data" if absent else "good"
            for flagged_until, absent in zip(timeline.flagged_until, missing, strict=True)
        ]
        yield Quality(timeline.now_s, tuple(leads))
