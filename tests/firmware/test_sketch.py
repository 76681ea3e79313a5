import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from drivers.boards.native import NativeDecoder
from drivers.source import Lead

HERE = Path(__file__).parent
SKETCH = HERE.parents[1] / "firmware" / "cardioscope_native"


@pytest.fixture(scope="module")
def run_sketch(tmp_path_factory):
    compiler = shutil.which("g++") or shutil.which("clang++")
    if compiler is None:
        pytest.skip("there is no C++ compiler")
    program = tmp_path_factory.mktemp("firmware") / "sketch"
    flags = ["-std=gnu++11", "-Wall", "-Wextra", "-Werror", "-I", SKETCH]
    subprocess.run([compiler, *flags, HERE / "host.cpp", "-o", program], check=True)
    return lambda *more: bytes.fromhex(subprocess.check_output([program, *more], text=True))


def test_the_sketch_sends_what_it_sampled_and_counts_what_it_could_not(run_sketch):
    runs = NativeDecoder().feed(run_sketch())
    ticks = np.concatenate([run.counter + np.arange(len(run.samples)) for run in runs])
    assert ticks.tolist() == [*range(1000), *range(1090, 1500)]
    assert (np.concatenate([run.samples[:, 0] for run in runs]) == ticks * 7 % 1024).all()
    assert [run.counter for run in runs if run.lead_off is not None] == list(range(600, 700, 10))
    layout = runs[0].layout
    assert (layout.device, layout.rate_hz, layout.low_cut_hz) == ("AD8232", 500, 0.5)
    assert layout.leads == (Lead("ECG", "counts", 1, 338, (0, 1023)),)


def test_the_sketch_describes_itself_again_for_a_host_that_comes_late(run_sketch):
    assert NativeDecoder().feed(run_sketch()[100:])[0].counter == 20


def test_the_framing_code_handles_twelve_leads_in_the_largest_frame(run_sketch):
    (run,) = NativeDecoder().feed(run_sketch("twelve"))
    assert run.counter == 2**32 - 16
    assert (run.samples.ravel() == 130 * np.arange(42 * 12) - 32768).all()
    assert np.flatnonzero(run.lead_off[0]).tolist() == [0, 11]
    assert run.layout.leads == (Lead("Відведення", "mV", 1000.5, -3, (-32768, 32767)),) * 12
    assert run.layout.low_cut_hz == 0.05
