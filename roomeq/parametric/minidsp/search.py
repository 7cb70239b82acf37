"""The gain, delay, polarity and biquads of each output that make the sum most even at the seats.

From a few alignments of the subs, each output gains the band that helps most, all the values are
tuned together, and so on until the slots are full. Only the best start is taken to the end.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from roomeq.core.arrays import Array
from roomeq.equalizer.bass.bands import POINTS_HZ, BassBands
from roomeq.equalizer.joint.knobs import Knobs, KnobSearch, Restraint
from roomeq.equalizer.joint.stored_goal import StoredGoal
from roomeq.filters.solvers.least_squares import Block, cost_of, minimise
from roomeq.parametric.minidsp.cost import TuningCost, TuningProblem, thrift
from roomeq.parametric.minidsp.output import DspOutput
from roomeq.parametric.minidsp.tuning import Tuning, band_gains

_TRIAL_BANDS = 3  # on each output, after which the starts are compared
_GROWING_STEPS, _FINAL_STEPS, _TOLERANCE = 8, 30, 1e-3
_DELAY_WEIGHT = 1000  # on the square of a start's delays in seconds: short ones bear a warmer day
_MOST_APART_DB = 9  # between the subs' gains at the start
_LATE_S = 0.01  # less than this may be the room's doing, and not the sub's
_EQUALIZED_SHARE = 0.8  # of the error that all the seats share is within reach of a few biquads
_GROWING_WEIGHT = 0.1  # on gain over a ceiling; stiff from the start, the solver sticks
# Then that weight and a margin in dB, raised until the rounded numbers hold the limits.
_LIMITS = ((0.5, 0.05), (2, 0.1), (8, 0.15), (8, 0.3), (16, 0.6), (32, 1.2))
_WITHIN_DB = 0.02  # of a ceiling: a band's skirt never ends
_LOWEST_HZ, _BEYOND_RANGE = 15, 1.25  # a corner may lie a third of an octave outside the range
_LOWEST_SHARE = 1.2e-4  # of the sample rate; lower down, float32 cannot place a corner
_TRIALS_PER_OCTAVE, _TRIAL_Q, _TRIAL_SHELF_Q = 8, (1.5, 4), 0.7
_TRIAL_RIDGE = 1e-3  # keeps a band that hardly acts from being chosen with a huge gain


class _AfterOneEq(BassBands):
    """Forgives what all the seats share, as far as biquads could take it out."""

    def __init__(self, goal: StoredGoal) -> None:
        super().__init__(goal.bands.grid, goal.bands.seat_shares)
        self._boost_db = goal.boost_db

    def errors_db(self, levels_db: Array) -> Array:
        errors_db = super().errors_db(levels_db)
        shared_db = (self.seat_shares @ errors_db)[..., None, :]
        return errors_db - _EQUALIZED_SHARE * np.maximum(shared_db, -self._boost_db)


def tuned_outputs(goal: StoredGoal, plain: list[DspOutput], latency_s: float) -> list[DspOutput]:
    """Within the goal's ceilings, before any preamp; `plain` itself if nothing better is found.

    The mains wait for the subs by no more than `latency_s`.
    """
    problem = TuningProblem(goal, plain)
    trials = [_grown(problem, start, _TRIAL_BANDS) for start in _starts(problem, latency_s)]
    best = min(trials, key=partial(_cost_of, problem))
    tunings = _grown(problem, best, problem.model.biquads)
    for weight, margin_db in _LIMITS:
        tunings = _tuned(problem, tunings, _FINAL_STEPS, weight, margin_db)
        outputs = [tuning.on(output) for tuning, output in zip(tunings, plain, strict=True)]
        feeds = np.array([output.feed(POINTS_HZ) for output in outputs])
        if problem.excess_db(feeds, goal.lost_db(feeds)).max() <= _WITHIN_DB:
            return outputs if goal.errors_db(feeds) < goal.errors_db(problem.feeds) else plain
    return plain


def _starts(problem: TuningProblem, latency_s: float) -> Iterator[list[Tuning]]:
    """The subs just on time, aligned to be flat, and aligned to be alike at all the seats."""
    is_sub = np.array([output.is_sub for output in problem.plain])
    heard, count = problem.feeds[:, None] * problem.rooms, int(is_sub.sum())
    mains = None if is_sub.all() else heard[~is_sub].sum(axis=0)
    late_s = np.array([problem.goal.late_s[one.name] for one in problem.plain if one.is_sub])
    earliest_s = -min(latency_s, problem.model.longest_delay_s)
    on_time_s = np.where(np.abs(late_s) > _LATE_S, np.maximum(-late_s, earliest_s), 0)
    found = [Knobs(gains_db=np.zeros(count), signs=np.ones(count), delays_s=on_time_s)]
    for bands in problem.goal.bands, _AfterOneEq(problem.goal):
        search = KnobSearch(
            bands,
            heard[is_sub],
            mains,
            late_s=late_s,
            earliest_s=earliest_s,
            restraint=Restraint(delay_weight=_DELAY_WEIGHT, most_apart_db=_MOST_APART_DB),
        )
        found.append(search.best())
    for knobs in {(*k.gains_db, *k.signs, *k.delays_s): k for k in found}.values():
        yield list(_aligned(problem, knobs, latency_s))


def _aligned(problem: TuningProblem, knobs: Knobs, latency_s: float) -> Iterator[Tuning]:
    """With no bands yet. All the delays are kept within a span that the device has."""
    mains_s = [output.delay_s for output in problem.plain if not output.is_sub]
    all_s, longest_s = [*knobs.delays_s, *mains_s], problem.model.longest_delay_s
    first_s = (min(all_s) + max(all_s) - longest_s) / 2
    if mains_s:
        first_s = min(max(first_s, max(mains_s) - longest_s, -latency_s), *mains_s)
    gains_db = knobs.gains_db - max(0, knobs.gains_db.max())
    subs = zip(gains_db, knobs.delays_s, knobs.signs, strict=True)
    low_hz, high_hz = problem.goal.bands.range_hz
    for output in problem.plain:
        gain_db, delay_s, sign = next(subs) if output.is_sub else (0.0, 0.0, 1)
        lowest_hz = max(low_hz / _BEYOND_RANGE, _LOWEST_HZ, _LOWEST_SHARE * output.rate)
        yield Tuning(
            values=np.array([gain_db, delay_s]),
            shelves=np.zeros(0, bool),
            inverted=bool(sign < 0),
            delays_s=(first_s, first_s + longest_s) if output.is_sub else None,
            corners_hz=(lowest_hz, _BEYOND_RANGE * max(high_hz, lowest_hz)),
        )


def _grown(problem: TuningProblem, tunings: list[Tuning], bands: int) -> list[Tuning]:
    for _ in range(bands - max(len(tuning.shelves) for tuning in tunings)):
        tunings = _tuned(
            problem, _with_one_more(problem, tunings), _GROWING_STEPS, _GROWING_WEIGHT, 0
        )
    return tunings


def _with_one_more(problem: TuningProblem, tunings: list[Tuning]) -> list[Tuning]:
    """Each output in turn gets the band that takes most off what the others have left, to first
    order. The band starts flat."""
    low_hz, high_hz = tunings[0].corners_hz
    corners = np.arange(np.log(low_hz), np.log(high_hz), np.log(2) / _TRIALS_PER_OCTAVE)
    peaks = [(corner, 1, np.log(q)) for corner in corners for q in _TRIAL_Q]
    bands = np.array(peaks + [(corner, 1, np.log(_TRIAL_SHELF_Q)) for corner in corners[::3]])
    shelves = np.arange(len(bands)) >= len(peaks)
    per_db = np.log(band_gains(shelves, bands))

    cost = TuningCost(problem, tunings, limit_weight=_GROWING_WEIGHT, margin_db=0)
    left, grown = cost.residuals, []
    for output, tuning in enumerate(tunings):
        if len(tuning.shelves) + len(problem.plain[output].sections) == problem.model.biquads:
            grown.append(tuning)
            continue
        slopes = cost.slopes(output, per_db)
        overlaps = left @ slopes
        gains_db = -overlaps / (np.sum(slopes**2, axis=0) + _TRIAL_RIDGE)
        best = int(np.argmin(gains_db * overlaps))
        left = left + gains_db[best] * slopes[:, best]
        grown.append(tuning.with_band(shelves[best], bands[best] * [1, 0, 1]))
    return grown


def _tuned(
    problem: TuningProblem, tunings: list[Tuning], steps: int, weight: float, margin_db: float
) -> list[Tuning]:
    """With all their values moved to the least cost."""
    starts = np.cumsum([len(tuning.values) for tuning in tunings])[:-1]

    def at(x: Array) -> tuple[list[Tuning], Array]:
        moved = [t.at(own) for t, own in zip(tunings, np.split(x, starts), strict=True)]
        return [tuning for tuning, _ in moved], np.concatenate([slopes for _, slopes in moved])

    start = np.concatenate([tuning.unknowns() for tuning in tunings])
    found = minimise(
        lambda x: _blocks(problem, *at(x), weight, margin_db),
        start,
        steps=steps,
        tolerance=_TOLERANCE,
    )
    return at(found)[0]


def _blocks(
    problem: TuningProblem,
    tunings: list[Tuning],
    by_unknown: Array | float,
    weight: float,
    margin_db: float,
) -> Iterator[Block]:
    """`by_unknown` (values,) is the slope of each value by its unknown."""
    cost = TuningCost(problem, tunings, limit_weight=weight, margin_db=margin_db)

    def slopes() -> Array:
        return np.hstack([cost.slopes(k, t.log_slopes()) for k, t in enumerate(tunings)])

    yield Block(cost.residuals, lambda: slopes() * by_unknown, slice(None))
    residuals, rows = thrift(tunings)
    yield Block(residuals, lambda: rows * by_unknown, slice(None))


def _cost_of(problem: TuningProblem, tunings: list[Tuning]) -> float:
    return cost_of(_blocks(problem, tunings, 1, _GROWING_WEIGHT, 0))
