"""How timed responses add up, and whether a measurement of their sum bears that out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.grid import Bands, known_range, log_spaced
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import MeasuredSum, Response, Room
from roomeq.acoustics.usable import usable_range
from roomeq.core.arrays import Array, rms

SUM_TOP_HZ = 200  # higher up, the sum changes as soon as a head moves
SUM_OCTAVES = 1 / 12
_LOWEST_HZ = 25  # a measured sum is compared from here, clear of rumble
# Real sums are predicted within 0.2 dB (subs) to 2.5 dB (mains), and with 5 ms of false timing,
# within no less than 3.2 dB.
_AGREEING_DB = 3.0


@dataclass(frozen=True, kw_only=True)
class SumCheck:
    """A measured sum against the computed one: the RMS of their difference, level aside."""

    speakers: tuple[str, ...]
    seats: list[str]
    range_hz: tuple[float, float]
    rms_db: float

    @property
    def agrees(self) -> bool:
        return self.rms_db <= _AGREEING_DB


def summed_power(responses: Sequence[Response]) -> Array:
    """On BASS_HZ, of speakers at one seat that play the same signal."""
    return np.abs(np.sum([response.bass for response in responses], axis=0)) ** 2


def check_sum(room: Room, measured: MeasuredSum, seats: list[str]) -> SumCheck | None:
    """At those of the timed `seats` that were also measured together; None if there are none."""
    heard = [response for response in measured.responses if response.seat in seats]
    if not heard:
        return None
    # Over the speakers' own range, since a sum that cancels seems to end early.
    parts = room.at_common_seats(measured.speakers)
    plays = [usable_range(room.speakers[name]) for name in measured.speakers]
    known_hz = known_range(np.array([r.power for h in heard for r in (h, *parts[h.seat])]))
    low_hz = max(min(usable.low_hz for usable in plays), known_hz[0], _LOWEST_HZ)
    high_hz = min(max(usable.high_hz for usable in plays), known_hz[1], SUM_TOP_HZ)
    if high_hz < 2**0.5 * low_hz:
        return None
    bands = Bands(log_spaced(low_hz, high_hz, 24), SUM_OCTAVES, known_hz)
    computed = np.array([summed_power(parts[response.seat]) for response in heard])
    difference_db = bands.gain_db(np.array([r.power for r in heard])) - bands.gain_db(computed)
    return SumCheck(
        speakers=measured.speakers,
        seats=[response.seat for response in heard],
        range_hz=(low_hz, high_hz),
        rms_db=rms(difference_db - difference_db.mean(axis=1, keepdims=True)),
    )


def coherence(first: Response, second: Response, low_hz: float, high_hz: float) -> float:
    """The mean cosine of their difference in phase: 1 where they add, and -1 where they cancel."""
    assert first.phase and second.phase
    inside = (low_hz < BASS_HZ) & (high_hz > BASS_HZ)
    return float(np.cos(first.phase.radians - second.phase.radians)[inside].mean())
