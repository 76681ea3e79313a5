"""The second page: ECG strips, median beats and synphase spectra by phase, HRV and ectopy."""

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator, MultipleLocator

from drivers.messages import message
from drivers.source import StreamInfo
from dsp.kernel import Floats, Singles
from dsp.paper_filter import paper_filter
from dsp.synphase import WINDOW_S, synphase_index, synphase_spectrum
from dsp.waves.median import MedianBeat, median_beat
from monitor.analysis.tracing import MARGIN_S, STRIP_HZ
from monitor.core.formatting import elapsed, figure, unit_text
from monitor.core.language import in_window, tr
from monitor.exercise import wording
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.sheet import Phase, Span
from monitor.pipeline.stages.shape import shape_event
from monitor.report.exercise.heading import heading_with_legend
from monitor.report.exercise.results import titled_page
from monitor.report.page import (
    BODY_TOP_MM,
    BODY_WIDTH_MM,
    INK,
    MARGIN_MM,
    MUTED,
    RIGHT_MM,
    RULE,
    Page,
)
from monitor.report.strip import STRIP_S, draw_strip

MEDIAN_OVER_S = 20.0
NOTABLE_ST_MV = 0.05  # a lead with such a change is drawn instead of the first
BEAT_SHOWN_S = (-0.3, 0.5)
SMALL = {"size": 7, "color": MUTED}

# A title, the phase, and how far into it: from 0 for its start to 1 for its end.
Place = tuple[str, Phase, float]
STRIPS: tuple[Place, ...] = (
    (message("End of the rest"), "rest", 1),
    (message("End of the load"), "load", 1),
    (message("Start of the recovery"), "recovery", 0),
    (message("End of the recovery"), "recovery", 1),
)
SPECTRA: tuple[Place, ...] = (
    (wording.PHASE_NAMES["rest"], "rest", 0),
    (wording.PHASE_NAMES["rest"], "rest", 1),
    (wording.PHASE_NAMES["load"], "load", 1),
    (wording.PHASE_NAMES["recovery"], "recovery", 0),
    (wording.PHASE_NAMES["recovery"], "recovery", 0.3),
    (wording.PHASE_NAMES["recovery"], "recovery", 1),
)


def evidence_page(result: ExerciseResult) -> Page:
    page = titled_page(result)
    y_mm = _strips(page, BODY_TOP_MM - 1, result)
    y_mm = _median_beats(page, y_mm + 3, result)
    y_mm = _spectra(page, y_mm, result)
    _tables(page, y_mm, result)
    return page


def _locate(result: ExerciseResult, place: Place, length_s: float) -> Span | None:
    """A stretch of a phase; all of it if it is shorter than asked for."""
    if (span := result.span(place[1])) is None:
        return None
    from_s = span[0] + int(place[2] * max(span[1] - span[0] - length_s, 0.0))
    return from_s, min(from_s + length_s, span[1])


def _for_paper(result: ExerciseResult, span: Span) -> Floats:
    """The first lead. The monitor's filter would show an ST depression that is not there."""
    seen, first_s = result.seen, max(span[0] - MARGIN_S, 0.0)
    rate_hz, signal = seen.ecg.info.rate_hz, seen.signal(first_s, span[1] + MARGIN_S)[:, :1]
    start, stop = (round((time_s - first_s) * rate_hz) for time_s in span)
    return paper_filter(signal, rate_hz, STRIP_HZ, seen.settings.mains_hz)[start:stop, 0]


def _strips(page: Page, y_mm: float, result: ExerciseResult) -> float:
    info = result.seen.ecg.info
    for place in STRIPS:
        if (span := _locate(result, place, STRIP_S)) is not None:
            rate = figure(result.rate_bpm(span), unit="bpm")
            title = tr(
                "{part}, lead {lead}: {rate}", part=place[0], lead=info.lead_names[0], rate=rate
            )
            signal = _for_paper(result, span)
            beats = [beat for beat in result.beats if span[0] <= beat.t <= span[1]]
            y_mm = draw_strip(page, y_mm, title, signal, info, start_s=span[0], beats=beats)
    return y_mm


def _median_beat(result: ExerciseResult, place: Place) -> MedianBeat | None:
    if (span := _locate(result, place, MEDIAN_OVER_S)) is None:
        return None
    beats = [beat for beat in result.beats if span[0] < beat.t < span[1]]
    normal_s = [beat.t - span[0] for beat in beats if beat.label == "N"]
    signal, rate_hz = result.seen.signal(*span), result.seen.ecg.info.rate_hz
    return median_beat(signal, rate_hz, normal_s, [beat.t - span[0] for beat in beats])


def _median_beats(page: Page, y_mm: float, result: ExerciseResult) -> float:
    info, medians = result.seen.ecg.info, [_median_beat(result, place) for place in STRIPS]
    changes_mv = np.abs(np.nan_to_num(result.watch.largest_st_change_mv))
    lead = int(changes_mv.argmax()) if changes_mv.max() >= NOTABLE_ST_MV else 0
    legend = tr("Grey: at rest. {st}", st=wording.largest_st_text(result))
    heading_with_legend(
        page, y_mm, tr("Median beats, lead {lead}", lead=info.lead_names[lead]), legend
    )
    width_mm, first = (BODY_WIDTH_MM - 10) / len(STRIPS), None
    for n, (place, median) in enumerate(zip(STRIPS, medians, strict=True)):
        x_mm = MARGIN_MM + 10 + n * width_mm
        page.text(x_mm, y_mm + 5.5, place[0], width_mm=width_mm - 2, size=7, weight="bold")
        if median is None or np.isnan(median.samples[:, lead]).all():
            page.text(x_mm, y_mm + 18, tr("too few normal beats"), width_mm=width_mm - 2, **SMALL)
            continue
        axes = page.axes(x_mm, y_mm + 9, width_mm - 4, 29)
        if first is None:
            first = axes
            axes.set_ylabel(unit_text(info.unit), labelpad=1)
        else:
            axes.sharey(first)
            axes.tick_params(labelleft=False)
        for beat, colour in ((medians[0], RULE), (median, INK)):
            if beat is not None:
                shown = (beat.times_s >= beat.span_s[0]) & (beat.times_s <= beat.span_s[1])
                axes.plot(1000 * beat.times_s[shown], beat.samples[shown, lead], color=colour)
        axes.set_xlim(*(1000 * edge_s for edge_s in BEAT_SHOWN_S))
        axes.xaxis.set_major_locator(MultipleLocator(200))
        page.text(
            x_mm + width_mm - 4,
            y_mm + 9.5,
            _measures_text(median, lead, info),
            ha="right",
            size=6,
            color=MUTED,
        )
    page.text(MARGIN_MM + 3, y_mm + 39.7, unit_text("ms"), size=6.5, color=MUTED)
    return y_mm + 46


def _measures_text(median: MedianBeat, lead: int, info: StreamInfo) -> str:
    shape = shape_event(0.0, median, info)
    st_mv = shape.st_mv[lead] if shape.st_mv else None
    return f"QRS {figure(shape.qrs_ms)}\nQT {figure(shape.qt_ms)}\nST {figure(st_mv, 2)}"


def _spectrum(result: ExerciseResult, span: Span | None) -> Singles | None:
    if span is None or result.period_s is None or span[1] - span[0] < WINDOW_S - 0.01:
        return None
    window = result.seen.filtered(*span)[:, 0].copy()
    period = round(result.period_s * result.seen.ecg.info.rate_hz)
    return None if np.isnan(window).any() else synphase_spectrum(window, period)


def _spectra(page: Page, y_mm: float, result: ExerciseResult) -> float:
    legend = tr(
        "|B| on one scale by component k and lag u; period {period}; index in {unit}²",
        period=figure(result.period_s, 3, "s"),
        unit=unit_text(result.seen.ecg.info.unit),
    )
    heading_with_legend(page, y_mm, tr("Synphase spectra"), legend)
    spans = [_locate(result, place, WINDOW_S) for place in SPECTRA]
    spectra = [_spectrum(result, span) for span in spans]
    tops = [float(np.quantile(each, 0.998)) for each in spectra if each is not None]
    scale = PowerNorm(0.5, 0.0, max(tops, default=0.0) or 1.0)
    width_mm, image = (BODY_WIDTH_MM - 20) / len(SPECTRA), None
    for n, (place, span, spectrum) in enumerate(zip(SPECTRA, spans, spectra, strict=True)):
        x_mm, phase = MARGIN_MM + 8 + n * width_mm, result.span(place[1])
        since = "" if span is None or phase is None else elapsed(span[0] - phase[0] + 0.01)
        title = f"{in_window(place[0])} {since}"
        page.text(x_mm, y_mm + 5.5, title, width_mm=width_mm - 2.5, size=7, weight="bold")
        if spectrum is None or span is None:
            page.text(x_mm, y_mm + 18, tr("no whole window"), width_mm=width_mm - 2, **SMALL)
            continue
        withheld = any(w.index is None and abs(w.t - span[1]) <= 0.5 for w in result.windows)
        index = (
            tr("too noisy", context="index")
            if withheld
            else tr("index {index:.1e}", index=synphase_index(spectrum))
        )
        page.text(x_mm, y_mm + 8.6, index, size=6.5, color=MUTED)
        axes = page.axes(x_mm, y_mm + 12, width_mm - 2, 25)
        axes.tick_params(labelleft=image is None)
        axes.xaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 4, 5, 10], prune="lower"))
        axes.set_ylabel("k" if image is None else "", labelpad=1)
        extent = (0.0, result.period_s or 1.0, -0.5, len(spectrum) - 0.5)
        image = axes.imshow(spectrum, norm=scale, origin="lower", aspect="auto", extent=extent)
    if image is not None:
        bar = page.figure.colorbar(image, page.axes(RIGHT_MM - 12, y_mm + 12, 2, 25))
        bar.set_ticks([0.0, max(tops)], labels=["0", f"{max(tops):.0e}"])
        page.text(MARGIN_MM, y_mm + 38.7, f"u, {unit_text('s')}", size=6.5, color=MUTED)
    return y_mm + 46


def _tables(page: Page, y_mm: float, result: ExerciseResult) -> None:
    title = tr("HRV over {time} of seated rest", time=elapsed(result.hrv.span_s))
    page.heading(y_mm, title, width_mm=90)
    below_mm = page.table(MARGIN_MM, y_mm + 5.5, (50, 34), wording.hrv_rows(result))
    page.text(MARGIN_MM, below_mm, result.hrv.reason or "", width_mm=90, **SMALL)
    x_mm = MARGIN_MM + 96
    page.heading(y_mm, tr("Ectopic beats"), x_mm)
    page.table(x_mm, y_mm + 5.5, (24, 15, 15, 15, 15), wording.ectopy_rows(result), header=True)
