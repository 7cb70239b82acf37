"""The best plain gain, polarity and delay for each subwoofer, as its own knobs could set them."""

from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array, summed
from roomeq.equalizer.bass.bands import POINTS_HZ, BassBands

_REACH_S = 0.02  # either way, from the delay that puts a sub on time
_DELAY_STEP_S, _GAIN_STEP_DB = 0.001, 1.5
_GAIN_STEPS_DB = _GAIN_STEP_DB * np.arange(-2, 3)
_MOST_EVENED_DB = 6  # a sub that is weaker still is not driven harder for it
_LEVELS_DB = np.arange(-24, 24.1, 1.5)  # of all the subs together, against the mains
_LOSS_WEIGHT = 0.05  # on the square of the output that is lost to cancellation, in dB
_DOUBLING_S = 0.02  # an error counts double if all the bass is this early or late for its sake
_PASSES = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Knobs:
    """Each array is (subs,). A delay counts from the mains, so it may be negative."""

    gains_db: Array
    signs: Array
    delays_s: Array

    def at(self, freqs_hz: Array) -> Array:
        """(subs, frequencies), complex."""
        turns = np.exp(-2j * np.pi * np.outer(self.delays_s, freqs_hz))
        return (self.signs * 10 ** (self.gains_db / 20))[:, None] * turns


@dataclass(frozen=True, kw_only=True)
class Restraint:
    """How far the search may take the subs from being on time, and from each other."""

    delay_weight: float  # in dB squared, on the square of the seconds that a sub is early or late
    most_apart_db: float  # between the gains of two subs, beyond what makes them equally loud


class KnobSearch:
    """One knob at a time, over all of its values, from a few starts.

    `subs` (subs, seats, points) and `mains` (seats, points) are as heard with plain bass
    management. With no mains, the first sub stays put. Each sub is `late_s` (subs,), and may lead
    the mains by `-earliest_s`.
    """

    def __init__(
        self,
        bands: BassBands,
        subs: Array,
        mains: Array | None,
        *,
        late_s: Array,
        earliest_s: float,
        restraint: Restraint,
    ) -> None:
        self._restraint = restraint
        self._bands, self._subs, self._alone = bands, subs, mains is None
        self._mains = np.zeros_like(subs[0]) if mains is None else mains
        earliest_s = -np.inf if self._alone else earliest_s
        self._on_time_s = np.maximum(-late_s, earliest_s)
        self._least_s = np.maximum(self._on_time_s - _REACH_S, earliest_s)
        self._plain_db = bands.level_db(self._mains + subs.sum(axis=0))
        self._even_db = self._evening_db()

    def _evening_db(self) -> Array:
        """(subs,): the gains, in whole steps, that make them about equally loud."""
        levels_db = np.array([self._bands.level_db(sub) for sub in self._subs])
        low_db = (levels_db[0] if self._alone else levels_db.mean()) - levels_db
        gains_db = _GAIN_STEP_DB * np.trunc(low_db / _GAIN_STEP_DB)
        return np.clip(gains_db, -_MOST_EVENED_DB, _MOST_EVENED_DB) + 0.0

    def best(self) -> Knobs:
        count = len(self._subs)
        flat = Knobs(gains_db=self._even_db, signs=np.ones(count), delays_s=self._on_time_s)
        start = self.moved_as_one(flat)
        free = list(range(self._alone, count))
        found = [self._descend(start, order) for order in (free, free[::-1])[: 1 + (len(free) > 1)]]
        return min(found, key=self._whole_cost)

    def _whole_cost(self, knobs: Knobs) -> float:
        cost = self._cost(self.heard(knobs), knobs.gains_db.mean())
        return float(self._with_delays(cost, knobs.delays_s))

    def _with_delays(self, cost: Array, delays_s: Array) -> Array:
        """`cost` (...) of an error, and that of `delays_s` (..., subs)."""
        off_s = delays_s - self._on_time_s
        from_the_mains = 0 if self._alone else (off_s.mean(axis=-1) / _DOUBLING_S) ** 2
        off_time = self._restraint.delay_weight * np.sum(off_s**2, axis=-1)
        return cost * (1 + from_the_mains) + off_time

    def heard(self, knobs: Knobs) -> Array:
        """(seats, points)."""
        return self._mains + summed(knobs.at(POINTS_HZ), self._subs)

    def moved_as_one(self, knobs: Knobs) -> Knobs:
        """With the level, polarity and delay of all the subs together at their best."""
        if self._alone:
            return knobs
        everyone = np.ones(len(self._subs), bool)
        return self._turned(self._louder(knobs, everyone, _LEVELS_DB), everyone)

    def _descend(self, knobs: Knobs, order: list[int]) -> Knobs:
        for _ in range(_PASSES):
            for sub in order:
                only = np.arange(len(self._subs)) == sub
                knobs = self._louder(self._turned(knobs, only), only, _GAIN_STEPS_DB)
            knobs = self.moved_as_one(knobs) if len(order) > 1 else knobs
        return knobs

    def _parts(self, knobs: Knobs, moved: Array) -> tuple[Array, Array]:
        """What is heard (seats, points) from the subs that are `moved`, and from all else."""
        part = summed(knobs.at(POINTS_HZ)[moved], self._subs[moved])
        return part, self.heard(knobs) - part

    def _turned(self, knobs: Knobs, moved: Array) -> Knobs:
        part, rest = self._parts(knobs, moved)
        least_s = (self._least_s - knobs.delays_s)[moved].max()
        most_s = (self._on_time_s + _REACH_S - knobs.delays_s)[moved].min()
        steps_s = np.arange(least_s, most_s + 1e-9, _DELAY_STEP_S)
        signs, steps_s = np.repeat([1, -1], len(steps_s)), np.tile(steps_s, 2)
        turns = signs[:, None] * np.exp(-2j * np.pi * np.outer(steps_s, POINTS_HZ))
        cost = self._cost(rest + turns[:, None] * part, knobs.gains_db.mean())
        delays_s = knobs.delays_s + np.outer(steps_s, moved)
        best = int(np.argmin(self._with_delays(cost, delays_s)))
        return Knobs(
            gains_db=knobs.gains_db,
            signs=np.where(moved, knobs.signs * signs[best], knobs.signs),
            delays_s=delays_s[best],
        )

    def _louder(self, knobs: Knobs, moved: Array, steps_db: Array) -> Knobs:
        part, rest = self._parts(knobs, moved)
        gains_db = knobs.gains_db + np.outer(steps_db, moved)
        cost = self._cost(rest + 10 ** (steps_db[:, None, None] / 20) * part, gains_db.mean(axis=1))
        allowed = np.ptp(gains_db - self._even_db, axis=1) <= self._restraint.most_apart_db
        best = int(np.argmin(np.where(allowed, cost, np.inf)))
        return Knobs(gains_db=gains_db[best], signs=knobs.signs, delays_s=knobs.delays_s)

    def _cost(self, heard: Array, mean_gain_db: Array | float) -> Array:
        """Of each of (..., seats, points). Beside mains, a sub that is lost shows as an error."""
        bands = self._bands
        levels_db = bands.levels_db(heard)
        lost_db = self._plain_db + mean_gain_db - bands.mean(levels_db) if self._alone else 0
        return (
            bands.mean(bands.errors_db(levels_db) ** 2) + _LOSS_WEIGHT * np.maximum(lost_db, 0) ** 2
        )
