"""The cost of bass that lingers at the seats, which is quadratic in the unknowns of the paths.

Smoothing a complex response over frequency keeps its early part, under a bell-shaped window in
time. What the smoothing takes away is the late part, and its energy is the cost.
"""

from functools import cache

import numpy as np

from roomeq.core.arrays import Array
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.joint.path_gains import PathGains

_WEIGHT = 270  # in dB squared, if all of the energy were late
_CENTRE_S = 0.03  # of the window: bass takes about this long to build up after its first arrival
# The window's standard deviation is the root sum of squares of these two, since low notes are slow
# in any room.
_WIDTH_S, _WIDTH_PERIODS = 0.055, 4
_NEGLIGIBLE = 1e-9  # of a bell; its far tails would be subnormal numbers, which are slow


def late_energy(paths: PathGains) -> tuple[Array, Array]:
    """Q and p, with which the cost is x' Q x + 2 p' x and a constant."""
    bands, late = paths.problem.bands, _late_part()
    energy = _WEIGHT * late.conj().T @ (bands.point_shares.sum(axis=0)[:, None] * late)

    # (paths, paths, seats): how much two paths count together, over all that is listened to.
    together = np.zeros((len(paths.all), len(paths.all), len(bands.seat_shares)))
    for group, share in paths.scored():
        together[np.ix_(group, group)] += share * bands.seat_shares / paths.seat_sizes(group) ** 2

    curvature, pull = np.zeros((paths.size, paths.size)), np.zeros(paths.size)
    rooms, rows, columns, starts = paths.rooms, paths.rows, paths.columns, paths.starts
    for first in paths.all:
        for second in paths.all[first:]:
            # (points, points): the late energy that these two paths' gains have in common.
            shared = energy * ((rooms[first].conj().T * together[first, second]) @ rooms[second])
            by_first = rows[first].conj().T @ shared
            curvature[columns[first], columns[second]] = (by_first @ rows[second]).real
            pull[columns[first]] += (by_first @ starts[second]).real
            if second != first:
                pull[columns[second]] += (starts[first].conj() @ shared @ rows[second]).real
    return np.triu(curvature) + np.triu(curvature, 1).T, pull


@cache
def _late_part() -> Array:
    """(points, points): takes the early part out of a complex response."""
    apart_hz = POINTS_HZ[:, None] - POINTS_HZ
    widths_s = np.hypot(_WIDTH_S, _WIDTH_PERIODS / POINTS_HZ)[:, None]
    bells = np.exp(-2 * (np.pi * widths_s * apart_hz) ** 2) * np.gradient(POINTS_HZ)
    bells[bells < _NEGLIGIBLE] = 0
    early = bells / bells.sum(axis=1, keepdims=True) * np.exp(-2j * np.pi * apart_hz * _CENTRE_S)
    return np.eye(len(POINTS_HZ)) - early
