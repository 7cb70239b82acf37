"""Subspaces of autocorrelations, r = B c, in which the squared magnitude R is linear in c.

Frequencies are fractions of Nyquist.
"""

from collections.abc import Hashable
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.fft import next_fast_len
from scipy.interpolate import BSpline

from roomeq.core.arrays import Array, fade

_TAPER = 0.15  # the share of the lags over which they fade to nothing
_OVERSAMPLING = 8
_WIDE_BINS = 24  # the taper changes a spline with knots this far apart by less than 1e-4
_RINGING_BINS = 400


class Basis(Hashable, Protocol):
    taps: int
    centres: Array  # frequencies dense enough to tell all of the subspace's members apart

    def rows(self, freqs: Array) -> sparse.csr_array:
        """The matrix that gives R at `freqs` from c."""

    def lags(self, coefficients: Array) -> Array:
        """The autocorrelation r."""


def cosine_rows(freqs: Array, taps: int) -> Array:
    """R(f) = r[0] + 2 sum_k r[k] cos(pi f k), as a matrix."""
    return np.cos(np.pi * np.outer(freqs, np.arange(taps))) * np.where(np.arange(taps), 2, 1)


class LagBasis:
    """B is the identity: every filter of this length, as in the paper."""

    def __init__(self, taps: int) -> None:
        self.taps, self.centres = taps, np.linspace(0, 1, 2 * taps)

    def rows(self, freqs: Array) -> sparse.csr_array:
        return sparse.csr_array(cosine_rows(freqs, self.taps))

    def lags(self, coefficients: Array) -> Array:
        return coefficients


class SplineBasis:
    """Quadratic B-splines over frequency, each tapered to fewer than `taps` lags.

    Any combination is exactly the spectrum of an autocorrelation of that length, so nothing is cut
    off after solving. `knots` rise from 0 to 1, at least 1 / taps apart.
    """

    def __init__(self, taps: int, knots: Array) -> None:
        self.taps = taps
        self._knots = np.concatenate([[0, 0], knots, [1, 1]])
        self.centres = (knots[:-1] + knots[1:]) / 2
        # R is even about both ends, so the two outer splines at each end move as one.
        column = np.clip(np.arange(len(knots) + 1) - 1, 0, len(knots) - 2)
        self._tie = sparse.csr_array((np.ones(len(column)), (np.arange(len(column)), column)))

        # Only narrow splines feel the taper. They lie in the bass, so a short transform does.
        close = np.flatnonzero(np.diff(knots) * taps < _WIDE_BINS)
        self._narrow = min(int(close[-1]) + 2, len(self.centres)) if len(close) else 1
        top = knots[min(self._narrow + 1, len(knots) - 1)]
        bins = min(taps, next_fast_len(round(top * taps) + _RINGING_BINS, real=True))
        freqs = np.arange(bins * _OVERSAMPLING + 1) / (taps * _OVERSAMPLING)
        lags = _tapered(self._splines(freqs)[:, : self._narrow].toarray(), bins)
        spectra = 2 * np.fft.rfft(lags, 2 * bins * _OVERSAMPLING, axis=0).real - lags[0]
        self._reach, self._narrow_spectra = freqs[-1], spectra

    def _splines(self, freqs: Array) -> sparse.csr_array:
        return BSpline.design_matrix(freqs, self._knots, 2) @ self._tie

    def rows(self, freqs: Array) -> sparse.csr_array:
        narrow = np.zeros((len(freqs), self._narrow))
        narrow[freqs <= self._reach] = _between_rows(
            self._narrow_spectra, freqs[freqs <= self._reach] / self._reach
        )
        narrow[np.abs(narrow) < 1e-5] = 0
        wide = self._splines(freqs)[:, self._narrow :]
        return sparse.hstack([sparse.csr_array(narrow), wide], format="csr")

    def lags(self, coefficients: Array) -> Array:
        spline = BSpline(self._knots, self._tie @ coefficients, 2)
        return _tapered(spline(np.linspace(0, 1, self.taps * _OVERSAMPLING + 1)), self.taps)


def _tapered(spectra: Array, length: int) -> Array:
    """The first `length` lags of each column's autocorrelation, under half a Tukey window."""
    window = fade((1 - np.arange(length) / length) / _TAPER)
    return (np.fft.irfft(spectra, axis=0)[:length].T * window).T


def _between_rows(table: Array, places: Array) -> Array:
    """Rows at `places` from 0 to 1 down the `table`, each by a cubic through its four nearest."""
    exact = places * (len(table) - 1)
    first = np.clip(exact.astype(int) - 1, 0, len(table) - 4)
    nodes = np.arange(4)
    weights = np.vander(exact - first, 4) @ np.linalg.inv(np.vander(nodes))
    return np.einsum("pk,pkc->pc", weights, table[first[:, None] + nodes])
