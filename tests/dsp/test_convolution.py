import numpy as np
import pytest

from dsp.convolution import as_matrix, convolve


@pytest.mark.parametrize("run", [convolve, getattr(convolve, "py_func", convolve)])
@pytest.mark.parametrize(("channels", "biases"), [(3, 1), (16, 0), (24, 10), (48, 1)])
def test_compiled_or_not_it_is_the_matrix_product(run, channels, biases):
    random, points, hop, reach = np.random.default_rng(channels), 10, 3, 7
    inputs = random.normal(size=points * hop + reach).astype(np.float32)
    given = random.normal(size=(reach + biases, channels))
    matrix = as_matrix(given)
    outputs = np.full((points + 1, matrix.shape[1] + 2), np.nan, np.float32)

    run(inputs, hop, reach, matrix, -1.0, outputs.ravel(), outputs.shape[1], points)

    sums = np.array([inputs[at * hop :][:reach] for at in range(points)]) @ given[:reach]
    expected = np.maximum(sums + (given[reach:] if biases else 0), -1)
    assert outputs[:points, :channels] == pytest.approx(expected, abs=1e-5)
    assert np.isnan(outputs[points]).all()
    assert np.isnan(outputs[:, -2:]).all()
