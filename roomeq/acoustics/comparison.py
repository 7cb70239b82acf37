"""What responses show of each other: one take, one seat, or not one speaker."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roomeq.acoustics.grid import Bands, known_range, log_spaced
from roomeq.acoustics.response import Response
from roomeq.acoustics.usable import usable_range
from roomeq.core.arrays import Array, from_db, rms, to_db

_AUDIO_HZ = 20, 12_000  # higher up, the microphone's aim matters more than the speaker
_FINE_OCTAVES, _BROAD_OCTAVES = 1 / 12, 1 / 2
# Seats of real rooms share 0.8 of their ranges or more, and their shapes differ by 4.4 dB at most.
_LEAST_SHARED, _FEW_OCTAVES, _SHAPE_DB = 0.6, 2, 6.5
_MODAL_HZ = 400  # below, the room's modes set the shape, and it tells nothing about the speaker
# Reflections make a fine ripple that is the fingerprint of a seat, from this frequency up.
_RIPPLE_FROM_HZ, _FEWEST_RIPPLE_POINTS = 300, 48
_ROOM_RIPPLE_DB, _NO_RIPPLE_DB = 0.15, 0.02  # medians
_SAME_RIPPLE = 0.3  # the difference, as a share of the ripple
_IDENTICAL_DB = 0.05


class Comparison:
    """Of `responses`, which are told by their indexes, over the band that all of them cover."""

    def __init__(self, responses: Sequence[Response]) -> None:
        self._noiseless = [replace(response, noise=None) for response in responses]
        power = np.array([response.power for response in responses])
        known_hz = known_range(power)
        low_hz, high_hz = max(known_hz[0], _AUDIO_HZ[0]), min(known_hz[1], _AUDIO_HZ[1])
        self.overlap = high_hz > 1.5 * low_hz
        if not self.overlap:
            return
        self._freqs_hz = log_spaced(low_hz, high_hz, 24)
        self._fine_db, self._broad_db, self._octaves_db = (
            Bands(self._freqs_hz, octaves, known_hz).gain_db(power)
            for octaves in (_FINE_OCTAVES, _BROAD_OCTAVES, 1)
        )  # each (responses, freqs)
        ripple_db = self._fine_db - self._broad_db
        self._rough_db = np.median(np.abs(ripple_db), axis=1)
        self._ripple_db = ripple_db[:, self._freqs_hz > _RIPPLE_FROM_HZ]

    def mismatch(self, a: int, b: int) -> str | None:
        """Why the two cannot be one speaker at two seats."""
        spans = [usable_range([self._noiseless[k]]).audible_hz for k in (a, b)]
        lows_hz, highs_hz = zip(*spans, strict=True)
        either = np.log2(max(highs_hz) / min(lows_hz))
        both = np.log2(min(highs_hz) / max(lows_hz))
        ranges = " and ".join(f"{low:.0f} to {high:.0f} Hz" for low, high in spans)
        if both < _LEAST_SHARED * either and either - both > _FEW_OCTAVES:
            return f"they play {ranges}"
        if not self.overlap or max(highs_hz) < _MODAL_HZ:
            return None
        playing = (self._freqs_hz >= min(lows_hz)) & (self._freqs_hz <= max(highs_hz))
        apart_db = (self._octaves_db[a] - self._octaves_db[b])[playing]
        if len(apart_db) and (shape_db := rms(apart_db - np.median(apart_db))) > _SHAPE_DB:
            return f"their shapes differ by {shape_db:.0f} dB, and they play {ranges}"
        smooth_db, rough_db = sorted(self._rough_db[[a, b]])
        if smooth_db < _NO_RIPPLE_DB and rough_db > 3 * _ROOM_RIPPLE_DB:
            return "one is as smooth as a target, and the other is not"
        return None

    def broad_gap_db(self, a: int, b: int) -> float:
        """The largest difference over half an octave, their levels aside."""
        apart_db = self._broad_db[a] - self._broad_db[b]
        return float(np.abs(apart_db - np.median(apart_db)).max())

    def at_same_spot(self, a: int) -> list[int]:
        """The earlier ones that have the ripple of `a`. Closed forms have none, and match none."""
        if not self.overlap or self._rough_db[a] < _ROOM_RIPPLE_DB:
            return []
        same = (self._fine_db[:a] - self._fine_db[a]).std(axis=1) < _IDENTICAL_DB
        ripple_db = self._ripple_db
        if ripple_db.shape[1] >= _FEWEST_RIPPLE_POINTS:
            own_db = np.median(np.abs(ripple_db[a]))
            apart_db = np.median(np.abs(ripple_db[:a] - ripple_db[a]), axis=1)
            same |= (own_db > _ROOM_RIPPLE_DB) & (apart_db < _SAME_RIPPLE * own_db)
        return np.flatnonzero(same).tolist()

    def is_mean_of_others(self, a: int) -> bool:
        """Of their power or their decibels. Seats that only step from one to the next are not."""
        if not self.overlap or len(self._noiseless) < 3 or self._rough_db[a] < _ROOM_RIPPLE_DB:
            return False
        others_db: Array = np.delete(self._fine_db, a, axis=0)
        means_db = others_db.mean(axis=0), to_db(from_db(others_db).mean(axis=0))
        nearest_db = np.median(np.abs(np.diff(others_db - self._fine_db[a])), axis=1).min()
        gap_db = min(np.median(np.abs(np.diff(mean - self._fine_db[a]))) for mean in means_db)
        return bool(nearest_db > _IDENTICAL_DB and gap_db < nearest_db / 10)
