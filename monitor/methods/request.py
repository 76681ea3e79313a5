"""What the user can choose about the four methods."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Cut = Literal["t-p", "mid-st"]
ST_T_LIMITS_MS = (0.0, 800.0)
SHORTEST_ST_T_MS = 40.0


@dataclass(frozen=True)
class Request:
    lead: str | None = None
    """A name or an index. By default, lead II if it has usable cycles, else the lead with most."""
    span_s: tuple[float, float] | None = None
    """The stretch of a record to show, in place of its cleanest five minutes."""
    zones: Path | None = None
    """A table of zone boundaries, in place of the delineated ones."""
    st_t_ms: tuple[float, float] | None = None
    """The ST-T interval marked by hand, from the R peak."""
    cut: Cut = "t-p"
    """Where cycles are cut apart for their spectra."""
    paper_spectrum: bool = False
    """Whether to leave out the Dawson terms of the analytic spectrum, as the paper does."""
    cycle: int = -1
    """Which of the fitted cycles to draw."""
