"""A null that only one seat has, and how far the others may be raised to fill it."""

import numpy as np

from roomeq.core.arrays import Array

_LONE_GAP_DB = 5  # a null is one seat's when every other seat is this far above it
_OTHERS_PEAK_DB = 2.5  # over the target: a peak that is hard to hear


def lone_nulls(errors_db: Array) -> Array:
    """Marks (seats, bands) a dip below the target that no other seat comes near."""
    if len(errors_db) < 3:  # of two seats, neither is the odd one
        return np.zeros(errors_db.shape, bool)
    lowest, second = np.sort(errors_db, axis=0)[:2]
    return (errors_db == lowest) & (lowest < np.minimum(second, 0) - _LONE_GAP_DB)


def guard_db(errors_db: Array) -> Array:
    """The most gain that each band may have for the sake of a lone null; infinite elsewhere.

    For such a null, no other seat is pushed more than a little above the target. Where the others
    are scattered themselves, that holds for the typical one, and the gain stops at the average's.
    """
    lone = lone_nulls(errors_db).any(axis=0)
    others = np.sort(errors_db, axis=0)[min(1, len(errors_db) - 1) :]
    harmless = _OTHERS_PEAK_DB - others[-1]
    typical = np.minimum(_OTHERS_PEAK_DB - np.median(others, axis=0), -errors_db.mean(axis=0))
    return np.where(lone, np.maximum(0, np.maximum(harmless, typical)), np.inf)
