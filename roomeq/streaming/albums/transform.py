"""A long real FFT as many short ones (Bailey's four-step method, without the transposes).

The samples are laid out as a matrix. Short transforms stay in the cache, and numpy vectorises
across them, so this takes a quarter less time than one long transform. The bins come out in an
order of their own, which does not matter to a convolution.
"""

import numpy as np

from roomeq.core.arrays import Array, power_of_two

_COLUMNS = 1000  # not a power of two, or each column would fall on the same few cache lines


class Transform:
    """Of `size` samples of the real type `dtype`: at least 97 % of the size that is `wanted`.

    numpy stays in single precision only with norm="ortho", so the transform is unitary.
    """

    def __init__(self, wanted: int, dtype: type) -> None:
        self._rows = power_of_two(wanted / power_of_two(_COLUMNS))
        self.size = self._rows * _COLUMNS
        turns = np.outer(np.arange(self._rows // 2 + 1), np.arange(_COLUMNS) / self.size)
        angles: Array = (-2 * np.pi * turns).astype(dtype)
        self._twiddles = np.cos(angles) + 1j * np.sin(angles)
        self._untwiddles = self._twiddles.conj()

    def new_bins(self) -> Array:
        return np.empty_like(self._twiddles)

    def forward(self, samples: Array, bins: Array) -> Array:
        """From `samples` (size,) into `bins`."""
        np.fft.rfft(samples.reshape(self._rows, _COLUMNS), axis=0, norm="ortho", out=bins)
        bins *= self._twiddles
        return np.fft.fft(bins, norm="ortho", out=bins)

    def inverse(self, bins: Array, samples: Array) -> None:
        """From `bins`, which are overwritten, into the contiguous `samples` (size,)."""
        np.fft.ifft(bins, norm="ortho", out=bins)
        bins *= self._untwiddles
        matrix = samples.reshape(self._rows, _COLUMNS)
        np.fft.irfft(bins, self._rows, axis=0, norm="ortho", out=matrix)
