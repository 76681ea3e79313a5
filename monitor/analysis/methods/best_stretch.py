"""The stretch of a record on which the four methods are shown."""

import logging
from dataclasses import replace
from itertools import pairwise

import numpy as np

from drivers.messages import message
from drivers.options import choose_columns
from drivers.source import InputError, StreamInfo
from dsp.hrv_norms import NORM_SPAN_S, compare_with_norms
from monitor.analysis.figures import Figures
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.norms import NormsResult
from monitor.analysis.methods.request import Request
from monitor.analysis.stretch import analyse_stretch, longest_s
from monitor.analysis.tracing import recorded_seconds
from monitor.core import spans
from monitor.core.formatting import elapsed
from monitor.recording.contents import RecordingContents

log = logging.getLogger(__name__)


def checked_request(request: Request, info: StreamInfo) -> Request:
    """Refuse what a record cannot give, before any work is done. Zones imply their own span."""
    if request.lead is not None:
        choose_columns(info.name, info.lead_names, (request.lead,))
    span_s, zones_s, length_s = request.span_s, request.zones_s, (info.length or 0) / info.rate_hz
    option = "--stretch" if span_s else "--zones"
    if span_s is None and zones_s is not None:
        span_s = (max(float(zones_s[0, 0]) - 1, 0.0), float(zones_s[-1, -1]) + 1)
    if span_s is None:
        return request
    if span_s[0] >= length_s:
        raise InputError(
            message(
                "{option} begins after {name} ends, at {length_s:g} s",
                option=option,
                name=info.name,
                length_s=length_s,
            )
        )
    if min(span_s[1], length_s) - span_s[0] > longest_s(info):
        length = elapsed(longest_s(info))
        log.warning(
            message("Only the first {length} of {option} is studied.", length=length, option=option)
        )
    return replace(request, span_s=span_s)


def study(stay: RecordingContents, figures: Figures, request: Request | None = None) -> Findings:
    """The span that is asked for, or else the cleanest steady five minutes, as corrected."""
    request = request or Request()
    from_s, to_s = request.span_s or _best_span_s(figures)
    beats = stay.beats.between(from_s, min(to_s, from_s + longest_s(stay.record.info)))
    stretch = analyse_stretch(
        stay.record, from_s, to_s, stay.settings, beats=beats, rhythms=stay.rhythms
    )
    seconds = recorded_seconds(stay, stretch.start_s, stretch.stop_s - 1 + 1e-6)
    return Findings(replace(stretch, seconds=seconds or stretch.seconds), request)


def _best_span_s(figures: Figures) -> tuple[float, float]:
    """The last piece takes in what is left over."""
    recorded = figures.recorded
    starts_s = NORM_SPAN_S * np.arange(max(recorded.duration_s // NORM_SPAN_S, 1))
    edges_s = np.append(starts_s, recorded.duration_s)
    good_shares = spans.totals_between(figures.analysed_s, edges_s) / np.diff(edges_s).clip(1)
    ranked = []
    for (from_s, to_s), good in zip(pairwise(edges_s.tolist()), good_shares, strict=True):
        first_s = max(to_s - NORM_SPAN_S, from_s)
        intervals = recorded.intervals.within(first_s, to_s)
        comparison = compare_with_norms(intervals, round(to_s - first_s, 6))
        *rhythm, calm = NormsResult(first_s, to_s, intervals, comparison).merit
        ranked.append(((*rhythm, round(good, 2), calm), (from_s, to_s)))
    return max(ranked, key=lambda pair: pair[0])[1]
