"""The best plain gain, polarity and delay for each subwoofer, as its own knobs could set them."""

from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array, summed
from roomeq.equalizer.bass.bands import POINTS_HZ, BassBands

LONGEST_DELAY_S = 0.02
_DELAY_STEP_S, _GAIN_STEPS_DB = 0.001, np.arange(-3, 3.1, 1.5)
_LEVELS_DB = np.arange(-24, 24.1, 1.5)  # of all the subs together, against the mains
_MOST_APART_DB = 9  # between one sub and the rest
_LOSS_WEIGHT = 0.05  # on the square of the output that is lost to cancellation, in dB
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


class KnobSearch:
    """One knob at a time, over all of its values, from a few starts.

    `subs` (subs, seats, points) and `mains` (seats, points) are as heard with plain bass
    management. With no mains, the first sub stays put. `delay_weight` is the cost, in dB squared,
    of the square of a delay in seconds.
    """

    def __init__(
        self,
        bands: BassBands,
        subs: Array,
        mains: Array | None,
        *,
        earliest_s: float,
        delay_weight: float,
    ) -> None:
        self._delay_weight = delay_weight
        self._bands, self._subs, self._alone = bands, subs, mains is None
        self._mains = np.zeros_like(subs[0]) if mains is None else mains
        delays_s = np.arange(-LONGEST_DELAY_S, LONGEST_DELAY_S + 1e-9, _DELAY_STEP_S).round(6)
        self._delays_s = delays_s if self._alone else delays_s[delays_s >= earliest_s - 1e-9]
        self._plain_db = bands.level_db(self._mains + subs.sum(axis=0))

    def best(self) -> Knobs:
        count = len(self._subs)
        flat = Knobs(gains_db=np.zeros(count), signs=np.ones(count), delays_s=np.zeros(count))
        start = self.moved_as_one(flat)
        free = list(range(self._alone, count))
        found = [self._descend(start, order) for order in (free, free[::-1])[: 1 + (len(free) > 1)]]
        return min(found, key=self._whole_cost)

    def _whole_cost(self, knobs: Knobs) -> float:
        cost = self._cost(self.heard(knobs), knobs.gains_db.mean())
        return float(cost + self._delay_weight * np.sum(knobs.delays_s**2))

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
        first_s, last_s = knobs.delays_s[moved].min(), knobs.delays_s[moved].max()
        steps_s = (
            self._delays_s[self._delays_s + last_s - first_s <= LONGEST_DELAY_S + 1e-9] - first_s
        )
        signs, steps_s = np.repeat([1, -1], len(steps_s)), np.tile(steps_s, 2)
        turns = signs[:, None] * np.exp(-2j * np.pi * np.outer(steps_s, POINTS_HZ))
        cost = self._cost(rest + turns[:, None] * part, knobs.gains_db.mean())
        best = int(np.argmin(cost + self._delay_weight * (first_s + steps_s) ** 2))
        return Knobs(
            gains_db=knobs.gains_db,
            signs=np.where(moved, knobs.signs * signs[best], knobs.signs),
            delays_s=knobs.delays_s + moved * steps_s[best],
        )

    def _louder(self, knobs: Knobs, moved: Array, steps_db: Array) -> Knobs:
        part, rest = self._parts(knobs, moved)
        gains_db = knobs.gains_db + np.outer(steps_db, moved)
        cost = self._cost(rest + 10 ** (steps_db[:, None, None] / 20) * part, gains_db.mean(axis=1))
        allowed = np.ptp(gains_db, axis=1) <= _MOST_APART_DB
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
