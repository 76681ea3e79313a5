from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from drivers.options import LeadNeededError, RateNeededError
from drivers.source import InputError
from dsp import detect_beats
from replay.formats import table
from replay.formats.beat_list import BeatList
from replay.open import NoSignalError, open_record, open_record_or_beats

START = datetime(2024, 3, 26, 23, 59, 50)  # so that midnight falls within the recording


def comma(value, decimals=3):
    return f"{value:.{decimals}f}".replace(".", ",")


def clock(time_s, pattern):
    return (START + timedelta(seconds=time_s)).strftime(pattern)


def counts(mv):
    return round(512 + 200 * mv)


def write(path, head, line, ecg, rate_hz=250, encoding="utf-8", newline="\n"):
    rows = "".join(f"{line(n / rate_hz, mv)}\n" for n, mv in enumerate(ecg))
    path.write_text(head + rows, encoding=encoding, newline=newline)
    return path


# The lines above the data, and a line of data from its time in s and its value in mV.
CALIBRATED = {
    "comma": ("time_s,ecg_mv\n", lambda t, v: f"{t:.3f},{v}"),
    "tab": ("Time (s)\tECG (mV)\n", lambda t, v: f"{t:.3f}\t{v}"),
    "spaces": ("Time (s) Lead II (mV)\n", lambda t, v: f"{t:9.3f}  {v:7.3f}"),
    "spaces, decimal commas": ("t ECG[mV]\n", lambda t, v: f"{comma(t)} {comma(v)}"),
    "semicolon": ("TIME [MS];EKG [MV]\n", lambda t, v: f"{t * 1000:.0f};{comma(v)}"),
    "ukrainian": ("Час, мс;ЕКГ, мкВ\n", lambda t, v: f"{t * 1000:.0f};{v * 1000:.0f}"),
    "russian": ("Время, с\tЭКГ, мВ\n", lambda t, v: f"{comma(t)}\t{comma(v)}"),
    "quoted": ('"Час, с","ЕКГ, мВ"\n', lambda t, v: f'"{comma(t)}","{comma(v)}"'),
    "unquoted": ("Час, мс,ЕКГ, мкВ\n", lambda t, v: f"{t * 1000:.0f},{v * 1000:.0f}"),
    "volts": ("time,ECG (V)\n", lambda t, v: f"{t * 1e6:.0f},{v / 1000:.6e}"),
    "titles": (
        "Subject 12;;\nRest, 2024;;\n;;\n;Time;ECG\n;s;mV\n",
        lambda t, v: f";{comma(t)};{comma(v)}" + "\n;;" * (t == 3),
    ),
    "sep line": ("sep=|\ntime|ecg mV\n", lambda t, v: f"{t:.3f}|{v}"),
    "comment": ("# time_s ecg_mV\n", lambda t, v: f"{t:.18e} {v:.18e}"),
    "thousands": ("Time (ms);ECG (µV)\n", lambda t, v: f"{t * 1000:,.0f};{v * 1000:,.0f}"),
    "units in cells": ("time;ECG\n", lambda t, v: f"{t * 1000:.0f} ms;{comma(v)} mV"),
    "ecg time": ("ECG time,ECG (mV)\n", lambda t, v: f"{t:.3f},{v}"),
    "held rr": ("time,signal (mV),RR\n", lambda t, v: f"{t:.3f},{v},{800 + t // 1}"),
    "passband": ("0.05-150 Hz\nRate (Hz);250\nECG (mV)\n", lambda _, v: f"{v}"),
    "index": (",time,ECG (mV),HR,note\n", lambda t, v: f"{t * 250:.0f},{t:.3f},{v},60,calm"),
    "clock": ("Time,ECG (mV)\n", lambda t, v: f"{clock(t, '%H:%M:%S.%f')[:-3]},{v}"),
    "clock, 12 h": ("Time,ECG (mV)\n", lambda t, v: f"{clock(t, '%m/%d/%Y %I:%M:%S.%f %p')},{v}"),
    "iso": ("timestamp,ECG (mV)\n", lambda t, v: f"{clock(t, '%Y-%m-%dT%H:%M:%S.%fZ')},{v}"),
    "dotted date": (
        "Дата;Час;ЕКГ, мВ\n",
        lambda t, v: f"{clock(t, '%d.%m.%Y;%H:%M:%S,%f')};{comma(v)}",
    ),
    "date among spaces": ("time ecg_mV\n", lambda t, v: f"{clock(t, '%Y-%m-%d %H:%M:%S.%f')} {v}"),
    "whole seconds": ("time;ECG, mV\n", lambda t, v: f"{clock(t, '%d.%m.%Y %H:%M:%S')};{comma(v)}"),
    "atm": (
        "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n",
        lambda t, v: f"'0:{t:06.3f}',{v}",
    ),
    "atm counter": (
        "'sample interval','MLII'\n'0.004 sec','mV'\n",
        lambda t, v: f"{t * 250:.0f},{v}",
    ),
    "watch": (
        'Name,Subject 12\nDevice,"Watch5,1"\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n',
        lambda _, v: f"{v * 1000:.1f}",
    ),
    "german watch": (
        "Name;Subject 12\nAbtastrate;250,000 Hertz\n\nAbleitung;Ableitung I\nEinheit;µV\n\n",
        lambda _, v: comma(v * 1000, 1),
    ),
    "stated rate": ("Частота дискретизації: 250 Гц\nЕКГ, мВ\n", lambda _, v: comma(v)),
    "polar": (
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
        lambda t, v: (
            f"{clock(t // 1, '%Y-%m-%dT%H:%M:%S')};{6e17 + t * 1e9:.0f};{t * 1e3};{v * 1e3}"
        ),
    ),
}
UNCALIBRATED = {
    "bare": ("", lambda t, v: f"{t * 1000:.0f},{counts(v)}"),
    "bare seconds": ("", lambda t, v: f"{t:.3f}\t{counts(v)}"),
    "unix": ("timestamp,value\n", lambda t, v: f"{1.7e9 + t:.3f},{counts(v)}"),
    "wrapping micros": ("", lambda t, v: f"{round(t * 1e6 - 5e6) % 2**32},{counts(v)}"),
    "spreadsheet days": (
        "time;signal\n",
        lambda t, v: f"{comma(45000 + t / 86400, 10)};{counts(v)}",
    ),
    "boot messages": (
        "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON)\nReady\n",
        lambda t, v: f"{t * 1000:.0f} {counts(v)} 0 0",
    ),
    "serial monitor": ("", lambda t, v: f"{clock(t, '%H:%M:%S.%f')[:-3]} -> {counts(v)}"),
    "stamped plotter": ("", lambda t, v: f"{clock(t, '%H:%M:%S.%f')} -> ECG: {counts(v)} HR: 60"),
    "status lines": (
        "Sample rate: 250\n",
        lambda t, v: str(counts(v)) + "\nBPM: 72" * (t % 5 == 1),
    ),
    "plotter": ("", lambda t, v: f"time:{t * 1000:.0f},ECG:{counts(v)},BPM:60"),
}


@pytest.mark.parametrize("form", CALIBRATED)
def test_each_form_gives_the_same_millivolts(form, ecg, load, tmp_path):
    info, samples = load(write(tmp_path / "ecg.csv", *CALIBRATED[form], ecg))
    assert (info.rate_hz, info.unit, len(info.leads)) == (250, "mV", 1)
    np.testing.assert_allclose(samples[:, 0], ecg, atol=1e-9)


@pytest.mark.parametrize("form", UNCALIBRATED)
def test_each_form_without_a_unit_gives_the_same_counts(form, ecg, load, tmp_path):
    info, samples = load(write(tmp_path / "ecg.txt", *UNCALIBRATED[form], ecg))
    assert (info.rate_hz, info.unit, info.whole_counts) == (250, "counts", True)
    assert samples.ravel().tolist() == [counts(mv) for mv in ecg]
    assert any("uncalibrated" in note for note in info.notes)


@pytest.mark.parametrize(
    ("encoding", "head", "newline"),
    [
        *((name, "Час, мс;ЕКГ, мкВ\n", "\r\n") for name in ("utf-8-sig", "utf-16", "cp1251")),
        *((name, "Час, мс;ЕКГ, мкВ\n", "\n") for name in ("utf-16-le", "utf-16-be")),
        ("cp1252", "Électrocardiogramme à l'effort\nTemps (ms);ECG (µV)\n", "\r"),
    ],
)
def test_encodings(encoding, head, newline, ecg, load, tmp_path):
    line = CALIBRATED["ukrainian"][1]
    info, samples = load(write(tmp_path / "a.csv", head, line, ecg, 250, encoding, newline))
    assert info.lead_names[0] in ("ЕКГ", "ECG")
    np.testing.assert_allclose(samples[:, 0], ecg)


def test_a_workbook_is_read_from_its_fullest_sheet(ecg, load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Пацієнт 7"], [], [None, "Час", "ЕКГ, мВ"]):
        sheet.append(row)
    for n, mv in enumerate(ecg[:1500]):
        sheet.append([None, START + timedelta(seconds=n / 250), mv])
    book.save(tmp_path / "a.xlsx")
    info, samples = load(tmp_path / "a.xlsx")
    assert (info.rate_hz, info.utc) == (250, START.astimezone(UTC))
    np.testing.assert_allclose(samples[:, 0], ecg[:1500])


@pytest.mark.parametrize("joint", ["\n", "\n\n", ",", ", ", ";", " ", "\t"])
def test_a_single_column_or_row_asks_for_its_rate(joint, ecg, load, tmp_path):
    path = tmp_path / "counts.txt"
    path.write_text(joint.join(str(counts(mv)) for mv in ecg))
    with pytest.raises(RateNeededError, match="--rate"):
        load(path)
    assert load(path, rate_hz=250)[1].ravel().tolist() == [counts(mv) for mv in ecg]


@pytest.mark.parametrize(
    ("line", "leads"),
    [
        (lambda _, v: comma(v), 1),
        (lambda t, v: comma(500 + v * 100 + t * 7919 % 1), 1),
        (lambda _, v: f"{counts(v)},{counts(-v)}", 2),
        (lambda t, v: f"{t * 250:.0f},{counts(v)}", 1),
    ],
)
def test_a_comma_is_told_for_a_decimal_mark_or_a_delimiter(line, leads, ecg, load, tmp_path):
    path = write(tmp_path / "a.csv", "", line, ecg)
    with pytest.raises(RateNeededError):  # a row counter is not taken for milliseconds
        load(path)
    _, samples = load(path, rate_hz=250)
    assert samples.shape == (len(ecg), leads)
    assert np.corrcoef(samples[:, 0], ecg)[0, 1] > 0.99


@pytest.mark.parametrize(
    ("rate_hz", "decimals"), [(128, 2), (256, 2), (360, 3), (400, 3), (720, 3), (2000, 3), (130, 1)]
)
def test_coarse_stamps_give_the_true_rate(rate_hz, decimals, ecg_at, load, tmp_path):
    ecg = ecg_at(rate_hz, 10)
    line = lambda t, v: f"{comma(t, decimals)};{comma(v)}"  # noqa: E731
    info, samples = load(write(tmp_path / "a.csv", "Час, с;ЕКГ, мВ\n", line, ecg, rate_hz))
    assert info.rate_hz == rate_hz
    np.testing.assert_allclose(samples[:, 0], ecg)


def stamped(path, times_s, values, decimals=6):
    rows = (f"{t:.{decimals}f},{v}" for t, v in zip(times_s, values, strict=True))
    path.write_text("time (s),ECG (mV)\n" + "\n".join(rows))
    return path


@pytest.mark.parametrize(("rate_hz", "decimals", "least"), [(250, 3, 1), (500, 6, 1), (128, 2, 5)])
def test_holes_keep_their_place(rate_hz, decimals, least, ecg_at, load, tmp_path):
    ecg = ecg_at(rate_hz).copy()
    ecg[700 : 700 + least] = ecg[1500:1900] = np.nan
    kept = np.flatnonzero(~np.isnan(ecg))
    info, samples = load(stamped(tmp_path / "a.csv", kept / rate_hz, ecg[kept], decimals))
    assert info.rate_hz == rate_hz
    np.testing.assert_allclose(samples[:, 0], ecg)


def test_empty_cells_and_words_are_gaps_and_a_footer_is_not(ecg, load, tmp_path):
    cells = [str(mv) for mv in ecg]
    cells[0], cells[100:103], cells[3000] = "", ["", "#N/A", "!"], "lead off"
    path = stamped(tmp_path / "a.csv", np.arange(len(ecg)) / 250, cells)
    path.write_text(path.read_text() + "\n\nMean,0.12\nEnd of export\n")
    _, samples = load(path)
    assert len(samples) == len(ecg)
    assert np.flatnonzero(np.isnan(samples)).tolist() == [0, 100, 101, 102, 3000]


@pytest.mark.parametrize("kind", ["jitter", "bursts", "stall", "torn lines", "newest first"])
def test_late_stamps_move_no_sample(kind, ecg, load, tmp_path):
    random, rows = np.random.default_rng(4), np.arange(len(ecg))
    times_s, values = 100 + rows / 250, ecg
    if kind == "jitter":
        times_s += random.uniform(-0.0018, 0.0018, len(ecg))
    elif kind == "bursts":
        times_s = (
            100 + rows // 10 * 0.04 + rows % 10 * 2e-5 + random.uniform(0, 0.01, 500).repeat(10)
        )
    elif kind == "stall":
        times_s[2000:2100] = times_s[2100] - 1e-3
    elif kind == "torn lines":
        times_s[[0, 1234, -1]] = 0.004, 4.9, 11
    else:
        times_s, values = times_s[::-1], ecg[::-1]
    info, samples = load(stamped(tmp_path / "a.csv", times_s, values))
    assert info.rate_hz == pytest.approx(250, rel=1e-3)
    np.testing.assert_allclose(samples[:, 0], ecg)


@pytest.mark.parametrize("kind", ["random steps", "slowing", "dropped rows"])
def test_uneven_sampling_gives_the_same_beats(kind, ecg_at, beats_of, tmp_path):
    random, fine = np.random.default_rng(5), ecg_at(2000)
    steps_s = {
        "random steps": random.uniform(0.002, 0.006, 4800),
        "slowing": np.linspace(0.0036, 0.0044, 4800),
        "dropped rows": 0.004 * (1 + (random.random(4600) < 0.04)),
    }[kind]
    times_s = np.cumsum([0, *steps_s])
    values = np.interp(times_s, np.arange(len(fine)) / 2000, fine)
    found_s = beats_of(stamped(tmp_path / "a.csv", times_s, values))
    np.testing.assert_allclose(found_s[:18], detect_beats(fine, 2000)[:18] / 2000, atol=0.008)


def test_a_row_counter_shows_what_is_missing(ecg, load, tmp_path):
    rows = (f"{n},{mv}" for n, mv in enumerate(ecg) if not 900 <= n < 950)
    (tmp_path / "a.csv").write_text("sample,ECG (mV)\ntorn,0.1\n" + "\n".join(rows))
    info, samples = load(tmp_path / "a.csv", rate_hz=250)
    assert info.unit == "mV"
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(900, 950))


def test_blocks_join_without_loss(ecg, load, tmp_path, monkeypatch):
    monkeypatch.setattr(table, "BLOCK_CHARS", 9999)
    _, samples = load(write(tmp_path / "a.csv", *CALIBRATED["clock"], ecg))
    np.testing.assert_allclose(samples[:, 0], ecg)


def test_options_overrule_the_file(ecg, load, tmp_path):
    line = lambda t, v: f"{t:.3f},{v},{2 * v},{-v}"  # noqa: E731
    path = write(tmp_path / "a.csv", "time,I,II,pleth\n", line, ecg)
    assert load(path)[0].lead_names == ("I", "II")
    info, samples = load(path, rate_hz=500, leads=("ii", "0"), counts_per_mv=2)
    assert (info.rate_hz, info.lead_names, info.unit) == (500, ("II", "I"), "mV")
    np.testing.assert_allclose(samples[:, 0], ecg)


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_an_amplitude_that_no_ecg_has_is_uncalibrated(factor, ecg, load, tmp_path):
    info, _ = load(stamped(tmp_path / "a.csv", np.arange(len(ecg)) / 250, ecg * factor))
    assert info.unit == "counts"
    assert any("which no ECG has" in note for note in info.notes)


def test_a_flat_line_stays_calibrated(load, tmp_path):
    values = 0.005 * np.random.default_rng(1).integers(0, 2, 2500)
    assert load(stamped(tmp_path / "a.csv", np.arange(2500) / 250, values))[0].unit == "mV"


def test_counts_that_rest_against_the_converter_give_rails(ecg, load, tmp_path):
    line = lambda t, v: f"{t:.3f},{min(round(512 + 900 * v), 1023)}"  # noqa: E731
    assert load(write(tmp_path / "a.csv", "", line, ecg))[0].leads[0].rails == (0, 1023)


@pytest.mark.parametrize(
    ("head", "line", "kind", "cause"),
    [
        ("time (s),ecg\n", lambda t, v: f"{t * 25:.1f},{v}", RateNeededError, "give 10 Hz"),
        ("time,ecg\n", lambda t, v: f"{t * 25000:.0f},{v}", RateNeededError, "in no unit"),
        ("time,ecg\n", lambda t, v: f"{t % 12:.3f},{v}", RateNeededError, "backwards at row 300"),
        ("time,ecg\n", lambda t, v: f"{t + 1e7 * (t > 9):.3f},{v}", RateNeededError, "over a day"),
        ("time,PPG,Resp\n", lambda t, v: f"{t:.3f},{v},{v}", LeadNeededError, "0 PPG, 1 Resp"),
        ("time,ecg\n", lambda t, v: f"{comma(t)},{comma(v)}", InputError, "decimal marks"),
        ("time\n", lambda t, _: f"{t:.3f}", InputError, "no signal"),
    ],
)
def test_refusals_name_the_cause(head, line, kind, cause, ecg, load, tmp_path):
    with pytest.raises(kind, match=cause):
        load(write(tmp_path / "a.csv", head, line, ecg))


def test_limits_on_lines_and_columns(load, tmp_path, monkeypatch):
    (tmp_path / "wide.csv").write_text(("1," * 1100 + "1\n") * 70)
    with pytest.raises(InputError, match="the limit is 1024"):
        load(tmp_path / "wide.csv")
    monkeypatch.setattr(table, "MAX_LINE_CHARS", 1000)
    with pytest.raises(InputError, match="a line of over 1,000"):
        load(tmp_path / "wide.csv")


BEATS = np.arange(400)
RR_MS = np.round(800 + 40 * np.sin(BEATS * 0.5) + 20 * np.sin(BEATS * 1.26))


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(f"{ms:.0f}" for ms in RR_MS),
        "\n".join(comma(ms / 1000) for ms in RR_MS),
        ", ".join(f"{ms:.0f}" for ms in RR_MS),
        "№;Інтервал RR, мс\n" + "\n".join(f"{n};{ms:.0f}" for n, ms in enumerate(RR_MS)),
        "time_s,rr_ms\n" + "\n".join(map("{},{}".format, RR_MS.cumsum() / 1000, RR_MS)),
        "\n".join(map("{} {}".format, RR_MS.cumsum() / 1000, RR_MS / 1000)),
    ],
    ids=["ms", "s", "row", "numbered", "timed", "timed and bare"],
)
def test_rr_lists(text, tmp_path):
    (path := tmp_path / "a.txt").write_text(text, encoding="utf-8")
    beats = open_record_or_beats(str(path))
    assert isinstance(beats, BeatList)
    np.testing.assert_allclose(beats.rr_ms[1:], RR_MS)
    assert set(beats.labels) == {"N"}
    with pytest.raises(NoSignalError, match="analyze"):
        open_record(str(path))


def test_a_premature_beat_in_an_rr_list_is_not_called_normal(tmp_path):
    rr_ms = RR_MS.copy()
    rr_ms[200:202] = 560, 1040
    np.savetxt(tmp_path / "a.txt", rr_ms, "%d")
    labels = open_record_or_beats(str(tmp_path / "a.txt")).labels
    assert np.flatnonzero(labels != "N").tolist() == [201]
