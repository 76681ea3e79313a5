"""Files as devices and archives really write them."""

from itertools import pairwise

import numpy as np
import pytest
import wfdb

from drivers.options import SourceOptions
from drivers.source import InputError
from replay.open import open_record


@pytest.mark.parametrize(
    ("name", "rate_hz", "unit", "beats"),
    [
        ("SampleECG.txt", 1000, "mV", 29),
        ("ecg_data_1.csv", pytest.approx(256, abs=0.5), "counts", 14),
        ("ecg_2024-01-24.csv", 512.508, "mV", 24),
        ("100m.csv", 360, "mV", 13),
    ],
)
def test_exports(name, rate_hz, unit, beats, data, load, beats_of):
    info, _ = load(data / "formats/text" / name)
    assert (info.rate_hz, info.unit) == (rate_hz, unit)
    assert abs(len(beats_of(data / "formats/text" / name)) - beats) <= 1


@pytest.mark.parametrize("name", ["03_01_drepy", "03_01_klud", "05_02_drepy", "05_02_klud"])
def test_a_wearable_log_keeps_every_row(name, data, load):
    path = data / "squats" / f"{name}.csv"
    info, samples = load(path)
    assert info.rate_hz == pytest.approx(498, abs=1)
    np.testing.assert_array_equal(samples[:, 0], np.loadtxt(path, delimiter=";", usecols=1))


def test_an_edf_that_says_mv_and_holds_microvolts(data, load):
    path = data / "formats/edf/s3_run.edf"
    info, _ = load(path)
    assert (info.lead_names, info.rate_hz, info.unit) == (("chest_ecg",), 256, "counts")
    assert 1 < np.ptp(load(path, unit="uV")[1]) < 5


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("formats/edf/short_psg.edf", "no signal named as ECG.*EEG Fpz-Cz"),
        ("formats/edf/short_psg.bdf", "no signal named as ECG.*EEG Fpz-Cz"),
        ("formats/xdf/minimal.xdf", "no signal named as ECG.*SendDataC"),
        ("formats/xdf/empty_streams.xdf", "no signal named as ECG.*0 samples"),
        ("formats/wfdb/s25047/3234460_layout", "no samples"),
        ("formats/wfdb/LICENSE", "no table of numbers"),
        ("aami-ec13/aami3b.csv", "--rate"),
        ("nsrdb/16265", "no signal"),
    ],
)
def test_the_others_name_the_cause(name, cause, data):
    with pytest.raises(InputError, match=cause):
        open_record(str(data / name))


@pytest.mark.parametrize(
    "name",
    [
        *("binformats", "flacformats", "310derive", "311derive", "100_3chan", "3000003_0003"),
        *("a103l-no-len", "mixedsignals", "test01_00s_skew", "test01_00s_skewframe", "041s/041s"),
        "s25047/s25047-2704-05-04-10-44",
    ],
)
def test_wfdb_in_blocks_equals_the_whole(name, data):
    path = str(data / "formats/wfdb" / name)
    whole = wfdb.rdrecord(path, smooth_frames=False)
    for lead in open_record(path).info.lead_names:
        record = open_record(path, SourceOptions(leads=(lead,), unit="mV"))
        length = record.info.length
        edges = [0, 1, length // 7 | 1, length // 2, length]
        blocks = [record.read(*ends).samples for ends in pairwise(edges)]
        expected = whole.e_p_signal[whole.sig_name.index(lead)]
        np.testing.assert_allclose(record.info.scale(np.vstack(blocks))[:, 0], expected, atol=1e-9)
