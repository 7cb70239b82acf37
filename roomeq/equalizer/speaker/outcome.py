"""How well a filter serves each seat, and what keeps it from doing better."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, to_cells
from roomeq.core.arrays import Array, rms
from roomeq.core.filter import Filter
from roomeq.equalizer.crossover import Crossover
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
    trim_db: float = 0.0
    delay_samples: int = 0
    unseen_rms_db: float | None = None
    channel: int = 0

    @property
    def seats(self) -> Seats:
        return self.problem.seats

    @property
    def serves_a_sum(self) -> bool:
        """Whether its bass was chosen with other speakers, and not for its own worst seat."""
        return bool(self.problem.desired_bass and self.problem.desired_bass.binding)

    @cached_property
    def before_db(self) -> Array:
        return self.seats.errors_db()

    @cached_property
    def after_db(self) -> Array:
        return self.seats.errors_db(self.gain) - np.reshape(self.offsets_db, (-1, 1))

    @cached_property
    def worst_point(self) -> tuple[int, int]:
        """The seat and band of the largest error, as the design weighs them."""
        weighted = np.abs(self.after_db) * self.seats.weights[:, None]
        seat, band = np.unravel_index(weighted.argmax(), weighted.shape)
        return int(seat), int(band)

    @cached_property
    def limited_by(self) -> str:
        """What sets the worst error: seat spread, a limit, or the filter's length."""
        spread_db, floor_db = self.problem.floors_db()
        band, worst_db = int(floor_db.argmax()), np.abs(self.after_db[self.problem.counted]).max()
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
        return "boost width" if resolved and self.after_db[seat, band] < 0 else "length"

    def _binding_limit(self, band: int) -> str:
        errors_db = self.before_db[:, band]
        if errors_db.max() + errors_db.min() > 0:
            return "cut limit"
        ceiling_db = self.problem.ceiling_db(self.seats.bands.centres_hz)[band]
        guarded = self.problem.limits.null_guard and guard_db(self.before_db)[band] < ceiling_db
        return "seat spread" if guarded else "boost limit"

    def summary(self) -> dict[str, Any]:
        """The figures, as `--json` and the filter's record give them."""
        seats, (seat, band) = self.seats, self.worst_point
        spread, floor = self.problem.floors_db()
        rows = [
            {
                "name": response.file_seat,
                "file": str(response.path.absolute()),
                "level_db": round(float(level), 3),
                "before": figures(before),
                "after": figures(after),
            }
            for response, level, before, after in zip(
                seats.responses, seats.levels_db, self.before_db, self.after_db, strict=True
            )
        ]
        return {
            "name": seats.name,
            "usable_range_hz": [round(hz, 1) for hz in (seats.usable.low_hz, seats.usable.high_hz)],
            "range_hz": [round(hz, 1) for hz in seats.range_hz],
            "before": figures(self.before_db),
            "after": figures(self.after_db),
            "optimum_db": _rounded(self.optimum_db),
            "seat_spread_floor_db": _rounded(spread.max()),
            "floor_db": _rounded(floor.max()),
            "unseen_rms_db": _rounded(self.unseen_rms_db),
            "limited_by": self.limited_by,
            "worst_position": seats.responses[seat].file_seat,
            "worst_hz": round(float(seats.bands.centres_hz[band]), 1),
            "trim_db": _rounded(self.trim_db),
            "delay_samples": self.delay_samples,
            "positions": rows,
        }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 3) + 0.0


def figures(errors_db: Array) -> dict[str, float | None]:
    return {"worst_db": _rounded(np.abs(errors_db).max()), "rms_db": _rounded(rms(errors_db))}


def gains_on_cells(eq: Filter, crossover: Crossover) -> Array:
    """Each channel's power (channels, cells) without the crossover slope; held past Nyquist."""
    freqs_hz, power = eq.power_spectrum()
    power /= crossover.power(freqs_hz)
    cells = np.array([to_cells(freqs_hz, channel) for channel in power])
    return np.where(eq.rate / 2 > CENTRES_HZ, cells, power[:, -1:])
