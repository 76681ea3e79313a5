"""What the reference recordings say of rhythms."""

import csv
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from dsp.kernel import Floats, Mask


def rhythm_names(record: Path, times_s: Floats) -> NDArray[np.str_]:
    """The reference's rhythm at each time, as WFDB writes it."""
    marks = wfdb.rdann(str(record), "atr")
    notes = np.array([note.strip("\0") for note in marks.aux_note])
    changes = np.char.startswith(notes, "(")
    names = np.array(["(N", *notes[changes]])
    return np.asarray(names[np.searchsorted(marks.sample[changes] / marks.fs, times_s, "right")])


def in_fibrillation(record: Path, times_s: Floats) -> Mask:
    """Flutter counts too."""
    return np.isin(rhythm_names(record, times_s), ("(AFIB", "(AFL"))


def strip_classes(data: Path) -> dict[str, str]:
    """The 2017 challenge's word on each strip: N, A, O or ~."""
    with (data / "af-2017" / "REFERENCE.csv").open(newline="", encoding="ascii") as table:
        return dict(csv.reader(table))
