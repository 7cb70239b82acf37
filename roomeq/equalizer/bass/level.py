"""Holding the bass at the target's level, octave by octave.

Least squares alone lowers all of the bass until its dips are within reach of the boost. That makes
a flatter curve and a thinner sound. So the mean error of each octave is a cost of its own, in which
a dip that the boost cannot fill hardly counts: it stays a dip, and its neighbours stay on target.
"""

import numpy as np

from roomeq.core.arrays import Array, fade

_STEP_OCTAVES = 1  # between the anchors; each band is shared by the two beside it
_OUT_OF_REACH_DB = 2  # a band that stays this far under the target counts least
_LEAST_SHARE = 0.05  # where a whole octave is out of reach, it still gets all of the boost


class LevelAnchors:
    """For bands at `centres_hz`, whose errors are at best `reachable_db` (bands,).

    The squares of the residuals add up to `weight` times a mean with the `band_shares`.
    """

    def __init__(
        self, centres_hz: Array, band_shares: Array, reachable_db: Array, weight: float
    ) -> None:
        octaves = np.log2(centres_hz / centres_hz[0])
        count = max(1, round(octaves[-1] / _STEP_OCTAVES))
        places = np.linspace(0, count, count + 1)[:, None]
        triangles = np.maximum(0, 1 - np.abs(count * octaves / max(octaves[-1], 1e-9) - places))
        in_reach = 1 - (1 - _LEAST_SHARE) * fade(np.abs(reachable_db) / _OUT_OF_REACH_DB)
        shares = triangles * band_shares * in_reach  # (anchors, bands)
        totals = np.maximum(shares.sum(axis=1, keepdims=True), 1e-12)
        self.rows = np.sqrt(weight / totals) * shares
        self._reachable_db = reachable_db

    def residuals(self, errors_db: Array) -> Array:
        """(anchors,), of the bands' errors as a mean over the seats. `rows` are their slopes."""
        return self.rows @ (errors_db - self._reachable_db)
