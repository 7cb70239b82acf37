"""Second-order sections of a parametric equalizer: analogue prototypes through the bilinear map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.prototypes import prototype

_LINKWITZ_RILEY_Q = {2: [0.5], 4: [0.7071] * 2, 8: [0.5412, 1.3066] * 2}


@dataclass(frozen=True)
class Biquad:
    """`kind` is PK, LSC, HSC, HPQ or LPQ."""

    kind: str
    hz: float
    gain_db: float
    q: float

    def response_db(self, freqs_hz: Array, rate: int) -> Array:
        w2 = (np.tan(np.pi * freqs_hz / rate) / np.tan(np.pi * self.hz / rate)) ** 2
        analogue = prototype(self.kind, self.gain_db, self.q)
        top, bottom = ((c - a * w2) ** 2 + b * b * w2 for a, b, c in analogue)
        return 10 * np.log10(top / bottom + 1e-30)

    def coefficients(self, rate: int) -> Array:
        """b0 b1 b2 a0 a1 a2, with a0 = 1."""
        k = 1 / np.tan(np.pi * self.hz / rate)
        powers = np.array([[k * k, -2 * k * k, k * k], [k, 0, -k], [1, 2, 1]])
        top, bottom = np.array(prototype(self.kind, self.gain_db, self.q)) @ powers
        return np.concatenate([top, bottom]) / bottom[0]

    def text(self) -> str:
        """Never three decimals in Fc: Equalizer APO would take the point for a thousands mark."""
        gain = "" if self.kind in ("HPQ", "LPQ") else f" Gain {self.gain_db:.2f} dB"
        return f"ON {self.kind} Fc {self.hz:.2f} Hz{gain} Q {self.q:.4f}"


def total_db(biquads: Sequence[Biquad], freqs_hz: Array, rate: int) -> Array:
    return sum((biquad.response_db(freqs_hz, rate) for biquad in biquads), np.zeros(len(freqs_hz)))


def linkwitz_riley(kind: str, hz: float | None, order: int) -> list[Biquad]:
    return [Biquad(kind, hz, 0.0, q) for q in _LINKWITZ_RILEY_Q[order]] if hz else []
