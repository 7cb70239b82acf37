"""What a parametric equalizer has to reach to stand in for a filter, and within which limits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roomeq.core.arrays import Array, rms, to_db
from roomeq.core.filter import Filter
from roomeq.core.phase import is_minimum_phase
from roomeq.core.rates import leading_zeros
from roomeq.parametric.biquads import Biquad, linkwitz_riley, total_db
from roomeq.parametric.recorded_phase import recorded_phase

_LOWEST_HZ, _HIGHEST_HZ = 10, 20_000
_HIGHEST_SHARE = 0.455  # of the sample rate, where that is lower
_POINTS = 528  # 48 to the octave
_LOWEST_SCORED_HZ = 20
_SKIRT_DB = 0.5  # of boost is let past the speaker's range, since a biquad's skirt never ends
_DEEPEST_DB = 40  # a stopband is followed no further down
_PASSBAND_DEPTH_DB = 20  # the level is the median of all within this of the peak
_LEAST_LIMIT_DB = 0.01  # keeps a flat filter's limits apart
_UNWARPED_RATE_HZ = 10**8  # so high that a biquad has its analogue response, as the design does


@dataclass(frozen=True, eq=False)
class Goal:
    """One channel as `wanted_db` + `crossover` + a plain `level_db`, and a delay.

    The arrays are (freqs,). A fit to `wanted_db` must stay from `floor_db` to `ceiling_db`.
    """

    freqs_hz: Array
    wanted_db: Array
    ceiling_db: Array
    floor_db: float
    level_db: float
    crossover: list[Biquad]
    delay_s: float

    def at_level(self, level_db: float) -> "Goal":
        """The same gain from a `level_db` that is no lower: the bands then make up the rest.

        The limits move with it, but leave room for a flat band and its skirt.
        """
        rest_db = self.level_db - level_db
        return replace(
            self,
            wanted_db=self.wanted_db + rest_db,
            ceiling_db=np.maximum(
                self.ceiling_db + rest_db, np.minimum(self.ceiling_db, _SKIRT_DB)
            ),
            floor_db=self.floor_db + rest_db,
            level_db=level_db,
        )

    def errors_db(self, reached_db: Array) -> tuple[float, float]:
        """RMS and worst of `reached_db` (freqs,), from 20 Hz to 20 kHz."""
        error = (reached_db - self.wanted_db)[self.freqs_hz >= _LOWEST_SCORED_HZ]
        return rms(error), float(np.abs(error).max())


def gain_tells_all(eq: Filter) -> bool:
    """Whether each channel is about minimum phase after its delay: then its goal is all of it."""
    return all(is_minimum_phase(h[leading_zeros(h) :], 0.5) for h in eq.taps.T)


def goal_of(eq: Filter, channel: int, record: dict[str, Any]) -> Goal:
    """roomeq's record has the limits; another program's filter is held to its own extremes."""
    freqs_hz = np.geomspace(_LOWEST_HZ, min(_HIGHEST_HZ, _HIGHEST_SHARE * eq.rate), _POINTS)
    bins_hz, power = eq.power_spectrum()
    gain_db = np.interp(freqs_hz, bins_hz, to_db(power[channel]))
    phase = recorded_phase(eq, record)
    delay_s = phase.delays_s[channel] if phase else leading_zeros(eq.taps[:, channel]) / eq.rate
    if record:
        return _recorded_goal(freqs_hz, gain_db, delay_s, record, channel)
    return _foreign_goal(freqs_hz, gain_db, delay_s)


def _foreign_goal(freqs_hz: Array, gain_db: Array, delay_s: float) -> Goal:
    gain_db = np.maximum(gain_db, gain_db.max() - _DEEPEST_DB)
    level_db = float(np.median(gain_db[gain_db > gain_db.max() - _PASSBAND_DEPTH_DB]))
    wanted_db = gain_db - level_db
    return Goal(
        freqs_hz=freqs_hz,
        wanted_db=wanted_db,
        ceiling_db=np.full(len(freqs_hz), max(wanted_db.max(), _LEAST_LIMIT_DB)),
        floor_db=min(wanted_db.min(), -_LEAST_LIMIT_DB),
        level_db=level_db,
        crossover=[],
        delay_s=delay_s,
    )


def _recorded_goal(
    freqs_hz: Array, gain_db: Array, delay_s: float, record: dict[str, Any], channel: int
) -> Goal:
    settings = record["settings"]
    speaker = record["speakers"][channel]
    level_db = record["preamp_db"] + speaker["trim_db"]

    order = settings["crossover_order"]
    highpass = linkwitz_riley("HPQ", settings["highpass_hz"], order)
    lowpass = linkwitz_riley("LPQ", settings["lowpass_hz"], order)
    crossover_db = total_db(highpass + lowpass, freqs_hz, _UNWARPED_RATE_HZ)

    boost_db = settings["max_boost_db"]
    boost_share = np.interp(np.log(freqs_hz), np.log(speaker["boost_corners_hz"]), [0, 1, 1, 0])
    return Goal(
        freqs_hz=freqs_hz,
        wanted_db=np.where(crossover_db > -_DEEPEST_DB, gain_db - level_db - crossover_db, 0),
        ceiling_db=np.minimum(boost_db, boost_db * boost_share + _SKIRT_DB),
        floor_db=-settings["max_cut_db"],
        level_db=level_db,
        crossover=highpass + lowpass,
        delay_s=delay_s,
    )
