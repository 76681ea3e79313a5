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
from monitor.cli.tables import print_table
from monitor.core.formatting import figure

if TYPE_CHECKING:
    from monitor.analysis.scorecard import Scorecard

Figures = dict[str, float | None]

COUNT_COLUMNS = {
    "found": message("Found", context="score"),
    "missed": message("Missed", context="score"),
    "false": message("False", context="score"),
    "se_percent": "Se %",
}
BEAT_COLUMNS = {
    **COUNT_COLUMNS,
    **{"ppv_percent": "+P %", "f1_percent": "F1 %"},
    **{"v_se_percent": "V Se %", "v_ppv_percent": "V +P %"},
    **{"s_se_percent": "S Se %", "s_ppv_percent": "S +P %"},
    "delay_median_ms": message("Delay ms"),
    "delay_p99_ms": message("99 % ms"),
}
BOUNDARY_COLUMNS = {**COUNT_COLUMNS, "mean_ms": message("Mean error ms"), "sd_ms": message("SD ms")}


@command(message("Compare beats, their classes and their waves with reference annotations."))
def score(
    records: Annotated[
        list[str],
        Argument(metavar="RECORD...", help=message("Annotated WFDB records, or a folder.")),
    ],
    from_s: Annotated[
        float | None,
        Option(
            "--from",
            metavar="S",
            help=message("Score from this time on. Default: 300, or 10 for a record under 25 min."),
        ),
    ] = None,
    annotator: Annotated[
        str, Option(metavar="EXT", help=message("The extension of the beat annotation file."))
    ] = "atr",
    as_json: Annotated[
        bool, Option("--json", help=message("Print JSON in place of the tables."))
    ] = False,
    *,
    signal: options.Signal,
    paced: options.Paced = False,
) -> None:
    options.check_not_negative("--from", from_s)
    chosen = signal.source_options()
    settings = options.read_settings(signal.mains, paced=paced)
    sources = [each for record in records for each in _expand(record, annotator)]

    from monitor.analysis.scorecard import pool, score_record

    cards = []
    with progress_bar(message("Scoring"), len(sources)) as show_done:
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
        beats.append((message("All", context="score"), _beat_figures(pooled)))
    _print_table(message("Record", context="score"), BEAT_COLUMNS, beats)
    _print_table(message("Mark", context="score"), BOUNDARY_COLUMNS, _boundary_figures(pooled))


def _expand(record: str, annotator: str) -> list[str]:
    """A folder stands for its records; for those with beat annotations, if any have them."""
    if not Path(record).is_dir():
        return [record]
    from replay.folders import search_folder

    # A database is scored as published, without whatever lies in folders within it.
    headers = list(search_folder(Path(record), [".hea"], passes_over=Path.is_dir))
    if not headers:
        raise InputError(message("there are no WFDB records in {folder}", folder=record))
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
    cells = [
        (name, *(figure(value, 0 if isinstance(value, int) else 2) for value in figures.values()))
        for name, figures in rows
    ]
    if cells:
        print_table([(first, *columns.values()), *cells])
