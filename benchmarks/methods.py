"""The shape and rhythm methods: the Gaussian fit's error and speed, and each view's refresh."""

import os
from functools import partial

import numpy as np

from benchmarks.table import Row, best_times_s, data_folder
from drivers.options import SourceOptions
from monitor.analysis.methods.cohort_groups import header_facts
from monitor.analysis.methods.cycles import cycles_of
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.gaussian import fit_cycles
from monitor.analysis.methods.request import Request
from monitor.analysis.stretch import analyse_stretch, latest_stretch
from monitor.pipeline.sinks import run_record
from monitor.report.charts import Method, exhibits
from replay.open import open_record

ERROR_PERCENT, FIT_MS, REFRESH_MS = 3.0, 2.0, 50.0


def run() -> list[Row]:
    return [*_fit_rows(), *_view_rows()]


def _fit_rows() -> list[Row]:
    errors, fit_ms = [], []
    for header in sorted((data_folder() / "ptbdb").rglob("*.hea")):
        if header_facts(str(header)).get("reason for admission") == "Healthy control":
            record = open_record(str(header), SourceOptions(leads=("ii",)))
            cycles = cycles_of(analyse_stretch(record, 0.0, 10.0))
            errors.append(100 * fit_cycles(cycles).errors)
            (took_s,) = best_times_s(partial(fit_cycles, cycles), rounds=3)
            fit_ms.append(1000 * took_s / len(errors[-1]))
    pooled, worst = np.concatenate(errors), max(np.median(each) for each in errors)
    median = float(np.median(pooled))
    return [
        Row(
            f"Gaussian fit error, {len(pooled)} cycles of {len(errors)} PTB controls, lead II",
            f"median {median:.2f} % of range (worst record {worst:.2f} %)",
            f"under {ERROR_PERCENT:g} %",
            median < ERROR_PERCENT,
        ),
        Row(
            "Gaussian fit of one cycle at 1000 Hz",
            f"{np.mean(fit_ms):.2f} ms (slowest record {max(fit_ms):.2f} ms)",
            f"under {FIT_MS:g} ms",
            max(fit_ms) < FIT_MS,
        ),
    ]


def _view_rows() -> list[Row]:
    """A refresh is timed whole: taking the stretch, computing, and painting the cards."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from monitor.ui.common.application import application
    from monitor.ui.common.methods.cards import ExhibitRow
    from monitor.ui.common.methods.views import VIEWS

    application()
    timeline = run_record(open_record("sim:rest"), [], stop_s=320.0).timeline
    cards = ExhibitRow()
    cards.resize(1180, 270)

    def refresh(method: Method, section: str) -> None:
        findings = Findings(latest_stretch(timeline, method.live_span_s), Request())
        cards.show_exhibits(exhibits(method.sections[section], findings))
        cards.grab()

    rows = []
    for view in VIEWS:
        sections = view.method.sections
        times_ms = {
            name: 1000 * best_times_s(partial(refresh, view.method, name))[0] for name in sections
        }
        slowest = max(times_ms, key=times_ms.__getitem__)
        measured = f"{times_ms[slowest]:.0f} ms at most ({slowest})"
        work = f"Refresh of the view: {view.method.title}"
        rows.append(Row(work, measured, f"under {REFRESH_MS:g} ms", times_ms[slowest] < REFRESH_MS))
    return rows
