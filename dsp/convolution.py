"""The one matrix product of the kernels: a convolution layer, whose inputs may overlap."""

import numpy as np
from numpy.typing import ArrayLike

from dsp.kernel import Singles, kernel
from dsp.tiles import ROW_BYTES, ROWS, Reals, add_product, at_least, load, spread, store, zeros

LEAST_CHANNELS = ROW_BYTES // 4


def as_matrix(weights_and_biases: ArrayLike) -> Singles:
    """Ready for `convolve`: wide enough, and placed so that it is read in whole cache lines."""
    given = np.asarray(weights_and_biases)
    shape = len(given), max(given.shape[1], LEAST_CHANNELS)
    memory = np.zeros(4 * shape[0] * shape[1] + ROW_BYTES, np.uint8)
    matrix: Singles = np.ndarray(shape, np.float32, memory, -memory.ctypes.data % ROW_BYTES)
    matrix[:, : given.shape[1]] = given
    return matrix


@kernel
def convolve(
    inputs: Reals,
    hop: int,
    reach: int,
    matrix: Reals,
    floor: float,
    outputs: Reals,
    step: int,
    points: int,
) -> None:
    """For each point, weigh `reach` inputs from `point * hop` into outputs from `point * step`.

    The matrix is at least as wide as a tile. After a row for each input it has the biases: none, a
    row for all points, or a row for each. `points` is rounded up to whole tiles, for which both
    flat arrays must have room.
    """
    biases, channels, lanes = len(matrix) - reach, matrix.shape[1], ROW_BYTES // matrix.itemsize
    bias_step = channels if biases > 1 else 0
    for start in range(0, channels, lanes):
        channel = min(start, channels - lanes)  # the last tile may overlap the one before
        for point in range(0, points, ROWS):
            bias_at = reach * channels + point * bias_step + channel
            sums = load(matrix, bias_at, bias_step) if biases else zeros(matrix)
            for i in range(reach):
                weights = load(matrix, i * channels + channel, 0)
                sums = add_product(sums, spread(inputs, point * hop + i, hop), weights)
            store(outputs, point * step + channel, step, at_least(sums, floor))
