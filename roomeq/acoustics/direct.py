"""The direct sound of a speaker at a seat, and the part of its phase that no level explains."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from roomeq.acoustics.onset import first_arrival
from roomeq.core.arrays import Array, fade, to_db
from roomeq.core.phase import minimum_phase
from roomeq.core.routing import butterworth

RATE = 48_000
LEAD, LENGTH = 1200, 12_000  # samples: before the arrival, and in all
_BINS_HZ = np.arange(RATE // 2 + 1.0)  # of a transform of one second

_CYCLES = 2  # the standard deviation of the Gaussian window, in periods of each frequency
_WINDOWED_HZ = 300 * 2 ** (np.arange(-59, 70) / 12)  # 10 Hz to 16 kHz
# Lower down, the window takes in the room's reflections. They look like a crossover, but undoing
# them makes a pre-echo at every other seat.
_IS_DIRECT = (_WINDOWED_HZ >= 300) & (_WINDOWED_HZ <= 12_200)
DIRECT_HZ = _WINDOWED_HZ[_IS_DIRECT]
_DEEPEST = 1e-9  # of the highest power, so that the logarithm is finite
_OCTAVES_HZ, _ECHO_RATE = 125 * 2.0 ** np.arange(6), 32_000
_TREBLE_HZ, _TREBLE_WIDTH_HZ = 8000, 2500  # the band whose arrival is time zero
_FIRST_PEAK_SHARE = 0.6  # of the highest: a reflection can be the louder one


@dataclass(frozen=True, eq=False)
class EarlySound:
    """The first quarter second of an impulse response: `samples` (LENGTH,) at RATE, with the
    arrival of the treble at the index LEAD."""

    samples: Array

    @classmethod
    def of_impulse(cls, samples: Array, rate: int) -> "EarlySound":
        start = first_arrival(samples, rate) - rate // 20
        kept = np.pad(samples, (max(0, -start), 0))[max(0, start) :][: rate // 2]
        return cls.of_spectrum(np.fft.rfft(kept, rate)[: len(_BINS_HZ)])

    @classmethod
    def of_spectrum(cls, spectrum: Array) -> "EarlySound":
        """`spectrum` has a bin for each Hz from 0, as far as it is known."""
        spectrum = np.pad(spectrum, (0, len(_BINS_HZ) - len(spectrum)))
        treble = spectrum * np.exp(-0.5 * ((_BINS_HZ - _TREBLE_HZ) / _TREBLE_WIDTH_HZ) ** 2)
        envelope = np.abs(np.fft.ifft(treble, RATE))
        start = int(envelope.argmax()) - LEAD
        envelope = np.roll(envelope, -start)[: LEAD + 2]
        is_peak = (envelope[:-1] >= _FIRST_PEAK_SHARE * envelope[LEAD]) & (np.diff(envelope) <= 0)
        samples = np.roll(np.fft.irfft(spectrum), LEAD - start - int(is_peak.argmax()))[:LENGTH]
        return cls(samples * fade(np.arange(LENGTH, 0, -1) / (LENGTH / 4)))

    @classmethod
    def of_table(cls, freqs_hz: Array, values: Array, near_s: float) -> "EarlySound":
        """`values` are complex, at rising `freqs_hz`. The sound arrives at about `near_s`."""
        steady = values * np.exp(2j * np.pi * freqs_hz * near_s)
        ends = fade(_BINS_HZ / freqs_hz[0] - 1) * fade(10 * (1 - _BINS_HZ / freqs_hz[-1]))
        return cls.of_spectrum(np.interp(_BINS_HZ, freqs_hz, steady) * ends)

    def through(self, gain: Callable[[Array], Array], added: Array) -> "EarlySound":
        """Filtered by the complex `gain` at any Hz, and with `added` on its first bins."""
        added = np.pad(added, (0, len(_BINS_HZ) - len(added)))
        return EarlySound.of_spectrum(self.spectrum * gain(_BINS_HZ) + added)

    @cached_property
    def spectrum(self) -> Array:
        """With a bin for each Hz."""
        return np.fft.rfft(self.samples, RATE)

    @cached_property
    def excess(self) -> Array:
        """On DIRECT_HZ, in radians and wrapped: the direct sound's phase, less the minimum phase of
        its level. A reflection that is weaker than the direct sound changes both alike."""
        direct = _windows() @ (self.spectrum * np.exp(2j * np.pi * _BINS_HZ * LEAD / RATE))
        power, bins_hz = np.abs(direct) ** 2, np.fft.rfftfreq(1 << 14, 1 / RATE)
        log_power = np.log(power + _DEEPEST * power.max())
        on_bins = np.exp(np.interp(np.log(bins_hz + 1), np.log(_WINDOWED_HZ), log_power))
        least = np.unwrap(np.angle(np.fft.rfft(minimum_phase(on_bins))))
        return np.angle(direct[_IS_DIRECT] * np.exp(-1j * np.interp(DIRECT_HZ, bins_hz, least)))

    @property
    def direct_share_db(self) -> float:
        """Of the treble's energy in the first 50 ms, that within 2 ms of the arrival."""
        energy = np.diff(self.samples[: LEAD + RATE // 20]) ** 2
        return float(to_db(energy[LEAD - RATE // 1000 : LEAD + RATE // 500].sum() / energy.sum()))

    @cached_property
    def pre_echo_db(self) -> float:
        """The most of an octave's energy that leads the treble by 1 ms and half a period."""
        bands = self.spectrum[: _ECHO_RATE // 2 + 1 : 2] * _octave_bands()
        energy = np.cumsum(np.fft.irfft(bands) ** 2, axis=1)
        until_s = LEAD / RATE - 0.001 - 0.5 / _OCTAVES_HZ
        ahead = energy[np.arange(len(energy)), (until_s * _ECHO_RATE).astype(int) - 1]
        return float(to_db(np.max(ahead / energy[:, -1]) + _DEEPEST))


@cache
def _octave_bands() -> Array:
    """(octaves, bins) for every second Hz: causal, so that they put nothing ahead of the sound."""
    freqs_hz = np.maximum(_BINS_HZ[: _ECHO_RATE // 2 + 1 : 2], 1e-3)
    ratios = freqs_hz / _OCTAVES_HZ[:, None]
    bands = butterworth((ratios - 1 / ratios) * 2**0.5, 1, 2)
    return bands * butterworth(freqs_hz, _ECHO_RATE / 4, 4)


@cache
def _windows() -> sparse.csr_array:
    """(frequencies, bins). A Gaussian window in time smooths the complex spectrum by a Gaussian."""
    widths_hz = _WINDOWED_HZ / (2 * np.pi * _CYCLES)
    ends = np.searchsorted(_BINS_HZ, [_WINDOWED_HZ - 4 * widths_hz, _WINDOWED_HZ + 4 * widths_hz])
    bins = [np.arange(first, last) for first, last in ends.T]
    bells = [
        np.exp(-0.5 * ((near - hz) / width_hz) ** 2)
        for near, hz, width_hz in zip(bins, _WINDOWED_HZ, widths_hz, strict=True)
    ]
    weights = np.concatenate([bell / bell.sum() for bell in bells])
    starts = np.cumsum([0, *map(len, bins)])
    return sparse.csr_array((weights, np.concatenate(bins), starts), (len(bins), len(_BINS_HZ)))
