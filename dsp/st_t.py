"""Polynomials on the ST-T interval, after Zaiarna, Frolov, Budnyk and Chaikovsky."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from dsp.kernel import Floats

POINTS = 160
AXIS = np.arange(POINTS, dtype=float)
TOP_DEGREE = 10
SUFFICIENT_ERROR = 0.1
SHUFFLES = 9999


@dataclass(frozen=True)
class PolynomialFit:
    coefficients: Floats
    """Of the powers of x, lowest first, where x runs over `AXIS`."""
    values: Floats
    rms_error: float
    max_error: float
    """Both errors are shares of the curve's range."""

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1


@dataclass(frozen=True)
class StTShape:
    curve: Floats
    fits: tuple[PolynomialFit, ...]
    """One for each degree from 0."""

    @property
    def degree(self) -> int | None:
        """The lowest that is sufficient by its RMS error."""
        return next((fit.degree for fit in self.fits if fit.rms_error < SUFFICIENT_ERROR), None)

    @property
    def degree_by_max(self) -> int | None:
        return next((fit.degree for fit in self.fits if fit.max_error < SUFFICIENT_ERROR), None)

    @property
    def chosen(self) -> PolynomialFit:
        """The sufficient fit, or the highest if none is."""
        return self.fits[TOP_DEGREE if self.degree is None else self.degree]


def normalise(times_s: Floats, beat: Floats, from_s: float, to_s: float) -> Floats:
    """An interval of a beat on `POINTS` points, with a peak of 1; of -1 if it is inverted."""
    curve = np.interp(np.linspace(from_s, to_s, POINTS), times_s, beat)
    return np.asarray(curve / (np.abs(curve).max() or 1.0))


def fit_polynomials(curve: Floats) -> StTShape:
    """Least squares for every degree. In an orthogonal basis each adds one term to the last."""
    extent = float(np.ptp(curve))
    if not extent > 0:
        raise ValueError("a curve that is flat or not finite has no shape")
    basis, powers = _orthogonal_basis()
    weights = basis.T @ curve
    fits = []
    for terms in range(1, TOP_DEGREE + 2):
        values = basis[:, :terms] @ weights[:terms]
        misses = np.abs(values - curve) / extent
        coefficients = powers[:terms, :terms] @ weights[:terms]
        rms_error = float(np.sqrt(np.mean(misses**2)))
        fits.append(PolynomialFit(coefficients, values, rms_error, float(misses.max())))
    return StTShape(curve, tuple(fits))


@dataclass(frozen=True)
class GroupDifference:
    explained: float
    """The share of the curves' variance that lies between the groups."""
    p_value: float


def compare_groups(groups: Sequence[Floats]) -> GroupDifference:
    """Test whether groups of two or more curves, a row each, differ in their mean curve.

    The labels are shuffled, and the p-value is the share of shuffles that part the mean curves at
    least as far. That is one test of the whole shape, and assumes no distribution. Each mean is
    weighed by its precision, as in Welch's test: a small, scattered group would else stand out.
    """
    curves = np.concatenate(groups)
    curves -= curves.mean(axis=0)
    squares = (curves**2).sum(axis=1)
    if squares.sum() < 1e-20:
        return GroupDifference(0.0, 1.0)
    sizes = np.array([len(group) for group in groups])[:, None]
    labels = np.repeat(np.arange(len(groups)), sizes.ravel())
    shuffled = np.random.default_rng(0).permuted(np.tile(labels, (SHUFFLES, 1)), axis=1)
    members = np.vstack([labels, shuffled]) == np.arange(len(groups))[:, None, None]
    means = np.array([each @ curves for each in members]) / sizes[..., None]
    mean_squares = np.einsum("gsp,gsp->gs", means, means)
    scatters = np.array([each @ squares for each in members]) - sizes * mean_squares
    weights = sizes * (sizes - 1) / np.maximum(scatters, 1e-9 * squares.sum())
    means -= np.einsum("gs,gsp->sp", weights / weights.sum(axis=0), means)
    distances = np.einsum("gs,gsp,gsp->s", weights, means, means)
    explained = float(sizes.ravel() @ mean_squares[:, 0] / squares.sum())
    return GroupDifference(explained, float(np.mean(distances >= distances[0] * (1 - 1e-6))))


@cache
def _orthogonal_basis() -> tuple[Floats, Floats]:
    """Polynomials orthonormal on `AXIS`, a column each: their values and their coefficients."""
    terms = [Legendre.basis(degree, (AXIS[0], AXIS[-1])) for degree in range(TOP_DEGREE + 1)]
    powers = np.zeros((len(terms), len(terms)))
    for degree, term in enumerate(terms):
        powers[: degree + 1, degree] = term.convert(kind=Polynomial).coef
    basis, triangle = np.linalg.qr(np.column_stack([term(AXIS) for term in terms]))
    return basis, powers @ np.linalg.inv(triangle)
