"""All that the solver needs for one speaker, and the bounds that follow from it alone."""

from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.core.arrays import Array, fade
from roomeq.equalizer.brief import Limits
from roomeq.equalizer.speaker.nulls import guard_db
from roomeq.equalizer.speaker.seats import Seats

EXACT_TAPS = 64  # up to here every lag is a variable
FEW_SEATS = 2
_MODAL_HZ = 200
_NARROWEST_DB = 0.02  # between floor and ceiling: a finite filter is never exactly 0 dB over a band


def above_the_modes(freqs_hz: Array) -> Array:
    """0 up to 200 Hz, and 1 from 400 Hz, where a small room is a comb of reflections."""
    return fade(np.log2(freqs_hz / _MODAL_HZ))


@dataclass(frozen=True, eq=False, kw_only=True)
class DesiredGain:
    """A gain for the bass that was chosen with phase in view, which the solver is blind to."""

    power: Array  # on the cells
    binding: bool  # even at the cost of this speaker's own worst error, for the sake of a sum


FLAT_BASS = DesiredGain(power=np.ones(len(CENTRES_HZ)), binding=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """`taps` are the correction's own, after any delay and crossover have taken theirs."""

    seats: Seats
    limits: Limits
    taps: int
    rate: int
    desired_bass: DesiredGain | None = None

    @property
    def is_exact(self) -> bool:
        return self.taps <= EXACT_TAPS

    @property
    def counted(self) -> Array:
        """The indexes of the seats that have any weight."""
        return np.flatnonzero(self.seats.weights)

    @property
    def is_cautious(self) -> bool:
        """With too few seats to tell the room's faults from the microphone's place."""
        few = len(self.counted) <= FEW_SEATS
        return few and not self.is_exact and self.limits.min_boost_width_octaves > 0

    @property
    def boost_width_octaves(self) -> float:
        """The narrowest peak that the filter may have, in the bass, at half power; 0 for any."""
        return self.limits.min_boost_width_octaves * (2 if self.is_cautious else 1)

    def boost_width_at(self, freqs_hz: Array) -> Array:
        """Twice that above the modes, where a narrow dip is one reflection at one place."""
        return self.boost_width_octaves * (1 + above_the_modes(freqs_hz))

    def ceiling_db(self, freqs_hz: Array) -> Array:
        """The most gain that the filter may have at each frequency."""
        boost_db = self.limits.max_boost_db * self.seats.boost.share(freqs_hz)
        return np.maximum(boost_db, _NARROWEST_DB - self.limits.max_cut_db)

    def allowed_db(self, gain_db: Array, errors_db: Array) -> Array:
        """A gain for each band, brought within the limits for `errors_db` (seats, bands)."""
        ceiling_db = self.ceiling_db(self.seats.bands.centres_hz)
        if self.limits.null_guard:
            ceiling_db = np.minimum(ceiling_db, guard_db(errors_db))
        return np.clip(gain_db, -self.limits.max_cut_db, ceiling_db)

    def inverted_mean_db(self, errors_db: Array) -> Array:
        """(bands,): the allowed gain that undoes the mean of the counted seats' `errors_db`."""
        mean_db = np.average(errors_db, 0, self.seats.weights[self.counted])
        return self.allowed_db(-mean_db, errors_db)

    def floors_db(self) -> tuple[Array, Array]:
        """Per band, the error that no filter smooth across it beats: by seat spread alone, and
        with the limits."""
        errors_db = self.seats.errors_db()[self.counted]
        top_db, bottom_db = errors_db.max(axis=0), errors_db.min(axis=0)
        gain_db = self.allowed_db(-(top_db + bottom_db) / 2, errors_db)
        return (top_db - bottom_db) / 2, np.maximum(top_db + gain_db, -bottom_db - gain_db)

    def weighted_floor_db(self, errors_db: Array) -> float:
        """The worst weighted error that is left if each band has a gain of its own, within the
        limits. `errors_db` (seats, bands) are those of the counted seats.

        Two seats that are d apart do best with a weighted error of d / (1/w1 + 1/w2) each.
        """
        weights, float_db = self.seats.weights[self.counted, None], self.seats.scoring.float_db or 0
        spread_db = max(
            ((seat_db - errors_db - 2 * float_db) / (1 / weight + 1 / weights)).max()
            for seat_db, weight in zip(errors_db, weights, strict=True)
        )
        most_db = self.allowed_db(np.full(errors_db.shape[1], np.inf), errors_db)
        beyond_db = np.maximum(errors_db - self.limits.max_cut_db, -errors_db - most_db) - float_db
        return float(max(0, spread_db, (weights * beyond_db).max()))
