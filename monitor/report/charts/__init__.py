"""What each method shows, described once and drawn both in the window and on paper.

A `Method` and its `Chart`s hold messages. An `Exhibit` is in the language it was made in.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from dsp.kernel import Floats
from monitor.analysis.methods.cycles import WithheldError
from monitor.analysis.methods.findings import Findings
from monitor.core.formatting import as_heading, unit_text
from monitor.core.language import in_window, tr

Colour = Literal["ink", "muted", "blue", "green", "amber", "violet", "red"]
Style = Literal["line", "dashed", "dots", "crosses", "dotted line", "area"]
COLOURS: tuple[Colour, ...] = ("blue", "amber", "green", "violet", "red", "muted")
MOST_POINTS = 800

Subject = TypeVar("Subject")


@dataclass(frozen=True)
class Trace:
    """A line breaks at NaN. An area is given by its outline."""

    x: Floats
    y: Floats
    colour: Colour = "blue"
    style: Style = "line"
    label: str = ""


class Shade(NamedTuple):
    """A named, tinted range of x."""

    low: float
    high: float
    colour: Colour
    label: str


@dataclass(frozen=True)
class Plot:
    x_label: str
    y_label: str
    traces: Sequence[Trace]
    figures: str = ""
    shades: Sequence[Shade] = ()
    interval: tuple[float, float] | None = None
    """A range of x that the window lets the user drag."""

    @property
    def ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Of x and y, with a margin, and with room at the top for the names of the shades."""
        x = np.concatenate([trace.x for trace in self.traces])
        y = np.concatenate([trace.y for trace in self.traces])
        return _padded(x, 0.02, 0.02), _padded(y, 0.05, 0.18 if self.shades else 0.05)


@dataclass(frozen=True)
class HeatMap:
    x_label: str
    y_label: str
    values: Floats
    """Rows run up the y axis."""
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    figures: str = ""

    @property
    def levels(self) -> tuple[float, float]:
        """The QRS would take up the whole scale, so its tips are allowed to saturate."""
        low, high = np.quantile(self.values[::2, ::2], (0.005, 0.995)).tolist()
        return low, high if high > low else low + 1.0


@dataclass(frozen=True)
class Table:
    rows: Sequence[Sequence[str]]
    """The first holds the headings."""
    figures: str = ""


@dataclass(frozen=True)
class Words:
    text: str
    is_reason: bool = True
    """Whether it says why there is nothing to draw, or is itself a result."""


Picture = Plot | HeatMap | Table | Words


class Exhibit(NamedTuple):
    title: str
    picture: Picture
    width: float = 1.0
    """Relative to the others in its row."""


@dataclass(frozen=True)
class Chart:
    title: str
    describe: Callable[[Findings], Picture]
    width: float = 1.0

    def exhibit(self, findings: Findings) -> Exhibit:
        return Exhibit(in_window(self.title), or_reason(self.describe, findings), self.width)


@dataclass(frozen=True)
class Method:
    title: str
    authors: str
    live_span_s: float
    sections: Mapping[str, Sequence[Chart]]
    """The rows from which the window shows one at a time."""
    paper: Sequence[Sequence[Chart]]
    """The rows of its page."""


def exhibits(charts: Sequence[Chart], findings: Findings) -> list[Exhibit]:
    """A row of charts. Neighbours that are withheld for the same reason give it once."""
    row: list[Exhibit] = []
    for chart in charts:
        new = chart.exhibit(findings)
        if row and isinstance(new.picture, Words) and new.picture == row[-1].picture:
            last = row.pop()
            new = Exhibit(f"{last.title} · {new.title}", new.picture, last.width + new.width)
        row.append(new)
    return row


def or_reason(describe: Callable[[Subject], Picture], subject: Subject) -> Picture:
    try:
        return describe(subject)
    except WithheldError as reason:
        return Words(sentence(reason))


def sentence(said: str | BaseException) -> str:
    return f"{as_heading(in_window(said))}."


def axis_label(name: str, unit: str) -> str:
    return f"{in_window(name)}, {unit_text(unit)}"


def cycle_count(count: int) -> str:
    return tr("{count} cycle", "{count} cycles", count=count)


def band(x: Floats, low: Floats, high: Floats, colour: Colour, label: str = "") -> Trace:
    return Trace(np.append(x, x[::-1]), np.append(low, high[::-1]), colour, "area", label)


def level(x: Floats, value: float, label: str = "") -> Trace:
    """A dashed horizontal line over the range of `x`."""
    return Trace(np.array([x[0], x[-1]]), np.array([value, value]), "muted", "dashed", label)


def peaks(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A spectrum with no more points than can be seen, keeping every peak's height."""
    starts = np.arange(0, len(x), -(-len(x) // MOST_POINTS))
    return x[starts], np.maximum.reduceat(y, starts)


def _padded(values: Floats, below: float, above: float) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    span = high - low if high - low > 1e-6 * abs(high) else abs(high) or 1.0
    return low - below * span, high + above * span
