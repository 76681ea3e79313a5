"""One recording, and the means to save it in each format."""

import struct

import numpy as np
import pytest

from drivers.options import SourceOptions
from dsp import detect_beats
from replay.open import open_record


def simulate(rate_hz, seconds=20):
    """One lead in mV, in whole µV so that every format can hold it exactly."""
    record = open_record("sim:rest", SourceOptions(rate_hz=rate_hz))
    samples = record.read(0, round(seconds * rate_hz)).samples
    return record.info.scale(samples)[:, 0].round(3)


@pytest.fixture(scope="session")
def ecg_at():
    return simulate


@pytest.fixture(scope="session")
def ecg():
    """20 s at 250 Hz."""
    return simulate(250)


@pytest.fixture
def load():
    """Open a file; give its description and all its samples, scaled."""

    def read(path, **options):
        record = open_record(str(path), SourceOptions(**options))
        return record.info, record.info.scale(record.read(0, record.info.length).samples)

    return read


@pytest.fixture
def beats_of(load):
    def detect(path, **options):
        info, samples = load(path, **options)
        return detect_beats(samples[:, 0], info.rate_hz) / info.rate_hz

    return detect


@pytest.fixture
def write_xdf():
    """Streams are (name, type, nominal rate, [(label, unit)], stamps, rows)."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def sample(stamp, row):
        if isinstance(row, str):
            return struct.pack("<BdBB", 8, stamp, 1, len(row.encode())) + row.encode()
        return struct.pack("<Bd", 8, stamp) + np.asarray(row, "<f8").tobytes()

    def write(path, *streams):
        data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
        for number, (name, kind, rate_hz, channels, stamps, rows) in enumerate(streams, 1):
            described = "".join(
                f"<channel><label>{label}</label><unit>{unit}</unit></channel>"
                for label, unit in channels
            )
            form = "string" if isinstance(rows[0], str) else "double64"
            header = (
                f"<info><name>{name}</name><type>{kind}</type>"
                f"<channel_count>{len(channels)}</channel_count>"
                f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{form}</channel_format>"
                f"<desc><channels>{described}</channels></desc></info>"
            )
            identity = struct.pack("<I", number)
            data += chunk(2, identity + header.encode())
            samples = b"".join(map(sample, stamps, rows))
            data += chunk(3, identity + struct.pack("<BI", 4, len(rows)) + samples)
        path.write_bytes(data)
        return path

    return write
