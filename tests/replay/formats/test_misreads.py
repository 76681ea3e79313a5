"""Files that look plain and are not: each must give the right samples, or say why it cannot."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.io import savemat

from drivers.options import RateNeededError
from drivers.source import InputError, warnings_among
from monitor.core.language import in_window
from replay.formats.decoding import read_text
from replay.open import open_record_or_beats

BEATS = np.arange(300)
RR_MS = np.round(800 + 40 * np.sin(BEATS * 0.5) + 20 * np.sin(BEATS * 1.26))


def write(path, head, lines):
    path.write_text(head + "".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def with_holes(values, kept):
    holed = np.full(kept[-1] + 1, np.nan)
    holed[kept] = values[kept]
    return holed


def on_arrival(count, size, rate_hz, seed=0):
    """Stamps given a burst at a time, on a link whose slots are 45 ms apart."""
    burst = np.arange(count) // size
    late_s = 0.045 * np.random.default_rng(seed).integers(0, 3, burst[-1] + 1)
    return 1000 + (burst + 1) * size / rate_hz + late_s[burst] + np.arange(count) % size * 2e-5


@pytest.mark.parametrize("wrap", [16, 200, 256, None])
@pytest.mark.parametrize("stamps", ["on arrival", "none"])
def test_a_counter_column_reveals_loss(wrap, stamps, ecg, load, tmp_path):
    kept = np.flatnonzero(np.arange(len(ecg)) % 53 < 43)
    times_s = 1.7e9 + on_arrival(len(ecg), 120, 250)
    head = "%Sample Rate = 250 Hz\nSample Index, ECG (mV)" + ", Timestamp" * (stamps != "none")
    cells = [(n % (wrap or len(ecg)), ecg[n], f"{times_s[n]:.5f}") for n in kept]
    rows = (", ".join(map(str, row[: 2 + (stamps != "none")])) for row in cells)
    info, samples = load(write(tmp_path / "a.txt", f"{head}\n", rows))
    assert info.rate_hz == 250
    np.testing.assert_array_equal(samples[:, 0], with_holes(ecg, kept))


def test_a_torn_counter_and_one_that_is_set_back_are_no_loss(ecg, load, tmp_path):
    torn = np.arange(len(ecg)) % 256
    torn[1000] = 3
    for counter in (torn, np.arange(len(ecg)) % 3000):
        rows = map("{},{}".format, counter, ecg)
        _, samples = load(write(tmp_path / "a.csv", "index,ECG (mV)\n", rows), rate_hz=250)
        np.testing.assert_array_equal(samples[:, 0], ecg)


def xdf_of(write_xdf, path, rate_hz, stamps, values):
    stream = ("Strap", "ECG", rate_hz, [("ECG", "mV")], stamps, values[:, None])
    return write_xdf(path / "a.xdf", stream)


@pytest.mark.parametrize("seconds", [13.1, 60])
@pytest.mark.parametrize("seed", range(3))
def test_stamps_given_on_arrival_are_no_loss(seconds, seed, ecg_at, write_xdf, load, tmp_path):
    ecg = ecg_at(130, seconds)
    stamps = on_arrival(len(ecg), 73, 130.18, seed)
    info, samples = load(xdf_of(write_xdf, tmp_path, 130, stamps, ecg))
    assert info.rate_hz == 130
    np.testing.assert_array_equal(samples[:, 0], ecg)


def test_a_burst_that_never_came_is_a_gap_in_its_place(ecg_at, write_xdf, load, tmp_path):
    ecg = ecg_at(130, 60)
    kept = np.r_[: 40 * 73, 42 * 73 : len(ecg)]
    stamps = on_arrival(len(ecg), 73, 130)[kept]
    _, samples = load(xdf_of(write_xdf, tmp_path, 130, stamps, ecg[kept]))
    missing = np.flatnonzero(np.isnan(samples))
    assert missing[0] == 40 * 73
    assert len(missing) == pytest.approx(2 * 73, abs=6)


@pytest.mark.parametrize("share", [0.01, 0.45])
def test_scattered_loss_in_xdf_is_not_another_rate(share, ecg, write_xdf, load, tmp_path):
    kept = np.flatnonzero(np.append(True, np.random.default_rng(1).random(len(ecg) - 1) > share))
    info, samples = load(xdf_of(write_xdf, tmp_path, 250, 50 + kept / 250, ecg[kept]))
    assert info.rate_hz == 250
    np.testing.assert_array_equal(samples[:, 0], with_holes(ecg, kept))


def test_heavy_loss_in_a_table_is_not_another_rate(ecg, load, tmp_path):
    kept = np.flatnonzero(np.append(True, np.random.default_rng(1).random(len(ecg) - 1) > 0.45))
    rows = map("{:.3f},{}".format, kept / 250, ecg[kept])
    info, samples = load(write(tmp_path / "a.csv", "time_s,ecg_mv\n", rows))
    assert info.rate_hz == 250
    np.testing.assert_array_equal(samples[:, 0], with_holes(ecg, kept))


@pytest.mark.parametrize(
    "sent", [np.arange(5000).reshape(-1, 25).repeat(2, axis=0).ravel(), np.r_[:3000, 2500:5000]]
)
def test_samples_that_xdf_has_twice_are_read_once(sent, ecg, write_xdf, load, tmp_path):
    info, samples = load(xdf_of(write_xdf, tmp_path, 250, 50 + sent / 250, ecg[sent]))
    assert info.rate_hz == 250
    np.testing.assert_array_equal(samples[:, 0], ecg)


PREAMBLES = {
    "AcqKnowledge": "a.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\n"
    "sec\tCH1\tCH40\t\n\t5000\t5000\t\n",
    "LabChart": "Interval=\t0.004 s\nChannelTitle=\tBelt\tECG\nUnitName=\tV\tmV\n"
    "Range=\t10.000 V\t2.000 mV\n",
    "numbered": "Channel 1: Respiration (V)\nChannel 2: ECG (mV)\ntime\tCh1\tCh2\n",
    "numbered, no headings": "CH1 = Respiration\nCH2 = ECG [mV]\n",
    "columns": "# Column 1: time (s)\n# Column 2: breathing\n# Column 3: ECG (mV)\n",
}


@pytest.mark.parametrize("form", PREAMBLES)
def test_channels_are_named_by_the_preamble(form, ecg, load, tmp_path):
    rows = (f"{n / 250:g}\t{np.sin(n / 150):.4f}\t{mv}" for n, mv in enumerate(ecg))
    info, samples = load(write(tmp_path / "a.txt", PREAMBLES[form], rows))
    assert (info.rate_hz, info.unit, samples.shape[1]) == (250, "mV", 1)
    np.testing.assert_array_equal(samples[:, 0], ecg)


@pytest.mark.parametrize("sentinel", [-9999, 9999, -999.9, -32768, 65535, 9.9e37])
def test_a_sentinel_is_a_missing_sample(sentinel, ecg, load, tmp_path):
    values = ecg.copy()
    values[[700, 2000, 2001]] = sentinel
    _, samples = load(write(tmp_path / "a.csv", "ECG (mV)\n", values), rate_hz=250)
    np.testing.assert_array_equal(samples[:, 0], np.where(values == sentinel, np.nan, ecg))


def test_the_same_number_within_the_signal_is_a_sample(ecg, load, tmp_path):
    microvolts = np.rint(ecg * 1000)
    microvolts[[5, 6]] = 999, -1
    _, samples = load(write(tmp_path / "a.csv", "ECG (uV)\n", microvolts), rate_hz=250)
    assert not np.isnan(samples).any()


@pytest.mark.parametrize("negative", ["{}-", "({})"])
def test_a_minus_sign_as_accountants_write_it(negative, ecg, load, tmp_path):
    cells = ((negative if mv < 0 else "{}").format(f"{abs(mv):.3f}") for mv in ecg)
    rows = (f"{n / 250:.3f},{cell}" for n, cell in enumerate(cells))
    _, samples = load(write(tmp_path / "a.csv", "Time (s),ECG (mV)\n", rows))
    np.testing.assert_array_equal(samples[:, 0], ecg)


def clock(time_ms):
    return (datetime(2025, 3, 4, 23, 58) + timedelta(milliseconds=time_ms)).isoformat(
        "T", "milliseconds"
    )


@pytest.mark.parametrize("stamp", [clock, lambda ms: ms / 1000, lambda ms: int(1.7e12 + ms)])
@pytest.mark.parametrize("lost", [1, 200])
def test_the_stamps_of_an_rr_list_show_a_dropout(stamp, lost, tmp_path):
    kept, ends_ms = np.r_[:50, 50 + lost : 300], RR_MS.cumsum()
    rows = (f"{stamp(ends_ms[n])};{RR_MS[n]:.0f}" for n in kept)
    beats = open_record_or_beats(str(write(tmp_path / "a.txt", "timestamp;RR [ms]\n", rows)))
    np.testing.assert_allclose(
        beats.gaps_s, [[ends_ms[49] / 1000, RR_MS[50 : 50 + lost].sum() / 1000]], atol=0.002
    )
    np.testing.assert_array_equal(beats.rr_ms[np.isfinite(beats.rr_ms)], RR_MS[kept])
    assert set(beats.labels) == {"N"}


SEVERAL = {
    "past the last heading": ("Timestamp,HR,RR", lambda t, rr: f"{t},70,{','.join(rr)}"),
    "before a separator": ("Timestamp,HR,RR,", lambda t, rr: f"{t},70,{','.join(rr)},"),
    "pushing a column on": ("Timestamp,RR,HR", lambda t, rr: f"{t},{','.join(rr)},70"),
    "under dashes": ("Timestamp,HR,RR\n,-,-", lambda t, rr: f"{t},70,{','.join(rr)}"),
    "blanks": ("Timestamp,RR,HR", lambda t, rr: f"{t},{' '.join(rr)},70"),
    "bars": ("Timestamp;HR;RR (ms)", lambda t, rr: f"{t};70;{'|'.join(rr)}"),
    "a list": ("Timestamp,RR,HR", lambda t, rr: f'{t},"[{", ".join(rr)}]",70'),
    "columns": ("Timestamp,RR1,RR2,RR3", lambda t, rr: f"{t},{','.join([*rr, '', '', ''][:3])}"),
}


@pytest.mark.parametrize("form", SEVERAL)
@pytest.mark.parametrize("pace", [0.55, 1, 1.6])
def test_a_row_may_hold_several_intervals_or_none(form, pace, tmp_path):
    rr_ms, (head, line) = np.round(RR_MS * pace), SEVERAL[form]
    seconds = (rr_ms.cumsum() // 1000).astype(int)
    rows = (
        line(clock(1000 * second), [f"{ms:.0f}" for ms in rr_ms[seconds == second]])
        for second in range(seconds[-1] + 1)
    )
    beats = open_record_or_beats(str(write(tmp_path / "a.csv", f"{head}\n", rows)))
    np.testing.assert_array_equal(beats.rr_ms[1:], rr_ms)
    assert not warnings_among(beats.notes)


@pytest.mark.parametrize("pace", [0.55, 1])
def test_a_log_of_one_interval_a_second_is_not_taken_for_them_all(pace, tmp_path):
    rr_ms = np.round(RR_MS * pace)
    seconds, firsts = np.unique(rr_ms.cumsum() // 1000, return_index=True)
    rows = (f"{clock(1000 * at)},{rr_ms[n]:.0f}" for at, n in zip(seconds, firsts, strict=True))
    beats = open_record_or_beats(str(write(tmp_path / "a.csv", "Timestamp,RR\n", rows)))
    assert warnings_among(beats.notes)


def test_a_row_of_totals_is_no_interval(tmp_path):
    rows = [*(f"{n};{ms:.0f}" for n, ms in enumerate(RR_MS)), f"Total;{RR_MS.sum():.0f}"]
    beats = open_record_or_beats(str(write(tmp_path / "a.csv", "No;RR\n", rows)))
    np.testing.assert_array_equal(beats.rr_ms[1:], RR_MS)


def test_decimal_commas_in_an_rr_list_are_not_two_intervals(tmp_path):
    rr_ms = np.round(np.round(RR_MS * 1.024) / 1.024, 3)
    rows = (f"{n};{ms:g}".replace(".", ",") for n, ms in enumerate(rr_ms))
    beats = open_record_or_beats(str(write(tmp_path / "a.csv", "No;RR\n", rows)))
    np.testing.assert_array_equal(beats.rr_ms[1:], rr_ms)


def hrm_of(path, interval, values):
    head = f"[Params]\nVersion=106\nInterval={interval}\n\n[HRZones]\n180\n162\n\n[HRData]\n"
    return str(write(path / "a.hrm", head, (f"{value:.0f}" for value in values)))


def test_a_polar_file_gives_its_intervals_and_keeps_artefacts_out_of_hrv(tmp_path):
    rr_ms = RR_MS.copy()
    rr_ms[100], rr_ms[200:202] = 1620, (300, 520)  # a beat missed, and one too many
    beats = open_record_or_beats(hrm_of(tmp_path, 238, rr_ms))
    np.testing.assert_array_equal(beats.rr_ms[1:], rr_ms)
    assert np.flatnonzero(beats.labels != "N").tolist() == [101, 201]
    with pytest.raises(InputError, match="a heart rate every 5 s, not RR"):
        open_record_or_beats(hrm_of(tmp_path, 5, [240] * 50))


def test_the_reference_files_of_other_programs(data):
    path = data / "formats/other/exercise_noisy_rri.hrm"
    listed = path.read_text().partition("[HRData]")[2].split()
    assert open_record_or_beats(str(path)).rr_ms[1:].tolist() == list(map(float, listed))
    with pytest.raises(InputError, match="BIOPAC AcqKnowledge"):
        open_record_or_beats(str(data / "formats/other/r42_test.acq"))


MATLAB = {
    "a row": lambda ecg: {"ecg": ecg, "fs": 250, "age": 31},
    "a column, unnamed": lambda ecg: {"x1": ecg[:, None], "Fs": 250.0},
    "a structure": lambda ecg: {"ECG": {"data": ecg, "srate": 250}, "note": "rest"},
    "with times": lambda ecg: {"t": np.arange(len(ecg)) / 250, "signal": ecg},
    "beside others": lambda ecg: {"ppg": ecg.repeat(2), "fs_ppg": 500, "ecg": ecg, "fs_ecg": 250},
    "BIOPAC": lambda ecg: {
        "data": np.column_stack([np.sin(np.arange(len(ecg)) / 99), ecg]),
        "labels": ["RSP100C", "ECG100C"],
        "units": ["Volts", "mV"],
        "isi": 4,
        "isi_units": "ms",
    },
}


@pytest.mark.parametrize("form", MATLAB)
def test_matlab_files(form, ecg, load, tmp_path):
    savemat(tmp_path / "a.mat", MATLAB[form](ecg), do_compression=True)
    info, samples = load(tmp_path / "a.mat")
    assert (info.rate_hz, info.unit) == (250, "mV" if form == "BIOPAC" else "counts")
    np.testing.assert_array_equal(samples, ecg[:, None])


def test_a_matlab_file_without_a_rate_asks_for_it(ecg, load, tmp_path):
    savemat(tmp_path / "a.mat", {"val": np.rint([200 * ecg, 100 * ecg]).astype("i2")})
    with pytest.raises(RateNeededError, match="--rate") as asked:
        load(tmp_path / "a.mat")
    assert "--" not in in_window(asked.value).removeprefix(str(tmp_path))
    assert load(tmp_path / "a.mat", rate_hz=250)[1].shape == (len(ecg), 2)


def test_a_table_may_be_gzipped(ecg, load, tmp_path):
    text = "Час, с;ЕКГ, мВ\n" + "".join(f"{n / 250};{mv}\n" for n, mv in enumerate(ecg))
    (path := tmp_path / "a.csv.gz").write_bytes(packed := gzip.compress(text.encode("cp1251")))
    np.testing.assert_array_equal(load(path)[1][:, 0], ecg)
    path.write_bytes(packed[:-100])
    with pytest.raises(InputError, match=r"incomplete \.gz"):
        load(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a", bytes(128) + b"DICM\x02\x00", "is a DICOM file"),
        ("a.ecg", bytes(16) + b"SCPECG" + bytes(99), "is an SCP-ECG file"),
        ("a.ecg", b"ISHNE1.0" + bytes(600), "is an ISHNE Holter file"),
        ("a.acq", bytes(2) + b"*" + bytes(99), "is a BIOPAC AcqKnowledge file"),
        ("a.xml", b'<?xml version="1.0"?>\n<!-- 1 2 -->\n<AnnotatedECG>', "is an HL7 aECG"),
        ("a.xml", "<restingecgdata><a>1 2</a>".encode("utf-16"), "is a Philips ECG XML"),
        ("a.txt", b"<ecg>\n" + b"<v>1</v>\n" * 500, "is an XML file"),
        ("a.mat", b"MATLAB 7.3 MAT-file" + bytes(200), "the option -v7"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "damaged MATLAB"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, cause, load, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / name)


@pytest.mark.parametrize(
    ("code_page", "words"),
    [
        ("cp1251", "Проба Мартіне–Кушелевського, 20 присідань"),
        ("cp1251", "№;ПІБ;Стать\n1;Дем’яненко Ї.В.;ж\n2;ЛУК'ЯНОВ Євген;ч"),
        ("cp1251", "ЭКГ, мкВ; 1 кГц; АД, мм рт. ст.; ЧСС, уд/хв"),
        ("cp1251", "Iваненко Олексiй"),
        ("cp1252", "Épreuve à l’effort, cœur, tête"),
        ("cp1252", "Müller;García;Søren;João;Straße;µV;kg/m²;37 °C"),
    ],
)
def test_the_usual_code_pages_are_told_apart(code_page, words, tmp_path):
    (tmp_path / "a.toml").write_bytes(words.encode(code_page))
    assert read_text(tmp_path / "a.toml") == words


@pytest.mark.parametrize(
    ("code_page", "words"),
    [
        ("gbk", "台阶试验"),
        ("gbk", "心电图运动负荷试验"),
        ("big5", "階梯測驗"),
        ("shift_jis", "踏み台昇降テスト"),
        ("euc_kr", "스텝 검사"),
        ("koi8_r", "Проба Руфье"),
        ("cp866", "Проба Руфье"),
        ("cp1253", "Δοκιμασία κόπωσης"),
        ("cp1250", "Próba wysiłkowa, częstość"),
        ("cp1250", "Zátěžový test"),
        ("cp1254", "Basamak sınavı"),
    ],
)
def test_another_code_page_is_not_guessed_at(code_page, words, tmp_path):
    (tmp_path / "a.toml").write_bytes(f'[load]\nname = "{words}"\n'.encode(code_page))
    with pytest.raises(InputError, match="from line 2 on; save it as UTF-8"):
        read_text(tmp_path / "a.toml")


def test_a_table_with_such_a_title_is_read_all_the_same(ecg, load, tmp_path):
    text = "心电图\ntime_s,ecg_mv\n" + "".join(f"{n / 250},{mv}\n" for n, mv in enumerate(ecg))
    (tmp_path / "a.csv").write_bytes(text.encode("gbk"))
    info, samples = load(tmp_path / "a.csv")
    np.testing.assert_array_equal(samples[:, 0], ecg)
    assert any("UTF-8" in note for note in info.notes)
