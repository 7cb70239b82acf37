"""One speaker's correction: the least worst error, then the least mean error within it.

The unknowns c are the weights of a `Basis`. The gain of each band of each seat times the
filter, over the target, is linear in them: y = A c, which should be 1.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.core.arrays import DB_PER_NEPER, Array, from_db, to_db
from roomeq.core.errors import InfeasibleError, SolverError
from roomeq.equalizer.speaker import constraints
from roomeq.equalizer.speaker.aim import aimed_power, trusted_power
from roomeq.equalizer.speaker.problem import Problem
from roomeq.equalizer.speaker.shape import basis_for, shape_costs
from roomeq.filters.basis import Basis
from roomeq.filters.chebyshev import Fit, LogSquares, Optimum, least_mean_error, least_worst_error
from roomeq.filters.solvers.limits import Limit, Matrix

# Worst error that is given up for a better mean. More is given only if the mean would otherwise be
# worse than with no filter, as when a short filter strains after a dip that it cannot resolve.
_SLACKS_DB, _EXACT_SLACKS_DB = (0.1, 0.5, 1.5, 4.0), (0.02,)
_NO_WORSE_DB2 = 0.01  # of mean squared error: within this, the filter does no harm
_DEEPEST_CUT_DB = 40  # deeper notches are of no use in a room, and hard to factor
_POINTS_PER_TAP, _EVEN_TAPS = 32, 256  # a short filter ripples evenly in Hz, so it is checked so
_FIRST_BANDS = 300  # at most, in the first solve; others join where they turn out to be the worst


@dataclass(frozen=True, eq=False)
class Correction:
    lags: Array  # the filter's autocorrelation
    optimum_db: float  # the least worst (weighted) error for this resolution and these limits
    offsets_db: Array  # (seats,): how far each level floated


@dataclass(frozen=True, eq=False, kw_only=True)
class _Shown:
    """The counted seats, as the solver sees them."""

    errors_db: Array  # (seats, bands), with no filter
    rows: Matrix  # A, of shape (seats x bands, unknowns)


def correct(problem: Problem) -> Correction:
    limits = replace(problem.limits, max_cut_db=min(problem.limits.max_cut_db, _DEEPEST_CUT_DB))
    try:
        return _solve(replace(problem, limits=limits))
    except (InfeasibleError, SolverError) as error:
        name = problem.seats.name
        # A flat filter meets every limit but one on energy.
        if isinstance(error, InfeasibleError) and (limits.max_energy_db or 0) < 0:
            raise InfeasibleError(
                f"{name}: the limits contradict each other, so no filter meets them;"
                " raise `max_energy_db` or `max_cut_db`"
            ) from error
        if np.abs(problem.seats.errors_db()).max() > _DEEPEST_CUT_DB:
            raise SolverError(
                f"{name}: its seats are too far from each other or from the target to solve"
                " for; check that they are one speaker, or narrow `range_hz`"
            ) from error
        cause = "the solver failed" if isinstance(error, InfeasibleError) else error
        raise SolverError(
            f"{name}: {cause}; try a narrower `range_hz`, more smoothing or tighter gain limits"
        ) from error


def _solve(problem: Problem) -> Correction:
    basis = basis_for(problem)
    freqs_hz, gain_rows = _checked_gains(basis, problem.rate)
    # The mean error is from the desired gain, if there is one. So is the worst, if that binds.
    aimed = _shown(problem, aimed_power(problem), freqs_hz, gain_rows)
    judged = aimed
    if problem.desired_bass and not problem.desired_bass.binding:
        judged = _shown(problem, trusted_power(problem), freqs_hz, gain_rows)
    errors_db, fit = judged.errors_db, _fit(problem, judged)

    hard = constraints.gain_limits(problem, basis, freqs_hz, gain_rows)
    if problem.limits.null_guard:
        hard += constraints.null_guard(errors_db, fit.rows)
    if not problem.is_exact:
        hard += constraints.ripple_guard(problem, basis)
        hard += constraints.round_peaks(problem, basis)

    optimum = least_worst_error(fit, hard)
    best = _polish(problem, basis, aimed, fit, hard, optimum)
    offsets_db = np.zeros(len(problem.seats.weights))
    offsets_db[problem.counted] = DB_PER_NEPER * np.log(optimum.levels[:: errors_db.shape[1]])
    return Correction(
        lags=constraints.pull_inside(basis.lags(best), problem),
        optimum_db=optimum.worst * DB_PER_NEPER,
        offsets_db=offsets_db,
    )


def _cells_hz(rate: int) -> Array:
    return CENTRES_HZ[rate / 2 > CENTRES_HZ]


@lru_cache(maxsize=8)
def _checked_gains(basis: Basis, rate: int) -> tuple[Array, Matrix]:
    """Where the solver knows the filter's gain, in Hz, and the rows that give it there: on every
    cell, and evenly in between."""
    points = _POINTS_PER_TAP * min(basis.taps, _EVEN_TAPS) + 1
    freqs_hz = np.union1d(_cells_hz(rate), np.linspace(0, rate / 2, points))
    return freqs_hz, basis.rows(freqs_hz / (rate / 2))


def _shown(problem: Problem, power: Array, freqs_hz: Array, gain_rows: Matrix) -> _Shown:
    """The responses with `power` (seats, cells), where `gain_rows` give R at `freqs_hz`."""
    bands, cells_hz = problem.seats.bands, _cells_hz(problem.rate)
    cell_rows = gain_rows[np.searchsorted(freqs_hz, cells_hz)]
    columns = np.minimum(bands.cells, len(cells_hz) - 1)  # past Nyquist, the gain is held
    shape = len(bands.centres_hz), len(cells_hz)
    band_means = [
        sparse.csr_array((bands.weights * seat[bands.cells], columns, bands.starts), shape)
        for seat in power[problem.counted]
    ]
    return _Shown(
        errors_db=bands.gain_db(power[problem.counted]),
        rows=sparse.vstack([mean @ cell_rows for mean in band_means], format="csr"),
    )


def _fit(problem: Problem, judged: _Shown) -> Fit:
    seats, bands = judged.errors_db.shape
    weights = problem.seats.weights[problem.counted]
    floor_db = problem.weighted_floor_db(judged.errors_db)
    leeway_db = floor_db * (1 / weights[:, None] - 1)  # how much further a light seat may stray
    return Fit(
        rows=judged.rows,
        weights=np.repeat(weights, bands),
        floor=floor_db / DB_PER_NEPER,
        first=_highest(judged.errors_db - leeway_db).ravel(),
        first_low=_highest(-judged.errors_db - leeway_db).ravel(),
        system=np.repeat(np.arange(seats), bands),
        float_ratio=float(from_db(problem.seats.scoring.float_db or 0)),
    )


def _highest(errors_db: Array) -> Array:
    """Marks (seats, bands) the highest seat of every few bands."""
    marks = np.arange(len(errors_db))[:, None] == errors_db.argmax(axis=0)
    bands = errors_db.shape[1]
    return marks & (np.arange(bands) % int(np.ceil(bands / _FIRST_BANDS)) == 0)


def _polish(
    problem: Problem, basis: Basis, aimed: _Shown, fit: Fit, hard: list[Limit], optimum: Optimum
) -> Array:
    """The unknowns with the least mean error, of those that are nearly as good at their worst."""
    errors_db = aimed.errors_db
    guess_db = problem.inverted_mean_db(errors_db)
    mean_error = LogSquares(
        rows=sparse.diags_array(1 / optimum.levels) @ aimed.rows,
        mix=sparse.diags_array(np.sqrt(fit.weights / fit.weights.sum())),
        expected=from_db(errors_db + guess_db).ravel() / optimum.levels,
    )
    costs = [mean_error, *shape_costs(problem, basis, guess_db)]
    harmless_db2 = np.average(errors_db.ravel() ** 2, weights=fit.weights) + _NO_WORSE_DB2
    for slack_db in _EXACT_SLACKS_DB if problem.is_exact else _SLACKS_DB:
        best = least_mean_error(fit, hard, optimum, slack_db / DB_PER_NEPER, costs)
        after_db = to_db(aimed.rows @ best / optimum.levels)
        if np.average(after_db**2, weights=fit.weights) <= harmless_db2:
            break
    return best
