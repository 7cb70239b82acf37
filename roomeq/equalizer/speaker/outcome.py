"""How well one speaker's own correction serves each seat, and what keeps it from doing better."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.acoustics.response import by_label
from roomeq.core.arrays import Array, from_db
from roomeq.core.routing import Routing
from roomeq.equalizer.scoring.prediction import Prediction, Transfer, predict, rounded
from roomeq.equalizer.speaker.aim import bass_share
from roomeq.equalizer.speaker.nulls import guard_db
from roomeq.equalizer.speaker.problem import Problem
from roomeq.equalizer.speaker.seats import Seats

_MET_DB = 0.25  # of worst error: the target counts as met
_NEAR_DB, _NEAR_SHARE = 0.5, 0.15  # an error within either of a floor is set by that floor


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """One speaker through its filter.

    `gain` is the filter's power on the cells, without preamp, level trim and crossover slope.
    """

    problem: Problem
    gain: Array
    offsets_db: Array | float = 0.0
    optimum_db: float | None = None  # None if the filter was not designed for these seats
    unseen_rms_db: float | None = None

    @property
    def seats(self) -> Seats:
        return self.problem.seats

    @property
    def serves_a_sum(self) -> bool:
        """Whether its bass was chosen with other speakers, and not for its own worst seat."""
        return bool(self.problem.desired_bass and self.problem.desired_bass.binding)

    @cached_property
    def prediction(self) -> Prediction:
        seats = self.seats
        transfer = Transfer(
            inputs=(seats.name,),
            speakers=(seats.name,),
            seats=list(by_label(seats.responses)),
            weights=seats.weights,
            target=from_db(seats.scoring.target.at(CENTRES_HZ)),
            powers=seats.power[None],
            bands=seats.bands,
            level_bands=None,
            range_hz=seats.range_hz,
            known_hz=seats.usable.known_hz,
        )
        routing, gains = Routing.diagonal(transfer.inputs), np.sqrt(self.gain)[None]
        prediction = predict(transfer, routing, gains, seats.scoring.crossover)
        return replace(prediction, offsets_db=np.reshape(self.offsets_db, (-1, 1)))

    @cached_property
    def worst_point(self) -> tuple[int, int]:
        """The seat and band of the largest error, as the design weighs them."""
        weighted = np.abs(self.prediction.after_db) * self.seats.weights[:, None]
        seat, band = np.unravel_index(weighted.argmax(), weighted.shape)
        return int(seat), int(band)

    @cached_property
    def limited_by(self) -> str:
        """What sets the worst error: seat spread, a limit, or the filter's length."""
        spread_db, floor_db = self.problem.floors_db()
        band, worst_db = (
            int(floor_db.argmax()),
            np.abs(self.prediction.after_db[self.problem.counted]).max(),
        )
        if worst_db < _MET_DB:
            return "nothing"
        if worst_db > floor_db[band] + max(_NEAR_DB, _NEAR_SHARE * worst_db):
            return self._short_of_the_floor()
        if floor_db[band] < spread_db[band] + _NEAR_DB:
            return "seat spread"
        return self._binding_limit(band)

    def _short_of_the_floor(self) -> str:
        scoring, limits = self.seats.scoring, self.problem.limits
        if self.optimum_db is None:
            return "the filter"
        seat, band = self.worst_point
        if self.serves_a_sum and bass_share(self.seats.bands.centres_hz)[band] > 0:
            return "the sum"
        if scoring.weights or scoring.float_db is not None:  # which the floor knows nothing of
            return "seat spread"
        if limits.max_slope_db_per_octave is not None or limits.max_energy_db is not None:
            return "slope or energy limit"
        hz = self.seats.bands.centres_hz[band]
        width_hz = hz * (2 ** self.problem.boost_width_at(hz) - 1)
        resolved = width_hz > 2 * self.problem.rate / self.problem.taps
        return "boost width" if resolved and self.prediction.after_db[seat, band] < 0 else "length"

    def _binding_limit(self, band: int) -> str:
        errors_db = self.prediction.before_db[:, band]
        if errors_db.max() + errors_db.min() > 0:
            return "cut limit"
        ceiling_db = self.problem.ceiling_db(self.seats.bands.centres_hz)[band]
        guarded = (
            self.problem.limits.null_guard
            and guard_db(self.prediction.before_db)[band] < ceiling_db
        )
        return "seat spread" if guarded else "boost limit"

    def summary(self) -> dict[str, Any]:
        """What the JSON gives besides the figures of the prediction."""
        seats, (seat, band) = self.seats, self.worst_point
        spread, floor = self.problem.floors_db()
        return {
            "optimum_db": rounded(self.optimum_db),
            "seat_spread_floor_db": rounded(spread.max()),
            "floor_db": rounded(floor.max()),
            "unseen_rms_db": rounded(self.unseen_rms_db),
            "limited_by": self.limited_by,
            "worst_position": seats.responses[seat].file_seat,
            "worst_hz": round(float(seats.bands.centres_hz[band]), 1),
        }
