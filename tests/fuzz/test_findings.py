"""The fuzzer's sound inputs, so that its targets stay in working order, and what it has found."""

import struct

import numpy as np
import pytest

from drivers.source import InputError
from monitor.core.alarm_limits import read_limits
from replay.formats.code_pages import code_page_of
from replay.formats.stamps import read_moment
from replay.open import open_record
from tests.fuzz.files import HEADED, headed_seeds
from tests.fuzz.targets import TARGETS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", TARGETS)
def test_no_input_that_fuzzing_starts_from_is_refused(name, tmp_path):
    for seed in TARGETS[name].seeds():
        TARGETS[name].run(seed, tmp_path)


def table(head, row):
    return head + "".join(f"\n{row(at, at**2 % 97)}" for at in range(200))


def header(scale):
    return f"r 1 250\nr.dat 16 {scale} 0 0 II\n"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "sep=;", "is empty"),
        ("a.csv", table("t,ECG", lambda at, v: f"{at - 100}e306,{v}"), "no usable rate"),
        ("a.csv", table("t,ECG (V)", lambda at, v: f"{at / 250},{v + 1}e306"), "no signal"),
        ("r.hea", header("1e-320/V 12 0 0"), "absurd gain"),
        ("r.hea", header(f"200({'9' * 400}) 12 0 0"), "absurd gain, baseline"),
    ],
    ids=lambda value: value[:12],
)
def test_a_senseless_file_is_refused_with_its_cause(name, content, cause, tmp_path):
    (tmp_path / "r.dat").write_bytes(bytes(range(256)) * 4)
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        open_record(str(tmp_path / name))


def test_a_stamp_that_runs_past_the_room_for_one_costs_no_row(tmp_path):
    def row(at, value):
        return f"2025-03{'K' * 34 * (at == 50)}-04T09:00:00.{4 * at:03},{value}"

    (tmp_path / "a.csv").write_text(table("t,ECG", row))
    info = open_record(str(tmp_path / "a.csv")).info
    assert (info.rate_hz, info.length) == (250, 200)


def read_spoilt(name, old, new, folder):
    """The samples of a sound file, and of the same with some bytes replaced."""
    sound = next(seed[1:] for seed in headed_seeds() if HEADED[seed[0]] == name)
    assert old in sound
    for content in (sound, sound.replace(old, new, 1)):
        (folder / name).write_bytes(content)
        record = open_record(str(folder / name))
        yield record.read(0, record.info.length).samples


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("r.edf", b"768     ", b"0       "),
        ("r.edf", b"768     ", b"770     "),
        ("r.xdf", b">130<", b">inf<"),
        ("r.xdf", struct.pack("<d", 1 / 130), struct.pack("<d", -1e308)),
        ("r.xdf", struct.pack("<d", 39 / 130), struct.pack("<d", 1e308)),
    ],
    ids=["no header size", "a wrong header size", "an endless rate", "stamp 1", "the last stamp"],
)
def test_a_field_that_the_rest_of_the_file_belies_changes_no_sample(name, old, new, tmp_path):
    np.testing.assert_array_equal(*read_spoilt(name, old, new, tmp_path))


def test_an_infinite_sample_is_a_missing_one(tmp_path):
    sound, spoilt = read_spoilt("r.xdf", struct.pack("<f", 81), struct.pack("<f", np.inf), tmp_path)
    sound[9] = np.nan
    np.testing.assert_array_equal(sound, spoilt)


@pytest.mark.parametrize("count", [80, 100_000])
def test_a_word_of_apostrophes_does_not_hang_the_search_for_a_code_page(count):
    assert code_page_of(b"r" + b"\x92" * count + b"\x8b\xd7\xff" * 3 + b" \x8b") is None


@pytest.mark.parametrize("text", ["9999-12-31T23:59:99", "2025-03-04 999999999999:00:00"])
def test_a_moment_beyond_the_calendar_is_unknown(text):
    assert read_moment(text) is None


@pytest.mark.parametrize(
    "value", ["[" * 3000, "9" * 5000, "0x" + "f" * 4000], ids=["deep", "long", "hex"]
)
def test_a_toml_value_beyond_pythons_limits_is_refused(value, tmp_path):
    (tmp_path / "a.toml").write_text(f"brady_bpm = {value}")
    with pytest.raises(InputError, match="too long, or lists too deep"):
        read_limits(tmp_path / "a.toml")
