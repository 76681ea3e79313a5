"""Under the pseudo-language, no English is left in what a source refuses or remarks."""

import pytest

from drivers.messages import kind_of, message_of
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.core.language import in_window, in_words
from replay.emulator.devices import Target
from replay.emulator.playback import Emulator
from replay.faults import Faults, read_amounts
from replay.folders import find_sources
from replay.open import open_record, open_record_or_beats
from replay.scenarios import DESCRIPTIONS, SCENARIOS
from tests.fixtures.language import untranslated
from tests.fuzz.files import HEADED, WAVE, headed_seeds, table_seeds

pytestmark = pytest.mark.usefixtures("pseudo")

CHANNELS = ("ECG", "EXG", "RSP", "EEG", "column")
BEAT = "rate_bpm = 60\n[R]\namplitude_mv = 1\npeak_s = 0\nrise_s = 0.01\n"


def table(head, row, count=300):
    return head + "".join(f"\n{row(at, WAVE[at])}" for at in range(count))


def sound(name):
    return next(seed[1:] for seed in headed_seeds() if HEADED[seed[0]] == name)


def assert_translated(said, *but):
    assert untranslated([in_words(said), in_window(said)], but=[*CHANNELS, *but]) == []


def saved(folder, name, content):
    (folder / "s.dat").write_bytes(WAVE.astype("<i2").tobytes())
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "sep=;", "is empty"),
        ("a.csv", "Dear colleague,\nhere it is.", "no table of numbers"),
        ("a.csv", bytes(range(32)) * 9, "binary data"),
        ("a.csv", b"\x1f\x8b\x08\0", "incomplete .gz"),
        ("a.csv", table("t,ECG", lambda at, v: f"{at / 250},{v}", 50), "less than a second"),
        ("a.csv", table("t,ECG (V)", lambda at, v: f"{at / 250},{v + 1}e306"), "but no signal"),
        ("a.csv", table("ECG", lambda at, v: v), "no time column"),
        ("a.csv", table("t,ECG", lambda at, v: f"{at - 100}e306,{v}"), "no usable rate"),
        ("a.csv", table("t (s),ECG", lambda at, v: f"{at / 12.5},{v}"), "give 12.5 Hz"),
        ("a.csv", table("time,ECG", lambda at, v: f"{at * 0.05},{v}"), "no unit of time"),
        ("a.csv", table("time,ECG", lambda at, v: f"{at % 200 / 250},{v}"), "run backwards"),
        ("a.csv", table("time;ECG", lambda at, v: f"5;{v}"), "hardly advance"),
        ("a.csv", table("fs=50\nECG", lambda at, v: v), "reads 100 to 2000 Hz"),
        ("a.csv", table("fs=250\nRSP,EEG", lambda at, v: f"{v},{v}"), "no signal named"),
        ("a.csv", table("RR (ms)", lambda at, v: 5.5), "fits no heart"),
        ("a.csv", table("RR (ms)", lambda at, v: 800 + v), "holds beats or RR"),
        ("a.xlsx", b"PK\x03\x04", "damaged workbook"),
        ("a.pdf", "%PDF-1.7", "only a picture"),
        ("a.acq", "", "AcqKnowledge"),
        ("a.xml", "<?xml?><RestingECG/>", "GE MUSE"),
        ("a.hrm", "[Params]\nInterval=5\n[HRData]\n70", "heart rate every 5 s"),
        ("a.hrm", "[HRData]\n800", "only 1 RR interval$"),
        ("a.mat", "MATLAB 7.3", "-v7"),
        ("a.mat", "MATLAB 5.0", "damaged MATLAB"),
        ("a.edf", "text", "not an EDF"),
        ("a.edf", sound("r.edf")[:300], "cut short"),
        ("a.edf", sound("r.edf")[:244] + b"-1.5    " + sound("r.edf")[252:], "last -1.5 s"),
        ("a.xdf", "text", "not an XDF"),
        ("a.xdf", "XDF:", "no streams"),
        ("a.xdf", sound("r.xdf").replace(b"ECG", b"EEG"), "its streams are"),
        ("a.hea", "a 2 250\ns.dat 16", "ends after 1 of 2"),
        ("a.hea", "a 1 0 10\ns.dat 16", "a number in it"),
        ("a.hea", "a 1 250\ns.dat 17", "no sample format"),
        ("a.hea", "a 1 250\ns.dat 16 1e-320/V 12 0 0 0 0 II", "absurd gain"),
        ("a.hea", "a 1 250 999999999999\ns.dat 16", "claims to last"),
        ("a.hea", "a 9999 250", "claims 9999 channels"),
        ("a.hea", "a 0 250", "has no signals"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_file_that_is_refused(name, content, cause, tmp_path):
    path = saved(tmp_path, name, content)
    with pytest.raises(InputError, match=cause) as refused:
        open_record(str(path))
    assert_translated(refused.value, path, " 7.3 ")  # a version of MATLAB


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("rate_bpm = 60,5", "line 1 has a decimal comma"),
        ("rate_bpm = " + "[" * 3000, "too deep"),
        ("rate_bpm = 5.5", "from 20 to 250, not 5.5"),
        ("rate_bmp = 60", "did you mean rate_bpm"),
        ("rate_bpm = 60", "no wave"),
        ("rate_bpm = 60\nR = 1", "must be a table"),
        (BEAT, "R.fall_s is missing"),
        (BEAT + "z = 1", "the keys are"),
        ("# 深蹲试验恢复\n".encode("gbk"), "unknown encoding"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_toml_file_that_is_refused(content, cause, tmp_path):
    path = saved(tmp_path, "a.toml", content)
    with pytest.raises(InputError, match=cause) as refused:
        open_record(f"sim:beat={path}")
    keys = ("rate_bpm", "rate_bmp", "amplitude_mv", "peak_s", "rise_s", "fall_s")
    assert_translated(refused.value, path, *keys)


@pytest.mark.parametrize(("content", "line"), [("a = 1\nb 2\nc = 3\n", 2), ("a = 1\nb = [\n\n", 2)])
def test_a_fault_of_syntax_is_named_in_our_words_before_the_parsers(content, line, tmp_path):
    path = saved(tmp_path, "a.toml", content)
    with pytest.raises(InputError, match=f"check line {line}: ") as refused:
        open_record(f"sim:beat={path}")
    english = message_of(refused.value).values["error"]
    assert in_words(refused.value).endswith(english)
    assert_translated(refused.value, path, english)


def emulate(device="serial", speed=1.0, **amounts):
    Emulator(open_record("sim:rest"), Target(device), speed=speed, faults=Faults(amounts)).close()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda _: SourceOptions(rate_hz=12.5),
        lambda _: SourceOptions(high_pass_hz=12.5),
        lambda _: SourceOptions(unit="?"),
        lambda _: SourceOptions(counts_per_mv=-0.5),
        lambda _: SourceOptions(unit="V", counts_per_mv=2),
        lambda _: open_record("sim:?"),
        lambda _: open_record("sim:rest", SourceOptions(leads=("V9",))),
        lambda folder: open_record(str(folder)),
        lambda folder: open_record(str(folder / "a")),
        lambda folder: find_sources([str(folder)], [".a"]),
        lambda _: read_amounts(["loss=-1"]),
        lambda _: read_amounts(["corrupt=0"]),
        lambda _: emulate("?"),
        lambda _: emulate(noise=12),
        lambda _: emulate(speed=float("inf"), stall=1),
    ],
)
def test_a_request_that_is_refused(attempt, tmp_path):
    with pytest.raises(InputError) as refused:
        attempt(tmp_path)
    assert_translated(refused.value, tmp_path, "sim:", "loss", "corrupt", "stall", *SCENARIOS)


def test_notes_on_files_that_open(tmp_path):
    files = [("a.csv", seed[1:]) for seed in table_seeds()] + [
        ("a.csv", table("fs=500\nt,ECG (V)", lambda at, v: f"{4 * at},{v}")),
        ("a.csv", table("fs=250\ntime;ECG", lambda at, v: f"5;{v if at != 50 else -9999}")),
        ("a.hrm", sound("r.hrm")),
        ("a.hea", "a 1 250 900\ns.dat 16 200/mV 12 0 0 0 0 II"),
        ("a.edf", sound("r.edf")[:-9]),
        ("a.xdf", sound("r.xdf").replace(b">130<", b">250<")),
    ]
    notes = []
    for name, content in files:
        options = SourceOptions(250 if content[:1] == b"5" else None, invert=name == "a.hea")
        opened = open_record_or_beats(str(saved(tmp_path, name, content)), options)
        notes += getattr(opened, "info", opened).notes
    assert len(set(map(kind_of, notes))) >= 18
    for note in notes:
        assert_translated(note)


def test_every_scenario_is_described():
    assert list(DESCRIPTIONS) == list(SCENARIOS)
    assert untranslated(map(in_window, DESCRIPTIONS.values())) == []
