"""One speaker's seats, levelled against the target, with the range and bands to judge them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced
from roomeq.acoustics.response import Response
from roomeq.acoustics.usable import Usable, usable_range
from roomeq.core.arrays import Array, from_db, to_db
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.equalizer.brief import Scoring
from roomeq.equalizer.speaker.reach import BoostRegion, high_end, low_end

_NARROWEST_RANGE = 1.25  # as a ratio: a third of an octave, which is the widest band


@dataclass(frozen=True, eq=False, kw_only=True)
class Seats:
    name: str
    responses: list[Response]
    scoring: Scoring
    power: Array  # (seats, cells): each response over the target, at its level; 0 if unknown
    levels_db: Array  # (seats,): what was taken out of each
    weights: Array  # (seats,): the largest is 1
    usable: Usable
    range_hz: tuple[float, float]
    boost: BoostRegion
    bands: Bands
    level_bands: Bands
    notes: list[str]

    def errors_db(self, filter_power: Array | float = 1.0) -> Array:
        """(seats, bands), through a filter with this power on the cells."""
        return self.bands.gain_db(self.power * filter_power)

    def level_change_db(self, filter_power: Array) -> Array:
        """(seats,): how far a filter with this power on the cells moves each level."""
        after_db = to_db(self.level_bands.mean(self.power * filter_power))
        return (after_db - self.level_bands.gain_db(self.power)).mean(axis=1)

    def without(self, seat: int) -> "Seats":
        keep = np.arange(len(self.responses)) != seat
        return replace(
            self,
            responses=[r for r, kept in zip(self.responses, keep, strict=True) if kept],
            power=self.power[keep],
            levels_db=self.levels_db[keep],
            weights=self.weights[keep] / self.weights[keep].max(),
        )


def seats_of(name: str, responses: Sequence[Response], scoring: Scoring, rate: int) -> Seats:
    usable, where = usable_range(responses), f"{responses[0].path} ({name})"
    known_hz = usable.known_hz[0], min(usable.known_hz[1], rate / 2)
    _check_below_nyquist("range_hz", scoring.range_hz, rate)
    _check_below_nyquist("level_range_hz", scoring.level_range_hz, rate)

    power = np.nan_to_num([r.power for r in responses]) / from_db(scoring.target.at(CENTRES_HZ))
    passband_hz = scoring.target.passband_hz(*usable.audible_hz)
    level_low_hz, level_high_hz = _overlap(scoring.level_range_hz or passband_hz, known_hz)
    require(
        level_low_hz < level_high_hz,
        f"{where}: has no data in the `level_range_hz`; choose one that it covers",
    )
    level_bands = Bands(log_spaced(level_low_hz, level_high_hz, 6), 1 / 3, known_hz)
    levels_db = level_bands.gain_db(power).mean(axis=1)
    power /= from_db(levels_db.mean() if scoring.one_level else levels_db[:, None])

    asked_low_hz, asked_high_hz = scoring.range_hz or scoring.target.limits_hz or (0, np.inf)
    low = low_end(name, asked_low_hz, usable, power)
    high = high_end(name, asked_high_hz, usable, power)
    range_hz = _overlap((low.hz, high.hz), known_hz, scoring.crossover.passband_hz)
    require(
        range_hz[1] > range_hz[0] * _NARROWEST_RANGE,
        f"{where}: plays from {usable.low_hz:.0f} to {usable.high_hz:.0f} Hz, which leaves nothing"
        " to correct; widen `range_hz`, or any crossover's band",
    )
    return Seats(
        name=name,
        responses=list(responses),
        scoring=scoring,
        power=power,
        levels_db=levels_db,
        weights=_weights(name, scoring.weights, len(responses)),
        usable=usable,
        range_hz=range_hz,
        boost=BoostRegion(low.ramp, high.ramp, usable),
        bands=scoring.smoothing.bands(range_hz, known_hz),
        level_bands=level_bands,
        notes=[end.note for end in (low, high) if end.note]
        + _slope_notes(name, passband_hz, usable),
    )


def _slope_notes(name: str, passband_hz: tuple[float, float], usable: Usable) -> list[str]:
    if passband_hz == usable.audible_hz:
        return []
    return [
        f"{name} is levelled from {passband_hz[0]:.0f} to {passband_hz[1]:.0f} Hz, the target's"
        " passband. Its slopes are cut only as far as `max_cut_db`, and only where the speaker"
        " plays; to protect a driver, add `highpass_hz` or `lowpass_hz`"
    ]


def _check_below_nyquist(name: str, span_hz: tuple[float, float] | None, rate: int) -> None:
    if span_hz and rate / 2 < span_hz[1] < np.inf:
        raise RoomeqError(
            f"{argument(name, span_hz)}: is past the Nyquist frequency, {rate / 2:g} Hz; lower it"
        )


def _overlap(*spans_hz: tuple[float, float]) -> tuple[float, float]:
    return max(low for low, _ in spans_hz), min(high for _, high in spans_hz)


def _weights(name: str, given: tuple[float, ...] | None, seats: int) -> Array:
    weights = np.array(given or [1.0] * seats)
    require(
        len(weights) == seats,
        f"`weights`: {len(weights)} given, but {name} has {seats}; give one for each seat",
    )
    return weights / weights.max()
