"""The preamp of a filter that mixes, and how much of it louder subwoofers would win back.

A subwoofer takes the bass of every input, so its output usually peaks highest, and every speaker
is turned down for its sake. A louder one is sent that much less.
"""

from collections.abc import Iterable

import numpy as np

from roomeq.core.arrays import power_of_two, to_db
from roomeq.core.filter import Filter
from roomeq.core.routing import Routing
from roomeq.equalizer.brief import MOST_SUB_GAIN_DB
from roomeq.equalizer.scoring.evaluation import LouderSubs

_MARGIN_DB = 0.002  # covers float32, and a peak between the bins
_WORTH_IT_DB = 2


def peaks_db(eq: Filter) -> dict[str, float]:
    """By output: its `Filter.peak_gain_db`, on finer bins and a path at a time to spare memory."""
    size, peaks = power_of_two(max(8 * len(eq.taps), 8 * eq.rate)), {}
    for output, name in enumerate(eq.outputs):
        paths = [
            taps for (_, sink), taps in zip(eq.paths, eq.taps.T, strict=True) if sink == output
        ]
        peak = np.max(sum(np.abs(np.fft.rfft(taps, size)) for taps in paths))
        peaks[name] = float(to_db(peak**2))
    return peaks


def preamp_db(peaks_db: Iterable[float]) -> float:
    return min(0.0, -(max(peaks_db) + _MARGIN_DB))


def louder_subs(
    routing: Routing, peaks_db: dict[str, float], sub_gain_db: float, lacking_db: float
) -> LouderSubs | None:
    """Until the mains set the preamp. The subs are `sub_gain_db` louder than measured already.

    The first `lacking_db` win nothing: they only make up what even the boost cannot.
    """
    if not routing.has_mains_and_subs:
        return None
    for_the_mains_db = preamp_db(peaks_db[name] for name in routing.mains)
    wins_db = for_the_mains_db - preamp_db(peaks_db.values())
    turn_up_db = min(float(np.ceil(wins_db + lacking_db)), MOST_SUB_GAIN_DB - sub_gain_db)
    wins_db = min(wins_db, turn_up_db - lacking_db)
    return LouderSubs(turn_up_db=turn_up_db, wins_db=wins_db) if wins_db >= _WORTH_IT_DB else None
