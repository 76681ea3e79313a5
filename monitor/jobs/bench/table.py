"""A bench result for a person to read."""

from collections.abc import Iterator

from rich.console import Console
from rich.table import Table

from drivers.messages import message
from monitor.core.formatting import UNKNOWN, figure
from monitor.core.language import in_words, number, tr
from monitor.jobs.bench.result import BenchResult

NOTICED = {
    True: message("yes", context="bench"),
    False: message("NO", context="bench"),
    None: UNKNOWN,
}


def print_result(result: BenchResult) -> None:
    console = Console(markup=False, highlight=False)
    figures = Table(tr("Measure", context="bench"), tr("Result", context="bench"))
    for row in _figures(result):
        figures.add_row(*row)
    console.print(
        tr("{source} through {device}", source=result.source, device=result.device), soft_wrap=True
    )
    console.print(figures)
    if result.faults:
        faults = Table(
            tr("Fault", context="bench"),
            tr("At", context="bench"),
            tr("Noticed", context="bench"),
            tr("Detail", context="bench"),
        )
        for fault in result.faults:
            at = tr("throughout", context="bench") if fault.t is None else figure(fault.t, 2, "s")
            faults.add_row(fault.kind, at, in_words(NOTICED[fault.noticed]), in_words(fault.detail))
        console.print(faults)
    for failure in result.failures:
        console.print(tr("FAIL: {failure}", failure=failure), style="bold red", soft_wrap=True)
    if result.passed:
        console.print(tr("PASS"), style="bold green")


def _figures(result: BenchResult) -> Iterator[tuple[str, str]]:
    for name, count in (
        (tr("Samples sent"), result.samples.sent),
        (tr("Samples received"), result.samples.received),
        (tr("Samples lost"), result.samples.lost),
        (tr("Samples wrong"), result.samples.wrong),
    ):
        if count is not None:
            yield name, str(count)
    if alignment := result.alignment:
        gain = alignment.gain
        yield tr("Begins in the record at"), figure(alignment.record_offset_s, 3, "s")
        yield tr("Correlation"), figure(alignment.correlation, 4)
        yield (
            tr("Gain", context="bench"),
            tr("{gain:g} (inverted)", gain=gain) if gain < 0 else number(gain),
        )
        yield tr("Residual", context="bench"), figure(alignment.residual_percent, 1, "%")
    if rate := result.rate:
        yield (
            tr("Rate error from {stated_hz:g} Hz", stated_hz=rate.stated_hz),
            figure(rate.error_percent, 2, "%"),
        )
    if result.latency_ms:
        yield (
            tr("Latency, ms"),
            tr(
                "p50 {p50:.1f}, p95 {p95:.1f}, p99 {p99:.1f}, max {most:.1f}",
                p50=result.latency_ms.p50,
                p95=result.latency_ms.p95,
                p99=result.latency_ms.p99,
                most=result.latency_ms.max,
            ),
        )
    if beats := result.beats:
        yield (
            tr("Beats, against {reference}", reference=beats.reference),
            tr(
                "{found} found, {missed} missed, {false} false",
                found=beats.found,
                missed=beats.missed,
                false=beats.false,
            ),
        )
        yield tr("Sensitivity"), figure(beats.sensitivity_percent, 2, "%")
        yield tr("Positive predictivity"), figure(beats.predictivity_percent, 2, "%")
        yield "F1", figure(beats.f1_percent, 2, "%")
        yield tr("F1 at the sender"), figure(beats.sender_f1_percent, 2, "%")
