"""Where the boost limit keeps the bass below the target."""

from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced
from roomeq.core.arrays import Array
from roomeq.equalizer.bass.basis import TOP_HZ
from roomeq.equalizer.scoring.prediction import Prediction

_OCTAVES, _PER_OCTAVE = 1 / 3, 12  # a narrower dip is a null, and not a lack of bass
_SHORT_DB, _WORTH_TELLING_DB = 1, 2  # where a stretch begins and ends; and at its deepest
_AT_THE_LIMIT_DB = 1


@dataclass(frozen=True, kw_only=True)
class Shortfall:
    """A stretch in which the mean of the seats stays under the target, with all the boost used."""

    name: str  # of the input
    low_hz: float
    high_hz: float
    deepest_hz: float
    deepest_db: float  # below the target, so positive


def shortfalls_of(prediction: Prediction, boost_left_db: Array) -> list[Shortfall]:
    """`boost_left_db` (cells,) is how much more gain the limits would have allowed."""
    transfer = prediction.transfer
    low_hz, high_hz = transfer.range_hz[0], min(transfer.range_hz[1], TOP_HZ)
    if high_hz <= low_hz:
        return []
    freqs_hz = log_spaced(low_hz, high_hz, _PER_OCTAVE)
    after_db = prediction.errors_in(Bands(freqs_hz, _OCTAVES, transfer.known_hz))[1]
    short_db = -np.average(after_db, 0, transfer.weights)
    found = []
    for stretch in _stretches(short_db > _SHORT_DB):
        hz, deepest = freqs_hz[stretch], int(short_db[stretch].argmax())
        around = np.abs(np.log2(CENTRES_HZ / hz[deepest])) < _OCTAVES / 2
        deepest_db = float(short_db[stretch][deepest])
        if deepest_db >= _WORTH_TELLING_DB and boost_left_db[around].min() < _AT_THE_LIMIT_DB:
            found.append(
                Shortfall(
                    name=prediction.name,
                    low_hz=float(hz[0]),
                    high_hz=float(hz[-1]),
                    deepest_hz=float(hz[deepest]),
                    deepest_db=deepest_db,
                )
            )
    return found


def _stretches(marks: Array) -> list[slice]:
    """The runs of true values."""
    edges = np.flatnonzero(np.diff(np.pad(marks.astype(int), 1)))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
