from datetime import datetime

import numpy as np
import openpyxl
import pytest

from monitor.core.workbooks import Sheet, write_workbook

TEXTS = ["=1+1", "+380 44", "-", "@home", "'quoted", "#N/A", "007", "1e5", "TRUE", " Ґалаґан "]


def test_text_stays_text_whatever_it_begins_with(tmp_path):
    write_workbook(tmp_path / "a.xlsx", [Sheet("Names", TEXTS, [TEXTS])])
    for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active:
        assert [(cell.value, cell.data_type) for cell in row] == [(text, "s") for text in TEXTS]


def test_values_that_excel_has_no_place_for_are_made_plain(tmp_path):
    when = datetime(2031, 5, 6, 7, 8)
    row = ["a\x00b\udc80\r\nc", np.nan, np.inf, np.int64(3), np.float32(0.1), when.astimezone()]
    write_workbook(tmp_path / "a.xlsx", [Sheet("Odd", "abcdef", [row])])
    _, found = openpyxl.load_workbook(tmp_path / "a.xlsx").active.values
    assert found == ("a\ufffdb\ufffd\nc", None, None, 3, 0.1, when)


def test_a_failure_leaves_the_earlier_file(tmp_path):
    def rows():
        yield [1]
        raise OSError("unreadable")

    (tmp_path / "a.xlsx").write_bytes(b"earlier")
    with pytest.raises(OSError, match="unreadable"):
        write_workbook(tmp_path / "a.xlsx", [Sheet("A", "a", rows())])
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]
