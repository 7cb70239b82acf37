"""One channel of a parametric equalizer, and its taps at any sample rate."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from roomeq.core.arrays import Array, from_db, power_of_two, side_by_side
from roomeq.core.errors import require
from roomeq.core.filter import MAX_TAPS
from roomeq.core.phase import minimum_phase
from roomeq.io.filters.coefficients import Coefficients
from roomeq.io.filters.sections import DECAYS, TAIL, Section

_SHORTEST_TRANSFORM = 4096
_CURVE_S, _CURVE_PADDING = 1, 4  # a curve is followed to about 1 Hz


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain:
    """Linear steps, whose order does not matter. `curves` are (points, 2), in Hz and dB, and
    `responses` are taps, which tie the chain to their rate and may state a `latency_s`."""

    gain_db: float = 0.0
    delay_s: float = 0.0
    delay_samples: float = 0.0
    latency_s: float = 0.0
    sections: list[Section | Coefficients] = field(default_factory=list)
    curves: list[Array] = field(default_factory=list)
    responses: list[Array] = field(default_factory=list)

    def __add__(self, other: "Chain") -> "Chain":
        return Chain(**{name: value + vars(other)[name] for name, value in vars(self).items()})

    def taps(self, rate: int) -> Array:
        """(length,), with the delay in whole samples, as Equalizer APO has it."""
        responses = [*self.responses, *(_curve_taps(curve, rate) for curve in self.curves)]
        ringing = sum(map(len, responses)) + 2 * self._ringing_samples(rate)
        size = power_of_two(max(ringing, _SHORTEST_TRANSFORM))
        warped = 1j * np.tan(np.pi * np.fft.rfftfreq(size))
        gains = np.full(len(warped), 10 ** (self.gain_db / 20), complex)
        for section in self.sections:
            gains *= section.gains(warped, rate)
        for response in responses:
            gains *= np.fft.rfft(response, size)
        taps = np.fft.irfft(gains)
        remaining = np.cumsum(np.abs(taps[::-1]))
        length = max(1, np.count_nonzero(remaining > TAIL * np.abs(gains).max()))
        return np.pad(taps[:length], (round(self.delay_s * rate + self.delay_samples), 0))

    def _ringing_samples(self, rate: int) -> float:
        """Each other section may draw the slowest one's decay out by its own time constant."""
        decays = [section.decay_samples(rate) for section in self.sections]
        for section, decay in zip(self.sections, decays, strict=True):
            require(
                DECAYS * decay <= MAX_TAPS,
                f"{section.where}: rings for longer than a filter's {MAX_TAPS / rate:.0f} s at"
                f" {rate} Hz; raise its Fc, or bring its Q nearer to 1",
            )
        return min(DECAYS * max(decays, default=0) + sum(decays), MAX_TAPS)


def render(chains: Sequence[Chain], rate: int) -> Array:
    """Taps (length, chains)."""
    return side_by_side([chain.taps(rate) for chain in chains])


def _curve_taps(curve: Array, rate: int) -> Array:
    """Minimum phase, straight between the points on a logarithmic axis, and level outside them."""
    freqs_hz = np.fft.rfftfreq(power_of_two(_CURVE_PADDING * _CURVE_S * rate), 1 / rate)
    freqs_hz[0] = freqs_hz[1]
    gain_db = np.interp(np.log(freqs_hz), np.log(curve[:, 0]), curve[:, 1])
    return minimum_phase(from_db(gain_db))[: _CURVE_S * rate]
