"""How long after the mains each subwoofer's bass arrives.

A subwoofer with its own DSP or a wireless link can be tens of milliseconds late. The sum's level
cannot tell that, since it is much the same a whole period later. The onsets can.
"""

import numpy as np

from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.acoustics.usable import Usable
from roomeq.core.arrays import Array

_RATE_HZ = 2000  # of the envelopes, which are one second long
_FREQS_HZ = np.arange(1.0, 500)
_BEFORE_ZERO_S = 0.3  # of that second
_ONSET_SHARE = 0.1  # of the energy: early enough for the room's modes to add little
_LEAST_OCTAVES = 1.5  # a narrower band has no sharp onset


def seconds_late(spectra: Array, others: Array, usable: list[Usable]) -> float:
    """Of one speaker's `spectra` (seats, cells) on BASS_HZ, after the mean of the `others`
    (speakers, seats, cells), as the median of the seats. `usable` are the ranges of them all."""
    window = _common_band(usable)
    others_s = np.mean([_onsets_s(other, window) for other in others], axis=0)
    return round(float(np.median(_onsets_s(spectra, window) - others_s)), 3) + 0.0


def _common_band(usable: list[Usable]) -> Array:
    """On _FREQS_HZ: a smooth window over the bass that all of these speakers play."""
    low_hz = max(one.low_hz for one in usable)
    high_hz = min(SUM_TOP_HZ, *(one.high_hz for one in usable))
    octaves = max(np.log2(high_hz / low_hz), _LEAST_OCTAVES)
    return np.exp(-((2 * np.log2(_FREQS_HZ / np.sqrt(low_hz * high_hz)) / octaves) ** 2))


def _onsets_s(spectra: Array, window: Array) -> Array:
    """(seats,), of complex `spectra` (seats, cells) on BASS_HZ."""
    even = np.array([np.interp(_FREQS_HZ, BASS_HZ, spectrum) for spectrum in spectra])
    later = np.exp(-2j * np.pi * _FREQS_HZ * _BEFORE_ZERO_S)
    energy = np.cumsum(np.abs(np.fft.ifft(even * window * later, _RATE_HZ)) ** 2, axis=1)
    return (energy > _ONSET_SHARE * energy[:, -1:]).argmax(axis=1) / _RATE_HZ - _BEFORE_ZERO_S
