"""A sweep with no timing chirps: finding it in another program's file, and its band."""

from dataclasses import dataclass
from math import gcd
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d

from roomeq.acoustics.grid import power_in_cells, smoothed_db
from roomeq.core.arrays import Array
from roomeq.core.errors import require
from roomeq.io.audio.audiofile import read_audio
from roomeq.measurement.stimulus import BELOW_NYQUIST

_SOUNDING_SHARE = 1e-3  # of the file's peak (-60 dB)
_SWEEP_RMS_SHARE = 0.3  # of its peak, at least; a steady sine has 0.71
_BAND_DEPTH_DB = 9  # below its strongest part, a sweep's band ends
_NARROWEST_BAND_RATIO = 4  # two octaves


@dataclass(frozen=True, eq=False)
class BareSweep:
    """A sweep with no timing chirps, which a recording may hold once for each speaker."""

    samples: Array
    rate: int
    band_hz: tuple[float, float]


def read_bare_sweep(path: Path) -> BareSweep:
    samples, rate = read_audio(path)
    require(samples.any(), f"{path}: is silent; give `sweep` the file that was played")
    loudest = samples[:, (samples**2).sum(axis=0).argmax()]
    sweep = _longest_sound(loudest, rate)  # the others are chirps, or its repeats
    not_a_sweep = f"{path}: is not a sine sweep; give `sweep` the file that was played"
    steady = np.std(sweep) > _SWEEP_RMS_SHARE * np.abs(sweep).max()
    require(len(sweep) > rate / 3 and steady, not_a_sweep)
    low_hz, high_hz = _swept_band_hz(sweep, rate)
    require(high_hz > _NARROWEST_BAND_RATIO * low_hz, not_a_sweep)
    return BareSweep(samples=sweep, rate=rate, band_hz=(low_hz, high_hz))


def _longest_sound(samples: Array, rate: int) -> Array:
    """The longest stretch of `samples` (n,) without a tenth of a second of silence."""
    size = np.abs(samples)
    sounding = maximum_filter1d(size, rate // 10) > _SOUNDING_SHARE * size.max()
    stretches = np.flatnonzero(np.diff(sounding, prepend=False, append=False)).reshape(-1, 2)
    start, stop = stretches[np.diff(stretches).argmax()]
    return samples[start:stop]


def _swept_band_hz(sweep: Array, rate: int) -> tuple[float, float]:
    """Where `sweep` (n,) is strong: per hertz if it is linear, per octave if it is exponential."""
    power = power_in_cells(sweep, rate, size=max(4 * rate, 2 * len(sweep)))
    freqs_hz, per_hertz_db = smoothed_db(power, octaves=1 / 24, per_octave=48)
    per_octave_db = per_hertz_db + 10 * np.log10(freqs_hz)
    strong = per_octave_db > per_octave_db.max() - _BAND_DEPTH_DB
    strong |= per_hertz_db > per_hertz_db.max() - _BAND_DEPTH_DB
    return float(freqs_hz[strong][0]), float(freqs_hz[strong][-1])


def at_rate(bare: BareSweep, rate: int) -> BareSweep:
    """The sweep as a recorder at `rate` holds it."""
    samples = bare.samples
    if rate != bare.rate:
        from scipy.signal import resample_poly  # a second to import

        common = gcd(rate, bare.rate)
        samples = resample_poly(samples, rate // common, bare.rate // common, window=("kaiser", 10))
    low_hz, high_hz = bare.band_hz
    band_hz = low_hz, min(high_hz, BELOW_NYQUIST * rate)
    return BareSweep(samples=samples, rate=rate, band_hz=band_hz)
