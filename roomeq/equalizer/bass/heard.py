"""The sum that is heard, and the cost of its error. Every design of the bass is judged by it.

A pair, a filter that mixes and a miniDSP differ in their unknowns, and share these costs.
"""

import numpy as np
from scipy import sparse

from roomeq.core.arrays import DB_PER_GAIN, Array, from_db, summed
from roomeq.equalizer.bass.bands import BassBands

_LARGE_ERROR_DB = 12.5  # counts double, so that the worst seat is not given up for the mean


class BandErrors:
    """Of a sum with `levels_db` (seats, bands), each seat at its own level. The squares of the
    `residuals` add up to `weight` times the mean cost."""

    def __init__(self, bands: BassBands, levels_db: Array, weight: float) -> None:
        self._bands, self._levels_db = bands, levels_db
        self.level_db = float(bands.mean(levels_db))
        errors_db, weights = bands.errors_db(levels_db), np.sqrt(weight * bands.shares)
        residuals, self._steepness = stressed(errors_db, weights)
        self.residuals = residuals.ravel()

    def level_slopes(self, band_slopes: Array) -> Array:
        """(unknowns,): those of `level_db`."""
        return np.tensordot(self._bands.shares.astype(band_slopes.dtype), band_slopes, 2)

    def error_slopes(self, band_slopes: Array) -> Array:
        """(residuals, unknowns)."""
        seat_slopes = self._bands.band_shares.astype(band_slopes.dtype) @ band_slopes
        levelled = band_slopes - seat_slopes[:, None]
        levelled *= self._steepness[..., None].astype(levelled.dtype)
        return levelled.reshape(len(self.residuals), -1)


class HeardSum(BandErrors):
    """Of complex `feeds` (speakers, points) through their `rooms` (speakers, seats, points)."""

    def __init__(self, bands: BassBands, feeds: Array, rooms: Array, weight: float) -> None:
        self._heard = summed(feeds, rooms)
        super().__init__(bands, bands.levels_db(self._heard), weight)

    def band_slopes(self, room: Array, feed_slopes: Array) -> Array:
        """(seats, bands, unknowns) in dB, by d|S|^2 = 2 Re(conj(S) dS).

        dS is one speaker's `room` (seats, points) times its `paired` slopes, and has their
        precision.
        """
        cross = np.ascontiguousarray(self._heard * room.conj()).view(float)
        slopes = seat_rows(self._bands.paired_means, cross).astype(feed_slopes.dtype) @ feed_slopes
        slopes *= (DB_PER_GAIN / from_db(self._levels_db)).reshape(-1, 1).astype(slopes.dtype)
        return slopes.reshape(*self._levels_db.shape, -1)


def paired(slopes: Array, dtype: type = float) -> Array:
    """Complex (points, unknowns) for real arithmetic: each row's real part, then its imaginary."""
    return np.hstack([slopes.real, slopes.imag], dtype=dtype).reshape(2 * len(slopes), -1)


def seat_rows(means: sparse.csr_array, values: Array) -> sparse.csr_array:
    """(seats x bands, points): the band `means` (bands, points) of each seat's `values` times a
    vector on the points."""
    seats, (bands, points) = len(values), means.shape
    entries = (means.data * values[:, means.indices]).ravel()
    starts = np.concatenate([[0], np.cumsum(np.tile(np.diff(means.indptr), seats))])
    return sparse.csr_array(
        (entries, np.tile(means.indices, seats), starts), (seats * bands, points)
    )


def stressed(errors_db: Array, weights: Array) -> tuple[Array, Array]:
    """Residuals whose squares are e^2 (1 + (e / large)^2), and their derivatives by e."""
    root = np.sqrt(1 + (errors_db / _LARGE_ERROR_DB) ** 2)
    return weights * errors_db * root, weights * (2 * root - 1 / root)
