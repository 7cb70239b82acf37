"""Nonlinear least squares by Levenberg and Marquardt's method, on the normal equations.

scipy's solvers factor the whole Jacobian at each step. These problems have many more rows than
unknowns, in blocks that each touch a few, so summing the blocks' J'J is many times faster.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from roomeq.core.arrays import Array
from roomeq.core.tasks import checkpoint

_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-7, 1e4  # of J'J's mean diagonal
_EASE, _STIFFEN = 4, 5  # the damping, after a step that helped and after one that did not


@dataclass(frozen=True, eq=False)
class Block:
    """Residuals (rows,), and on demand their slopes (rows, unknowns in `columns`)."""

    residuals: Array
    slopes: Callable[[], Array]
    columns: slice
    curvature: Array | None = None  # J'J, where it is the same at every step


def stacked(blocks: list[Block], size: int) -> Block:
    """Blocks of a few rows as one, since each costs a pass over all of J'J."""

    def slopes() -> Array:
        ends = np.cumsum([0, *(len(block.residuals) for block in blocks)])
        rows = np.zeros((ends[-1], size))
        for block, first, last in zip(blocks, ends, ends[1:], strict=False):
            rows[first:last, block.columns] = block.slopes()
        return rows

    return Block(np.concatenate([block.residuals for block in blocks]), slopes, slice(None))


def minimise(
    blocks_at: Callable[[Array], Iterable[Block]], start: Array, *, steps: int, tolerance: float
) -> Array:
    """The unknowns near `start` with the least sum of squares.

    It stops after `steps`, or when one gains less than the share `tolerance` of what is left.
    """
    x, blocks, damping = start, list(blocks_at(start)), _FIRST_DAMPING
    for _ in range(steps):
        checkpoint()
        curvature, gradient = _normal_equations(blocks, len(x))
        unit, cost = np.trace(curvature) / len(x), cost_of(blocks)
        while True:
            damped = curvature.copy()
            damped.flat[:: len(x) + 1] += damping * unit
            factor = linalg.cho_factor(damped.T, overwrite_a=True, check_finite=False)
            trial = x - linalg.cho_solve(factor, gradient, check_finite=False)
            blocks = list(blocks_at(trial))
            if cost_of(blocks) < cost:
                break
            damping *= _STIFFEN
            if damping > _MOST_DAMPING:
                return x
        x, damping = trial, max(damping / _EASE, _LEAST_DAMPING)
        if cost - cost_of(blocks) < tolerance * cost:
            break
    return x


def cost_of(blocks: Iterable[Block]) -> float:
    return float(sum(block.residuals @ block.residuals for block in blocks))


def _normal_equations(blocks: list[Block], size: int) -> tuple[Array, Array]:
    curvature, gradient = np.zeros((size, size)), np.zeros(size)
    for block in blocks:
        slopes = block.slopes()
        known = block.curvature
        curvature[block.columns, block.columns] += slopes.T @ slopes if known is None else known
        gradient[block.columns] += block.residuals.astype(slopes.dtype) @ slopes
    return curvature, gradient
