"""Fitting a few peaking and shelving filters to a correction.

`weights` multiply the error in dB: one for all, or (freqs,) on the goal's frequencies.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from roomeq.core.arrays import Array, rms
from roomeq.parametric.biquads import Biquad, total_db
from roomeq.parametric.goal import Goal

PEAK_Q, SHELF_Q = (0.3, 10.0), (0.4, 1.0)  # the least and the most

# Choosing bands.
_SPARE_BANDS = 5  # are added and then dropped, which undoes poor early choices
_CLOSE_ENOUGH_DB = 0.02  # RMS, at which no more are added
_TRIAL_LOW_HZ, _TRIAL_HIGH_HZ = 20, 16_000
_TRIAL_HIGH_SHARE = 0.4  # of the sample rate, where that is lower
_TRIAL_CORNERS = 100
_TRIAL_PEAK_Q, _TRIAL_SHELF_Q = (0.5, 1, 2, 4, 8), 0.7
_RIDGE = 1e-9  # keeps a division or an inverse finite when curves vanish or coincide

# Tuning them. A band's parameters are log Hz, dB and log Q.
_LOWEST_HZ, _HIGHEST_HZ = 15, 18_000
_HIGHEST_SHARE = 0.42  # of the sample rate, where that is lower
_GAIN_ROOM_DB = 1e-3  # keeps the bounds on a gain apart when a limit is 0 dB
_PENALTY = 3  # on gain past a limit, relative to an error
_FINAL_PENALTY = 10 * _PENALTY
_PARAMETER_SCALES = 0.1, 2, 0.5  # steps that the optimizer takes as equally large
_NUDGE = 1e-6  # of a parameter, for its derivative

# Holding the limits.
_SHRINK = 0.99  # of the boosts or the cuts, at each try
_SMOOTH_Q = 0.707  # the most at which a shelf has no overshoot
_ROUNDING_DB = 1e-9


@dataclass(frozen=True, kw_only=True)
class BandRanges:
    """The least and the most that a device takes for one band."""

    hz: tuple[float, float]
    gain_db: tuple[float, float]
    q: tuple[float, float]


def fit(goal: Goal, count: int, rate: int, weights: Array | float = 1.0) -> list[Biquad]:
    """At most `count` bands within the goal's limits, from low to high.

    It is the better of two fits: bands added one by one, and a few too many pruned back.
    """
    stages = _grown(goal, count + _SPARE_BANDS, rate, weights)
    greedy = stages[: count + 1][-1]
    pruned = _pruned(stages[-1], count, goal, rate, weights)
    candidates = [_finished(biquads, goal, rate, weights) for biquads in (greedy, pruned)]
    best = min(candidates, key=lambda biquads: rms(_left_db(biquads, goal, rate, weights)))
    return sorted(best, key=lambda biquad: biquad.hz)


def check_grid_hz(rate: int) -> Array:
    """Frequencies from 1 Hz to Nyquist, close enough together to find any band's peak."""
    return np.geomspace(1, 0.4999 * rate, 6000)


def _left_db(biquads: list[Biquad], goal: Goal, rate: int, weights: Array | float) -> Array:
    """The weighted gain (freqs,) that is still to be made up."""
    return (goal.wanted_db - total_db(biquads, goal.freqs_hz, rate)) * weights


def _curves_db(biquads: list[Biquad], goal: Goal, rate: int, weights: Array | float) -> Array:
    """The weighted gains (biquads, freqs)."""
    return np.array([biquad.response_db(goal.freqs_hz, rate) for biquad in biquads]) * weights


def trial_bands(rate: int) -> list[Biquad]:
    """The peaks and shelves of 1 dB that a new band is chosen from."""
    high_hz = min(_TRIAL_HIGH_HZ, _TRIAL_HIGH_SHARE * rate)
    corners_hz = np.geomspace(_TRIAL_LOW_HZ, high_hz, _TRIAL_CORNERS)
    peaks = [Biquad("PK", hz=hz, gain_db=1.0, q=q) for hz in corners_hz for q in _TRIAL_PEAK_Q]
    shelves = [
        Biquad(kind, hz=hz, gain_db=1.0, q=_TRIAL_SHELF_Q)
        for hz in corners_hz[::3]
        for kind in ("LSC", "HSC")
    ]
    return peaks + shelves


def best_trials(trials: list[Biquad], shapes: Array, left_db: Array, count: int) -> list[Biquad]:
    """Those whose curves `shapes` (trials, freqs) take most off `left_db` (freqs,), at the gains
    that do so. They lie at least an octave apart."""
    overlaps = shapes @ left_db
    gains_db = overlaps / ((shapes**2).sum(axis=1) + _RIDGE)  # least squares, each by itself
    taken_away = gains_db * overlaps  # of the squared error
    octaves, chosen = np.log2([trial.hz for trial in trials]), []
    for _ in range(count):
        best = int(np.argmax(taken_away))
        chosen.append(replace(trials[best], gain_db=gains_db[best]))
        taken_away[np.abs(octaves - octaves[best]) < 1] = -np.inf
    return chosen


def _grown(goal: Goal, most: int, rate: int, weights: Array | float) -> list[list[Biquad]]:
    """The fits with 0, 1, 2 ... bands: add the one that helps most, tune all together, repeat."""
    trials = trial_bands(rate)
    shapes = _curves_db(trials, goal, rate, weights)
    stages: list[list[Biquad]] = [[]]
    for _ in range(most):
        left_db = _left_db(stages[-1], goal, rate, weights)
        if rms(left_db) < _CLOSE_ENOUGH_DB:
            break
        (added,) = best_trials(trials, shapes, left_db, 1)
        stages.append(tuned([*stages[-1], added], goal, rate, weights))
    return stages


def _pruned(
    biquads: list[Biquad], count: int, goal: Goal, rate: int, weights: Array | float
) -> list[Biquad]:
    """Down to `count` bands, each time without the one whose curve the others best take over."""
    while len(biquads) > count:
        curves = _curves_db(biquads, goal, rate, weights)
        redundancy = np.diag(np.linalg.inv(curves @ curves.T + _RIDGE * np.eye(len(curves))))
        dropped = int(redundancy.argmax())
        biquads = tuned(biquads[:dropped] + biquads[dropped + 1 :], goal, rate, weights)
    return biquads


def _finished(biquads: list[Biquad], goal: Goal, rate: int, weights: Array | float) -> list[Biquad]:
    if not biquads:
        return []
    return within_limits(tuned(biquads, goal, rate, weights, is_final=True), goal, rate)


def _parameters(hz: ArrayLike, gain_db: ArrayLike, q: ArrayLike) -> Array:
    return np.array([np.log(hz), gain_db, np.log(q)])


def _biquad(kind: str, parameters: Array) -> Biquad:
    log_hz, gain_db, log_q = parameters
    return Biquad(kind, hz=float(np.exp(log_hz)), gain_db=float(gain_db), q=float(np.exp(log_q)))


def _parameter_bounds(kinds: list[str], goal: Goal, rate: int) -> tuple[Array, Array]:
    """The lower and the upper bounds, each (3 * bands,)."""
    highest_hz = min(_HIGHEST_HZ, _HIGHEST_SHARE * rate)
    least_db = goal.floor_db - _GAIN_ROOM_DB
    most_db = max(goal.ceiling_db.max(), _GAIN_ROOM_DB)
    lower, upper = [], []
    for kind in kinds:
        least_q, most_q = PEAK_Q if kind == "PK" else SHELF_Q
        lower.append(_parameters(_LOWEST_HZ, least_db, least_q))
        upper.append(_parameters(highest_hz, most_db, most_q))
    return np.concatenate(lower), np.concatenate(upper)


def tuned(
    biquads: list[Biquad],
    goal: Goal,
    rate: int,
    weights: Array | float = 1.0,
    *,
    ranges: Sequence[BandRanges] = (),
    is_final: bool = False,
) -> list[Biquad]:
    """The same kinds of band, moved to the least squares of the error and of gain past a limit.

    With `ranges`, each also stays within its own.
    """
    penalty = _FINAL_PENALTY if is_final else _PENALTY
    freqs_hz = goal.freqs_hz
    kinds = [biquad.kind for biquad in biquads]

    def bands(x: Array) -> list[Biquad]:
        return list(map(_biquad, kinds, x.reshape(-1, 3)))

    def beyond_db(gain_db: Array) -> Array:
        return gain_db - np.clip(gain_db, goal.floor_db, goal.ceiling_db)

    def residuals(x: Array) -> Array:
        gain_db = total_db(bands(x), freqs_hz, rate)
        return np.concatenate([(gain_db - goal.wanted_db) * weights, penalty * beyond_db(gain_db)])

    def jacobian(x: Array) -> Array:
        slopes = _slopes(kinds, x.reshape(-1, 3), freqs_hz, rate)
        past_limit = beyond_db(total_db(bands(x), freqs_hz, rate)) != 0
        return np.hstack([slopes * weights, np.where(past_limit, slopes * penalty, 0)]).T

    lower, upper = _parameter_bounds(kinds, goal, rate)
    if ranges:
        own = np.concatenate([_parameters(r.hz, r.gain_db, r.q) for r in ranges])
        lower, upper = np.maximum(lower, own[:, 0]), np.minimum(upper, own[:, 1])
    start = np.clip(np.ravel([_parameters(b.hz, b.gain_db, b.q) for b in biquads]), lower, upper)
    scales = np.tile(_PARAMETER_SCALES, len(kinds))
    found = least_squares(
        residuals, start, jacobian, (lower, upper), x_scale=scales, ftol=1e-4, max_nfev=40
    )
    return bands(found.x)


def _slopes(kinds: list[str], parameters: Array, freqs_hz: Array, rate: int) -> Array:
    """The derivatives (3 * bands, freqs) of the gain in dB by `parameters` (bands, 3).

    A parameter moves only its own band, so the differences are cheap.
    """
    rows = []
    for kind, own in zip(kinds, parameters, strict=True):
        base_db = _biquad(kind, own).response_db(freqs_hz, rate)
        for nudge in _NUDGE * np.eye(3):
            nudged_db = _biquad(kind, own + nudge).response_db(freqs_hz, rate)
            rows.append((nudged_db - base_db) / _NUDGE)
    return np.array(rows)


def within_limits(biquads: list[Biquad], goal: Goal, rate: int) -> list[Biquad]:
    """Round as the text does, and shrink the boosts or cuts until their sum is within limits."""
    freqs_hz = check_grid_hz(rate)
    ceiling_db = np.interp(freqs_hz, goal.freqs_hz, goal.ceiling_db)
    boost_share = cut_share = 1.0
    while True:
        rounded = [_rounded(b, boost_share if b.gain_db > 0 else cut_share) for b in biquads]
        gain_db = total_db(rounded, freqs_hz, rate)
        over = (gain_db - ceiling_db).max() > _ROUNDING_DB
        under = gain_db.min() < goal.floor_db - _ROUNDING_DB
        if not (over or under):
            return [biquad for biquad in rounded if biquad.gain_db]
        gains_db = np.array([biquad.gain_db for biquad in rounded])
        if (over and gains_db.max() <= 0) or (under and gains_db.min() >= 0):
            # Only a steep shelf, which overshoots the other way, can still be past the limit.
            biquads = [b if b.kind == "PK" else replace(b, q=min(b.q, _SMOOTH_Q)) for b in biquads]
            boost_share = cut_share = 1.0
            continue
        if over:
            boost_share *= _SHRINK
        if under:
            cut_share *= _SHRINK


def _rounded(biquad: Biquad, gain_share: float) -> Biquad:
    """With that share of its gain, and the decimals of its text. The gain is rounded towards 0."""
    gain_db = int(100 * biquad.gain_db * gain_share) / 100
    return Biquad(biquad.kind, hz=round(biquad.hz, 2), gain_db=gain_db, q=round(biquad.q, 4))
