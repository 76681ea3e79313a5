"""A bench result for a person to read."""

from collections.abc import Iterator

from rich.console import Console
from rich.table import Table

from monitor.core.formatting import UNKNOWN, figure
from monitor.jobs.bench.result import BenchResult

NOTICED = {True: "yes", False: "NO", None: UNKNOWN}


def print_result(result: BenchResult) -> None:
    console = Console(markup=False, highlight=False)
    figures = Table("Measure", "Result")
    for row in _figures(result):
        figures.add_row(*row)
    console.print(f"{result.source} through {result.device}", soft_wrap=True)
    console.print(figures)
    if result.faults:
        faults = Table("Fault", "At", "Noticed", "Detail")
        for fault in result.faults:
            at = "throughout" if fault.t is None else figure(fault.t, 2, "s")
            faults.add_row(fault.kind, at, NOTICED[fault.noticed], fault.detail)
        console.print(faults)
    for failure in result.failures:
        console.print(f"FAIL: {failure}", style="bold red", soft_wrap=True)
    if result.passed:
        console.print("PASS", style="bold green")


def _figures(result: BenchResult) -> Iterator[tuple[str, str]]:
    for name, count in vars(result.samples).items():
        if count is not None:
            yield f"Samples {name}", str(count)
    if alignment := result.alignment:
        yield "Begins in the record at", figure(alignment.record_offset_s, 3, "s")
        yield "Correlation", figure(alignment.correlation, 4)
        yield "Gain", f"{alignment.gain:g}" + (" (upside down)" if alignment.gain < 0 else "")
        yield "Residual", figure(alignment.residual_percent, 1, "%")
    if rate := result.rate:
        yield f"Rate error from {rate.stated_hz:g} Hz", figure(rate.error_percent, 2, "%")
    if result.latency_ms:
        yield "Latency, ms", ", ".join(f"{k} {ms:.1f}" for k, ms in vars(result.latency_ms).items())
    if beats := result.beats:
        yield (
            f"Beats, against {beats.reference}",
            f"{beats.found} found, {beats.missed} missed, {beats.false} false",
        )
        yield "Sensitivity", figure(beats.sensitivity_percent, 2, "%")
        yield "Positive predictivity", figure(beats.predictivity_percent, 2, "%")
        yield "F1", figure(beats.f1_percent, 2, "%")
        yield "F1 at the sender", figure(beats.sender_f1_percent, 2, "%")
