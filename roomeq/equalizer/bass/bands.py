"""The bands and seats over which the bass is judged, and how much each of them counts."""

from functools import cached_property

import numpy as np
from scipy import sparse

from roomeq.acoustics.grid import Bands
from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.arrays import Array, fade, to_db
from roomeq.equalizer.speaker.aim import bass_share

# The cells on which a filter that mixes is solved: 96 to the octave, and 24 below the audio band.
CELLS = np.array(
    [k for k, hz in enumerate(BASS_HZ) if hz < 500 and k % (4 if hz > 16 else 16) == 0]
)
POINTS_HZ = BASS_HZ[CELLS]


def point_means(bands: Bands, points: Array, count: int) -> sparse.csr_array:
    """(bands, count): each band's mean of a power, whose `points` stand for `bands.cells`."""
    shape = len(bands.centres_hz), count
    means = sparse.csr_array((bands.weights, points, bands.starts), shape, copy=True)
    means.sum_duplicates()
    return means


class BassBands:
    """`seat_shares` (seats,) add up to 1. `means` are for other points than POINTS_HZ."""

    def __init__(
        self, bands: Bands, seat_shares: Array, means: sparse.csr_array | None = None
    ) -> None:
        self.grid, centres_hz = bands, bands.centres_hz
        self.range_hz = float(centres_hz[0]), float(centres_hz[-1])
        nearest = np.searchsorted((CELLS[1:] + CELLS[:-1]) / 2, bands.cells)
        self.means = point_means(bands, nearest, len(CELLS)) if means is None else means
        self.band_shares = bass_share(centres_hz) / bass_share(centres_hz).sum()
        self.seat_shares = seat_shares
        self.shares = np.outer(seat_shares, self.band_shares)  # (seats, bands)
        self.point_shares = np.outer(seat_shares, self.band_shares @ self.means)  # (seats, points)

    @cached_property
    def paired_means(self) -> sparse.csr_array:
        """`means`, for a real and an imaginary part at each point."""
        return sparse.csr_array(sparse.kron(self.means, np.ones((1, 2))))

    def outside(self) -> tuple[Array, Array]:
        """On POINTS_HZ: how far each lies outside the range, from 0 to 1; and its width, as a
        share of the range's."""
        low_hz, high_hz = self.range_hz
        beyond_octaves = np.maximum(np.log2(low_hz / POINTS_HZ), np.log2(POINTS_HZ / high_hz))
        return fade(2 * beyond_octaves), np.gradient(np.log2(POINTS_HZ)) / np.log2(high_hz / low_hz)

    def levels_db(self, heard: Array) -> Array:
        """(..., seats, bands), of complex responses (..., seats, points)."""
        power = (heard.real**2 + heard.imag**2).reshape(-1, heard.shape[-1])
        return to_db(power @ self.means.T).reshape(*heard.shape[:-1], -1)

    def level_db(self, heard: Array) -> float:
        """The mean over the seats and bands."""
        return float(self.mean(self.levels_db(heard)))

    def errors_db(self, levels_db: Array) -> Array:
        """Each seat at its own level."""
        return levels_db - (levels_db @ self.band_shares)[..., None]

    def mean(self, values: Array) -> Array:
        """Over the seats and bands of (..., seats, bands)."""
        return np.sum(values * self.shares, axis=(-2, -1))
