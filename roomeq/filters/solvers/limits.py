"""Constraints on a continuum, handled by exchange: imposed on few points, then where they fail."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import SolverError

Matrix = Any  # dense, or a scipy.sparse array
_MAX_ROUNDS = 60


class Samples:
    """Which points of a dense grid a constraint is imposed on: few at first, more as needed."""

    def __init__(self, first: Array) -> None:
        self.chosen = first.copy()

    @property
    def index(self) -> Array:
        return np.flatnonzero(self.chosen)

    def add_peaks(self, excess: Array, tolerance: float) -> bool:
        """Take in the local peaks of the violation; False if there is none to take."""
        excess = np.nan_to_num(excess, nan=np.inf)  # outside a function's domain
        open_excess = np.pad(np.where(self.chosen, -np.inf, excess), 1, constant_values=-np.inf)
        middle = open_excess[1:-1]
        peaks = (middle > tolerance) & (middle >= open_excess[:-2]) & (middle >= open_excess[2:])
        self.chosen |= peaks
        return bool(peaks.any())


class Limit:
    """`rows @ x <= bounds`, a row for each point of a dense grid, to within `tolerance`."""

    def __init__(self, rows: Matrix, bounds: Array, first: Array, tolerance: float) -> None:
        self.rows, self.bounds, self.tolerance = rows, bounds, tolerance
        self.samples = Samples(first)

    def sampled(self) -> tuple[Matrix, Array]:
        index = self.samples.index
        return self.rows[index], self.bounds[index]

    def refine(self, x: Array) -> bool:
        return self.samples.add_peaks(self.rows @ x - self.bounds, self.tolerance)


def exchange(step: Callable[[], bool]) -> None:
    """Repeat `step`, which solves and tells whether it found new violations, until it does not."""
    for _ in range(_MAX_ROUNDS):
        if not step():
            return
    raise SolverError("the limits still did not hold between the samples after many refinements")


def refine_all(limits: Sequence[Limit], x: Array) -> bool:
    return sum(limit.refine(x) for limit in limits) > 0
