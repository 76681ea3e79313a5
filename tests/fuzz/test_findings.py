"""The fuzzer's sound inputs, so that its targets stay in working order, and what it has found."""

import pytest

from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_no_input_that_fuzzing_starts_from_is_refused(name, tmp_path):
    for seed in TARGETS[name].seeds():
        TARGETS[name].run(seed, tmp_path)
