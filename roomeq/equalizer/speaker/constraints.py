"""The hard limits of a correction, as linear constraints and as a check on the finished filter.

The unknowns c are the weights of a `Basis`, and the filter's power is R = rows @ c.
"""

import numpy as np
from scipy import sparse

from roomeq.core.arrays import Array, from_db, power_of_two, to_db
from roomeq.core.errors import SolverError
from roomeq.equalizer.speaker.nulls import guard_db, lone_nulls
from roomeq.equalizer.speaker.problem import Problem
from roomeq.filters.basis import Basis
from roomeq.filters.factorization import power_spectrum
from roomeq.filters.solvers.limits import Limit, Matrix

_TOLERANCE = 1e-3  # of power between samples, 0.004 dB; `pull_inside` removes what is left
_LEAST_SCALE = 0.01  # rows are divided by their bound, but by no less, to keep them conditioned
_SLOPE_SHARE, _ENERGY_MARGIN_DB = 0.98, 0.002  # kept in hand for what lies between the samples
_DB_PER_OCTAVE_PER_POWER = 3.0103  # R proportional to f rises by this much
_DB_PER_BAND = 9  # the most that the filter may turn within the width of one band
_SPLINE_OVERSHOOT = 1.5  # of a spline's weight over the boost limit; its peak is 3/4 of its weight
_RANGE_MARGIN = 0.1  # the turn is limited this far beyond the range too, as a share of frequency


def gain_limits(problem: Problem, basis: Basis, freqs_hz: Array, rows: Matrix) -> list[Limit]:
    """Boost, cut, slope and energy, where `rows` (frequencies, unknowns) give R at `freqs_hz`."""
    limits, ones = problem.limits, np.ones(len(freqs_hz))
    first = _two_to_a_spline(basis, freqs_hz, problem.rate)
    ceiling, floor = from_db(problem.ceiling_db(freqs_hz)), float(from_db(-limits.max_cut_db))
    scale = max(floor, _LEAST_SCALE)
    found = [
        Limit(sparse.diags_array(1 / ceiling) @ rows, ones, first, _TOLERANCE),
        Limit(-rows / scale, -ones * floor / scale, first, _TOLERANCE),
    ]
    if limits.max_slope_db_per_octave is not None:
        found += _slope_limits(limits.max_slope_db_per_octave, freqs_hz[1:], rows[1:], first[2:])
    if limits.max_energy_db is not None:  # r[0], the mean of R by the trapezoid rule
        widths_hz = np.diff(freqs_hz, prepend=0) + np.diff(freqs_hz, append=freqs_hz[-1])
        most = from_db(limits.max_energy_db - _ENERGY_MARGIN_DB)
        energy = (widths_hz / problem.rate) @ rows / most
        found.append(Limit(energy[None], np.ones(1), np.ones(1, bool), 0))
    return found


def _two_to_a_spline(basis: Basis, freqs_hz: Array, rate: int) -> Array:
    """Marks the frequencies on which a limit is imposed from the start."""
    count = len(basis.centres)
    probes_hz = np.interp(np.arange(0, count, 0.5), np.arange(count), basis.centres) * rate / 2
    marks = np.zeros(len(freqs_hz), bool)
    marks[np.searchsorted(freqs_hz, probes_hz)] = True
    marks[[0, -1]] = True
    return marks


def _slope_limits(db_per_octave: float, freqs_hz: Array, rows: Matrix, first: Array) -> list[Limit]:
    """R(f2) / R(f1) <= (f2 / f1)^k between neighbours, and the same the other way."""
    rise = np.log(freqs_hz[1:] / freqs_hz[:-1]) * db_per_octave / _DB_PER_OCTAVE_PER_POWER
    scale = sparse.diags_array(1 / np.maximum(rise, 1e-6))
    growth = sparse.diags_array(np.exp(_SLOPE_SHARE * np.minimum(rise, 10)))
    lower, upper = rows[:-1], rows[1:]
    return [
        Limit(scale @ (upper - growth @ lower), 0 * rise, first, _TOLERANCE / 10),
        Limit(scale @ (lower - growth @ upper), 0 * rise, first, _TOLERANCE / 10),
    ]


def ripple_guard(problem: Problem, basis: Basis) -> list[Limit]:
    """Band gains hide a narrow notch beside a narrow peak, and minimax would exploit that.

    For the same reason the splines may not cancel each other to turn faster than the length allows.
    """
    weights = sparse.eye_array(len(basis.centres), format="csr")
    every = np.ones(len(basis.centres), bool)
    heaviest = _SPLINE_OVERSHOOT * from_db(problem.limits.max_boost_db)
    guards = [Limit(weights, heaviest * every, every, 0), Limit(-weights, 0.0 * every, every, 0)]

    freqs_hz, (low_hz, high_hz) = basis.centres * problem.rate / 2, problem.seats.range_hz
    inside = (freqs_hz > low_hz * (1 - _RANGE_MARGIN)) & (freqs_hz < high_hz * (1 + _RANGE_MARGIN))
    if inside.sum() < 2:
        return guards
    rows, freqs_hz = basis.rows(basis.centres[inside]), freqs_hz[inside]
    step_bands = np.diff(np.log2(freqs_hz)) / problem.seats.scoring.smoothing.octaves(freqs_hz[1:])
    shrink = sparse.diags_array(from_db(-np.minimum(_DB_PER_BAND * step_bands, 60)))
    lower, upper = rows[:-1], rows[1:]
    return [
        *guards,
        Limit(shrink @ upper - lower, 0 * step_bands, step_bands > 0, _TOLERANCE),
        Limit(shrink @ lower - upper, 0 * step_bands, step_bands > 0, _TOLERANCE),
    ]


def peak_curvature(width_octaves: Array) -> Array:
    """The k for which R'' + k R >= 0 allows no peak narrower than this at half power.

    The sharpest such peak is cos(sqrt(k) x), with x in octaves, and it is 1/2 at a third of pi.
    """
    return (2 * np.pi / (3 * width_octaves)) ** 2


def round_peaks(problem: Problem, basis: Basis) -> list[Limit]:
    """R'' + k R >= 0. A narrow boost rings, and so does a square shoulder; a cut may be narrow."""
    if not problem.boost_width_octaves:
        return []
    low_hz, high_hz = problem.seats.range_hz
    freqs_hz = basis.centres * problem.rate / 2
    inside = (freqs_hz > low_hz / 2) & (freqs_hz < high_hz * 2)
    if inside.sum() < 3:
        return []
    rows, freqs_hz = basis.rows(basis.centres[inside]), freqs_hz[inside]
    steps = np.diff(np.log2(freqs_hz))
    slopes = sparse.diags_array(1 / steps) @ (rows[1:] - rows[:-1])
    bends = sparse.diags_array(2 / (steps[1:] + steps[:-1])) @ (slopes[1:] - slopes[:-1])
    k = peak_curvature(problem.boost_width_at(freqs_hz[1:-1]))
    first = k * steps[1:] * steps[:-1] < 2  # knots further apart cannot make so sharp a peak
    return [Limit(-(sparse.diags_array(1 / k) @ bends + rows[1:-1]), 0 * k, first, _TOLERANCE)]


def null_guard(errors_db: Array, rows: Matrix) -> list[Limit]:
    """`rows` give each seat's band gains, in the order of `errors_db` (seats, bands)."""
    cap_db = guard_db(errors_db)
    others = np.flatnonzero(np.isfinite(cap_db) & ~lone_nulls(errors_db))
    scale = sparse.diags_array(1 / from_db((errors_db + cap_db).ravel()[others]))
    none = np.zeros(len(others), bool)
    return [Limit(scale @ rows[others], np.ones(len(others)), none, _TOLERANCE)]


def pull_inside(lags: Array, problem: Problem) -> Array:
    """The autocorrelation `lags`, moved a hair so that boost and cut hold on a dense grid."""
    size = power_of_two(max(16 * len(lags), 2 * problem.rate))
    power = power_spectrum(lags, size)
    ceiling = from_db(problem.ceiling_db(np.fft.rfftfreq(size, 1 / problem.rate)))
    floor = float(from_db(-problem.limits.max_cut_db))
    far_over = (power / ceiling).max() > 1 + 20 * _TOLERANCE
    far_under = power.min() < (1 - 20 * _TOLERANCE) * floor - 5 * _TOLERANCE * power.max()
    if far_over or far_under:
        raise SolverError("the solver's answer breaks the gain limits")
    scale, lift = _squeeze(power, floor, ceiling)
    return np.concatenate([[scale * lags[0] + lift], scale * lags[1:]])


def _squeeze(power: Array, floor: float, ceiling: Array) -> tuple[float, float]:
    """The scale and lift for which floor <= scale * power + lift <= ceiling."""
    lowest, scale, lift = power.min(), 1.0, 0.0
    for _ in range(8):  # lowering the top sinks the bottom, and lifting that raises the top
        scale = min(1.0, float(((ceiling - lift) / np.maximum(power, 1e-12)).min()))
        lift = max(0.0, floor - scale * lowest)
    if to_db((scale * power + lift) / ceiling).max() <= 1e-3:
        return scale, lift
    # Where floor and ceiling nearly meet, shrink towards a constant gain between them.
    middle = (floor + ceiling.min()) / 2
    outside = (power < floor) | (power > ceiling)
    room = np.clip(power, floor, ceiling)[outside] - middle
    scale = float((room / (power[outside] - middle)).min())
    return scale, (1 - scale) * middle
