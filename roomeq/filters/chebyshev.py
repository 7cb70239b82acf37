"""Log-Chebychev approximation (Wu, Boyd and Vandenberghe, sections 5 and 6), and its polish.

Each row of a `Fit` gives a power ratio y = A x that should be 1: a point of a curve, or a band of
one system times the filter. Errors are in nepers of power, log y.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from roomeq.core.arrays import Array
from roomeq.filters.solvers.conic import Rows, minimise
from roomeq.filters.solvers.limits import Limit, Matrix, Samples, exchange, refine_all

_PRECISION = 2e-4  # nepers: 0.001 dB
_LEAST_WORST = _PRECISION / 2  # at 0, even a row of next to no weight would have to be exact
_NO_BOUND = 20.0  # nepers: an error so large that it bounds nothing
_WIDEST = _NO_BOUND / 2  # nepers: no row may be further off, however light it is
_NO_POWER = 1e-30  # keeps the logarithm finite where y <= 0
_NEWTON_STEPS = 3


@dataclass(frozen=True, eq=False)
class Fit:
    """`rows` is A, (rows, unknowns); the other arrays are (rows,).

    `weights`, of which the largest is 1, multiply the errors. `first` marks the rows likely to be
    the worst. With `first_low`, those are only the likely highest, and these the likely lowest.
    `floor` is a worst error just below the optimum. It makes unequal weights as quick to solve as
    equal ones, and needs limits that keep y above 0.
    With `float_ratio` above 1, each `system` has a level of its own as a variable, within that
    ratio of 1. Their mean stays 1, or all could sink together to evade a limit on the gain.
    """

    rows: Matrix
    weights: Array
    first: Array
    first_low: Array | None = None
    system: Array | None = None
    float_ratio: float = 1.0
    floor: float | None = None

    @property
    def floats(self) -> bool:
        return self.system is not None and self.float_ratio != 1


@dataclass(frozen=True, eq=False)
class Optimum:
    x: Array  # (unknowns,)
    levels: Array  # (rows,)
    worst: float  # the largest weighted error, in nepers


def least_worst_error(fit: Fit, limits: Sequence[Limit]) -> Optimum:
    """Minimise max weights * |log(y / level)| within `limits`."""
    program = _Minimax(fit, limits)
    if np.ptp(fit.weights) == 0:
        return _search(program) if fit.floats else program.unweighted()
    return _search(program) if fit.floor is None else program.rising_from(fit.floor)


class _Minimax:
    """The programs for one fit. They share the rows found to matter, and add to them."""

    def __init__(self, fit: Fit, limits: Sequence[Limit]) -> None:
        self.fit, self.limits = fit, limits
        self.high = Samples(fit.first)
        self.low = Samples(fit.first if fit.first_low is None else fit.first_low)
        self.size = fit.rows.shape[1]
        self.x, self.levels = np.zeros(self.size), np.ones(len(fit.weights))
        self.shortfall = 0.0
        self.owner = np.zeros((len(fit.weights), 0))  # (rows, systems): 1 where a row is its own
        if fit.floats and fit.system is not None:
            self.owner = np.eye(fit.system.max() + 1)[fit.system]

    def unweighted(self) -> Optimum:
        """minimise a  subject to  u <= y <= a,  u a >= 1,  in the unknowns (x, a, u)"""
        # u a >= 1 is the cone  a + u >= |(a - u, 2)|.
        product = (
            np.pad([[-1.0, -1], [-1, 1], [0, 0]], ((0, 0), (self.size, 0))),
            np.array([0.0, 0, 2]),
        )
        objective = np.pad([1.0, 0], (self.size, 0))

        def step() -> bool:
            corridor = [
                (
                    _beside(sign * self.fit.rows[index], np.tile(a_and_u, (len(index), 1))),
                    0.0 * index,
                )
                for sign, index, a_and_u in [
                    (1, self.high.index, [-1.0, 0]),
                    (-1, self.low.index, [0, 1.0]),
                ]
            ]
            self.x = minimise(objective, [*corridor, *self._limited()], cones=[product])[
                : self.size
            ]
            return self._refine()

        exchange(step)
        return self._optimum()

    def rising_from(self, floor: float) -> Optimum:
        """Newton's method for the worst error t, in the same rounds that find the samples.

        It starts from below, because from above no step could be longer than the least weight.
        After an overshoot it falls only to an error that was reached, so it cannot cycle.
        """
        t, weights = max(floor, _LEAST_WORST), self.fit.weights

        def step() -> bool:
            nonlocal t
            rates = np.where(t < _WIDEST * weights, self.levels / weights, 0)
            self._least_shortfall([_equilibrated(side) for side in self._corridor(t, rates)])
            reached = self._sampled_worst(self._errors())
            settled = max(abs(reached - t), abs(self.shortfall)) <= _PRECISION
            t = min(t + self.shortfall, reached) if self.shortfall > 0 else reached
            t = max(t, _LEAST_WORST)
            return self._refine() or not settled

        exchange(step)
        return self._optimum()

    def within(self, t: float) -> tuple[Optimum, float]:
        """The x nearest to a worst error of `t` nepers, and its shortfall, above 0 if it fails."""

        def step() -> bool:
            self._least_shortfall(self._corridor(t, rates=1 / self.fit.weights))
            return self._refine()

        exchange(step)
        return self._optimum(), self.shortfall

    def _corridor(self, t: float, rates: Array) -> list[Rows]:
        """y / r - level <= k s  and  level - r y <= k s  on the samples, with r = exp(t / w).

        The unknowns are (x, s, d). Each system's level is 1 + d; with fixed levels there is no d.
        Where the `rates` k (rows,) are level / w, the shortfall s is Newton's step for t.
        """
        ratio = _allowed_ratio(t, self.fit.weights)

        def side(sign: int, index: Array) -> Rows:
            y = sparse.diags_array(ratio[index] ** -sign) @ self.fit.rows[index]
            rows = _beside(sign * y, -rates[index, None], -sign * self.owner[index])
            return rows, np.full(len(index), float(sign))

        return [side(1, self.high.index), side(-1, self.low.index)]

    def _least_shortfall(self, corridor: list[Rows]) -> None:
        """minimise s  subject to the `corridor`, the limits, and how far the levels may float"""
        systems, float_ratio = self.owner.shape[1], self.fit.float_ratio
        d = np.eye(systems, self.size + 1 + systems, self.size + 1)
        floating = [
            (d, np.full(systems, float_ratio - 1)),
            (-d, np.full(systems, 1 - 1 / float_ratio)),
        ]
        balanced = [(d.sum(axis=0)[None], np.zeros(1))] if systems else []
        objective = np.pad([1.0], (self.size, systems))
        z = minimise(objective, [*corridor, *floating, *self._limited()], equal=balanced)
        self.x, self.shortfall = z[: self.size], float(z[self.size])
        self.levels = 1 + self.owner @ z[self.size + 1 :]

    def _limited(self) -> list[Rows]:
        return [limit.sampled() for limit in self.limits]

    def _refine(self) -> bool:
        """True if the last solve showed other samples to be needed."""
        errors = self._errors()
        worst = self._sampled_worst(errors) + _PRECISION
        added = self.high.add_peaks(errors, worst), self.low.add_peaks(-errors, worst)
        return refine_all(self.limits, self.x) or any(added)

    def _sampled_worst(self, errors: Array) -> float:
        return float(max(errors[self.high.index].max(), -errors[self.low.index].min()))

    def _errors(self) -> Array:
        """The weighted, signed errors (rows,) of the last solve, in nepers."""
        y = np.maximum(self.fit.rows @ self.x, _NO_POWER)
        return self.fit.weights * np.log(y / self.levels)

    def _optimum(self) -> Optimum:
        return Optimum(x=self.x, levels=self.levels, worst=float(np.abs(self._errors()).max()))


def _beside(*blocks: Matrix) -> Matrix:
    return sparse.hstack(list(map(sparse.csr_array, blocks)), format="csr")


def _equilibrated(constraint: Rows) -> Rows:
    """Each row over its largest entry. Light rows are so large that the solver would stall."""
    rows, bounds = constraint
    largest = np.maximum(abs(rows).max(axis=1).toarray().ravel(), np.abs(bounds))
    return sparse.diags_array(1 / largest) @ rows, bounds / largest


def _allowed_ratio(worst: float, weights: Array) -> Array:
    """The factor (rows,) by which y may miss its level, at a weighted error of `worst` nepers."""
    return np.exp(np.minimum(worst / weights, _WIDEST))


def _search(program: _Minimax) -> Optimum:
    """The least worst error t with weights or floating levels, where the problem is quasiconvex.

    For a given t it is linear, and the shortfall is Newton's step for t. The optimum lies between
    the last t that was too low and the best error reached.
    """
    t = 1.0
    too_low = 0.0
    last_step = np.inf
    found, step = program.within(t)
    best = found
    while abs(found.worst - t) > _PRECISION and best.worst - too_low > 2 * _PRECISION:
        if step > 0:
            too_low = t
        t += step
        converging = too_low < t < best.worst and abs(step) < last_step / 2
        if not converging:  # bisect instead
            t = (too_low + min(best.worst, too_low + _NO_BOUND)) / 2
        last_step = abs(step)
        found, step = program.within(t)
        if found.worst < best.worst:
            best = found
    return best


@dataclass(frozen=True, eq=False)
class LogSquares:
    """A cost |mix @ log(rows @ x)|^2, with `expected` a first guess at rows @ x."""

    rows: Matrix
    mix: Matrix
    expected: Array


def least_mean_error(
    fit: Fit, limits: Sequence[Limit], start: Optimum, slack: float, costs: Sequence[LogSquares]
) -> Array:
    """Minimise the sum of `costs`, with no row of `fit` worse than the optimum plus `slack`.

    The worst error alone leaves all other rows free to be as bad. Each step replaces log y by its
    tangent at the last answer (Gauss-Newton), which is a convex quadratic program whose size does
    not depend on the number of rows.
    """
    ratio = _allowed_ratio(start.worst + slack, fit.weights)
    ones, none = np.ones(len(ratio)), np.zeros(len(ratio), bool)
    corridor = [
        Limit(sparse.diags_array(1 / (ratio * start.levels)) @ fit.rows, ones, none, _PRECISION),
        Limit(sparse.diags_array(-ratio / start.levels) @ fit.rows, -ones, none, _PRECISION),
    ]
    size = len(start.x)
    points = [cost.expected for cost in costs]
    for _ in range(_NEWTON_STEPS):
        quadratic, linear = np.zeros((size, size)), np.zeros(size)
        for cost, point in zip(costs, points, strict=True):
            slope = cost.mix @ sparse.diags_array(1 / point) @ cost.rows
            quadratic += (slope.T @ slope).toarray()
            linear += 2 * slope.T @ (cost.mix @ (np.log(point) - 1))
        best = _least_squares(quadratic, linear, [*limits, *corridor])
        points = [
            np.maximum(cost.rows @ best, point / 4)  # the tangent overshoots on the way down
            for cost, point in zip(costs, points, strict=True)
        ]
    return best


def _least_squares(quadratic: Array, linear: Array, limits: Sequence[Limit]) -> Array:
    """The x that minimises x' quadratic x + linear x, with every row of `limits` holding."""
    x = np.zeros(len(linear))

    def step() -> bool:
        x[:] = minimise(linear, [limit.sampled() for limit in limits], quadratic=quadratic)
        return refine_all(limits, x)

    exchange(step)
    return x
