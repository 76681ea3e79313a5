import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drivers.boards import native
from drivers.boards.board import Layout
from drivers.boards.native import NativeDecoder, NativeFirmware, frame_of
from drivers.source import Lead

LEAD = Lead("II", "mV", 200.0, 0.0, (-2048.0, 2047.0))
LAYOUT = Layout("Demo", 500.0, (LEAD,), (0,), 0.05, native.WRAP)


def encode(layout, counts, start=0, lead_off=None):
    counts = np.array(counts).reshape(-1, len(layout.leads))
    flags = np.zeros(counts.shape, bool) if lead_off is None else lead_off
    return NativeFirmware(layout).encode(start, counts, flags)


def test_the_example_in_the_manual_is_what_is_sent_and_read():
    page = (Path(__file__).parents[3] / "docs" / "native-frame.md").read_text(encoding="utf-8")
    lines = re.findall(r"^    ((?:[0-9A-F]{2} ?)+)(?:  |$)", page, re.MULTILINE)
    example = bytes.fromhex(" ".join(lines))
    assert example == encode(LAYOUT, [100, -200], start=1000)
    (run,) = NativeDecoder().feed(example)
    assert (run.layout, run.counter, run.samples.tolist()) == (LAYOUT, 1000, [[100], [-200]])


@given(width=st.integers(1, 12), rate_hz=st.sampled_from([100.0, 512.508, 2000.0]))
def test_samples_flags_and_description_come_back(width, rate_hz):
    random = np.random.default_rng(width)
    leads = tuple(Lead(f"В{at}", "mV", 1206.3, -7.5) for at in range(width))
    layout = replace(LAYOUT, rate_hz=rate_hz, leads=leads, ecg=tuple(range(width)))
    counts = random.integers(-32768, 32768, (300, width))
    flags = np.repeat(random.random((10, width)) < 0.3, 30, axis=0)
    runs = NativeDecoder().feed(encode(layout, counts, 2**32 - 100, flags))
    assert {run.layout for run in runs} == {layout}
    assert (np.concatenate([run.samples for run in runs]) == counts).all()
    found = [np.zeros(run.samples.shape) if run.lead_off is None else run.lead_off for run in runs]
    assert (np.concatenate(found) == flags).all()


def test_no_sample_is_lost_while_the_description_is_awaited():
    data, decoder = encode(LAYOUT, range(1000))[20:], NativeDecoder()
    assert not decoder.feed(data[:500])
    assert "description" in decoder.obstacle
    runs = decoder.feed(data[500:])
    assert np.concatenate([run.samples[:, 0] for run in runs]).tolist() == list(range(1000))


def test_samples_are_never_read_with_a_stale_description():
    other = replace(LAYOUT, rate_hz=250.0)
    runs = NativeDecoder().feed(encode(LAYOUT, [1] * 10) + encode(other, [2] * 500)[20:])
    assert {(run.samples[0, 0], run.layout.rate_hz) for run in runs} == {(1, 500), (2, 250)}


def test_later_additions_to_the_format_are_passed_over():
    description = frame_of(native.DESCRIPTION, native._write_description(LAYOUT) + b"more")
    samples = frame_of(native.SAMPLES, bytes(4) + description[-2:] + struct.pack("<Hh", 0, 7))
    (run,) = NativeDecoder().feed(description + frame_of(ord("X"), samples) + samples)
    assert (run.layout, run.samples.tolist()) == (LAYOUT, [[7]])


@given(payload=st.binary(max_size=60), rows=st.binary(max_size=30))
def test_nonsense_with_a_good_checksum_raises_nothing(payload, rows):
    description = frame_of(native.DESCRIPTION, payload)
    samples = frame_of(native.SAMPLES, bytes(4) + description[-2:] + rows)
    decoder = NativeDecoder()
    runs = decoder.feed(description + samples + encode(LAYOUT, [5]))
    assert runs[-1].samples.tolist() == [[5]]


def test_samples_that_are_never_described_are_not_kept_for_ever():
    decoder, frame = NativeDecoder(), frame_of(native.SAMPLES, bytes(10))
    decoder.feed(frame * (native.UNDESCRIBED_FRAMES + 100))
    assert len(decoder._undescribed) == native.UNDESCRIBED_FRAMES
