"""ST-T polynomials of a stretch's median beat, and the table that collects them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drivers.messages import MessageKind, message
from drivers.source import InputError
from dsp.kernel import Floats
from dsp.st_t import TOP_DEGREE, StTShape, fit_polynomials, normalise
from dsp.waves.marks import QRS_OFF, T_OFF
from dsp.waves.median import MIN_BEATS, median_beat
from monitor.analysis.methods.cycles import Cycles, WithheldError
from monitor.analysis.methods.request import SHORTEST_ST_T_MS
from monitor.core.tables import TableWriter

FLAT_SHARE = 0.02  # of the beat's range; scaling up anything smaller would fit noise
FIT_COLUMNS = (
    *("degree", "sufficient", "rms_error_percent", "max_error_percent"),
    *(f"a{power}" for power in range(TOP_DEGREE + 1)),
)
COLUMNS = ("record", "lead", "from_s", "to_s", "beats", "on_ms", "off_ms", "marked", *FIT_COLUMNS)
FEW_BEATS = MessageKind("too few clean normal beats: {found} of the {least} needed")


@dataclass(frozen=True)
class TypicalBeat:
    """The median normal beat of one lead, timed from its R peak and zero at its PR segment."""

    times_s: Floats
    samples: Floats
    count: int
    cycle_s: tuple[float, float]
    st_t_ms: tuple[float, float] | None
    """From the J point to the end of the T wave, if there is one."""


@dataclass(frozen=True)
class StTResult:
    beat: TypicalBeat
    bounds_ms: tuple[float, float]
    by_hand: bool
    shape: StTShape


def typical_beat(cycles: Cycles) -> TypicalBeat:
    times_s = cycles.times_s[cycles.labelled("N") & cycles.clean]
    cycles.require(len(times_s), MIN_BEATS, FEW_BEATS)
    signal = cycles.stretch.signal[:, [cycles.lead]]
    median = median_beat(signal, cycles.rate_hz, times_s, cycles.times_s)
    if median is None or not np.isfinite(median.samples).all():
        raise WithheldError(message("the normal beats give no clear median beat"))
    on_ms, off_ms = (1000 * median.marks_s[0, [QRS_OFF, T_OFF]]).tolist()
    if np.isnan(off_ms):
        off_ms = _t_end_in_any_lead_ms(cycles, times_s)
    st_t_ms = (on_ms, off_ms) if off_ms - on_ms >= SHORTEST_ST_T_MS else None
    return TypicalBeat(median.times_s, median.samples[:, 0], median.count, median.span_s, st_t_ms)


def analyse_st_t(beat: TypicalBeat, marked_ms: tuple[float, float] | None = None) -> StTResult:
    bounds_ms = marked_ms or beat.st_t_ms
    if bounds_ms is None:
        raise WithheldError(message("no T wave was found; the interval can be marked by hand"))
    from_s, to_s = bounds_ms[0] / 1000, bounds_ms[1] / 1000
    inside = beat.samples[(beat.times_s >= from_s) & (beat.times_s <= to_s)]
    if not np.ptp(inside) > FLAT_SHARE * np.ptp(beat.samples):
        raise WithheldError(message("the ST-T interval is too flat to have a shape"))
    shape = fit_polynomials(normalise(beat.times_s, beat.samples, from_s, to_s))
    return StTResult(beat, bounds_ms, marked_ms is not None, shape)


def fit_rows(shape: StTShape) -> Iterator[list[object]]:
    """A row of `FIT_COLUMNS` for each degree. Coefficients keep every digit: rounded, they fail."""
    for fit in shape.fits:
        errors = (100 * fit.rms_error, 100 * fit.max_error)
        coefficients = [repr(value) for value in fit.coefficients.tolist()]
        padding = [None] * (TOP_DEGREE - fit.degree)
        yield [fit.degree, int(fit.degree == shape.degree), *errors, *coefficients, *padding]


def shape_summary(shape: StTShape) -> dict[str, object]:
    return {
        "degree": shape.degree,
        "degree_by_max_error": shape.degree_by_max,
        "coefficients": shape.chosen.coefficients.tolist(),
    }


def result_rows(cycles: Cycles, result: StTResult) -> list[list[object]]:
    """Rows of `COLUMNS`."""
    stretch, marked = cycles.stretch, "by hand" if result.by_hand else "automatically"
    where = (stretch.info.name, cycles.lead_name, stretch.start_s, stretch.stop_s)
    interval = (result.beat.count, *result.bounds_ms, marked)
    return [[*where, *interval, *row] for row in fit_rows(result.shape)]


def append_rows(path: Path, rows: list[list[object]]) -> None:
    """Add to a table of results, or begin one. Any other file is left alone."""
    try:
        with path.open("a+b") as file:
            file.seek(0)
            text = file.read().removeprefix(b"\xef\xbb\xbf")
            if file.tell() and text.splitlines()[:1] != [",".join(COLUMNS).encode()]:
                raise InputError(
                    message("{path} is not a table of ST-T results; choose a new file", path=path)
                )
            if text and not text.endswith(b"\n"):
                file.write(b"\n")
        with TableWriter(path, COLUMNS, append=True) as table:
            table.write_rows(rows)
    except OSError as error:
        raise InputError(
            message("cannot add to {path}: {error}", path=path, error=error)
        ) from error


def _t_end_in_any_lead_ms(cycles: Cycles, times_s: Floats) -> float:
    """Repolarisation ends at much the same time in a lead whose own T wave is too low to mark."""
    median = median_beat(cycles.stretch.signal, cycles.rate_hz, times_s, cycles.times_s)
    ends_s = np.empty(0) if median is None else median.marks_s[:, T_OFF]
    ends_s = ends_s[np.isfinite(ends_s)]
    return 1000 * float(np.median(ends_s)) if len(ends_s) else np.nan
