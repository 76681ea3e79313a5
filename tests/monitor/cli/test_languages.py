import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import wfdb
from matplotlib.figure import Figure

from monitor.cli.commands import COMMANDS
from monitor.core.language import current_language, report_language
from monitor.core.language.catalogues import ENGLISH
from monitor.core.language.choice import remember_language
from replay.open import open_record
from tests.fixtures.language import PSEUDO, untranslated

FAST = "--headless --speed max"
TYPED_AS_THEY_ARE = r"--[\w-]+|cardioscope|[a-z]+(:\S*|(\|[\w-]+)+)|\S*\|\S*"


@pytest.fixture
def pseudo_uk(monkeypatch):
    """`--lang uk` gives the pseudo-language, which leaves no message as it is."""
    languages = {"en": ENGLISH, "uk": PSEUDO}
    monkeypatch.setattr("monitor.cli.languages.language_of", languages.get)


@pytest.mark.parametrize(
    "line",
    ["--lang uk --help", "--help --lang=uk", "live --help --lang uk", "--lang uk ward --help"],
)
def test_the_language_may_stand_anywhere(cli, line):
    assert "Використання: cardioscope" in cli(*line.split()).out


@pytest.mark.parametrize(
    ("remembered", "line", "codes"),
    [
        ({}, "", "en en"),
        ({}, "--report-lang uk", "en uk"),
        ({"language": "uk"}, "", "uk uk"),
        ({"language": "uk"}, "--lang en", "en en"),
        ({"report-language": "uk"}, "", "en uk"),
        ({"report-language": "en"}, "--lang uk", "uk uk"),
        ({"report-language": "uk"}, "--lang uk --report-lang=en", "uk en"),
    ],
)
def test_a_flag_comes_before_what_is_remembered(cli, remembered, line, codes):
    for purpose, code in remembered.items():
        remember_language(code, purpose)
    assert "--speed" in cli("--speed", 0, *line.split()).refusal()
    assert [current_language().code, report_language().code] == codes.split()


def test_no_help_has_an_english_word(cli, pseudo_uk, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    names = [each.name for each in COMMANDS]
    for command in ([], *([name] for name in names)):
        text = cli(*command, "--help", "--lang", "uk").out
        assert "--lang" in text
        lines = re.sub(TYPED_AS_THEY_ARE, "", text).splitlines()
        assert untranslated(lines, but=[*names, "atr", "sex"]) == []


@pytest.mark.parametrize(
    ("line", "english"),
    [
        ("lvie", "there is no command 'lvie'; did you mean live?"),
        ("live --zzz", "there is no option --zzz; --help lists them all"),
        ("live --sped 2", "did you mean --speed?"),
        ("live --rate", "--rate needs a value"),
        ("live --invert=1", "--invert takes no value"),
        ("--version=1", "--version takes no value"),
        ("live 1 2", "too many arguments: 2"),
        ("export", "the argument RECORDING is required"),
        ("analyze 1", "the option --out is required"),
        ("live --rate x", "--rate must be a number, not 'x'"),
        ("live --gain 1,000", "--gain 1,000 can be read in two ways; write 1000 or 1.000"),
        ("emulate sim:rest --baud 1,5", "--baud must be a whole number, not '1,5'"),
        ("emulate sim:rest --seed -1", "--seed must be 0 or more, not -1"),
        ("analyze 1 --out 2 --stretch 9-1", "--stretch must be two rising numbers"),
        ("live --report-lang x", "--report-lang must be one of en, uk"),
        ("score 1 --report-lang uk", "there is no option --report-lang"),
    ],
)
def test_a_usage_error_is_in_the_language(cli, pseudo_uk, line, english):
    assert english in cli(*line.split()).refusal()
    said = re.sub(TYPED_AS_THEY_ARE, "", cli("--lang", "uk", *line.split()).refusal())
    assert untranslated([said], but=["lvie", "live", "en, uk", "1.000"]) == []


def test_an_unknown_language_is_refused_with_those_on_offer(cli):
    assert re.search(r"--lang must be one of en, .*uk.*'ua'", cli("--lang", "ua").refusal())


def test_numbers_take_a_decimal_comma(cli):
    outcome = cli("--headless", "--speed", "99,5", "--duration", "0,5", "--high-pass", "0,050")
    assert outcome.events("end")[0]["t"] == 0.5


def test_the_terminal_monitor_has_no_english_word(cli, pseudo_uk, monkeypatch):
    monkeypatch.setattr(
        sys.modules["monitor.cli.commands.live"], "can_show_window", lambda **_: False
    )
    lines = cli("live", "sim:vt", "--speed", "max", "--duration", 40, "--lang", "uk").out
    assert PSEUDO.translate("Ventricular tachycardia") in lines
    assert untranslated(lines.splitlines(), but=["sim:vt"]) == []


def test_what_programs_read_is_the_same_in_every_language(cli, pseudo_uk, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0}, raising=False)  # so, no workers
    printed = []  # the pages are laid out, but drawing them would double this test's time
    monkeypatch.setattr(Figure, "draw", lambda page, _: printed.extend(page.texts))
    write_records("sim:vt", 32)
    cli(*f"live 1 {FAST} --record 9".split())
    outcomes = {}
    for code in ("en", "uk"):
        Path(code).mkdir()
        monkeypatch.chdir(code)
        lines = [
            "analyze ../1 ../0 --out 5",
            "cohort ../1 ../2 ../0 --out 6",
            "score ../1 --json --from 0",
            f"live ../1 {FAST}",
            *(
                f"export ../9 --format {form} --out 7.{form}"
                for form in ("csv", "rr", "xlsx", "edf")
            ),
            "export ../9 --format wfdb --out 8",
            "export ../9 --format rr --out 7.rr",
        ]
        done = [cli(*line.split(), "--lang", code) for line in lines]
        table = done.pop(1)  # what `cohort` prints is for people
        outcomes[code] = [(each.status, each.out) for each in done], table.status, files_here()
        monkeypatch.chdir(tmp_path)
    assert [each.status for each in (table, *done)] == [0, 2, 0, 0, 0, 0, 0, 0, 0, 2]
    assert '"name":"vt"' in done[2].out
    assert {"5/1/alarms.csv", "5/summary.csv", "6/cohort.json", "8.hea"} < set(outcomes["en"][2])
    assert outcomes["uk"] == outcomes["en"]
    assert PSEUDO.translate("Physician") in [text.get_text() for text in printed]
    said = "".join([table.out, *(each.err for each in (table, *done))])
    said = re.sub(rf"{TYPED_AS_THEY_ARE}|\S*\d\.[a-z]+|\S*summary.csv", "", said)
    assert untranslated(said.splitlines(), but=["female", "male"]) == []


def write_records(source, duration_s):
    """1 and 2, with their beats. Names are digits, so that a letter in a message is our own."""
    patient = open_record(source)
    rate_hz = patient.info.rate_hz
    ecg_mv = patient.info.scale(patient.read(0, round(duration_s * rate_hz)).samples)[:, :1]
    peaks = np.array([round(beat.time_s * rate_hz) for beat in patient.true_beats(duration_s - 1)])
    for name, sex in (("1", "F"), ("2", "M")):
        wfdb.wrsamp(name, rate_hz, ["mV"], ["II"], ecg_mv, fmt=["16"], comments=[f"sex: {sex}"])
        wfdb.wrann(name, "atr", peaks, ["N"] * len(peaks))


def files_here():
    found = {}
    for path in Path().rglob("*.*"):
        if path.suffix == ".xlsx":  # its properties hold the time of writing
            with zipfile.ZipFile(path) as book:
                parts = [name for name in book.namelist() if name.startswith("xl/")]
                found[path.as_posix()] = [book.read(name) for name in parts]
        elif path.suffix != ".pdf":
            found[path.as_posix()] = path.read_bytes()
    return found
