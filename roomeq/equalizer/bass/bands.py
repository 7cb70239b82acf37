"""How even the bass is: band levels of responses on the design's points, and their means."""

import numpy as np
from scipy import sparse

from roomeq.acoustics.grid import Bands
from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.arrays import Array, to_db
from roomeq.equalizer.speaker.aim import bass_share

# The cells on which a design is solved: 96 to the octave, and 24 below the audio band.
CELLS = np.array(
    [k for k, hz in enumerate(BASS_HZ) if hz < 500 and k % (4 if hz > 16 else 16) == 0]
)
POINTS_HZ = BASS_HZ[CELLS]


class BassBands:
    """`seat_shares` (seats,) add up to 1."""

    def __init__(self, bands: Bands, seat_shares: Array) -> None:
        centres_hz = bands.centres_hz
        self.range_hz = float(centres_hz[0]), float(centres_hz[-1])
        nearest = np.searchsorted((CELLS[1:] + CELLS[:-1]) / 2, bands.cells)
        shape = len(centres_hz), len(CELLS)
        self.means = sparse.csr_array((bands.weights, nearest, bands.starts), shape, copy=True)
        self.means.sum_duplicates()
        self.band_shares = bass_share(centres_hz) / bass_share(centres_hz).sum()
        self.seat_shares = seat_shares
        self.shares = np.outer(seat_shares, self.band_shares)  # (seats, bands)
        self.point_shares = np.outer(seat_shares, self.band_shares @ self.means)  # (seats, points)

    def levels_db(self, heard: Array) -> Array:
        """(..., seats, bands), of complex responses (..., seats, points)."""
        power = heard.real**2 + heard.imag**2
        return to_db(power.reshape(-1, len(CELLS)) @ self.means.T).reshape(*heard.shape[:-1], -1)

    def level_db(self, heard: Array) -> float:
        """The mean over the seats and bands."""
        return float(self.mean(self.levels_db(heard)))

    def errors_db(self, levels_db: Array) -> Array:
        """Each seat at its own level."""
        return levels_db - (levels_db @ self.band_shares)[..., None]

    def mean(self, values: Array) -> Array:
        """Over the seats and bands of (..., seats, bands)."""
        return np.sum(values * self.shares, axis=(-2, -1))
