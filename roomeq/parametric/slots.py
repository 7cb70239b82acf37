"""Fitting the bands of a device, each of which has its own types, ranges and steps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from roomeq.core.arrays import Array, rms
from roomeq.parametric.bands import BandRanges, best_trials, fit, trial_bands, tuned, within_limits
from roomeq.parametric.biquads import Biquad, total_db
from roomeq.parametric.goal import Goal

PLAYING_RATES_HZ = 44_100, 48_000, 96_000, 192_000  # a band's treble differs a little at each

_TENS_FROM_HZ = 2000  # frequencies go in steps of 1 Hz below this, and of 10 Hz above
_ROUNDS = 2  # of exchanging each band for another
_TRIALS, _THOROUGH_TRIALS = 2, 4  # for each band, in each round
_CLOSE_ENOUGH_DB = 0.05  # RMS, at which no more are exchanged
_WORTH_EXCHANGING = 0.995  # of the cost
_OVERSHOOT_WEIGHT = 3  # on the most gain past a limit, relative to the RMS error
_ROUNDING_DB = 1e-9
_WORTH_A_STEP_DB = 1e-4  # that a step must take off the RMS error
_CHECKED_POINTS = 3000  # from 1 Hz to Nyquist, at each rate


@dataclass(frozen=True, kw_only=True)
class BandSlot:
    """What can be typed into one band. A range is the least and the most."""

    kinds: tuple[str, ...]
    range_hz: tuple[float, float]
    range_db: tuple[float, float]
    range_q: tuple[float, float]
    step_db: float
    step_q: float

    @property
    def ranges(self) -> BandRanges:
        return BandRanges(hz=self.range_hz, gain_db=self.range_db, q=self.range_q)

    def holds(self, band: Biquad) -> bool:
        return band.kind in self.kinds and self._clipped(band) == band

    def nearest(self, band: Biquad) -> Biquad:
        band = self._clipped(band)
        return Biquad(
            band.kind,
            hz=_to_step(band.hz, _step_hz(band.hz)),
            gain_db=_to_step(band.gain_db, self.step_db),
            q=_to_step(band.q, self.step_q),
        )

    def neighbours(self, band: Biquad) -> Iterator[Biquad]:
        for sign in 1, -1:
            yield self.nearest(replace(band, hz=band.hz + sign * _step_hz(band.hz)))
            yield self.nearest(replace(band, gain_db=band.gain_db + sign * self.step_db))
            yield self.nearest(replace(band, q=band.q + sign * self.step_q))

    def _clipped(self, band: Biquad) -> Biquad:
        return Biquad(
            band.kind,
            hz=float(np.clip(band.hz, *self.range_hz)),
            gain_db=float(np.clip(band.gain_db, *self.range_db)),
            q=float(np.clip(band.q, *self.range_q)),
        )


_ANY_BAND = BandSlot(
    kinds=("PK", "LSC", "HSC"),
    range_hz=(1, np.inf),
    range_db=(-np.inf, np.inf),
    range_q=(0.01, np.inf),
    step_db=0.01,
    step_q=0.0001,
)


def _step_hz(hz: float) -> int:
    return 1 if hz < _TENS_FROM_HZ else 10


def _to_step(value: float, step: float) -> float:
    return round(round(value / step) * step, 6) + 0.0  # never -0.0


def crossover_slots(
    crossover: Sequence[Biquad], slots: Sequence[BandSlot]
) -> dict[int, Biquad] | None:
    """The sections by the index of their slots, or None if the slots cannot hold them all."""
    placed: dict[int, Biquad] = {}
    for section in crossover:
        free = [k for k, slot in enumerate(slots) if k not in placed and slot.holds(section)]
        if not free:
            return None
        placed[free[0]] = slots[free[0]].nearest(section)
    return placed


def fit_thoroughly(goal: Goal, count: int, rate: int) -> list[Biquad]:
    """As `bands.fit`, for a device that takes any biquad. It is slower, and never further off."""
    bands = fit(goal, count, rate)
    if not bands:
        return []
    exchanged = _exchanged(bands, goal, [_ANY_BAND] * len(bands), rate, _THOROUGH_TRIALS)
    exchanged = within_limits(exchanged, goal, rate)
    best = min(bands, exchanged, key=lambda b: goal.errors_db(total_db(b, goal.freqs_hz, rate)))
    return sorted(best, key=lambda band: band.hz)


def fit_slots(goal: Goal, slots: Sequence[BandSlot], rate: int) -> list[Biquad]:
    """A band for each slot, on its steps. At every playing rate their sum is within the limits.

    A free fit is dealt out to the slots, each band is exchanged where another does better, and all
    are then rounded and moved step by step.
    """
    if not slots:
        return []
    bands = _dealt_out(fit(goal, len(slots), rate), goal, slots, rate)
    bands = _exchanged(bands, goal, slots, rate, _TRIALS)
    bands = _StepSearch(goal, slots, rate).best_from(bands)
    for kind_of_slot in set(slots):  # from low to high, among slots that are alike
        alike = [k for k, slot in enumerate(slots) if slot == kind_of_slot]
        for k, band in zip(
            alike, sorted((bands[k] for k in alike), key=lambda b: b.hz), strict=True
        ):
            bands[k] = band
    return bands


def _dealt_out(
    free: list[Biquad], goal: Goal, slots: Sequence[BandSlot], rate: int
) -> list[Biquad]:
    """Each band goes to the slot that changes its curve least. A slot with none is flat."""
    flat = Biquad("PK", hz=1000, gain_db=0, q=1)
    free = free + [flat] * (len(slots) - len(free))

    def held(band: Biquad, slot: BandSlot) -> Biquad:
        return slot.nearest(band if band.kind in slot.kinds else replace(band, kind="PK"))

    def change_db(band: Biquad, slot: BandSlot) -> float:
        before_db, after_db = (b.response_db(goal.freqs_hz, rate) for b in (band, held(band, slot)))
        return rms(after_db - before_db)

    _, chosen = linear_sum_assignment([[change_db(b, slot) ** 2 for b in free] for slot in slots])
    return [held(free[k], slot) for k, slot in zip(chosen, slots, strict=True)]


def _exchanged(
    bands: list[Biquad], goal: Goal, slots: Sequence[BandSlot], rate: int, trials_each: int
) -> list[Biquad]:
    """Each slot in turn tries the new bands that best make up for leaving its own out."""
    ranges = [slot.ranges for slot in slots]

    def cost(bands: list[Biquad]) -> float:
        gain_db = total_db(bands, goal.freqs_hz, rate)
        beyond_db = gain_db - np.clip(gain_db, goal.floor_db, goal.ceiling_db)
        return rms(gain_db - goal.wanted_db) + _OVERSHOOT_WEIGHT * rms(beyond_db)

    @cache
    def trials_of(slot: BandSlot) -> tuple[list[Biquad], Array]:
        trials = [trial for trial in trial_bands(rate) if slot.holds(trial)]
        return trials, np.array([trial.response_db(goal.freqs_hz, rate) for trial in trials])

    bands = tuned(bands, goal, rate, ranges=ranges)
    for _ in range(_ROUNDS):
        before = bands
        for k, slot in enumerate(slots):
            if cost(bands) < _CLOSE_ENOUGH_DB:
                break
            others = bands[:k] + bands[k + 1 :]
            left_db = goal.wanted_db - total_db(others, goal.freqs_hz, rate)
            for trial in best_trials(*trials_of(slot), left_db, trials_each):
                tried = tuned([*others[:k], trial, *others[k:]], goal, rate, ranges=ranges)
                if cost(tried) < _WORTH_EXCHANGING * cost(bands):
                    bands = tried
        if bands is before:
            break
    return tuned(bands, goal, rate, ranges=ranges, is_final=True)


def checked_freqs_hz(rate: int) -> Array:
    return np.geomspace(1, 0.4999 * rate, _CHECKED_POINTS)


class _StepSearch:
    """Moves one value by one step at a time, for as long as that helps."""

    def __init__(self, goal: Goal, slots: Sequence[BandSlot], rate: int) -> None:
        self._goal, self._slots = goal, slots
        grids = {hz: checked_freqs_hz(hz) for hz in PLAYING_RATES_HZ}
        # Past the goal's last frequency nothing is heard, and only the boost limit itself holds.
        self._ceiling_db = np.interp(
            np.concatenate([*grids.values()]),
            goal.freqs_hz,
            goal.ceiling_db,
            right=goal.ceiling_db.max(),
        )
        self._fitted_db = cache(lambda band: band.response_db(goal.freqs_hz, rate))
        self._checked_db = cache(
            lambda band: np.concatenate([band.response_db(f, hz) for hz, f in grids.items()])
        )

    def best_from(self, bands: list[Biquad]) -> list[Biquad]:
        bands = [slot.nearest(band) for slot, band in zip(self._slots, bands, strict=True)]
        bands = self._descended(bands, _OVERSHOOT_WEIGHT)
        while self._beyond_db(bands) > _ROUNDING_DB:  # it ends, since no gain is within the limits
            bands = min(self._weakened(bands), key=self._beyond_db)
        return self._descended(bands, np.inf)

    def _weakened(self, bands: list[Biquad]) -> Iterator[list[Biquad]]:
        for k, (slot, band) in enumerate(zip(self._slots, bands, strict=True)):
            if band.gain_db:
                gain_db = band.gain_db - np.sign(band.gain_db) * slot.step_db
                yield [*bands[:k], slot.nearest(replace(band, gain_db=gain_db)), *bands[k + 1 :]]

    def _descended(self, bands: list[Biquad], weight: float) -> list[Biquad]:
        least, has_moved = self._error_db(bands) + self._penalty(bands, weight), True
        while has_moved:
            has_moved = False
            for k, slot in enumerate(self._slots):
                for neighbour in slot.neighbours(bands[k]):
                    tried = [*bands[:k], neighbour, *bands[k + 1 :]]
                    cost = self._error_db(tried)
                    if cost < least - _WORTH_A_STEP_DB:  # or else the dearer check is spared
                        cost += self._penalty(tried, weight)
                    if cost < least - _WORTH_A_STEP_DB:
                        bands, least, has_moved = tried, cost, True
        return bands

    def _error_db(self, bands: list[Biquad]) -> float:
        return rms(sum(map(self._fitted_db, bands)) - self._goal.wanted_db)

    def _penalty(self, bands: list[Biquad], weight: float) -> float:
        beyond_db = self._beyond_db(bands)
        return weight * beyond_db if beyond_db > _ROUNDING_DB else 0.0

    def _beyond_db(self, bands: list[Biquad]) -> float:
        gain_db = sum(map(self._checked_db, bands))
        return float(np.maximum(gain_db - self._ceiling_db, self._goal.floor_db - gain_db).max())
