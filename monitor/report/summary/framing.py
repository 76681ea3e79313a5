"""An event that gets a strip, and how it is laid on the rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dsp.kernel import Floats
from monitor.analysis.episodes import Episode
from monitor.analysis.figure_tables import beats_and_rate, lasting
from monitor.analysis.figures import Extreme, Figures
from monitor.core import spans
from monitor.core.language import tr
from monitor.report.strip import STRIP_S

CONTEXT_S = 1.2  # on each side of an event, so that the beats around it show
RUN_UP_S, BEAT_S = 2.4, 0.4
MOST_OF_A_KIND = 3


@dataclass(frozen=True)
class Highlight:
    caption: str
    from_s: float
    to_s: float
    """The event itself, which the strip points at."""
    shown_s: float
    """Where the strip begins."""
    rows: int = 1
    measure: str = ""
    """Written at the pointer."""
    about: object = None
    """The episode, extreme, alarm or note, by which other pages refer to the strip."""
    remark: str = ""
    doubt: str = ""
    """Why the event may not be real."""
    leads: tuple[int, ...] = ()
    """Those to show of many, if it matters."""

    @property
    def time_s(self) -> float:
        """The time that other pages give for it, or else the end that the strip shows."""
        if isinstance(self.about, Extreme):
            return self.about.time_s
        if isinstance(self.about, Episode) or self.from_s >= self.shown_s - 1e-6:
            return self.from_s
        return self.shown_s if np.isnan(self.to_s) else self.to_s


def at_moment(caption: str, time_s: float, before_s: float = STRIP_S / 2) -> Highlight:
    return Highlight(caption, time_s, time_s, time_s - before_s)


def whole_event(
    caption: str, from_s: float, to_s: float, measure: str, about: object, *, ended: bool = True
) -> Iterator[Highlight]:
    """On one row or two; if it is longer still, its onset and its end."""
    for rows in (1, 2):
        if to_s - from_s + 2 * CONTEXT_S <= rows * STRIP_S:
            shown_s = (from_s + to_s - rows * STRIP_S) / 2
            if rows == 2 and to_s - from_s + 2 * BEAT_S <= STRIP_S:
                shown_s -= STRIP_S / 2  # unbroken on the second row, so that it can be measured
            yield Highlight(caption, from_s, to_s, shown_s, rows, measure, about)
            return
    yield Highlight(caption, from_s, to_s, from_s - RUN_UP_S, 1, measure, about)
    shown_s = to_s + RUN_UP_S - STRIP_S
    caption = (
        tr("The end of the event above")
        if ended
        else tr("The event above has not ended when the recording does")
    )
    yield Highlight(caption, from_s, to_s, shown_s, 1, measure)


def of_run(title: str, run: Episode, figures: Figures) -> Iterator[Highlight]:
    caption = f"{title}: {beats_and_rate(run)}"
    ended = run.stop_s < figures.beats.times_s[-1] - 1e-6
    return whole_event(caption, run.start_s, run.stop_s, lasting(run.duration_s), run, ended=ended)


def placed(highlight: Highlight, duration_s: float, poor_s: Floats) -> Highlight:
    """Within the recording, and with a word of caution if the event lies in poor signal."""
    length_s = highlight.rows * STRIP_S
    shown_s = max(min(highlight.shown_s, duration_s - length_s), 0.0)
    from_s, to_s = max(highlight.from_s, shown_s), min(highlight.to_s, shown_s + length_s)
    in_noise = from_s <= to_s and spans.touches(poor_s, np.array([from_s]), np.array([to_s]))[0]
    doubt = tr("It may be an artefact: the signal is poor there.") if in_noise else ""
    return replace(highlight, shown_s=shown_s, doubt=highlight.doubt or doubt)
