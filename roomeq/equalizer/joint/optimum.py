"""The paths from one input, or from a pair, that make the bass most even at the seats."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import numpy as np

from roomeq.core.arrays import DB_PER_GAIN, Array
from roomeq.core.errors import SolverError
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.bass.goal import Ceiling
from roomeq.equalizer.bass.heard import HeardSum
from roomeq.equalizer.joint.path_gains import PathGains
from roomeq.equalizer.joint.paths import PathBasis
from roomeq.equalizer.joint.priors import Priors
from roomeq.equalizer.joint.problem import JointProblem
from roomeq.filters.solvers.least_squares import Block, cost_of, minimise, stacked

_TRIAL_STEPS, _STEPS, _TOLERANCE = 8, 20, 3e-3
_CLEAR_LEAD = 0.9  # of the cost: seats in step hold up between them, so the other start must win so
_LIMIT_WEIGHTS = 0.1, 0.5, 2, 8, 32, 128  # stiffer until the limits hold; stiff at once, it sticks
_MARGIN_DB = 0.1  # that the penalty keeps inside a limit


def solve(problem: JointProblem) -> list[tuple[PathBasis, Array]]:
    """Each path's basis and unknowns. The cost has many minima, so two starts are tried."""
    paths = PathGains(problem)
    priors = Priors(paths)
    blocks_at = partial(_blocks, paths, priors, _LIMIT_WEIGHTS[0])
    trial = partial(minimise, blocks_at, steps=_TRIAL_STEPS, tolerance=_TOLERANCE)
    with ThreadPoolExecutor(1) as beside:
        from_plain = beside.submit(trial, np.zeros(paths.size))
        in_step, plain = trial(priors.seats_in_step()), from_plain.result()
    x = plain if cost_of(blocks_at(plain)) < _CLEAR_LEAD * cost_of(blocks_at(in_step)) else in_step
    for weight in _LIMIT_WEIGHTS:
        blocks_at = partial(_blocks, paths, priors, weight)
        x = minimise(blocks_at, x, steps=_STEPS, tolerance=_TOLERANCE)
        if problem.excess_db(paths.gains(x)) <= 0:
            return [(basis, x[at]) for basis, at in zip(paths.bases, paths.columns, strict=True)]
    raise SolverError("no joint filter was found within the boost limit; raise `max_boost_db`")


def _blocks(paths: PathGains, priors: Priors, limit_weight: float, x: Array) -> Iterator[Block]:
    problem, gains = paths.problem, paths.gains(x)
    yield Block(priors.rows @ x + priors.offset, lambda: priors.rows, slice(None), priors.curvature)
    heard = [_PathSum(paths, group, gains, share) for group, share in paths.scored()]
    yield from (one.error_block() for one in heard)
    levels = [one.level_block(name) for one, name in zip(heard, problem.levels_db, strict=False)]
    weight = limit_weight / np.sqrt(len(POINTS_HZ) / 100)
    limits = [
        _limit_block(paths, ceiling, group, gains[group].sum(axis=0), heard[-1], weight)
        for ceiling, group in problem.limited()
    ]
    yield stacked(levels + limits, paths.size)


class _PathSum(HeardSum):
    """Of a group of paths, with slopes by their unknowns."""

    def __init__(self, paths: PathGains, group: list[int], gains: Array, weight: float) -> None:
        super().__init__(paths.problem.bands, gains[group], paths.rooms[group], weight)
        self._paths, self._group, self._span = paths, group, paths.span(group)

    @cached_property
    def _slopes(self) -> Array:
        rooms, rows = self._paths.rooms, self._paths.paired_rows
        return np.dstack([self.band_slopes(rooms[k], rows[k]) for k in self._group])

    @cached_property
    def level_row(self) -> Array:
        return self.level_slopes(self._slopes)

    def level_block(self, name: str) -> Block:
        """If these are the paths of that input: its level in each octave, or else as a whole."""
        problem = self._paths.problem
        share, wanted_db = np.sqrt([1 / len(problem.levels_db)]), problem.levels_db[name]
        if name not in problem.anchors:
            root = share * np.sqrt(problem.level_weight)
            residual = root * (self.level_db - wanted_db)
            return Block(residual, lambda: root * [self.level_row], self._span)
        anchors, seat_shares = problem.anchors[name], problem.bands.seat_shares
        return Block(
            share * anchors.residuals(seat_shares @ self._levels_db - wanted_db),
            lambda: share * anchors.rows @ np.tensordot(seat_shares, self._slopes, 1),
            self._span,
        )

    def error_block(self) -> Block:
        return Block(self.residuals, lambda: self.error_slopes(self._slopes), self._span)


def _limit_block(
    paths: PathGains,
    ceiling: Ceiling,
    group: list[int],
    feed: Array,
    together: _PathSum,
    weight: float,
) -> Block:
    """How far `feed` (points,), the sum of a group of paths, is over its ceiling.

    That is taken as a ratio and not in dB, which keeps it convex. A turn of the feed's phase has no
    slope, but it bends the cost upwards: rows with no residual tell the solver so.
    """
    lost_db = paths.problem.plain_level_db - together.level_db
    ratio = np.abs(feed) / 10 ** ((ceiling.at(lost_db) - _MARGIN_DB) / 20)
    over = np.flatnonzero(ratio > 1)
    ratio = ratio[over]

    def slopes() -> Array:
        relative = np.zeros((len(over), paths.size), complex)
        for k in group:
            relative[:, paths.columns[k]] = DB_PER_GAIN * paths.rows[k][over] / feed[over, None]
        by_level = np.outer(ceiling.slope_by_level(lost_db)[over], together.level_row)
        louder = ratio[:, None] * (relative.real - by_level)
        turned = np.sqrt(ratio * (ratio - 1))[:, None] * relative.imag
        return weight * np.vstack([louder, turned])

    excess_db = DB_PER_GAIN * (ratio - 1)
    return Block(weight * np.pad(excess_db, (0, len(over))), slopes, slice(None))
