"""The figures of a recording hour by hour, or by the five minutes for a short one."""

import math

import numpy as np

from drivers.messages import message
from dsp.kernel import Floats
from monitor.analysis.episodes import EpisodeKind
from monitor.analysis.figure_tables import Rows, tally
from monitor.analysis.figures import EXTREME_SPAN_S, Figures
from monitor.core import spans
from monitor.core.formatting import UNITS, UNKNOWN, day_text, figure
from monitor.core.language import in_window, tr
from monitor.recording.contents import RecordedEvents

HOUR_S, SHORT_STEP_S = 3600.0, 300.0
HOURLY_FROM_S = 2 * HOUR_S
MOST_ROWS = 8 * 24
SCRAP_S = 30.0  # less than this at the end joins the row before it
_BPM, _OF_V, _OF_S = UNITS["bpm"], message("of V"), message("of S")
COLUMNS: tuple[tuple[str, str], ...] = (
    (message("From", context="start of a row's time"), ""),
    (message("Analysed", context="narrow column"), UNITS["min"]),
    (message("Beats", context="narrow column"), ""),
    (message("Lowest", context="narrow column"), _BPM),
    (message("Mean", context="narrow column"), _BPM),
    (message("Highest", context="narrow column"), _BPM),
    (message("V", context="narrow column"), ""),
    (message("Couplets"), _OF_V),
    (message("Runs", context="narrow column"), _OF_V),
    (message("S", context="narrow column"), ""),
    (message("Couplets"), _OF_S),
    (message("Runs", context="narrow column"), _OF_S),
    (message("Pauses"), ""),
    (message("AF"), "%"),
)
"""The heading of each, and the unit under it."""


def step_s(recorded: RecordedEvents) -> float:
    if recorded.duration_s < HOURLY_FROM_S:
        return SHORT_STEP_S
    return HOUR_S * math.ceil(recorded.duration_s / HOUR_S / MOST_ROWS)


def hourly_rows(figures: Figures) -> Rows:
    """The headings, a row for each step, and the whole. An episode counts where it begins."""
    recorded = figures.recorded
    edges_s = _edges_s(recorded)
    steps = zip(edges_s[:-1].tolist(), _cells(figures, edges_s), strict=True)
    (whole,) = _cells(figures, edges_s[[0, -1]])
    return [
        tuple(in_window(heading) for heading, _ in COLUMNS),
        *((_name(recorded, t), *cells) for t, cells in steps),
        (tr("All", context="last row of a table"), *whole),
    ]


def _edges_s(recorded: RecordedEvents) -> Floats:
    """On the hour, by the clock if there is one."""
    step, end_s, began = step_s(recorded), recorded.duration_s, recorded.clock_at(0.0)
    first_s = step
    if began is not None:
        local, unit_s = began.astimezone(), min(step, HOUR_S)
        first_s = unit_s - (60 * local.minute + local.second + local.microsecond / 1e6) % unit_s
    inner_s = np.arange(first_s, end_s - SCRAP_S, step)
    return np.concatenate([[0.0], inner_s[inner_s >= SCRAP_S], [end_s]])


def _name(recorded: RecordedEvents, time_s: float) -> str:
    if (clock := recorded.clock_at(time_s + SCRAP_S * bool(time_s))) is None:
        return recorded.when(time_s)
    local = clock.astimezone()
    time = f"{local:%H:%M}"
    return f"{day_text(local)} {time}" if recorded.duration_s >= HOURLY_FROM_S else time


def _cells(figures: Figures, edges_s: Floats) -> Rows:
    beats, short_bpm = figures.beats, figures.short_rates_bpm
    ends_s = np.concatenate([[-np.inf], edges_s[1:-1], [np.inf]])

    def counted(times_s: Floats) -> list[int]:
        return np.diff(np.searchsorted(times_s, ends_s)).tolist()  # type: ignore[no-any-return]

    def begun(kind: EpisodeKind) -> list[int]:
        return counted(np.array([each.start_s for each in figures.episodes_by_kind[kind]]))

    middles_s = (np.arange(len(short_bpm)) + 0.5) * EXTREME_SPAN_S
    shorts_bpm = np.split(short_bpm, np.searchsorted(middles_s, edges_s[1:-1]))
    means_bpm = figures.rates_bpm(edges_s, least_cover=0.0)
    counts = (
        *(counted(beats.times_s[beats.labels == "V"]), begun("v_couplet"), begun("v_run")),
        *(counted(beats.times_s[beats.labels == "S"]), begun("s_couplet"), begun("s_run")),
        begun("pause"),
    )
    analysed_s, known_s, af_s = (
        spans.totals_between(each, edges_s).tolist()
        for each in (figures.analysed_s, figures.analysable_s, figures.af_s)
    )
    totals, watched = counted(beats.times_s), counted(beats.times_s[1:][figures.watched])
    rows: Rows = []
    for row, within_bpm in enumerate(shorts_bpm):
        low, high = (pick.reduce(within_bpm, initial=np.nan) for pick in (np.fmin, np.fmax))
        has_burden = known_s[row] > 0 and figures.af_burden.percent is not None
        rows.append(
            (
                _whole_number(analysed_s[row] / 60),
                tally(totals[row], analysed_s[row] > 0),
                *(figure(rate_bpm) for rate_bpm in (low, means_bpm[row], high)),
                *(tally(each[row], watched[row] > 0) for each in counts),
                _whole_number(100 * af_s[row] / known_s[row]) if has_burden else UNKNOWN,
            )
        )
    return rows


def _whole_number(value: float) -> str:
    return "< 1" if 1e-6 < value <= 0.5 else tally(round(value))
