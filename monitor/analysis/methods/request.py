"""What the user can choose about the four methods."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Cut = Literal["t-p", "mid-st"]
ST_T_LIMITS_MS = (0.0, 760.0)
SHORTEST_ST_T_MS = 40.0


@dataclass(frozen=True, eq=False)
class Request:
    lead: str | None = None
    """A name or an index. By default, lead II if it has usable cycles, else the lead with most."""
    span_s: tuple[float, float] | None = None
    """The stretch of a record to show, in place of its cleanest five minutes."""
    zones_s: NDArray[np.float64] | None = None
    """The user's zone boundaries in stream time, as `dsp.cyclic` takes them."""
    st_t_ms: tuple[float, float] | None = None
    """The ST-T interval marked by hand, from the R peak."""
    cut: Cut = "t-p"
    """Where cycles are cut apart for their spectra."""
    paper_spectrum: bool = False
    """Whether to leave out the Dawson terms of the analytic spectrum, as the paper does."""
    cycles_back: int | None = None
    """Which fitted cycle to draw, counted back from the last. By default, that of median error."""
