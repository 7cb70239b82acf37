"""The sum of speakers that play the same bass, and how near a filter brings it to the target."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from roomeq.acoustics.ensembles import Ensemble
from roomeq.acoustics.grid import Bands, log_spaced
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Response
from roomeq.acoustics.summation import SUM_OCTAVES, SUM_TOP_HZ
from roomeq.acoustics.timing import Timing
from roomeq.core.arrays import Array, from_db, power_of_two, rms
from roomeq.core.filter import Filter
from roomeq.equalizer.crossover import Crossover
from roomeq.equalizer.speaker.outcome import figures
from roomeq.equalizer.speaker.seats import Seats

_NARROWEST_RANGE = 2**0.5  # as a ratio; with less bass than this there is no sum to speak of
_ALIKE = 0.12  # filters that differ by less than this share of their gain, 1 dB, count as one
COMPUTED, MEASURED, UNKNOWN = "computed", "measured", "unknown"


@dataclass(frozen=True, eq=False, kw_only=True)
class Sum:
    """What is known of an ensemble's sum with no filter, over the target, on BASS_HZ.

    `source` is COMPUTED from timed responses, MEASURED, or UNKNOWN and guessed by the mean power.
    """

    ensemble: Ensemble
    source: str
    seats: list[str]
    parts: Array  # (parts, seats, cells), complex: a speaker each if computed, and else just one
    weights: Array  # (seats,)
    bands: Bands
    range_hz: tuple[float, float]
    holds_decay: bool

    def power(self, gains: Array | float = 1.0) -> Array:
        """(seats, cells), through complex `gains` (parts, 1, cells)."""
        return np.abs((self.parts * gains).sum(axis=0)) ** 2

    def through(self, gains: Array) -> "Sum":
        """With `gains` (speakers, 1, cells) in it, if the speakers' parts are known."""
        return replace(self, parts=self.parts * gains) if self.source == COMPUTED else self

    def either_polarity(self) -> "Sum":
        """Of two speakers: every seat as it is, and again with the second speaker inverted."""
        flipped = self.parts * np.array([1, -1])[:, None, None]
        parts, weights = np.concatenate([self.parts, flipped], axis=1), np.tile(self.weights, 2)
        return replace(self, seats=2 * self.seats, parts=parts, weights=weights)

    def without(self, seat: str) -> "Sum":
        """Less that seat, unless no other counts."""
        keep = np.array(self.seats) != seat
        if not self.weights[keep].any():
            return self
        seats = [name for name in self.seats if name != seat]
        return replace(self, seats=seats, parts=self.parts[:, keep], weights=self.weights[keep])

    def levels_db(self, power: Array) -> Array:
        """(seats, 1). Bass adds up to 6 dB and treble 3, so the sum has a level of its own."""
        return self.bands.gain_db(power).mean(axis=1, keepdims=True)

    def errors_db(self, power: Array) -> Array:
        """(seats, bands)."""
        return self.bands.gain_db(power) - self.levels_db(power)


def sum_of(ensemble: Ensemble, members: list[Seats], timing: Timing) -> Sum | None:
    """None if the `members` have no bass in common."""
    low_hz = max(seats.range_hz[0] for seats in members)
    high_hz = min(SUM_TOP_HZ, *(seats.range_hz[1] for seats in members))
    if high_hz < _NARROWEST_RANGE * low_hz:
        return None
    timed = timing.seats(ensemble.speakers)
    measured = measured_together(ensemble, timing, (low_hz, high_hz))
    if timed:
        source, by_seat = COMPUTED, {seat: _from_arrival(found) for seat, found in timed.items()}
    elif measured:
        source, by_seat = MEASURED, {r.seat: np.sqrt(_bass_power(r))[None] for r in measured}
    else:
        source, by_seat = UNKNOWN, _by_mean_power(members)

    scoring, centres_hz = members[0].scoring, log_spaced(low_hz, high_hz, 24)
    octaves = np.maximum(scoring.smoothing.octaves(centres_hz), SUM_OCTAVES)
    lows_hz, highs_hz = zip(*(seats.usable.known_hz for seats in members), strict=True)
    return Sum(
        ensemble=ensemble,
        source=source,
        seats=list(by_seat),
        parts=np.stack(list(by_seat.values()), 1) / np.sqrt(from_db(scoring.target.at(BASS_HZ))),
        weights=_weights(list(by_seat), members[0]),
        bands=Bands(centres_hz, octaves, (max(lows_hz), min(highs_hz))),
        range_hz=(low_hz, high_hz),
        holds_decay=bool(timed) and all(map(_holds_decay, timed.values())),
    )


def measured_together(
    ensemble: Ensemble, timing: Timing, range_hz: tuple[float, float]
) -> list[Response]:
    """The measurements of its sum that cover `range_hz`."""
    sums = [found for found in timing.room.sums if found.speakers == ensemble.speakers]
    inside = (range_hz[0] < BASS_HZ) & (range_hz[1] > BASS_HZ)
    return [r for found in sums for r in found.responses if _bass_power(r)[inside].all()]


def _bass_power(response: Response) -> Array:
    return np.nan_to_num(response.power[: len(BASS_HZ)])


def _from_arrival(responses: list[Response]) -> Array:
    """(speakers, cells), with time zero where the first speaker's sound arrives."""
    return np.array([response.bass for response in responses]) * responses[0].advance


def _holds_decay(responses: list[Response]) -> bool:
    return all(response.phase and response.phase.holds_decay for response in responses)


def _weights(seats: list[str], first: Seats) -> Array:
    """Those that the seats have for the first speaker."""
    given = {r.seat: weight for r, weight in zip(first.responses, first.weights, strict=True)}
    weights = np.array([given.get(seat, 1.0) for seat in seats])
    return weights if weights.any() else np.ones(len(seats))


def _by_mean_power(members: list[Seats]) -> dict[str, Array]:
    """By seat, the magnitude (1, cells) with the mean power of the speakers measured there."""
    by_seat: dict[str, list[Array]] = {}
    for seats in members:
        for response, level_db in zip(seats.responses, seats.levels_db, strict=True):
            by_seat.setdefault(response.seat, []).append(_bass_power(response) / from_db(level_db))
    return {seat: np.sqrt(np.mean(found, axis=0))[None] for seat, found in by_seat.items()}


def bass_gains(eq: Filter, channels: list[int], crossover: Crossover) -> Array:
    """(channels, 1, cells): the complex gain on BASS_HZ, less the level of a crossover's slope."""
    taps = eq.taps[:, channels].T
    size = power_of_two(max(2 * taps.shape[1], 4 * eq.rate))
    freqs_hz, spectra = np.fft.rfftfreq(size, 1 / eq.rate), np.fft.rfft(taps, size)
    gains = np.array([np.interp(BASS_HZ, freqs_hz, spectrum) for spectrum in spectra])
    return (gains / np.sqrt(crossover.power(BASS_HZ)))[:, None]


@dataclass(frozen=True, eq=False, kw_only=True)
class SumOutcome:
    """An ensemble through its filters. `method` says how they were designed, if here."""

    sum: Sum
    gains: Array  # (speakers, 1, cells), from `bass_gains`
    method: str | None
    # Where the room was measured through the filters: the errors (bands,) heard at each seat.
    heard_db: dict[str, Array] = field(default_factory=dict)
    agreement: dict[str, float] | None = None

    @property
    def is_known(self) -> bool:
        """A measured sum tells what one filter for all does to it, but not what several do."""
        if self.sum.source != MEASURED:
            return self.sum.source == COMPUTED
        low_hz, high_hz = self.sum.range_hz
        gains = self.gains[:, 0, (low_hz < BASS_HZ) & (high_hz > BASS_HZ)]
        return bool(np.abs(gains[1:] / gains[0] - 1).mean() < _ALIKE)

    @cached_property
    def after_power(self) -> Array:
        one_part = len(self.sum.parts) == 1
        return self.sum.power(np.abs(self.gains).mean(axis=0) if one_part else self.gains)

    @cached_property
    def before_db(self) -> Array:
        return self.sum.errors_db(self.sum.power())

    @cached_property
    def after_db(self) -> Array:
        return self.sum.errors_db(self.after_power)

    @property
    def harm_db(self) -> float:
        """How much the filters add to the RMS error, as the design weighs the seats."""
        counted = self.sum.weights > 0
        return rms(self.after_db[counted]) - rms(self.before_db[counted]) if self.is_known else 0

    def summary(self) -> dict[str, Any]:
        """The figures, as the JSON gives them. Those of a sum that is not known are null."""
        known = self.is_known
        rows = zip(self.sum.seats, self.before_db, self.after_db, strict=True) if known else []
        summary = {
            "name": self.sum.ensemble.name,
            "speakers": list(self.sum.ensemble.speakers),
            "method": self.method,
            "source": self.sum.source if known else UNKNOWN,
            "range_hz": [round(hz, 1) for hz in self.sum.range_hz],
            "before": figures(self.before_db) if known else None,
            "after": figures(self.after_db) if known else None,
            "positions": [
                {"name": seat, "before": figures(before_db), "after": figures(after_db)}
                for seat, before_db, after_db in rows
            ],
        }
        return summary | ({"measured": self.agreement} if self.agreement else {})
