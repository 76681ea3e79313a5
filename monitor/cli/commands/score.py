"""`cardioscope score`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from drivers.messages import message
from drivers.source import InputError
from monitor.cli import options
from monitor.cli.declaring import command
from monitor.cli.progress import progress_bar
from monitor.core.formatting import figure

if TYPE_CHECKING:
    from monitor.analysis.scorecard import Scorecard

Figures = dict[str, float | None]

BEAT_COLUMNS = {
    **{"found": "Found", "missed": "Missed", "false": "False"},
    **{"se_percent": "Se %", "ppv_percent": "+P %", "f1_percent": "F1 %"},
    **{"v_se_percent": "V Se %", "v_ppv_percent": "V +P %"},
    **{"s_se_percent": "S Se %", "s_ppv_percent": "S +P %"},
    **{"delay_median_ms": "Delay ms", "delay_p99_ms": "99 % ms"},
}
BOUNDARY_COLUMNS = {
    **{"found": "Found", "missed": "Missed", "false": "False", "se_percent": "Se %"},
    **{"mean_ms": "Mean error ms", "sd_ms": "SD ms"},
}


@command(message("Compare beats, their classes and their waves with reference annotations."))
def score(
    records: Annotated[
        list[str], Argument(metavar="RECORD...", help="Annotated WFDB records, or a folder.")
    ],
    from_s: Annotated[
        float | None,
        Option("--from", metavar="S", help="Score from here. Default: 300, or 10 under 25 min."),
    ] = None,
    annotator: Annotated[str, Option(metavar="EXT", help="The beat annotation file.")] = "atr",
    as_json: Annotated[bool, Option("--json", help="Print JSON instead of tables.")] = False,
    *,
    signal: options.Signal,
    paced: options.Paced = False,
) -> None:
    if from_s is not None and not from_s >= 0:
        raise InputError(f"--from must be 0 or more, not {from_s:g}")
    chosen = signal.source_options()
    settings = options.read_settings(signal.mains, paced=paced)
    sources = [each for record in records for each in _expand(record, annotator)]

    from monitor.analysis.scorecard import pool, score_record

    cards = []
    with progress_bar("Scoring", len(sources)) as show_done:
        for source in sources:
            cards.append(score_record(source, chosen, settings, from_s=from_s, annotator=annotator))
            show_done(len(cards))
    pooled = pool(cards)
    beats = [(card.name, _beat_figures(card)) for card in cards if any(vars(card.beats).values())]
    if as_json:
        listed = [{"record": name, **figures} for name, figures in beats]
        total = {**_beat_figures(pooled), "boundaries": dict(_boundary_figures(pooled))}
        print(json.dumps({"records": listed, "all": total}, indent=2))
        return
    if len(beats) > 1:
        beats.append((pooled.name, _beat_figures(pooled)))
    _print_table("Record", BEAT_COLUMNS, beats)
    _print_table("Mark", BOUNDARY_COLUMNS, _boundary_figures(pooled))


def _expand(record: str, annotator: str) -> list[str]:
    """A folder stands for its records; for those with beat annotations, if any have them."""
    if not Path(record).is_dir():
        return [record]
    from replay.folders import search_folder

    # A database is scored as published, without whatever lies in folders within it.
    headers = list(search_folder(Path(record), [".hea"], passes_over=Path.is_dir))
    if not headers:
        raise InputError(f"there are no WFDB records in {record}")
    annotated = [header for header in headers if header.with_suffix(f".{annotator}").is_file()]
    return [str(header) for header in annotated or headers]


def _beat_figures(card: "Scorecard") -> Figures:
    import numpy as np

    delays_ms = 1000 * np.percentile(card.delays_s, (50, 99)) if card.delays_s else (None, None)
    beats, v, s = card.beats, card.ventricular, card.supraventricular
    values = (
        *(beats.found, beats.missed, beats.false),
        *(beats.sensitivity_percent, beats.predictivity_percent, beats.f1_percent),
        *(v.sensitivity_percent, v.predictivity_percent),
        *(s.sensitivity_percent, s.predictivity_percent),
        *(None if delay_ms is None else round(delay_ms) for delay_ms in delays_ms),
    )
    return dict(zip(BEAT_COLUMNS, values, strict=True))


def _boundary_figures(card: "Scorecard") -> list[tuple[str, Figures]]:
    rows: list[tuple[str, Figures]] = []
    for mark, boundary in card.boundaries.items():
        counts = boundary.counts
        values = (counts.found, counts.missed, counts.false, counts.sensitivity_percent)
        if counts.found or counts.missed:
            errors = (boundary.mean_ms, boundary.sd_ms)
            rows.append((mark, dict(zip(BOUNDARY_COLUMNS, values + errors, strict=True))))
    return rows


def _print_table(first: str, columns: dict[str, str], rows: list[tuple[str, Figures]]) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(first, *(Column(title, justify="right") for title in columns.values()), box=None)
    for name, figures in rows:
        table.add_row(name, *(figure(v, 0 if isinstance(v, int) else 2) for v in figures.values()))
    if rows:
        Console(markup=False, width=160).print(table)
