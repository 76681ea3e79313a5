"""The options of `analyze` that steer the shape and rhythm methods."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from drivers.messages import message
from drivers.source import InputError
from monitor.analysis.methods import request
from monitor.analysis.methods.request import SHORTEST_ST_T_MS, ST_T_LIMITS_MS, Request
from monitor.cli.values import read_number


def _option(flag: str, metavar: str | None, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text, rich_help_panel=message("Shape and rhythm"))


ShapeLead = Annotated[
    str | None,
    _option("--shape-lead", "NAME_OR_INDEX", message("The lead to study. Default: II if usable.")),
]
Span = Annotated[
    str | None,
    _option(
        "--stretch", "FROM-TO", message("The seconds to study. Default: the cleanest five minutes.")
    ),
]
Zones = Annotated[
    Path | None,
    _option("--zones", "TABLE", message("Your own zone boundaries, one cycle in each row.")),
]
StT = Annotated[
    str | None, _option("--st-t", "FROM-TO", message("The ST-T interval, in ms after the R peak."))
]
Cut = Annotated[
    request.Cut, _option("--cut", "t-p|mid-st", message("Where to cut cycles for their spectra."))
]
PaperSpectrum = Annotated[
    bool,
    _option(
        "--paper-spectrum", None, message("Use the published formula for the analytic spectrum.")
    ),
]


@dataclass(frozen=True)
class Methods:
    shape_lead: ShapeLead = None
    stretch: Span = None
    zones: Zones = None
    st_t: StT = None
    cut: Cut = "t-p"
    paper_spectrum: PaperSpectrum = False

    def request(self) -> Request:
        from monitor.analysis.methods.zone_table import read_zones

        st_t_ms, latest_ms = _read_range("--st-t", self.st_t, "50-380"), ST_T_LIMITS_MS[1]
        if st_t_ms and (st_t_ms[1] > latest_ms or st_t_ms[1] - st_t_ms[0] < SHORTEST_ST_T_MS):
            raise InputError(
                message(
                    "--st-t must span at least {shortest_ms:g} ms and end by"
                    " {latest_ms:g} ms after the R peak, not {text}",
                    shortest_ms=SHORTEST_ST_T_MS,
                    latest_ms=latest_ms,
                    text=self.st_t,
                )
            )
        span_s = _read_range("--stretch", self.stretch, "60-360")
        zones_s = None if self.zones is None else read_zones(self.zones)
        return Request(self.shape_lead, span_s, zones_s, st_t_ms, self.cut, self.paper_spectrum)


def _read_range(option: str, text: str | None, example: str) -> tuple[float, float] | None:
    """A comma is a decimal mark beside a dash, and else it parts the two numbers."""
    if text is None:
        return None
    ends = re.split("[-–]" if re.search("[-–]", text) else ",", text)
    if len(ends) == 2 and all(re.fullmatch(r"\s*\d+[.,]?\d*\s*", end) for end in ends):
        start, stop = (read_number(option, end) for end in ends)
        if start < stop < math.inf:
            return start, stop
    raise InputError(
        message(
            "{option} must be two rising numbers, as in {example}, not {text!r}",
            option=option,
            example=example,
            text=text,
        )
    )
