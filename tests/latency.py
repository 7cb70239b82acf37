"""Plain filters with a latency, made without any design."""

import json

import numpy as np
from scipy import signal
from support import RATE, impulse, peak

from roomeq import Filter
from roomeq.core.filter import fingerprint
from roomeq.io.filters.filterfile import FORMAT, filter_bytes

LATENCY = 480


def minimum_phase_filter(speakers=("L", "R")):
    """Its gain is 0.2, less a cut in the bass, so any two filters here are alike in the treble."""
    channels = [
        impulse(peak(60 + 9 * k, -6, 2), seconds=0.2, delay=0) for k in range(len(speakers))
    ]
    return Filter((np.column_stack(channels) / 2).astype("f4"), RATE, speakers)


def late_filter(speakers=("L", "R"), latency=LATENCY):
    """The same, after a second-order all-pass at 400 Hz that runs backwards in time."""
    _, poles = signal.butter(2, 400, fs=RATE)
    backwards = signal.lfilter(poles[::-1], poles, signal.unit_impulse(latency + 1))[::-1]
    taps = signal.fftconvolve(minimum_phase_filter(speakers).taps, backwards[:, None], axes=0)
    return Filter(taps.astype("f4"), RATE, speakers).with_latency(latency / RATE)


def saved(eq, path):
    """With as much of a record as a player reads."""
    record = {
        "format": FORMAT,
        "format_version": 1,
        "sha256": fingerprint(eq.taps),
        "speakers": [{"name": name} for name in eq.speakers],
        "latency_s": eq.latency_s,
    }
    path.with_suffix(".json").write_text(json.dumps(record))
    path.write_bytes(filter_bytes(eq))
    return path


def later(samples, frames):
    return np.pad(samples, ((frames, 0), (0, 0)))


def comb_tone(frames, rate=RATE):
    """Stereo, at a frequency that cancels itself when it is added `LATENCY` later."""
    return np.repeat(np.sin(2 * np.pi * 8050 * np.arange(frames) / rate)[:, None], 2, axis=1)


def swing_db(tone):
    """From the least to the most of a tone's envelope, away from its ends."""
    envelope = np.abs(signal.hilbert(tone * signal.windows.tukey(len(tone), 2000 / len(tone))))
    return 20 * np.log10(envelope[2000:-2000].max() / envelope[2000:-2000].min())
