"""One path of a filter that mixes: a fixed start, plus a short FIR that acts only in the bass.

G(f) = start(f) + shape(f) * band_limit(f) * sum_n x_n exp(-2 pi j f t_n). All the factors are
causal, so the path is too, as far as its first tap allows. Above the bass it is its start alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from roomeq.core.arrays import Array
from roomeq.core.routing import butterworth

Gain = Callable[[Array], Array]  # from Hz to complex gain, with time zero at the latency

_TAP_RATE_HZ, _LAST_TAP_S = 1024, 0.19
BAND_LIMIT_ORDER, HIGHEST_CORNER_HZ = 8, 300  # the taps' images around 1024 Hz are 58 dB down
_GRID = 1024  # samples at the taps' rate, for the cost of time
_PINK_FROM_HZ = 20
_PROMPT_COST, _LATE_S = 0.2, 0.015  # energy costs this, plus the square of its time over that
_MOST_COST = 300  # for its energy; a direction that costs more would hardly be used
_EARLY_STEEPNESS = 3  # sound ahead of the beat is heard sooner than sound after it
_RIDGE = 1e-2  # keeps taps from growing where the band limit hides them


@dataclass(frozen=True, eq=False, kw_only=True)
class SignalPath:
    source: str
    sink: str
    start: Gain
    shape: Gain
    delay_s: float  # that `shape` holds, so that its taps may lead by as much more
    corner_hz: float  # of the band limit


class PathBasis:
    """The FIR's directions that are worth having, scaled so that |x|^2 is the cost of time.

    That cost is the pink-weighted energy of what the FIR adds, times a parabola in time.
    """

    def __init__(self, path: SignalPath, latency_s: float) -> None:
        self.path = path
        lead = int(np.floor((latency_s + min(path.delay_s, 0)) * _TAP_RATE_HZ + 1e-6))
        self._taps = np.arange(-lead, round(_LAST_TAP_S * _TAP_RATE_HZ))

        freqs_hz = np.fft.rfftfreq(_GRID, 1 / _TAP_RATE_HZ)
        pink = np.abs(self._limited(freqs_hz)) / np.sqrt(np.maximum(freqs_hz, _PINK_FROM_HZ))
        pulse = np.fft.irfft(pink)
        pulses = linalg.circulant(pulse / np.linalg.norm(pulse))[:, self._taps]
        times_s = np.fft.fftfreq(_GRID, _TAP_RATE_HZ / _GRID)
        lateness = np.where(times_s < 0, _EARLY_STEEPNESS, 1) * times_s / _LATE_S
        cost = pulses.T @ ((_PROMPT_COST + lateness**2)[:, None] * pulses)
        cost += _RIDGE * np.eye(len(cost))
        energy_per_cost, directions = linalg.eigh(pulses.T @ pulses, cost)
        self._directions = directions[:, energy_per_cost > 1 / _MOST_COST]
        self.size = self._directions.shape[1]

    def fir_rows(self, freqs_hz: Array) -> Array:
        """(frequencies, unknowns): the FIR through the band limit, without the path's shape."""
        turns = np.exp(-2j * np.pi * np.outer(freqs_hz, self._taps / _TAP_RATE_HZ))
        return self._band_limit(freqs_hz)[:, None] * (turns @ self._directions)

    def gain(self, freqs_hz: Array, x: Array) -> Array:
        """The whole path's, at any rising frequencies."""
        near_hz = freqs_hz[freqs_hz < 4 * _TAP_RATE_HZ]  # beyond, the band limit leaves nothing
        delay = np.exp(-2j * np.pi * near_hz / _TAP_RATE_HZ)
        fir = np.polyval((self._directions @ x)[::-1], delay) * delay ** self._taps[0]
        added = np.pad(self._limited(near_hz) * fir, (0, len(freqs_hz) - len(near_hz)))
        return self.path.start(freqs_hz) + added

    def _band_limit(self, freqs_hz: Array) -> Array:
        return butterworth(freqs_hz, self.path.corner_hz, BAND_LIMIT_ORDER)

    def _limited(self, freqs_hz: Array) -> Array:
        return self.path.shape(freqs_hz) * self._band_limit(freqs_hz)
