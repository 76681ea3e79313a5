"""What every command that takes a SOURCE lets the user say of it."""

import numpy as np
import pytest

from drivers.options import SourceOptions
from replay.open import open_record


@pytest.mark.parametrize(
    "command", ["live", "analyze", "score", "emulate", "bench", "martinet", "ward", "cohort"]
)
def test_each_command_takes_the_sign_and_the_high_pass(command, cli, tmp_path):
    out = ["--out", tmp_path] if command in ("analyze", "cohort") else []
    refused = cli(command, "sim:rest", *out, "--invert", "--high-pass", "-1").refusal()
    assert "--high-pass must be from 0 to 10 Hz" in refused


@pytest.mark.parametrize("source", ["sim:rest", "table"])
def test_inverting_turns_the_millivolts_and_the_high_pass_is_stated(source, drawn_ecg, tmp_path):
    if source == "table":
        source = str(tmp_path / "a.csv")
        np.savetxt(source, drawn_ecg([0.5, 1.3], 250), header="Rate: 250 Hz, fs 250\nECG (mV)")
    plain = open_record(source)
    turned = open_record(source, SourceOptions(invert=True, high_pass_hz=0.67))
    upright, inverted = (each.info.scale(each.read(0, 400).samples) for each in (plain, turned))
    assert np.ptp(upright) > 0.5
    np.testing.assert_allclose(inverted, -upright)
    assert turned.info.low_cut_hz == 0.67
