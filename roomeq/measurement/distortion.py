"""The harmonic distortion of a subwoofer, whose input may clip long before the microphone does.

Divided by an exponential sweep, harmonic k has a response of its own. It comes as long before the
linear one as the sweep takes to rise by a factor of k (Farina's method).
"""

import numpy as np

from roomeq.acoustics.grid import log_spaced
from roomeq.acoustics.onset import first_arrival
from roomeq.core.arrays import Array, fade
from roomeq.measurement.deconvolution import deconvolve
from roomeq.measurement.faults import ClippingError
from roomeq.measurement.stimulus import Sweep

NOTED_PERCENT = 10
_REFUSED_PERCENT = 25  # clipping that hard takes 4 dB off the response
_TONES_HZ = log_spaced(35, 80, 24)  # lower down, every small subwoofer distorts
_HARMONICS = 2, 3
_BEFORE_S, _LONGEST_S = 0.03, 0.3  # of a response's window
_FADE_S = 0.02
_NOISE_MARGIN = 3  # times the noise's power is taken off, so that noise never passes for a harmonic


def check(speaker: str, percent: float) -> None:
    if percent > _REFUSED_PERCENT:
        cause = f"speaker {speaker} clips or distorts, by {percent:.0f} %"
        raise ClippingError(
            f"{cause}; lower the volume, and record again", live=f"{cause}; lower the sweep's level"
        )


def distortion_percent(recording: Array, played: Array, rate: int, sweep: Sweep) -> float:
    """The RMS of the second and third harmonics over that of the tones, as the microphone has them.

    `recording` (n,) begins with `played`, the samples of `sweep`, and goes on through its decay.
    """
    lags = deconvolve(recording, played, rate, sweep.band_hz(rate))
    decay = len(recording) - round(sweep.seconds * rate)
    arrival_s = first_arrival(lags[:decay], rate) / rate

    def ahead_s(harmonic: int) -> float:
        return float(sweep.seconds * np.log(harmonic) / np.log(sweep.high_hz / sweep.low_hz))

    def power(start_s: float, seconds: float, harmonic: int) -> float:
        times_s = np.arange(round(seconds * rate)) / rate
        piece = lags[round(start_s * rate) + np.arange(len(times_s))]
        piece = piece * fade(times_s / _FADE_S) * fade((seconds - times_s) / _FADE_S)
        spectrum = np.fft.rfft(piece, rate)  # in bins of 1 Hz
        return float(np.mean(np.abs(spectrum[np.rint(harmonic * _TONES_HZ).astype(int)]) ** 2))

    harmonics = 0.0
    for k in _HARMONICS:
        seconds = min(_LONGEST_S, ahead_s(k) - ahead_s(k - 1))
        noise = power(decay / rate - seconds, seconds, k)
        found = power(arrival_s - ahead_s(k) - _BEFORE_S, seconds, k)
        harmonics += max(0.0, found - _NOISE_MARGIN * noise)
    tones = power(arrival_s - _BEFORE_S, _LONGEST_S, 1)
    return float(100 * np.sqrt(harmonics / tones)) if tones else 0.0
