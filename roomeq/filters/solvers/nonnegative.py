"""Imposing "p(f) >= 0 for every f in an interval": by refined samples, or exactly.

The exact form is the Gram-matrix one of Johansson, Samuelsson and Samuelsson, "Digital Filter
Design Using Semidefinite Programming", written in a basis that suits each interval.
"""

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from roomeq.core.arrays import Array
from roomeq.filters.solvers.limits import Samples, exchange
from roomeq.filters.solvers.solver import solve

TOLERANCE = 1e-4  # of a constraint's scale, between the samples
Values = Callable[[Array], cp.Expression]  # of p at some frequencies
Scale = Callable[[Array], Array]  # the size that p has there


def dense_grid(low: float, high: float, degree: int, per_degree: int = 128) -> Array:
    """Closer towards the edges, where the ripples are."""
    count = 257 + round(per_degree * degree * (high - low))
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def whitening(rows: Array) -> Array:
    """T with orthonormal `rows @ T`. With rows over their scale, a deep stopband is no harder."""
    _, singular, right = np.linalg.svd(rows / np.sqrt(len(rows)), full_matrices=False)
    return right.T / np.maximum(singular, 1e-15 * singular[0])


class Program:
    """A convex program with constraints on polynomials of `degree` in cos(`angle` * f)."""

    def __init__(self, degree: int, angle: float, exact: bool) -> None:
        self._degree, self._angle, self._exact = degree, angle, exact
        self.constraints: list[cp.Constraint] = []
        self._sampled: list[
            tuple[Callable[[Array], cp.Expression], Array, cp.Expression, Samples]
        ] = []

    def nonnegative(self, p: Values, scale: Scale, low: float, high: float) -> None:
        if self._exact:
            self._gram(p, scale, low, high)
        else:
            self.sampled(p, scale, low, high)

    def sampled(self, p: Values, scale: Scale, low: float, high: float) -> None:
        """Also serves a `p` that is no polynomial."""

        def scaled(freqs: Array) -> cp.Expression:
            return cp.multiply(1 / scale(freqs), p(freqs))

        grid = dense_grid(low, high, round(self._degree * self._angle / np.pi))
        first = np.arange(len(grid)) % 42 == 0
        first[-1] = True
        self._sampled.append((scaled, grid, scaled(grid), Samples(first)))

    def _gram(self, p: Values, scale: Scale, low: float, high: float) -> None:
        """Markov-Lukacs. With the interval mapped to -1 <= u <= 1, p >= 0 there if and only if

            p = s0 + (1 - u^2) s1         (even degree)
            p = (1 + u) s0 + (1 - u) s1   (odd degree)

        for sums of squares s = v' Q v, Q positive semidefinite. Two polynomials are the same if
        they agree at degree + 1 points.
        """
        half, odd = divmod(self._degree, 2)
        u = np.cos(np.pi * (np.arange(self._degree + 1) + 0.5) / (self._degree + 1))
        right, left = np.cos(self._angle * np.array([low, high]))
        freqs = np.arccos((left + right + (right - left) * u) / 2) / self._angle
        terms = (
            [(1 + u, half + 1), (1 - u, half + 1)]
            if odd
            else [(1 + 0 * u, half + 1), (1 - u**2, half)]
        )
        total = 0
        for factor, size in terms:
            if size:
                basis = np.polynomial.chebyshev.chebvander(u, size - 1)
                v = np.linalg.qr(basis * np.sqrt(factor / scale(freqs))[:, None])[0]
                total += cp.sum(cp.multiply(v @ cp.Variable((size, size), PSD=True), v), axis=1)
        self.constraints.append(cp.multiply(1 / scale(freqs), p(freqs)) == total)

    def minimise(
        self, objective: cp.Expression, enough: Callable[[float], bool] = lambda _: False
    ) -> float:
        """Samples only relax the program, so a value that is `enough` already needs no refining."""

        def step() -> bool:
            imposed = [p(grid[samples.index]) >= 0 for p, grid, _, samples in self._sampled]
            if enough(solve(objective, self.constraints + imposed)):
                return False
            with np.errstate(invalid="ignore"):
                return (
                    sum(
                        samples.add_peaks(-dense.value, TOLERANCE)
                        for *_, dense, samples in self._sampled
                    )
                    > 0
                )

        exchange(step)
        return float(objective.value)
