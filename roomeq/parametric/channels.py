"""All the channels of a filter as biquads alone, with levels that keep each below 0 dB."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.parametric.bands import check_grid_hz, fit
from roomeq.parametric.biquads import Biquad, total_db
from roomeq.parametric.goal import Goal
from roomeq.parametric.minidsp.device import HEADROOM_DB
from roomeq.parametric.sections import fitted_sections, gain_db_of

Fit = Callable[[Goal, int, int], list[Biquad]]  # of a goal, a count of bands and a rate


@dataclass(frozen=True)
class FittedChannel:
    """The bands fitted to `goal` at one sample rate, and the gain to put before them."""

    goal: Goal
    bands: list[Biquad]
    preamp_db: float

    @property
    def biquads(self) -> list[Biquad]:
        return self.goal.crossover + self.bands


@dataclass(frozen=True, eq=False)
class Float32Channel:
    """Sections whose first holds the preamp, and their RMS and worst error."""

    sections: list[Array]
    errors_db: tuple[float, float]


def fitted_channels(
    goals: list[Goal], count: int, rate: int, fit_bands: Fit = fit
) -> list[FittedChannel]:
    """At most `count` biquads each. The levels are lowered together if a fit would pass 0 dB."""
    fits = [(goal, fit_bands(goal, count - len(goal.crossover), rate)) for goal in goals]
    freqs_hz = check_grid_hz(rate)
    peak_db = max(goal.level_db + total_db(bands, freqs_hz, rate).max() for goal, bands in fits)
    excess_db = max(peak_db, 0)
    return [
        # Rounded down, to the two decimals of the text.
        FittedChannel(
            goal=goal, bands=bands, preamp_db=np.floor(100 * (goal.level_db - excess_db)) / 100
        )
        for goal, bands in fits
    ]


def float32_channels(
    goals: list[Goal], count: int, rate: int, fit_bands: Fit = fit
) -> list[Float32Channel]:
    """The levels are lowered together until the rounding leaves none past 0 dB."""
    channels = fitted_channels(goals, count, rate, fit_bands)
    freqs_hz, lowered_db = check_grid_hz(rate), 0.0
    while True:
        held = [
            fitted_sections(c.bands, c.goal, rate, gain_db=c.preamp_db - lowered_db)
            for c in channels
        ]
        peak_db = max(gain_db_of(sections, freqs_hz, rate).max() for sections in held)
        if peak_db <= 0:
            break
        lowered_db += peak_db + HEADROOM_DB
    result = []
    for channel, sections in zip(channels, held, strict=True):
        goal = channel.goal
        rest_db = channel.preamp_db - lowered_db + total_db(goal.crossover, goal.freqs_hz, rate)
        reached_db = gain_db_of(sections, goal.freqs_hz, rate) - rest_db
        result.append(Float32Channel(sections, goal.errors_db(reached_db)))
    return result
