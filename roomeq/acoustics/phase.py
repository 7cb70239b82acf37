"""What a response knows beyond its power: its phase in the bass, and its direct sound."""

from dataclasses import dataclass, replace

import numpy as np

from roomeq.acoustics.direct import EarlySound
from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.acoustics.onset import first_arrival
from roomeq.core.arrays import Array, fade

# Phase is kept on the first cells only. Higher up, it changes when a head moves.
BASS_HZ = CENTRES_HZ[CENTRES_HZ < 1000]

_DIRECT_HZ = np.arange(300, 4001, 100)  # where like speakers have like waveforms, on any axis
_DIRECT_LEAD_S, _DIRECT_S = 0.0005, 0.0025  # ends before the floor's reflection, mostly
_TREBLE_HZ, _TREBLE_DEPTH_DB = (1000, 3000), 25  # further below its top, a speaker has no treble
_TABLE_RATE, _TABLE_TOP_HZ, _TABLE_LEAD_S = 48_000, 8000, 0.25
_FINE_STEP_HZ = 3  # in a coarser table, the reverberation folds over into the direct sound


@dataclass(frozen=True, eq=False, kw_only=True)
class Phase:
    """Times count from the file's own zero. Without treble there is no sharp arrival to keep."""

    radians: Array  # on BASS_HZ
    arrival_s: float | None  # of the first sound
    peak_s: float | None  # of the loudest
    direct: Array | None  # the first 2.5 ms, as a spectrum of length 1 with its zero at the arrival
    holds_decay: bool  # as an impulse response does, and a smoothed table does not
    early: EarlySound | None = None  # of a table that is fine enough up to the treble

    def later(self, seconds: float) -> "Phase":
        """The same sound, on a clock whose zero is that much earlier."""
        return replace(
            self,
            radians=self.radians - 2 * np.pi * BASS_HZ * seconds,
            arrival_s=None if self.arrival_s is None else self.arrival_s + seconds,
            peak_s=None if self.peak_s is None else self.peak_s + seconds,
        )


def phase_of_impulse(samples: Array, rate: int, spectrum: Array, power: Array) -> Phase:
    """`spectrum` is the real FFT of `samples` (n,), padded, and `power` its power on the cells."""
    freqs_hz = np.linspace(0, rate / 2, len(spectrum))
    onset = first_arrival(samples, rate)
    return Phase(
        radians=_on_bass(freqs_hz, spectrum, onset / rate),
        arrival_s=onset / rate,
        peak_s=float(np.abs(samples).argmax() / rate),
        direct=_direct(samples, rate, onset) if _has_treble(power) else None,
        holds_decay=True,
    )


def phase_of_table(
    freqs_hz: Array, values: Array, power: Array, *, near_s: float, holds_decay: bool
) -> Phase:
    """`values` are complex, at rising `freqs_hz`. The sound arrives at about the time `near_s`."""
    radians = _on_bass(freqs_hz, values, near_s)
    if not _has_treble(power):
        return Phase(
            radians=radians, arrival_s=None, peak_s=None, direct=None, holds_decay=holds_decay
        )
    samples, start_s = _early_sound(freqs_hz, values, near_s), near_s - _TABLE_LEAD_S
    onset, is_fine = first_arrival(samples, _TABLE_RATE), np.diff(freqs_hz).max() < _FINE_STEP_HZ
    return Phase(
        radians=radians,
        arrival_s=start_s + onset / _TABLE_RATE,
        peak_s=start_s + float(np.abs(samples).argmax()) / _TABLE_RATE,
        direct=_direct(samples, _TABLE_RATE, onset),
        holds_decay=holds_decay,
        early=EarlySound.of_table(freqs_hz, values, near_s) if holds_decay and is_fine else None,
    )


def likeness(first: Array, second: Array) -> float:
    """Of two direct sounds: 1 if they are the same, and -1 if one is the other inverted."""
    lags_s = np.linspace(-0.0003, 0.0003, 31)  # an onset may be found a ripple early or late
    turns = np.exp(2j * np.pi * np.outer(lags_s, _DIRECT_HZ))
    correlation = (turns @ (first * second.conj())).real
    return float(correlation[np.abs(correlation).argmax()])


def _on_bass(freqs_hz: Array, values: Array, near_s: float) -> Array:
    """Interpolated without the delay `near_s`, which could turn it too far from point to point."""
    end = np.searchsorted(freqs_hz, BASS_HZ[-1]) + 1
    steady = values[:end] * np.exp(2j * np.pi * freqs_hz[:end] * near_s)
    return np.angle(np.interp(BASS_HZ, freqs_hz[:end], steady)) - 2 * np.pi * BASS_HZ * near_s


def _has_treble(power: Array) -> bool:
    treble = power[(_TREBLE_HZ[0] < CENTRES_HZ) & (_TREBLE_HZ[1] > CENTRES_HZ)].mean()
    return bool(treble > np.nanpercentile(power, 90) * 10 ** (-_TREBLE_DEPTH_DB / 10))


def _early_sound(freqs_hz: Array, values: Array, near_s: float) -> Array:
    """One second of a table's impulse response, from a little before `near_s`."""
    bins_hz, top_hz = np.arange(_TABLE_TOP_HZ), min(_TABLE_TOP_HZ, freqs_hz[-1])
    steady = values * np.exp(2j * np.pi * freqs_hz * near_s)
    spectrum = np.interp(bins_hz, freqs_hz, steady, 0, 0) * fade(2 * (1 - bins_hz / top_hz))
    return np.roll(np.fft.irfft(spectrum, _TABLE_RATE), round(_TABLE_LEAD_S * _TABLE_RATE))


def _direct(samples: Array, rate: int, onset: int) -> Array:
    indexes = np.arange(max(0, onset - round(_DIRECT_LEAD_S * rate)), len(samples))
    indexes = indexes[: round(_DIRECT_S * rate)]
    times_s = (indexes - onset) / rate
    window = fade(2 * (1 - (times_s + _DIRECT_LEAD_S) / _DIRECT_S))
    spectrum = np.exp(-2j * np.pi * np.outer(_DIRECT_HZ, times_s)) @ (samples[indexes] * window)
    return spectrum / np.linalg.norm(spectrum)
