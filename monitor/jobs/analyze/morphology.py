"""The `morphology` part of `analyze`: the files of the four shape and rhythm methods."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from operator import attrgetter
from pathlib import Path

import numpy as np

from dsp.cyclic import rhythm_function
from dsp.hrv import BANDS, Intervals
from dsp.hrv_norms import TOTAL
from dsp.pulse_fit import LIMITS_S
from dsp.pulses import spectral_variation
from monitor.analysis.methods import norms, st_t
from monitor.analysis.methods.cycles import WithheldError
from monitor.analysis.methods.cyclic import LAGS, ONSETS
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.gaussian import STACK_FREQS_HZ, CycleFit, patient_beat
from monitor.analysis.methods.pieces import PieceWalker
from monitor.analysis.methods.request import Request
from monitor.core.tables import TableWriter, write_table
from replay.fitted import write_beat
from replay.record import Record

Summary = dict[str, object]

PARAMETERS = ("amplitude", "peak_s", "rise_s", "fall_s")
_PARAMETERS_OF = attrgetter(*PARAMETERS)
FIT_COLUMNS = (
    *("time_s", "lead", "label", "error_percent", "level"),
    *(f"{wave.lower()}_{parameter}" for wave in LIMITS_S for parameter in PARAMETERS),
)
SERIES_COLUMNS = ("time_s", "lead", *(f"{name.lower()}_ms" for name in ONSETS))


class MorphologyPart(PieceWalker):
    """The fits, the onset series and HRV, which cover the whole record."""

    def __init__(self, folder: Path, record: Record, *, request: Request | None = None) -> None:
        super().__init__(record, request)
        self._folder = folder
        self._fitted_until_s = self._listed_until_s = -np.inf

    def take_piece(self, findings: Findings) -> None:
        with self._table("gaussian_fits.csv", FIT_COLUMNS) as table, suppress(WithheldError):
            for each in findings.gaussian.fits:
                if (beat := findings.stretch.beats[each.beat]).t > self._fitted_until_s:
                    table.write([beat.t, findings.cycles.lead_name, beat.label, *_fit_cells(each)])
                    self._fitted_until_s = beat.t
        with self._table("onset_series.csv", SERIES_COLUMNS) as table:
            columns = (series.intervals_ms.tolist() for series in findings.series.values())
            for beat, *intervals_ms in zip(findings.stretch.beats[1:], *columns, strict=True):
                if beat.t > self._listed_until_s:
                    table.write([beat.t, findings.cycles.lead_name, *intervals_ms])
                    self._listed_until_s = beat.t
        with self._table("hrv_norms.csv", norms.COLUMNS) as table:
            table.write(findings.norms.as_row().values())

    def _table(self, name: str, columns: tuple[str, ...]) -> TableWriter:
        return TableWriter(self._folder / name, columns, append=True)


def write_findings(folder: Path, findings: Findings) -> Summary:
    """The files that cover one stretch."""
    summary: Summary = {
        "lead": findings.cycles.lead_name,
        "unit": findings.unit,
        "from_s": findings.stretch.start_s,
        "to_s": findings.stretch.stop_s,
        "onset_series": dict(_series_summaries(findings)),
        "hrv_norms": findings.norms.as_row(),
    }
    for name, write in _WRITERS.items():
        try:
            summary[name] = write(folder, findings)
        except WithheldError as reason:
            summary[name] = {"reason": str(reason)}
    return summary


def write_rhythm_norms(folder: Path, intervals: Intervals) -> Summary:
    """All that this part can do with beats that have no signal."""
    results = list(norms.five_minute_norms(intervals))
    rows = (result.as_row().values() for result in results)
    write_table(folder / "hrv_norms.csv", norms.COLUMNS, rows)
    return {"hrv_norms": max(results, key=lambda result: result.merit).as_row()}


def _fit_cells(cycle: CycleFit) -> Iterator[float | None]:
    fit = cycle.fit
    yield from (100 * fit.error, fit.level)
    values = {wave.name: _PARAMETERS_OF(wave) for wave in fit.waves}
    for wave in LIMITS_S:
        yield from values.get(wave, [None] * len(PARAMETERS))


def _series_summaries(findings: Findings) -> Iterator[tuple[str, Summary]]:
    for name, series in findings.series.items():
        yield (
            name,
            {
                "count": len(series.known_ms),
                "mean_ms": series.mean_ms if series.is_enough else None,
                "variance_ms2": series.variance_ms2 if series.is_enough else None,
            },
        )


def _write_cyclic(folder: Path, findings: Findings) -> Summary:
    result, start_s = findings.cyclic, findings.stretch.start_s
    statistics, names = result.statistics, ("mean", "variance", "skewness", "kurtosis")
    moments = np.column_stack([statistics.phases_s, *(getattr(statistics, n) for n in names)])
    write_table(folder / "cyclic_moments.csv", ("phase_s", *names), moments.tolist())
    write_table(
        folder / "zones.csv", (*result.names, "end"), (result.boundaries_s + start_s).tolist()
    )
    times_s, delays_s = rhythm_function(result.boundaries_s)
    corners = zip(times_s + start_s, delays_s, strict=True)
    write_table(folder / "rhythm_function.csv", ("time_s", "to_next_cycle_s"), corners)
    arrays = {"phase_s": statistics.phases_s[:: result.map_step]}
    for lag in (0, *LAGS):
        for name, centred in (("centred", True), ("uncentred", False)):
            if (moment := result.second_moment(lag, centred=centred)) is not None:
                arrays[f"{name}_lag_{lag}"] = moment
    np.savez(folder / "second_moments.npz", **arrays)  # type: ignore[arg-type]
    return {"cycles": len(statistics.cycles), "mean_variance": float(statistics.variance.mean())}


def _write_gaussian(folder: Path, findings: Findings) -> Summary:
    result = findings.gaussian
    with suppress(WithheldError):
        write_beat(folder / "fitted_beat.toml", *patient_beat(findings.cycles, result))
    return {
        "cycles": len(result.fits),
        "median_error_percent": 100 * float(np.median(result.errors)),
    }


def _write_stack(folder: Path, findings: Findings) -> Summary:
    stack, beats = findings.stack, findings.stretch.beats
    columns = ("time_s", *(f"{freq_hz:g}_hz" for freq_hz in STACK_FREQS_HZ))
    rows = zip(findings.cut_cycles, stack.tolist(), strict=True)
    write_table(folder / "cycle_spectra.csv", columns, ([beats[c.beat].t, *row] for c, row in rows))
    return {"cut": findings.request.cut, "variation_percent": 100 * spectral_variation(stack)}


def _write_st_t(folder: Path, findings: Findings) -> Summary:
    result = findings.st_t
    write_table(folder / "st_t.csv", st_t.COLUMNS, st_t.result_rows(findings.cycles, result))
    on_ms, off_ms = result.bounds_ms
    return {"on_ms": on_ms, "off_ms": off_ms, **st_t.shape_summary(result.shape)}


def _write_raw_spectrum(folder: Path, findings: Findings) -> Summary:
    spectrum = findings.raw_spectrum
    np.savez(folder / "raw_spectrum.npz", freq_hz=spectrum.freqs_hz, amplitude=spectrum.amplitudes)
    return {f"{band.name.lower()}_sum": spectrum.band_sum(band) for band in (*BANDS, TOTAL)}


_WRITERS: dict[str, Callable[[Path, Findings], Summary]] = {
    "cyclic": _write_cyclic,
    "gaussian": _write_gaussian,
    "cycle_spectra": _write_stack,
    "st_t": _write_st_t,
    "raw_spectrum": _write_raw_spectrum,
}
