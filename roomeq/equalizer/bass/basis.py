"""Minimum-phase bass filters whose logarithm is linear in their unknowns.

With the gain in dB as B c, the complex gain is exp((B + j H) c / 8.686), where H is the phase
that Bode's relation gives each spline of B.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import toeplitz

from roomeq.acoustics.grid import CENTRES_HZ, PER_OCTAVE, Bands
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import DB_PER_NEPER, Array
from roomeq.equalizer.bass.bands import point_means
from roomeq.equalizer.speaker.problem import Problem
from roomeq.equalizer.speaker.shape import knots_hz

_STRIDE = 4  # cells to a point: 96 points an octave are 1.4 Hz apart at 200 Hz
STEP_OCTAVES = _STRIDE / PER_OCTAVE
TOP_HZ = 1.6 * SUM_TOP_HZ  # where each speaker's own correction has taken over
_MARGIN = 1.7  # as a ratio: room for the gain to fade to 0 dB below the range


@dataclass(frozen=True, eq=False, kw_only=True)
class BassBasis:
    cells: Array  # (points,): the cell that stands for each point
    gain_rows: Array  # (points, unknowns): B
    log_rows: Array  # (points, unknowns), complex: the natural logarithm of the gain

    @property
    def freqs_hz(self) -> Array:
        return CENTRES_HZ[self.cells]

    @property
    def size(self) -> int:
        return self.gain_rows.shape[1]

    def band_means(self, bands: Bands) -> sparse.csr_array:
        """(bands, points): takes the mean of a power over each band."""
        nearest = (bands.cells - self.cells[0] + _STRIDE // 2) // _STRIDE
        return point_means(bands, np.clip(nearest, 0, len(self.cells) - 1), len(self.cells))

    def on_cells(self, values: Array) -> Array:
        """From the points to all cells, held level beyond the ends."""
        return np.interp(np.arange(len(CENTRES_HZ)), self.cells, values)


def bass_basis(problems: list[Problem]) -> BassBasis:
    """Quadratic splines on the solver's own knots, so that it can follow them. Beyond the first
    and last knot the gain is level."""
    lowest = min(problems, key=lambda problem: problem.seats.range_hz[0])
    first_hz, last_hz = lowest.seats.range_hz[0] / _MARGIN, TOP_HZ * 2 ** (1 / 6)
    inner_hz = [hz for hz in knots_hz(lowest) if first_hz * 1.05 < hz < last_hz / 1.03]
    knots = np.log2([*[first_hz] * 3, *inner_hz, *[last_hz] * 3])
    cells = np.flatnonzero((first_hz < CENTRES_HZ) & (last_hz > CENTRES_HZ))[::_STRIDE]
    gain_rows = BSpline.design_matrix(np.log2(CENTRES_HZ[cells]), knots, 2).toarray()
    amplitude_rows = gain_rows / (2 * DB_PER_NEPER)
    phase_rows = _bode_weights(len(cells)) @ np.diff(amplitude_rows, axis=0)
    return BassBasis(cells=cells, gain_rows=gain_rows, log_rows=amplitude_rows + 1j * phase_rows)


def _bode_weights(points: int) -> Array:
    """(points, steps): the phase at each point for a rise of one neper over each step.

    phase(u) = 1/pi * integral of A'(v) ln coth(|u - v| / 2) dv, with u and v natural logs of Hz.
    """
    within = (np.arange(32) + 0.5) / 32  # the kernel is steep at 0, so each step takes its mean
    distances = (np.arange(points)[:, None] + within) * STEP_OCTAVES * np.log(2)
    kernel = -np.log(np.tanh(distances / 2)).mean(axis=1) / np.pi
    return toeplitz(np.concatenate([kernel[:1], kernel[:-1]]), kernel[:-1])
