import numpy as np
import pytest

from drivers.source import InputError
from monitor.analysis.methods.cohort_groups import header_facts, read_groups
from monitor.analysis.methods.st_t import COLUMNS, append_rows
from monitor.analysis.methods.zone_table import read_zones
from replay.fitted import read_beat, write_beat
from replay.patient import NORMAL_BEAT


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        "0.1,0.3\n0.9,1.2\n1.8,2.0\n",
        "Zones of subject 12\ncycle;P;QRS\n1;0,1;0,3\n2;0,9;1,2\n3;1,8;\n",
        "P, ms\tQRS, ms\n100\t300\n900\t1200\n1800\t2000\n",
        "p,qrs,end\n0.1,0.3,0.9\n0.9,1.2,1.8\n",
    ],
)
def test_a_zone_table_is_read_as_people_write_it(saved, text):
    assert read_zones(saved(text)).tolist() == [[0.1, 0.3, 0.9], [0.9, 1.2, 1.8]]


def test_an_empty_cell_leaves_out_its_cycle(saved):
    assert read_zones(saved("0,0.2\n1,\n2,2.2\n3,3.2\n")).tolist() == [[0, 0.2, 1], [2, 2.2, 3]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("p,qrs\n", "no zone boundaries"),
        ("0.1,0.3\n", "no whole cycle"),
        ("0.1,0.3\n0.9,soon\n", "line 2: 'soon'"),
        ("0.1,0.3\n0.9,0.8\n1.8,2\n", "line 2: times must rise"),
        ("100,300\n900,1200\n", "in seconds"),
        ("lead,p,q\nI,0.1,0.2\nII,0.1,0.2\n", "several leads"),
    ],
)
def test_a_bad_zone_table_is_refused_with_the_cause(saved, text, words):
    with pytest.raises(InputError, match=words):
        read_zones(saved(text))


def test_a_group_table_names_records_with_or_without_folder_and_extension(saved):
    table = saved("Study 3\nFile;Група\nC:\\ecg\\A1.hea;хворі\nb2;здорові\n", encoding="cp1251")
    assert read_groups(table) == {"a1": {"група": "хворі"}, "b2": {"група": "здорові"}}
    with pytest.raises(InputError, match="line 3: a is listed twice"):
        read_groups(saved("record,group\na,x\na,y\n"))
    with pytest.raises(InputError, match="headed record"):
        read_groups(saved("a,x\nb,y\n"))


@pytest.mark.parametrize("comment", ["# sex: F", "#<sex>: F", "# 69 F 1085 1629 x1"])
def test_sex_is_read_from_a_header(saved, comment):
    assert header_facts(str(saved(f"a 1 360\n{comment}\n", "a.hea")))["sex"] == "F"


def test_results_are_appended_to_their_own_table_and_to_no_other_file(saved, tmp_path):
    path, row = tmp_path / "st_t.csv", list(range(len(COLUMNS)))
    append_rows(path, [row])
    path.write_text(path.read_text("utf-8").rstrip(), "utf-8-sig")  # as a spreadsheet leaves it
    append_rows(path, [row])
    assert np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8").tolist() == [row, row]
    other = saved("name,age\n")
    with pytest.raises(InputError, match="not a table of ST-T results"):
        append_rows(other, [row])
    assert other.read_text("utf-8") == "name,age\n"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("rate_bpm = 72.0", "", "rate_bpm must be a number"),
        ("rise_s = 0.01300", "rise_s = 0", "R.rise_s must be a number"),
        ("[T]", "[X]", "X is not a key"),
        ("[T]", "T]", "not valid TOML"),
    ],
)
def test_a_beat_file_comes_back_and_a_spoilt_one_is_refused(saved, old, new, words):
    write_beat(path := saved("", "beat.toml"), NORMAL_BEAT, 72.0)
    assert read_beat(path) == (NORMAL_BEAT, 72.0)
    with pytest.raises(InputError, match=words):
        read_beat(saved(path.read_text("utf-8").replace(old, new), "beat.toml"))
