"""A quiet sound on one output, by which the owner hears which speaker is on it.

Nobody knows yet what is on that output. So the sound is one that a subwoofer can play, and that
does a small speaker no harm: short bursts of noise, with no deep bass.
"""

import time

import numpy as np

from roomeq.core.arrays import Array, fade
from roomeq.core.tasks import checkpoint
from roomeq.devices.finding import Device, Streams

LEVELS_DBFS = -36, -30, -24, -18  # of its peak: each output begins with the first
_BAND_HZ = 45, 3000
_BURST_S, _PERIOD_S, _FADE_S = 0.6, 1.0, 0.05
_BURSTS = 15  # a subwoofer in standby takes some seconds to wake
_USUAL_RATE_HZ, _POLL_S = 48_000, 0.05


def noise_burst(rate: int, level_dbfs: float) -> Array:
    """(frames,): pink noise with that peak, and the silence that follows it."""
    times_s = np.arange(round(_PERIOD_S * rate)) / rate
    freqs_hz = np.fft.rfftfreq(len(times_s), 1 / rate)
    in_band = (freqs_hz >= _BAND_HZ[0]) & (freqs_hz <= _BAND_HZ[1])
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(freqs_hz)))
    noise = np.fft.irfft(in_band * phases / np.sqrt(np.maximum(freqs_hz, 1)), len(times_s))
    burst = noise * fade(times_s / _FADE_S) * fade((_BURST_S - times_s) / _FADE_S)
    return burst * 10 ** (level_dbfs / 20) / np.abs(burst).max()


def sound_on(sink: Device, output: int, level_dbfs: float) -> None:
    """Play the bursts on that `output`, from 0, and silence on all the others."""
    rate = sink.choose_rate("output", None, _USUAL_RATE_HZ)
    burst, played = noise_burst(rate, level_dbfs), 0
    channels = max(output + 1, min(2, sink.outputs))  # a mono stream may play on both speakers

    def play(out: Array) -> None:
        nonlocal played
        frames = played + np.arange(len(out))
        out.fill(0)
        out[:, output] = burst[frames % len(burst)] * (frames < _BURSTS * len(burst))
        played += len(out)

    checkpoint()
    with Streams(sink) as streams:
        streams.open(play, rate, 0, sink=(sink, channels))
        while played < _BURSTS * len(burst):
            time.sleep(_POLL_S)
            checkpoint()
            streams.check()
