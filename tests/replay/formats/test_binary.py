import tracemalloc
from datetime import UTC, date, datetime, time

import edfio
import numpy as np
import pytest
import wfdb

from drivers.options import LeadNeededError
from drivers.source import InputError, Marker
from dsp import detect_beats
from replay.open import open_record, open_record_or_beats


def write_wfdb(folder, name, mv, fmt="16", gain=1000.0, names=("II",), rate_hz=250):
    count = len(names)
    counts = np.where(np.isnan(mv), -32768, np.round(mv * gain)).astype(int)
    wfdb.wrsamp(
        name,
        rate_hz,
        ["mV"] * count,
        list(names),
        d_signal=np.tile(counts[:, None], count),
        fmt=[fmt] * count,
        adc_gain=[gain] * count,
        baseline=[0] * count,
        write_dir=str(folder),
    )
    return folder / name


def write_edf(path, mv, *others, label="ECG II", **header):
    kind, signal = (edfio.Edf, edfio.EdfSignal)
    if path.suffix == ".bdf":
        kind, signal = (edfio.Bdf, edfio.BdfSignal)
    ranges = {"physical_range": (-8000, 8000), "digital_range": (-8000, 8000)}
    ecg = signal(mv * 1000, 250, label=label, physical_dimension="uV", **ranges)
    ecg.prefiltering = "HP:0.5Hz LP:40Hz"
    noise = np.random.default_rng(0).normal(size=len(mv) // 5)
    kind([*(signal(noise, 50, label=name) for name in others), ecg], **header).write(path)
    return path


def patch(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.write_bytes(data.replace(old, new, 1))


def test_one_recording_gives_the_same_beats_in_every_format(ecg, beats_of, write_xdf, tmp_path):
    stamps = 500 + np.arange(len(ecg)) / 250
    np.savetxt(tmp_path / "a.csv", np.c_[stamps, ecg], "%.3f", ",", header="time,ecg_mv")
    paths = [
        *(write_wfdb(tmp_path, f"f{fmt}", ecg, fmt) for fmt in ("16", "24", "32", "212", "516")),
        *(tmp_path / f"f16.{suffix}" for suffix in ("hea", "dat")),
        write_edf(tmp_path / "a.edf", ecg, "EEG Cz"),
        write_edf(tmp_path / "plus.edf", ecg, annotations=[edfio.EdfAnnotation(1, None, "x")]),
        write_edf(tmp_path / "a.bdf", ecg, "Resp"),
        write_xdf(tmp_path / "a.xdf", ("Strap", "ECG", 250, [("", "mV")], stamps, ecg[:, None])),
        tmp_path / "a.csv",
    ]
    expected_s = detect_beats(ecg, 250) / 250
    assert len(expected_s) > 20
    for path in paths:
        np.testing.assert_array_equal(beats_of(path), expected_s, err_msg=path.name)


def test_wfdb_differences_are_read_from_any_place(tmp_path):
    steps = np.random.default_rng(2).integers(-3, 4, (4000, 2)).astype(np.int8)
    steps.tofile(tmp_path / "d.dat")
    signals = "d.dat 8 200 12 0 50 0 0 I\nd.dat 8 200 12 0 -70 0 0 II\n"
    (tmp_path / "d.hea").write_text(f"d 2 250\n{signals}")
    record, expected = open_record(str(tmp_path / "d")), steps.cumsum(axis=0) + np.array([50, -70])
    for start, stop in ((3000, 4000), (10, 20), (20, 2500)):
        np.testing.assert_array_equal(record.read(start, stop).samples, expected[start:stop])


def test_wfdb_segments_join_on_one_scale_with_gaps_between(ecg, load, tmp_path):
    holed = ecg[:2000].copy()
    holed[500:510] = np.nan
    write_wfdb(tmp_path, "s1", holed)
    write_wfdb(tmp_path, "s2", ecg[2500:], gain=2000.0, names=("V", "II"))
    (tmp_path / "m.hea").write_text("m/3 2 250 5000\ns1 2000\n~ 500\ns2 2500\n")
    info, samples = load(tmp_path / "m")
    assert info.lead_names == ("II", "V")
    np.testing.assert_allclose(samples[:, 0], [*holed, *[np.nan] * 500, *ecg[2500:]])
    np.testing.assert_allclose(samples[:, 1], [*[np.nan] * 2500, *ecg[2500:]])


def test_each_wfdb_lead_keeps_its_full_rate(ecg_at, load, tmp_path):
    counts = np.round(ecg_at(500) * 1000).astype("<i2").reshape(-1, 4)
    np.c_[counts, counts[:, ::2], counts[:, :1]].tofile(tmp_path / "r.dat")
    lines = ("16x4 1000 16 0 0 0 0 I", "16x2 1000 16 0 0 0 0 II", "16 1/mmHg 16 0 0 0 0 ABP")
    (tmp_path / "r.hea").write_text("r 3 125 2500\n" + "".join(f"r.dat {x}\n" for x in lines))
    info, samples = load(tmp_path / "r")
    assert (info.rate_hz, info.lead_names) == (500, ("I", "II"))
    np.testing.assert_array_equal(samples[:, 0], counts.ravel() / 1000)
    np.testing.assert_array_equal(samples[::2, 1], samples[::2, 0])
    assert load(tmp_path / "r", leads=("II",))[0].rate_hz == 250
    record = open_record(str(tmp_path / "r"))
    pieces = [record.read(start, start + 7).samples for start in range(0, 700, 7)]
    np.testing.assert_array_equal(np.concatenate(pieces), record.read(0, 700).samples)


def test_a_wfdb_header_may_be_in_any_script(ecg, load, tmp_path):
    np.round(ecg * 1000).astype("<i2").tofile(tmp_path / "Пацієнт7.dat")
    header = "Пацієнт7 1 250\nПацієнт7.dat 16 1/µV 12 0 0 0 0 ЕКГ\n"
    (tmp_path / "Пацієнт7.hea").write_text(header, encoding="utf-8")
    info, samples = load(tmp_path / "Пацієнт7")
    assert (info.lead_names, info.leads[0].rails) == (("ЕКГ",), (-2048, 2047))
    np.testing.assert_allclose(samples[:, 0], ecg)


@pytest.mark.parametrize(
    ("fields", "unit", "rails"),
    [
        ("1000 0 0", "mV", (-32767, 32767)),
        ("1000(1024) 11 0", "mV", (-32767, 32767)),
        ("1000 9 0", "mV", None),
        ("0 12 0", "counts", (-2048, 2047)),
    ],
    ids=["no resolution", "zero outside the range", "samples outside the range", "no gain"],
)
def test_what_a_wfdb_header_misstates_is_not_believed(fields, unit, rails, ecg, load, tmp_path):
    write_wfdb(tmp_path, "r", ecg)
    (tmp_path / "r.hea").write_text(f"r 1 250 5000\nr.dat 16 {fields} 0 0 0 II\n")
    info, _ = load(tmp_path / "r")
    assert (info.unit, info.leads[0].rails) == (unit, rails)


@pytest.mark.parametrize("form", ["16", "212", "edf"])
def test_a_file_cut_short_is_read_as_far_as_it_goes(form, ecg, load, tmp_path):
    if form == "edf":
        path = write_edf(tmp_path / "a.edf", ecg)
    else:
        path = write_wfdb(tmp_path, "a", ecg, form).with_suffix(".dat")
    path.write_bytes(path.read_bytes()[:4001])
    info, samples = load(path)
    assert len(samples) == {"16": 2000, "212": 2667, "edf": 1500}[form]
    np.testing.assert_allclose(samples[:, 0], ecg[: len(samples)])
    assert any("cut short" in note for note in info.notes)


def test_annotations_without_a_signal_give_beats(tmp_path):
    (tmp_path / "a.hea").write_text("a 0 128\n")
    marks = np.array([100, 200, 250, 260, 400, 500])
    wfdb.wrann("a", "ecg", marks, list("NNV+NA"), write_dir=str(tmp_path))
    for name in ("a", "a.hea", "a.ecg"):
        beats = open_record_or_beats(str(tmp_path / name))
        assert (beats.times_s * 128).tolist() == [100, 200, 250, 400, 500]
        assert "".join(beats.labels) == "NNVNS"


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf_states_its_filter_start_and_notes(name, ecg, tmp_path):
    header = {
        "recording": edfio.Recording(startdate=date(2024, 3, 26)),
        "starttime": time(8, 30, 0, 250_000),
        "annotations": [edfio.EdfAnnotation(4.5, 2, "Навантаження")],
    }
    record = open_record(str(write_edf(tmp_path / name, ecg, "EEG Cz", "ECG HR", **header)))
    assert (record.info.lead_names, record.info.low_cut_hz) == (("ECG II",), 0.5)
    assert record.info.leads[0].rails == (-8000, 8000)
    assert record.info.utc == datetime(2024, 3, 26, 8, 30, 0, 250_000).astimezone(UTC)
    assert record.markers == (Marker(1125, "Навантаження"),)


def test_a_break_in_edf_plus_is_a_gap(ecg, load, tmp_path):
    path = write_edf(tmp_path / "a.edf", ecg[:1000], annotations=[])
    patch(path, b"EDF+C", b"EDF+D")
    patch(path, b"+3\x14\x14", b"+7\x14\x14")
    expected = [*ecg[:750], *[np.nan] * 1000, *ecg[750:1000]]
    np.testing.assert_allclose(load(path, leads=("II",))[1][:, 0], expected)


def test_edf_without_ecg_lists_what_it_has(ecg, load, tmp_path):
    path = write_edf(tmp_path / "a.edf", ecg, "EEG Cz", label="Chin")
    with pytest.raises(LeadNeededError, match="0 EEG Cz, 1 Chin"):
        load(path)
    assert load(path, leads=("chin",))[0].rate_hz == 250


def test_xdf_finds_the_ecg_stream_its_holes_and_markers(ecg, write_xdf, tmp_path):
    kept = np.r_[:2000, 2500:5000]
    stamps = 90 + kept / 250 + np.random.default_rng(3).uniform(0, 0.002, len(kept))
    path = write_xdf(
        tmp_path / "a.xdf",
        ("Cap", "EEG", 250, [("Cz", "uV")], stamps, np.zeros((len(kept), 1))),
        ("Cues", "Markers", 0, [("", "")], [102.001], ["squats"]),
        ("Strap", "ECG", 250, [("II", "microvolts")], stamps, 1000 * ecg[kept, None]),
    )
    record = open_record(str(path))
    assert (record.info.lead_names, record.info.rate_hz) == (("II",), 250)
    assert record.markers == (Marker(3000, "squats"),)
    samples = record.info.scale(record.read(0, 5000).samples)[:, 0]
    np.testing.assert_allclose(samples[kept], ecg[kept])
    assert np.isnan(samples[2000:2500]).all()


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("r 99999999 250 10\n", "the limit is 1024"),
        ("r 1 250 999999999999999\nr.dat 16\n", "the limit is 100"),
        ("r/1 1 250\nr 999999999999999\n", "the limit is 100"),
        ("r 1 90000 10\nr.dat 16\n", "100 to 2000 Hz"),
        ("r 1 0 10\nr.dat 16\n", "not a valid WFDB header"),
        ("r 1 250\nr.dat 16x999999999\n", "absurd"),
        ("r 1 250\nr.dat 17\n", "no sample format 17"),
        ("r 1 250\nr.dat 516\n", "not the FLAC file"),
        ("r 2 250\nr.dat 16\n", "ends after 1 of 2"),
        ("r 1 250\nlost.dat 16\n", "lost.dat, which is missing"),
        ("<html>Not found</html>\n", "cannot read the line"),
    ],
)
def test_a_bad_wfdb_header_is_refused(header, cause, load, tmp_path):
    (tmp_path / "r.dat").write_bytes(bytes(5000))
    (tmp_path / "r.hea").write_text(header)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "r")


@pytest.mark.parametrize(
    ("place", "field", "cause"),
    [
        (236, b"99999999", "the limit is 100"),
        (244, b"0       ", "records last 0 s"),
        (244, b"often   ", "damaged EDF header"),
        (252, b"9999", "the limit is 1024"),
        (472, b"99999999", "data records of"),
    ],
)
def test_a_bad_edf_header_is_refused(place, field, cause, ecg, load, tmp_path):
    data = bytearray(write_edf(tmp_path / "a.edf", ecg).read_bytes())
    data[place : place + len(field)] = field
    (tmp_path / "a.edf").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "a.edf")


@pytest.mark.parametrize("form", ["hea", "edf", "bdf", "xdf", "csv"])
def test_no_damage_raises_anything_but_an_input_error(form, ecg, load, write_xdf, tmp_path):
    path, ecg, stamps = tmp_path / f"a.{form}", ecg[:500], np.arange(500) / 250
    if form == "hea":
        write_wfdb(tmp_path, "a", ecg, "212", names=("I", "II"))
    elif form == "xdf":
        write_xdf(path, ("Strap", "ECG", 250, [("II", "mV")], stamps, ecg[:, None]))
    elif form == "csv":
        np.savetxt(path, np.c_[stamps, ecg], "%.3f", ",", header="time,ecg_mv")
    else:
        write_edf(path, ecg, annotations=[])
    whole, random, refused = path.read_bytes(), np.random.default_rng(6), 0
    for attempt in range(60):
        data = np.frombuffer(whole, np.uint8).copy()
        places = random.integers(0, min(len(data), 800), 4)
        data[places] = random.choice(list(b'09 -.,e"\n\0\xff'), 4)
        path.write_bytes(data[: places[0]] if attempt % 3 == 0 else data)
        try:
            load(path)
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("form", ["wfdb", "edf"])
def test_reading_a_record_holds_only_a_block_of_it(form, ecg, tmp_path):
    long = np.tile(ecg, 360)
    path = write_edf(tmp_path / "a.edf", long) if form == "edf" else write_wfdb(tmp_path, "a", long)
    tracemalloc.start()
    try:
        count = sum(len(block.samples) for block in open_record(str(path)).blocks())
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == len(long)
    assert peak_bytes < len(long)  # half of what the file takes
