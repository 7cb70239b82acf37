"""Choosing the bass with phase in view: for the sum of speakers, and for a short decay.

Unequal minimum-phase filters turn the speakers' phases against each other, so the sum is not
convex in them. Gauss-Newton steps find a good optimum, starting from the best filter for all.
Each speaker's convex problem then follows that desired gain, within the hard limits.
"""

from collections.abc import Callable, Iterator

import numpy as np

from roomeq.acoustics.grid import Bands
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import DB_PER_NEPER, Array, from_db
from roomeq.equalizer.bass.basis import TOP_HZ, BassBasis, bass_basis
from roomeq.equalizer.bass.costs import FilterPenalties, OwnError, SumError
from roomeq.equalizer.bass.ringing import Ringing, decaying
from roomeq.equalizer.bass.sums import Sum
from roomeq.equalizer.speaker.problem import DesiredGain, Problem
from roomeq.filters.solvers.least_squares import Block, minimise

# Weights of mean squared errors, against 1 for each of a pair alone.
_SUM_WEIGHT = 3  # nearly all of music's bass is centred
_SUB_ALONE_WEIGHT, _SUB_LEVEL_WEIGHT = 0.05, 0.5  # subs never play alone, but must not all sink
_APART_WEIGHT = 0.01  # of the filters' differences, which no two days repeat exactly
_STEPS, _TOLERANCE = 25, 2e-3
_EACH_STEPS, _EACH_TOLERANCE = 50, 3e-4  # with a filter each, the cost has long, nearly level ways


class _SpeakerCosts:
    """All the costs that concern one filter alone."""

    def __init__(self, problem: Problem, basis: BassBasis, total: Sum | None) -> None:
        subs = total is not None and total.ensemble.subs
        weight = _SUB_ALONE_WEIGHT if subs else 1
        self._error = OwnError(problem, basis, weight, summed=total is not None)
        self._penalties = FilterPenalties(problem, basis)
        rounded = problem.boost_width_octaves and decaying(problem)
        self._ringing = Ringing(problem, basis) if rounded else None
        self.level_row = _level_row(problem, basis)
        self._anchor = np.sqrt(_SUB_LEVEL_WEIGHT * subs) * self.level_row[None]

    def blocks(self, c: Array, columns: slice = slice(None)) -> Iterator[Block]:
        yield self._error.block(c, columns)
        yield from self._penalties.blocks(c, columns)
        yield Block(self._anchor @ c, lambda: self._anchor, columns)
        if self._ringing:
            yield self._ringing.block(c, columns)


def desired_alone(problem: Problem) -> DesiredGain | None:
    """For a speaker by itself: None unless it has bass, and its decay is known and to be minded."""
    low_hz, high_hz = problem.seats.range_hz
    has_bass = 2**0.5 * low_hz < min(high_hz, SUM_TOP_HZ)
    if problem.is_exact or not (has_bass and problem.boost_width_octaves and decaying(problem)):
        return None
    basis = bass_basis([problem])
    c = _best(_SpeakerCosts(problem, basis, None).blocks, np.zeros(basis.size))
    return _desired(basis, c, binding=False)


def desired_together(
    problems: list[Problem], total: Sum, *, shared: bool, levelled: bool
) -> list[DesiredGain]:
    """A desired gain for each speaker of `total`, which has their delays and level trims in it.

    `levelled` says that each speaker's trim will then undo what its filter does to its level.
    """
    basis = bass_basis(problems)
    speakers = [_SpeakerCosts(problem, basis, total) for problem in problems]
    sum_error = SumError(total, problems, basis, _SUM_WEIGHT)

    def one_for_all(c: Array) -> Iterator[Block]:
        yield sum_error.shared_block(c)
        for speaker in speakers:
            yield from speaker.blocks(c)

    each = np.tile(_best(one_for_all, np.zeros(basis.size)), (len(speakers), 1))
    if not shared:
        each = _one_each(each, speakers, sum_error, basis, levelled)
    return [_desired(basis, c, binding=True) for c in each]


def _one_each(
    start: Array,
    speakers: list[_SpeakerCosts],
    sum_error: SumError,
    basis: BassBasis,
    levelled: bool,
) -> Array:
    """The unknowns (speakers, size) with a filter for each, from `start`."""
    count, size = start.shape
    log_rows = [basis.log_rows - levelled * s.level_row / (2 * DB_PER_NEPER) for s in speakers]
    apart = np.kron(np.eye(count) - 1 / count, np.eye(size)) * np.sqrt(_APART_WEIGHT / size)

    def blocks(x: Array) -> Iterator[Block]:
        yield sum_error.block(x.reshape(count, size), log_rows)
        yield Block(apart @ x, lambda: apart, slice(None))
        for index, speaker in enumerate(speakers):
            columns = slice(index * size, (index + 1) * size)
            yield from speaker.blocks(x[columns], columns)

    x = minimise(blocks, start.ravel(), steps=_EACH_STEPS, tolerance=_EACH_TOLERANCE)
    return x.reshape(count, size)


def _best(blocks: Callable[[Array], Iterator[Block]], start: Array) -> Array:
    return minimise(blocks, start, steps=_STEPS, tolerance=_TOLERANCE)


def _level_row(problem: Problem, basis: BassBasis) -> Array:
    """(unknowns,): about how far each moves the speaker's level, in dB."""
    centres_hz = problem.seats.level_bands.centres_hz
    if centres_hz[0] >= TOP_HZ:
        return np.zeros(basis.size)
    means = basis.band_means(Bands(centres_hz[centres_hz < TOP_HZ], 1 / 3))
    return (means @ basis.gain_rows).sum(axis=0) / len(centres_hz)


def _desired(basis: BassBasis, c: Array, *, binding: bool) -> DesiredGain:
    return DesiredGain(power=from_db(basis.on_cells(basis.gain_rows @ c)), binding=binding)
