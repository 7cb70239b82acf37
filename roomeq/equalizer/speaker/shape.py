"""The shapes that a correction can take, and the costs that keep it plain."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from roomeq.core.arrays import Array, fade, from_db
from roomeq.equalizer.speaker.problem import Problem
from roomeq.filters.basis import Basis, LagBasis, SplineBasis
from roomeq.filters.chebyshev import LogSquares

# Knots lie well within a band in the bass, and nearly a band apart in the treble.
_BASS_HZ = 300  # the treble begins a decade higher
_KNOT_BANDS, _FINEST_OCTAVES = (0.375, 0.75), (1 / 24, 1 / 12)  # each for the bass and the treble
_COARSEST_OCTAVES, _FINEST_HZ = 1 / 4, 0.5
_FINE_MARGIN = 1.5  # knots stay fine to this ratio beyond the range, where the gain fades

_FADE_OCTAVES = 1 / 2  # to 0 dB outside the range
OUTSIDE_WEIGHT = 5  # of gain outside the range, against an error within it
_SMOOTHNESS = 0.15  # the length, in bands, over which a wiggle costs as much as an error
_SMOOTHEST_BAND_OCTAVES = 1 / 12  # finer bands do not make wiggles any cheaper


def basis_for(problem: Problem) -> Basis:
    if problem.is_exact:
        return LagBasis(problem.taps)
    return _splines(problem.taps, tuple(knots_hz(problem) / (problem.rate / 2)))


@lru_cache(maxsize=8)
def _splines(taps: int, knots: tuple[float, ...]) -> SplineBasis:
    """Most changes of the target or the limits leave the knots where they are."""
    return SplineBasis(taps, np.array(knots))


def knots_hz(problem: Problem) -> Array:
    """Of the splines, from 0 to the Nyquist frequency."""
    nyquist_hz, knots = problem.rate / 2, [0.0]
    while knots[-1] < nyquist_hz:
        knots.append(knots[-1] + _knot_step_hz(problem, max(knots[-1], 1.0)))
    return np.array([*knots[:-2], nyquist_hz])


def _knot_step_hz(problem: Problem, hz: float) -> float:
    """From a knot at `hz` to the next: by the smoothing, but no finer than the taps resolve."""
    low_hz, high_hz = problem.seats.range_hz
    octaves = _COARSEST_OCTAVES
    if low_hz / _FINE_MARGIN < hz < high_hz * _FINE_MARGIN:
        height = np.clip(np.log10(hz / _BASS_HZ), 0, 1)  # 0 in the bass, 1 in the treble
        band_octaves = problem.seats.scoring.smoothing.octaves(np.array(hz))
        wanted = np.interp(height, [0, 1], _KNOT_BANDS) * band_octaves
        octaves = np.clip(wanted, np.interp(height, [0, 1], _FINEST_OCTAVES), _COARSEST_OCTAVES)
    resolution_hz = problem.rate / (2 * problem.taps)
    far_below_hz = low_hz / 4 if hz < low_hz / 3 else 0  # a knot or two do for all that is there
    return max(hz * (2**octaves - 1), resolution_hz, _FINEST_HZ, far_below_hz)


def shape_costs(problem: Problem, basis: Basis, guess_db: Array) -> list[LogSquares]:
    """Costs on the filter itself: for ripple that band gains hide, and for gain outside the range.

    Both are means over log frequency, like the error, so their weights hold at any resolution.
    `guess_db` is a first guess at the filter's gain in each band.
    """
    seats, rows = problem.seats, basis.rows(basis.centres)
    centres_hz = basis.centres * problem.rate / 2
    freqs_hz = np.maximum(centres_hz, centres_hz[1] / 4)  # the first may be 0, which has no log
    octaves, range_octaves = np.log2(freqs_hz), np.log2(seats.range_hz[1] / seats.range_hz[0])
    outside = outside_share(problem, freqs_hz)
    expected = from_db(np.interp(freqs_hz, seats.bands.centres_hz, guess_db) * (1 - outside))

    steps = np.diff(octaves)
    widths = np.maximum(seats.scoring.smoothing.octaves(freqs_hz[1:]), _SMOOTHEST_BAND_OCTAVES)
    difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(len(steps), len(octaves)))
    ripple = sparse.diags_array(_SMOOTHNESS * widths / np.sqrt(steps * range_octaves)) @ difference
    stray = sparse.diags_array(
        OUTSIDE_WEIGHT * outside**2 * np.sqrt(np.gradient(octaves) / range_octaves)
    )
    return [LogSquares(rows, ripple, expected), LogSquares(rows, stray, expected)]


def outside_share(problem: Problem, freqs_hz: Array) -> Array:
    """0 within the range, rising to 1 where the gain should have faded to 0 dB."""
    low_hz, high_hz = problem.seats.range_hz
    fastest_hz = 2 * problem.rate / problem.taps  # a short filter cannot turn faster
    below = (low_hz - freqs_hz) / max(low_hz * (1 - 2**-_FADE_OCTAVES), fastest_hz)
    above = (freqs_hz - high_hz) / max(high_hz * (2**_FADE_OCTAVES - 1), fastest_hz)
    return fade(np.maximum(below, above))
