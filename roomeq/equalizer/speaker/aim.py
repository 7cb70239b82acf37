"""What the solver is shown of a speaker's seats, where that is not all that was measured."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roomeq.acoustics.grid import CENTRES_HZ, PER_OCTAVE
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import Array, fade, from_db, to_db
from roomeq.equalizer.speaker.problem import Problem, above_the_modes

_HANDOVER_OCTAVES = 2 / 3  # above the top of the sum, in which each speaker becomes its own again
_COMB_OCTAVES = 1 / 3
_NULL_OCTAVES, _NULL_SMOOTHING_OCTAVES = 1 / 4, 1 / 24


def bass_share(freqs_hz: Array) -> Array:
    """1 where speakers are corrected together, falling to 0 where each is corrected alone."""
    return 1 - fade(np.log2(freqs_hz / SUM_TOP_HZ) / _HANDOVER_OCTAVES)


def aimed_power(problem: Problem) -> Array:
    """(seats, cells): the responses that the filter is to bring to the target.

    Where there is a desired gain for the bass, every seat is shown as its inverse.
    """
    power = trusted_power(problem)
    if problem.desired_bass is None:
        return power
    share = bass_share(CENTRES_HZ)
    return power ** (1 - share) / problem.desired_bass.power**share * (power > 0)


def trusted_power(problem: Problem) -> Array:
    """(seats, cells): without the detail that one or two seats cannot vouch for."""
    power = problem.seats.power
    if not problem.is_cautious:
        return power
    if problem.limits.null_guard:
        power = without_narrow_nulls(power)
    if problem.seats.scoring.smoothing.kind == "variable":  # any other is the user's own choice
        share = above_the_modes(CENTRES_HZ)
        broad = _smoothed(_smoothed(power, _COMB_OCTAVES), _COMB_OCTAVES)  # twice: no sidelobes
        power = power ** (1 - share) * broad**share
    return power


def without_narrow_nulls(power: Array) -> Array:
    """`power` (seats, cells) with each dip filled up to where it is 1/4 octave wide.

    Such a null is two paths that cancel. It moves with the microphone, and a boost rings.
    """
    level_db = to_db(_smoothed(power, _NULL_SMOOTHING_OCTAVES))
    closed_db = _around(_around(level_db, _NULL_OCTAVES).max(-1), _NULL_OCTAVES).min(-1)
    filled = np.maximum(power, from_db(closed_db)) * (power > 0)
    share = above_the_modes(CENTRES_HZ[: power.shape[-1]])
    return filled ** (1 - share) * power**share


def _around(values: Array, octaves: float) -> Array:
    """(seats, cells, neighbours): the `values` in a band of this width around each cell."""
    half = round(octaves * PER_OCTAVE / 2)
    return sliding_window_view(np.pad(values, ((0, 0), (half, half)), "edge"), 2 * half + 1, 1)


def _smoothed(power: Array, octaves: float) -> Array:
    """The mean over the cells that have data, and 0 where there is none."""
    known = power > 0
    return known * _around(power, octaves).sum(-1) / np.maximum(_around(known, octaves).sum(-1), 1)
