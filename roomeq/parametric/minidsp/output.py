"""One output of a miniDSP, in the very numbers that the device holds."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from roomeq.core.arrays import Array, to_db
from roomeq.parametric.bands import check_grid_hz
from roomeq.parametric.biquads import linkwitz_riley
from roomeq.parametric.minidsp.device import FFT_SIZE, HEADROOM_DB
from roomeq.parametric.minidsp.models import MiniDsp
from roomeq.parametric.sections import as_float32, gain_of

_STEPS_PER_DB = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class DspOutput:
    """Its `inputs` are each mixed in at `mix_db`. A `crossover_hz` is a lowpass on a sub and a
    highpass on a main, Linkwitz-Riley of fourth order. `taps` (n,) are a main's FIR."""

    name: str
    model: MiniDsp
    is_sub: bool
    inputs: tuple[str, ...]
    mix_db: float
    crossover_hz: float | None
    taps: Array | None = None
    sections: list[Array] = field(default_factory=list)  # each b0 b1 b2 1 a1 a2
    gain_db: float = 0.0
    inverted: bool = False
    delay_s: float = 0.0

    @property
    def rate(self) -> int:
        return self.model.rate

    def feed(self, freqs_hz: Array) -> Array:
        """(frequencies,), complex: what comes out when all its inputs play one signal."""
        size = len(self.inputs) * 10 ** ((self.mix_db + self.gain_db) / 20)
        gain = (-size if self.inverted else size) * np.exp(-2j * np.pi * freqs_hz * self.delay_s)
        slopes = linkwitz_riley("LPQ" if self.is_sub else "HPQ", self.crossover_hz, 4)
        crossover = [as_float32(slope.coefficients(self.rate)) for slope in slopes]
        gain *= gain_of([*crossover, *self.sections], freqs_hz, self.rate)
        z = np.exp(-2j * np.pi * freqs_hz / self.rate)
        return gain if self.taps is None else gain * np.polyval(self.taps[::-1], z)

    def peak_db(self) -> float:
        bins_hz = np.fft.rfftfreq(FFT_SIZE, 1 / self.rate)
        freqs_hz = np.concatenate([check_grid_hz(self.rate), bins_hz])
        gain = np.abs(replace(self, taps=None).feed(freqs_hz))
        if self.taps is not None:
            gain *= np.interp(freqs_hz, bins_hz, np.abs(np.fft.rfft(self.taps, FFT_SIZE)))
        return float(to_db(gain.max() ** 2))


def gain_step_below(gain_db: float) -> float:
    return math.floor(gain_db * _STEPS_PER_DB + 1e-6) / _STEPS_PER_DB


def nearest_gain_step(gain_db: float) -> float:
    return round(gain_db * _STEPS_PER_DB) / _STEPS_PER_DB


def ready_to_play(outputs: list[DspOutput]) -> list[DspOutput]:
    """All moved alike, until the earliest has no delay and the loudest peaks just under 0 dB."""
    preamp_db = gain_step_below(-max(output.peak_db() for output in outputs) - HEADROOM_DB)
    earliest_s = min(output.delay_s for output in outputs)
    return [
        replace(
            output,
            gain_db=nearest_gain_step(output.gain_db + preamp_db),
            delay_s=output.model.nearest_delay_s(output.delay_s - earliest_s),
        )
        for output in outputs
    ]
