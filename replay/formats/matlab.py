"""MATLAB's .mat files: their long arrays are the columns of a table, and `fs` is its rate."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from drivers.lead_names import is_ecg_name, read_unit
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from dsp.kernel import Floats
from replay.formats.beat_list import MIN_INTERVALS, BeatList
from replay.formats.decoding import read_head
from replay.formats.headings import SECONDS_PER_UNIT, Heading, Preamble, read_heading
from replay.formats.layout import Column
from replay.formats.signals import check_channel_count
from replay.formats.table import Table
from replay.formats.text import open_table
from replay.record import Record

SUFFIXES = (".mat",)
MAX_DEPTH = 4

_RATE = re.compile(
    r"(ecg_?)?(f_?s|s_?r|s_?rate|s_?freq|fsamp\w*|sampl\w*(rate|freq\w*)|freq\w*|rate)(_?hz|_?ecg)?"
)
_NAMES = re.compile(r"labels?|leads?|channels?|(ch|chan|channel|lead|sig|signal)_?(names?|labels?)")
_UNITS = re.compile(r"units?")


def recognises(path: Path) -> bool:
    return path.is_file() and (path.suffix.lower() in SUFFIXES or read_head(path, 7) == b"MATLAB ")


def open_record(path: Path, options: SourceOptions) -> Record | BeatList:
    variables = list(_flatten(_load(path), MAX_DEPTH))
    arrays = [
        (
            name,
            value.reshape(len(value), -1)
            if value.ndim == 1 or len(value) >= value.shape[1]
            else value.T,
        )
        for name, value in variables
        if value.dtype.kind in "iuf"
        and value.ndim in (1, 2)
        and value.size
        and max(value.shape) >= MIN_INTERVALS
    ]
    if not variables:
        raise InputError(message("{path} holds no array of samples", path=path))
    if not arrays:
        names = [name for name, _ in variables]
        raise InputError(
            message(
                "{path} holds no array of samples; its variables are: {names}",
                path=path,
                names=names,
            )
        )
    # Arrays of another length have another rate, or are no signals at all.
    asked = [each for each in arrays if each[0] in options.leads]
    named = [each for each in arrays if is_ecg_name(each[0])]
    length = max(len(array) for _, array in asked or named or arrays)
    arrays = [(name, array) for name, array in arrays if len(array) == length]
    check_channel_count(path, sum(array.shape[1] for _, array in arrays))
    labels, units = _texts(variables, _NAMES), _texts(variables, _UNITS)
    headings = [each for name, a in arrays for each in _headings(name, a.shape[1], labels, units)]
    columns = tuple(Column(at, heading, False, None, "") for at, heading in enumerate(headings))
    values = [_numbers(column) for _, array in arrays for column in array.T]
    unit = units[0] if len(set(units)) == 1 and read_unit(units[0]) != "counts" else ""
    return open_table(path, Table(columns, values, Preamble(_rate_hz(variables), unit)), options)


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    if read_head(path, 10) == b"MATLAB 7.3":
        raise InputError(
            message(
                "{path} is a MATLAB 7.3 file, which Cardioscope does not read; in MATLAB, save it"
                " again with the option -v7",
                path=path,
            )
        )
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about variables of kinds that hold no samples
            return dict(loadmat(file, simplify_cells=True))
    except Exception as error:  # scipy raises whatever its parser trips over
        raise InputError(message("{path} is a damaged MATLAB file", path=path)) from error


def _flatten(fields: dict[str, Any], depth: int, owner: str = "") -> Iterator[tuple[str, Any]]:
    """Each array by its name. The samples in a structure called `ecg` are called that too."""
    for name, value in fields.items():
        if isinstance(value, dict) and depth:
            yield from _flatten(value, depth - 1, name)
        elif not name.startswith("__") and isinstance(value, np.ndarray | str | int | float):
            is_samples = is_ecg_name(owner) and name.casefold() in (
                "data",
                "signal",
                "val",
                "values",
            )
            yield owner if is_samples else name, np.asarray(value)


def _texts(variables: list[tuple[str, Any]], pattern: re.Pattern[str]) -> list[str]:
    for name, value in variables:
        items = value.ravel().tolist() if pattern.fullmatch(name.casefold()) else []
        if items and all(isinstance(item, str) for item in items):
            return [item.strip() for item in items]
    return []


def _headings(name: str, width: int, labels: list[str], units: list[str]) -> list[Heading]:
    own = read_heading(name)
    if len(labels) == width and not own.is_time and (width > 1 or not is_ecg_name(name)):
        return list(map(read_heading, labels, units if len(units) == width else [""] * width))
    return (
        [own] if width == 1 else [Heading(f"{own.name} {at + 1}", own.unit) for at in range(width)]
    )


def _numbers(column: Any) -> Floats:
    with np.errstate(invalid="ignore"):  # a signalling NaN
        values: Floats = column.astype(float)
    return values


def _rate_hz(variables: list[tuple[str, Any]]) -> float | None:
    numbers = {
        name.casefold(): float(value.item())
        for name, value in variables
        if value.size == 1 and value.dtype.kind in "iuf" and 0 < value.item() < np.inf
    }
    # Where each signal has its own, that of the ECG; then the most usual spellings.
    stated = sorted(
        filter(_RATE.fullmatch, numbers), key=lambda name: ("ecg" not in name, len(name))
    )
    if stated:
        return numbers[stated[0]]
    unit = next(iter(_texts(variables, re.compile("isi_units"))), "")  # as BIOPAC exports it
    if "isi" in numbers and unit in SECONDS_PER_UNIT:
        return round(1 / numbers["isi"] / SECONDS_PER_UNIT[unit], 9)
    return None
