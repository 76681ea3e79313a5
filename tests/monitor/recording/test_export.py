import csv
import shutil
import subprocess

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from drivers.source import Chunk, Lead
from monitor.events import Alarm, Beat, Note
from monitor.recording.labels import Labels

NOTE = '=HYPERLINK("x") Біль у грудях, 胸痛 $x^2$'
EVENTS = [
    Beat(0.4, 0.6, "N", None),
    Beat(1.2, 1.4, "N", 800.0),
    Beat(1.7, 1.9, "V", 500.0),
    Beat(3.4, 3.6, "N", None),
    Note(1.0, NOTE),
    Alarm(3.5, "vt", "high", True),
    Alarm(4.0, "vt", "high", False),
]


@pytest.fixture
def stay(make_recording, counts):
    """Two seconds, a gap of one, and 1.3 more; gives the recording and its samples."""

    def make(low=-2000, high=2000, **info):
        samples = counts(1075, low, high)
        samples[0], samples[500:750] = (low, high), np.nan
        chunks = samples[:500], Chunk(750, samples[750:])
        labels = Labels("Ліжко 3", "Пацієнт 7")
        return make_recording(*chunks, events=EVENTS, labels=labels, **info), samples

    return make


@pytest.fixture
def export(cli, tmp_path):
    def run(recording, format_name, name="out", *more):
        out = tmp_path / "exports" / name
        outcome = cli("export", recording.folder, "--format", format_name, "--out", out, *more)
        assert outcome.status == 0, outcome.err
        return out

    return run


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(("low", "wfdb_format"), [(-32767, "16"), (-32768, "32")])
def test_wfdb_reads_back_sample_for_sample(stay, export, low, wfdb_format):
    recording, samples = stay(low, 32767)
    out = export(recording, "wfdb")
    digital, present = wfdb.rdrecord(out, physical=False), np.isfinite(samples)
    assert digital.fmt == [wfdb_format] * 2
    assert_array_equal(digital.d_signal[present], samples[present])
    assert_allclose(wfdb.rdrecord(out).p_signal, (samples - 12) / 200)


def test_wfdb_annotations_have_the_corrected_beats_the_gap_and_the_notes(stay, export):
    recording, _ = stay()
    recording.edit_beat(1.2, "S")
    found = wfdb.rdann(str(export(recording, "wfdb")), "atr")
    texts = [note.encode("latin-1").decode() for note in found.aux_note]
    assert list(zip(found.sample, found.symbol, found.subtype, texts, strict=True)) == [
        (100, "N", 0, ""),
        (250, '"', 0, NOTE),
        (300, "S", 0, ""),
        (425, "V", 0, ""),
        (500, "~", -1, "Gap (1.000 s)"),
        (750, "~", 0, ""),
        (850, "N", 0, ""),
        (875, '"', 0, "Alarm: Ventricular tachycardia (0.500 s)"),
    ]


@pytest.mark.parametrize("name", ["Пацієнт 7", "stay.v2", "out.hea"])
def test_wfdb_may_have_any_name(make_recording, counts, export, name):
    samples = counts(100)
    recording = make_recording(samples, leads=(Lead("Відведення"), Lead("V5")))
    out = str(export(recording, "wfdb", name)).removesuffix(".hea")
    record = wfdb.rdrecord(out, physical=False)
    assert_array_equal(record.d_signal, samples)
    assert (record.sig_name, record.units) == (["ECG 0", "V5"], ["adu", "adu"])
    assert len(wfdb.rdann(out, "atr").sample) == 0


@pytest.mark.parametrize(("bits", "read"), [(16, edfio.read_edf), (24, edfio.read_bdf)])
def test_edf_reads_back_sample_for_sample(stay, export, bits, read):
    recording, samples = stay(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    edf, present = read(export(recording, "edf")), np.isfinite(samples)
    digital = np.column_stack([signal.digital[:1075] for signal in edf.signals])
    physical = np.column_stack([signal.data[:1075] for signal in edf.signals])
    assert_array_equal(digital[present], samples[present])
    assert_allclose(physical[present], (samples[present] - 12) / 200, rtol=1e-5, atol=0.02)
    assert [(s.label, s.sampling_frequency, s.physical_dimension) for s in edf.signals] == [
        ("II", 250, "mV"),
        ("V5", 250, "mV"),
    ]
    assert edf.startdatetime == recording.info.utc.astimezone().replace(tzinfo=None)
    assert edf.is_continuous
    assert [tuple(each) for each in edf.annotations] == [
        (1.0, None, NOTE),
        (2.0, 1.0, "Gap"),
        (3.5, 0.5, "Alarm: Ventricular tachycardia"),
        (4.3, 0.7, "Padding"),
    ]


def test_edf_ends_on_its_last_sample_and_not_in_a_step(stay, export):
    recording, samples = stay()
    for signal, last in zip(
        edfio.read_edf(export(recording, "edf")).signals, samples[-1], strict=True
    ):
        assert signal.digital[1074:].tolist() == [last] * 176


def test_a_file_named_bdf_is_one_whatever_its_samples_need(stay, export):
    recording, samples = stay()
    out = export(recording, "edf", "out.bdf")
    assert out.read_bytes().startswith(b"\xffBIOSEMI")
    assert_array_equal(edfio.read_bdf(out).signals[0].digital[:500], samples[:500, 0])


def test_a_workbook_has_the_tables_with_numbers_as_numbers_and_text_as_it_was(stay, export):
    recording, samples = stay()
    book = openpyxl.load_workbook(export(recording, "xlsx", "out.xlsx"))
    assert list(book["Beats"].values)[2:4] == [(1.2, 800, "N", 1, None), (1.7, 500, "V", 0, None)]
    assert (book["Events"]["D2"].value, book["Events"]["D2"].data_type) == (NOTE, "s")
    values = np.array([row[1:3] for row in list(book["Samples"].values)[1:]], float)
    assert_allclose(values, (samples - 12) / 200)


def test_a_workbook_too_long_for_a_sheet_loses_no_beat_and_says_what_it_lacks(
    stay, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr("monitor.core.workbooks.MOST_ROWS", 3)
    outcome = cli("export", stay()[0].folder, "--format", "xlsx", "--out", tmp_path / "a.xlsx")
    assert "samples are left out" in outcome.err
    rows = {sheet.title: sheet.max_row - 1 for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")}
    assert rows == {"Beats": 3, "Beats 2": 2, "Events": 3}


def test_edf_keeps_the_scale_where_its_header_has_too_few_digits(stay, export):
    recording, samples = stay(-(2**22), 2**22, leads=(Lead("I", "uV", 44.7392426),) * 2)
    data = edfio.read_bdf(export(recording, "edf")).signals[0].data
    assert_allclose(data[:500], samples[:500, 0] / 44_739.2426, rtol=0, atol=0.05 / 44_739)


def test_edf_takes_floating_point_at_a_rate_that_is_no_integer(make_recording, export):
    samples = 300 + np.random.default_rng(2).normal(0, 1, (3000, 1))
    info = {"leads": (Lead("ECG", "mV"),), "whole_counts": False, "rate_hz": 512.508, "utc": None}
    (signal,) = edfio.read_bdf(export(make_recording(samples, **info), "edf")).signals
    assert signal.sampling_frequency == pytest.approx(512.508, rel=1e-7)
    assert_allclose(signal.data[:3000], samples[:, 0], rtol=0, atol=1e-5)


def test_edf_has_room_for_many_notes_at_one_moment(make_recording, counts, export):
    notes = [Note(3.9, f"Нотатка {number:03}") for number in range(200)]
    edf = edfio.read_edf(export(make_recording(counts(1000), events=notes), "edf"))
    assert [each.text for each in edf.annotations] == [note.text for note in notes]


def test_csv_keeps_each_lost_row_and_holds_no_formula(stay, export):
    recording, samples = stay()
    header, *rows = read_csv(export(recording, "csv"))
    values = np.array([[float(cell or "nan") for cell in row[:3]] for row in rows])
    assert header == ["time_s", "II (mV)", "V5 (mV)", "event"]
    assert_allclose(values, np.column_stack([np.arange(1075) / 250, (samples - 12) / 200]))
    assert (rows[250][3], rows[500][3]) == (f"'{NOTE}", "Gap (1.000 s)")


def test_the_rr_list_has_no_interval_across_a_gap(stay, export):
    assert read_csv(export(stay()[0], "rr")) == [
        ["time_s", "rr_ms", "label", "nn", "event"],
        ["0.4", "", "N", "0", ""],
        ["1.2", "800.0", "N", "1", ""],
        ["1.7", "500.0", "V", "0", ""],
        ["2.0", "", "", "", "Gap (1.000 s)"],
        ["3.4", "", "N", "0", ""],
    ]


def test_a_part_is_counted_from_its_own_start(stay, export):
    recording, samples = stay()
    out = export(recording, "wfdb", "part", "--from", 2.6, "--to", 3.48)
    record, found = wfdb.rdrecord(out), wfdb.rdann(str(out), "atr")
    assert_allclose(record.p_signal, (samples[650:870] - 12) / 200)
    assert (record.base_time.second, record.base_time.microsecond) == (11, 850_000)
    assert list(zip(found.sample, found.symbol, strict=True)) == [(0, "~"), (100, "~"), (200, "N")]


def test_nothing_is_overwritten_unasked_and_a_recording_never(stay, export, cli, tmp_path):
    recording, _ = stay()
    (tmp_path / "mine.dat").write_bytes(b"mine")
    command = ("export", recording.folder, "--format", "wfdb", "--out")
    assert "mine.dat exists" in cli(*command, tmp_path / "mine").refusal()
    assert [path.name for path in tmp_path.glob("*mine*")] == ["mine.dat"]
    assert cli(*command, tmp_path / "mine", "--overwrite").status == 0
    assert "own file" in cli(*command, recording.folder / "ecg", "--overwrite").refusal()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--format", "docx"], "docx"),
        (["--format", "csv", "--from", "9"], "leave nothing"),
        (["--format", "csv", "--to", "nan"], "leave nothing"),
        (["--format", "pdf", "--to", "2"], "whole recording"),
    ],
)
def test_bad_options_are_refused(stay, cli, tmp_path, arguments, cause):
    assert cause in cli("export", stay()[0].folder, "--out", tmp_path / "x", *arguments).refusal()


def test_what_is_no_recording_is_refused(cli, tmp_path):
    command = ["export", "--format", "rr", "--out", "x"]
    assert "is not a recording" in cli(*command, tmp_path).refusal()
    assert "there is no recording" in cli(*command, tmp_path / "absent").refusal()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_names_and_notes_stay_text_in_the_summary(stay, export):
    pdf = export(stay()[0], "pdf")
    text = subprocess.check_output(["pdftotext", "-enc", "UTF-8", pdf, "-"], encoding="utf-8")
    for expected in ("Ліжко 3 · Пацієнт 7", '=HYPERLINK("x") Біль у грудях', "$x^2$"):
        assert expected in text
    assert "Alarm “Ventricular tachycardia”" in text
