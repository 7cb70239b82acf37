"""All-pass sections, such as a loudspeaker's crossover adds up to, and the taps that undo them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array, power_of_two
from roomeq.core.phase import minimum_phase

_TRANSFORM_S = 0.25
_LOST_SHARE = 1e-6  # of the energy of the taps, that may be cut off ahead of them
_LATENCY_STEP_S = 0.0005
_AFTER_S = 0.02  # of taps after the latency, which make up for the level that was cut off


@dataclass(frozen=True)
class AllPass:
    """Of the second order, or with no `q` of the first."""

    hz: float
    q: float | None = None

    def lag(self, freqs_hz: Array) -> Array:
        """In radians, rising from 0 by half a turn for each order."""
        ratio = freqs_hz / self.hz
        return 2 * (np.arctan2(ratio / self.q, 1 - ratio**2) if self.q else np.arctan(ratio))


def total_lag(sections: Sequence[AllPass], freqs_hz: Array) -> Array:
    return sum((section.lag(freqs_hz) for section in sections), np.zeros(len(freqs_hz)))


def latency_for_s(sections: Sequence[AllPass], rate: int) -> float:
    """How far ahead the inverse of these sections reaches, in whole steps."""
    if not sections:
        return 0.0
    response = _inverse(sections, rate)
    ahead = np.cumsum(response[len(response) // 2 :] ** 2)[::-1]  # from time zero backwards
    samples = np.count_nonzero(ahead > _LOST_SHARE)
    return float(np.ceil(samples / rate / _LATENCY_STEP_S) * _LATENCY_STEP_S)


def undoing_taps(sections: Sequence[AllPass], rate: int, latency: int) -> Array:
    """The inverse of the sections, `latency` samples late: their impulse response backwards.

    What lies ahead of the first tap is lost. The ripple that this leaves in the level is divided
    out with minimum phase, so the gain is 0 dB everywhere.
    """
    if not sections:
        return np.eye(1, latency + 1, latency)[0]
    response, length = _inverse(sections, rate), latency + round(_AFTER_S * rate)
    cut = np.fft.rfft(np.roll(response, latency)[: length // 2 + latency // 2], len(response))
    ripple = np.fft.rfft(minimum_phase(np.abs(cut) ** 2))
    return np.fft.irfft(cut / ripple)[:length]


def _inverse(sections: Sequence[AllPass], rate: int) -> Array:
    """One period of its impulse response, with the negative times at the end.

    Taps must have a real gain at the Nyquist frequency. The little lag that the sections have not
    reached by then is made up by a delay of a few microseconds.
    """
    size = power_of_two(_TRANSFORM_S * rate)
    lead = total_lag(sections, np.fft.rfftfreq(size, 1 / rate))
    lead += (np.pi * np.round(lead[-1] / np.pi) - lead[-1]) * np.linspace(0, 1, len(lead))
    return np.fft.irfft(np.exp(1j * lead))
