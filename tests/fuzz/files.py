"""Targets for files. Where a target has several readers, an input's first byte chooses one."""

import io
import struct
from datetime import date
from pathlib import Path

import numpy as np
from edfio import Edf, EdfAnnotation, EdfSignal
from scipy.io import savemat

from drivers.options import SourceOptions
from monitor.analysis.methods.cohort_groups import read_groups
from monitor.analysis.methods.zone_table import read_zones
from monitor.core.alarm_limits import read_limits
from monitor.exercise.protocol import SHIPPED, find_protocol
from monitor.exercise.roster.reading import read_roster
from replay.fitted import read_beat
from replay.formats import open_file
from replay.formats.beat_list import BeatList

WAVE = np.arange(400) ** 2 % 97
HEADED = ("r.hea", "r.edf", "r.xdf", "r.mat", "r.hrm", "a.atr")
TOML_READERS = (read_limits, lambda path: find_protocol(str(path)), read_beat)
LIST_READERS = (lambda path: read_roster(path, date(2025, 3, 4)), read_zones, read_groups)


def _saved(path: Path, data):
    path.write_bytes(data)
    return path


def _read_through(path, options):
    """Both ends of a file that opens must be there to be read."""
    opened = open_file(path, options)
    if isinstance(opened, BeatList):
        assert np.isfinite(opened.times_s).all()
        assert (np.diff(opened.times_s) >= 0).all()
        return
    info = opened.info
    count = min(info.length, 500)
    for start in (0, info.length - count):
        samples = info.scale(opened.read(start, start + count).samples)
        assert samples.shape == (count, len(info.leads))
        assert not np.isinf(samples).any()


def read_table(data, folder):
    options = SourceOptions(250 if data[:1] == b"r" else None)
    _read_through(_saved(folder / "t.csv", data[1:]), options)


def table_seeds():
    def table(head, row, count=110):
        return (head + "".join(row(at, int(WAVE[at])) + "\n" for at in range(count))).encode()

    yield b"r" + table("", lambda _, v: f"{v + 500}")
    for each in (
        table("Time (s),ECG (mV)\n", lambda at, v: f"{at / 250},{v / 100}"),
        table("sep=;\nЧас, мс;ЕКГ [мкВ]\n", lambda at, v: f"{4 * at + at // 50 * 99};{v},5-"),
        table(
            "%Sample Rate = 250 Hz\nSample Index, EXG 0\n", lambda at, v: f"{at * 11 // 10}, {v}"
        ),
        table("4 msec/sample\n2 channels\nRSP\nVolts\nECG\nmV\n", lambda at, v: f"{at % 7}\t{v}"),
        table("", lambda at, v: f"12:00:00.{8 * at:03} -> ECG:{v}"),
        table('# {"a": {"sampling rate": 100, "column": ["nSeq", "A2"]}}\n', "{} {}".format),
        table("Timestamp,HR,RR\n", lambda at, v: f"2025-03-04T09:00:{at:02},70,8{v:02}", 30),
        table("t;RR [ms]\n", lambda at, v: f"{at + at // 9 * 9};{950 + v}" + " 500" * (v < 9), 30),
        table("", lambda _, v: f"0.8{v}", 20),
        b"fs=200\n" + ",".join(map(str, WAVE[:250])).encode(),
    ):
        yield b"-" + each


def read_headed(data, folder):
    name = HEADED[data[0] % len(HEADED)] if data else HEADED[0]
    _saved(folder / "s.dat", WAVE.astype("<i2").tobytes() * 4)
    _saved(folder / "s.hea", b"s 1 250 400\ns.dat 16 200/mV 12 0 0 0 0 II\n")
    _saved(folder / "a.hea", b"a 0 250\n")
    _read_through(_saved(folder / name, data[1:]), SourceOptions())


def headed_seeds():
    edf, mat = io.BytesIO(), io.BytesIO()
    lead = EdfSignal(
        WAVE[:200] / 90, 100, label="ECG", physical_dimension="mV", prefiltering="HP:1Hz"
    )
    Edf([lead], annotations=[EdfAnnotation(1, None, "mark")]).write(edf)
    savemat(mat, {"ecg": WAVE[:120].astype("i2"), "fs": 100, "units": "mV"})
    signals = b"s.dat 212x2:3+8 200(5)/uV 11 1024 0 0 0 MLII\ns.dat 212 100 12 0 0 0 0 V5\n"
    for name, content in (
        ("r.hea", b"r 2 360 300 10:00:00 01/02/2003\n" + signals),
        ("r.hea", b"r 1 250\ns.dat 8 0 8 0 5\n# a remark\n"),
        ("r.hea", b"r/3 1 250 900\ns 400\n~ 100\ns 400\n"),
        ("r.edf", edf.getvalue()),
        ("r.edf", edf.getvalue().replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+7\x14\x14")),
        ("r.xdf", _xdf()),
        ("r.mat", mat.getvalue()),
        ("r.hrm", b"[Params]\nInterval=238\n[HRData]\n800\n810\n1650\n400\n790\n"),
        ("a.atr", struct.pack("<7H", *[1 << 10 | 200] * 5, 5 << 10 | 120, 0)),
    ):
        yield bytes([HEADED.index(name)]) + content


def _xdf():
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, 1) + content

    header = (
        b"<info><name>ECG</name><type>ECG</type><channel_count>1</channel_count>"
        b"<nominal_srate>130</nominal_srate><channel_format>float32</channel_format></info>"
    )
    rows = b"".join(struct.pack("<Bdf", 8, at / 130, WAVE[at]) for at in range(40))
    return b"XDF:" + chunk(2, header) + chunk(3, b"\x01\x28" + rows)


def read_toml(data, folder):
    TOML_READERS[sum(data[:1]) % len(TOML_READERS)](_saved(folder / "t.toml", data[1:]))


def toml_seeds():
    yield b'\0brady_bpm = 45\ntachy_bpm = 1.3e2\nasystole_s = 4.5\noff = ["pause"]\n'
    yield from (b"\1" + path.read_bytes() for path in sorted(SHIPPED.glob("*.toml")))
    yield b"\2rate_bpm = 60\n[R]\namplitude_mv = 1\npeak_s = 0\nrise_s = 0.01\nfall_s = 0.01\n"


def read_list(data, folder):
    LIST_READERS[sum(data[:1]) % len(LIST_READERS)](_saved(folder / "l.csv", data[1:]))


def list_seeds():
    roster = "7-А\nN;ПІБ;Дата народження;Стать\n1;Коваль Ірина;03.04.2011;ж\n2;Бондар Олег;2010;ч\n"
    yield from (b"\0" + roster.encode(code_page) for code_page in ("utf-8", "cp1251", "koi8_u"))
    yield b'\0First name,Surname,Age,Sex,Group\nAnn,"Lee, Jr",14 y,F,A\nBo,Ek,4 May 2010,m,B\n'
    yield b"\0Ann Lee  14  f\nBo Ek  15  m\n"
    yield b"\1cycle,p ms,qrs ms,end ms\n1,0,200,800\n2,800,1000,1600\n"
    yield b"\1" + b"0;0,2\n0,8;1,0\n1,6;1,8\n"
    yield b"\2record,sex,age\n100,m,69\n101.hea,F,75\n"
