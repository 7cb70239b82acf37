"""Each speaker's gain when it is measured again without the filter, against the design's levels.

The filter's record keeps those levels, since the files may be moved, or measured over.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from roomeq.acoustics.grid import Bands, log_spaced
from roomeq.acoustics.response import Response, Room
from roomeq.core.arrays import Array, from_db
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.gain_check import NO_SCALE, check_gains, clear_bands, is_on_one_scale
from roomeq.equalizer.scoring.gain_fit import HeardBands
from roomeq.equalizer.scoring.gains import SpeakerGains

# Enough of the bass's shape to know a seat by, and few numbers for the record.
_THIRDS_HZ, _OCTAVES_HZ = log_spaced(25, 255, 3), log_spaced(500, 4000, 1)
_BANDS = Bands(
    np.concatenate([_THIRDS_HZ, _OCTAVES_HZ]),
    np.repeat([1 / 3, 1], [len(_THIRDS_HZ), len(_OCTAVES_HZ)]),
)
_CENTRES_HZ = np.round(_BANDS.centres_hz, 1).tolist()
_SAME_DB = 0.02  # the record's rounding; no second sweep repeats every band so well
_LEAST_BANDS = 3  # that tell a shape

SeatLevels = dict[str, Array]  # by speaker: dB (bands,), NaN where it does not play or is in noise


@dataclass(frozen=True, eq=False)
class DesignLevels:
    """Of the measurements that a filter was designed from, before any gain of the subs."""

    seats: dict[str, SeatLevels]
    subs: tuple[str, ...]

    @classmethod
    def of(cls, design: Evaluation) -> "DesignLevels | None":
        """None if the speakers cannot be compared."""
        room = design.room
        if len(design.speakers) == 1 or not is_on_one_scale(room):
            return None
        seats: dict[str, SeatLevels] = {}
        for name, speaker in design.speakers.items():
            for take in room.speakers[name]:
                levels_db = _levels_db(take, speaker.seats.usable.audible_hz)
                seats.setdefault(take.seat, {})[name] = levels_db
        return cls(seats, design.filter.matrix.subs if design.filter.routing else room.subs)

    @classmethod
    def from_summary(cls, stored: dict[str, Any] | None) -> "DesignLevels | None":
        if not stored or stored["centres_hz"] != _CENTRES_HZ:
            return None
        seats = {
            seat: {name: np.array(levels_db, float) for name, levels_db in speakers.items()}
            for seat, speakers in stored["seats"].items()
        }
        return cls(seats, tuple(stored["subs"]))

    def summary(self) -> dict[str, Any]:
        def listed(levels_db: Array) -> list[float | None]:
            return [round(db, 2) if np.isfinite(db) else None for db in levels_db.tolist()]

        seats = {
            seat: {name: listed(levels_db) for name, levels_db in speakers.items()}
            for seat, speakers in self.seats.items()
        }
        return {"centres_hz": _CENTRES_HZ, "subs": list(self.subs), "seats": seats}

    def own_seats(self, room: Room) -> list[str]:
        """Those of `room` that hold the design's own measurements, wherever the files are now."""
        return [seat for seat, again in self._seats_of(room).items() if self._is_own(again)]

    def gains_in(self, room: Room, subs_up_db: float = 0.0) -> SpeakerGains | None:
        """Where the subs are expected to be `subs_up_db` louder than in the design's measurements.

        The design's own seats tell nothing new. None if there is no other, or only one speaker.
        """
        seats = {s: again for s, again in self._seats_of(room).items() if not self._is_own(again)}
        names = list(dict.fromkeys(name for again in seats.values() for name in again))
        if len(names) < 2:
            return None
        if not is_on_one_scale(room):
            return SpeakerGains(untold=NO_SCALE)
        mains, subs = [n for n in names if n not in self.subs], [n for n in names if n in self.subs]
        heard = list(self._heard(seats, mains + subs, subs_up_db))
        return check_gains(heard, mains, subs, mixes=False)

    def _heard(
        self, seats: dict[str, SeatLevels], speakers: list[str], subs_up_db: float
    ) -> Iterator[HeardBands]:
        """Each seat is compared with the one of the design that it is most like, since a name does
        not prove where the microphone stood."""
        for seat, again in seats.items():
            first = min(self.seats.values(), key=lambda first: _unlikeness_db(first, again))
            for name, changes_db in _changes_db(first, again).items():
                products = np.zeros((len(changes_db), len(speakers), len(speakers)))
                place = speakers.index(name)
                products[:, place, place] = from_db(subs_up_db * (name in self.subs))
                yield HeardBands(source=name, seat=seat, products=products, measured_db=changes_db)

    def _seats_of(self, room: Room) -> dict[str, SeatLevels]:
        """Of the design's speakers, under its names."""
        known = {same_speaker(name): name for first in self.seats.values() for name in first}
        seats: dict[str, SeatLevels] = {}
        for name, takes in room.speakers.items():
            for take in takes if same_speaker(name) in known else []:
                seats.setdefault(take.seat, {})[known[same_speaker(name)]] = _levels_db(take)
        return seats

    def _is_own(self, again: SeatLevels) -> bool:
        def is_same(first: SeatLevels) -> bool:
            changes_db = _changes_db(first, again).values()
            return bool(changes_db) and all(np.abs(db).max() < _SAME_DB for db in changes_db)

        return any(map(is_same, self.seats.values()))


def _levels_db(take: Response, range_hz: tuple[float, float] = (0, np.inf)) -> Array:
    return np.where(clear_bands(take, _BANDS, range_hz), _BANDS.gain_db(take.power), np.nan)


def _changes_db(first: SeatLevels, again: SeatLevels) -> dict[str, Array]:
    """By speaker, in the bands that both have."""
    changes_db = {name: again[name] - first[name] for name in again if name in first}
    known_db = {name: db[np.isfinite(db)] for name, db in changes_db.items()}
    return {name: db for name, db in known_db.items() if len(db) >= _LEAST_BANDS}


def _unlikeness_db(first: SeatLevels, again: SeatLevels) -> float:
    """How far the shapes differ, whatever each speaker's level."""
    spreads_db = [changes_db.std() for changes_db in _changes_db(first, again).values()]
    return float(np.mean(spreads_db)) if spreads_db else np.inf
