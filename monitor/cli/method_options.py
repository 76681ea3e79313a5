"""The options of `analyze` that steer the shape and rhythm methods."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from drivers.source import InputError
from monitor.analysis.methods import request
from monitor.analysis.methods.request import SHORTEST_ST_T_MS, ST_T_LIMITS_MS, Request


def _option(flag: str, metavar: str | None, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text, rich_help_panel="Shape and rhythm")


ShapeLead = Annotated[
    str | None,
    _option("--shape-lead", "NAME_OR_INDEX", "The lead to study. Default: II if usable."),
]
Span = Annotated[
    str | None,
    _option("--stretch", "FROM-TO", "The seconds to study. Default: the cleanest five minutes."),
]
Zones = Annotated[
    Path | None, _option("--zones", "TABLE", "Your own zone boundaries, a cycle a row.")
]
StT = Annotated[
    str | None, _option("--st-t", "FROM-TO", "The ST-T interval, in ms after the R peak.")
]
Cut = Annotated[str, _option("--cut", "t-p|mid-st", "Where to cut cycles for their spectra.")]
PaperSpectrum = Annotated[
    bool, _option("--paper-spectrum", None, "Use the paper's form of the analytic spectrum.")
]


def read_request(
    lead: str | None,
    span: str | None,
    zones: Path | None,
    st_t: str | None,
    cut: str,
    paper_spectrum: bool,
) -> Request:
    from monitor.analysis.methods.zone_table import read_zones

    cuts: dict[str, request.Cut] = {"t-p": "t-p", "mid-st": "mid-st"}
    if cut not in cuts:
        raise InputError(f"--cut must be t-p or mid-st, not {cut!r}")
    st_t_ms = _read_range("--st-t", st_t, "50-380")
    if st_t_ms and (st_t_ms[1] > ST_T_LIMITS_MS[1] or st_t_ms[1] - st_t_ms[0] < SHORTEST_ST_T_MS):
        raise InputError(
            f"--st-t must span at least {SHORTEST_ST_T_MS:g} ms and end by "
            f"{ST_T_LIMITS_MS[1]:g} ms after the R peak, not {st_t}"
        )
    span_s = _read_range("--stretch", span, "60-360")
    zones_s = None if zones is None else read_zones(zones)
    return Request(lead, span_s, zones_s, st_t_ms, cuts[cut], paper_spectrum)


def _read_range(option: str, text: str | None, example: str) -> tuple[float, float] | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*[-–,]\s*(\d+\.?\d*)\s*", text)
    if match is None or not float(match[1]) < float(match[2]) < math.inf:
        raise InputError(f"{option} must be two rising numbers, as in {example}, not {text!r}")
    return float(match[1]), float(match[2])
