"""The sum of speakers that play the same bass, as far as the measurements tell it."""

from dataclasses import dataclass, field, replace

import numpy as np

from roomeq.acoustics.ensembles import Ensemble
from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.summation import SUM_OCTAVES, SUM_TOP_HZ
from roomeq.acoustics.timing import Timing
from roomeq.core.arrays import Array, from_db
from roomeq.core.filter import Filter
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.crossover import Crossover
from roomeq.equalizer.scoring.prediction import (
    COMPUTED,
    MEASURED,
    UNKNOWN,
    Prediction,
    Transfer,
    predict,
)
from roomeq.equalizer.speaker.seats import Seats

_NARROWEST_RANGE = 2**0.5  # as a ratio; with less bass than this there is no sum to speak of


@dataclass(frozen=True, eq=False, kw_only=True)
class Sum(Transfer):
    """What is known of an ensemble's sum in the bass, with no filter.

    `source` is COMPUTED from timed responses, MEASURED, or UNKNOWN and guessed by the mean power.
    """

    ensemble: Ensemble
    parts: Array = field()

    def power(self) -> Array:
        """(seats, cells) on BASS_HZ."""
        return np.abs(self.parts.sum(axis=0)) ** 2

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


def sum_of(ensemble: Ensemble, members: list[Seats], timing: Timing) -> Sum | None:
    """None if the `members` have no bass in common."""
    low_hz = max(seats.range_hz[0] for seats in members)
    high_hz = min(SUM_TOP_HZ, *(seats.range_hz[1] for seats in members))
    if high_hz < _NARROWEST_RANGE * low_hz:
        return None
    timed = timing.seats(ensemble.speakers)
    measured = measured_together(timing.room, ensemble.speakers, (low_hz, high_hz))
    if timed:
        source, by_seat = COMPUTED, {seat: _from_arrival(found) for seat, found in timed.items()}
    elif measured:
        source, by_seat = MEASURED, {r.seat: np.sqrt(_bass_power(r))[None] for r in measured}
    else:
        source, by_seat = UNKNOWN, _by_mean_power(members)

    scoring, centres_hz = members[0].scoring, log_spaced(low_hz, high_hz, 24)
    octaves = np.maximum(scoring.smoothing.octaves(centres_hz), SUM_OCTAVES)
    lows_hz, highs_hz = zip(*(seats.usable.known_hz for seats in members), strict=True)
    names, known_hz = tuple(seats.name for seats in members), (max(lows_hz), min(highs_hz))
    bands = Bands(centres_hz, octaves, known_hz)
    return Sum(
        inputs=names,
        speakers=names,
        target=from_db(scoring.target.at(CENTRES_HZ)),
        ensemble=ensemble,
        source=source,
        seats=list(by_seat),
        parts=np.stack(list(by_seat.values()), 1) / np.sqrt(from_db(scoring.target.at(BASS_HZ))),
        weights=_weights(list(by_seat), members[0]),
        bands=bands,
        level_bands=bands,
        known_hz=known_hz,
        range_hz=(low_hz, high_hz),
        holds_decay=bool(timed) and all(r.holds_decay for found in timed.values() for r in found),
    )


def measured_together(
    room: Room, speakers: tuple[str, ...], range_hz: tuple[float, float]
) -> list[Response]:
    """The measurements of the sum of these `speakers` that cover `range_hz`."""
    wanted = set(map(same_speaker, speakers))
    sums = [found for found in room.sums if set(map(same_speaker, found.speakers)) == wanted]
    inside = (range_hz[0] < BASS_HZ) & (range_hz[1] > BASS_HZ)
    return [r for found in sums for r in found.responses if _bass_power(r)[inside].all()]


def _bass_power(response: Response) -> Array:
    return np.nan_to_num(response.power[: len(BASS_HZ)])


def _from_arrival(responses: list[Response]) -> Array:
    """(speakers, cells), with time zero where the first speaker's sound arrives."""
    return np.array([response.bass for response in responses]) * responses[0].advance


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


def predict_sum(total: Sum, eq: Filter, crossover: Crossover) -> Prediction:
    """Through a plain filter that has a channel of each speaker's name."""
    own = eq.picked([eq.speakers.index(name) for name in total.speakers])
    gains = own.gains_at(BASS_HZ) / np.sqrt(crossover.power(BASS_HZ))
    return predict(total, own.matrix, gains, crossover)
