import csv

import numpy as np
import pytest

from monitor.core.tables import TableWriter, safe_name, write_table


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_unknown_is_empty_and_text_is_never_a_formula(tmp_path):
    cells = [None, np.nan, -0.25, np.float64(2 / 3e6), "-1.5e-07", "=1+1", " @A1", "-x", 'Ґ,"\n']
    write_table(tmp_path / "a.csv", ["+name"], [cells])
    assert rows_of(tmp_path / "a.csv") == [
        ["'+name"],
        ["", "", "-0.25", "6.66667e-07", "-1.5e-07", "'=1+1", "' @A1", "'-x", 'Ґ,"\n'],
    ]


def test_appending_writes_the_header_once(tmp_path):
    for number in (1, 2):
        with TableWriter(tmp_path / "a.csv", ["n"], append=True) as table:
            table.write([number])
    assert rows_of(tmp_path / "a.csv") == [["n"], ["1"], ["2"]]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Пацієнт 7", "Пацієнт 7"),
        ("../a:b?. ", "_a_b_"),
        ("nul.txt", "_nul.txt"),
        ("..", "unnamed"),
        ("心" * 200, "心" * 50),
    ],
)
def test_safe_names(text, name):
    assert safe_name(text) == name


def test_a_number_is_written_as_python_rounds_it_to_six_places(tmp_path):
    spread = 10 ** np.random.default_rng(0).uniform(0, 12, 500)
    numbers = [1.0, -100.0, 9.9999996, 1200.5, *spread.tolist(), *(-spread).tolist()]
    write_table(tmp_path / "a.csv", ["n"], [numbers])
    assert rows_of(tmp_path / "a.csv")[1] == [repr(round(number, 6)) for number in numbers]
