"""Simulated rooms with subwoofers, and what a filter that mixes does in them, by scipy alone."""

import numpy as np
import soundfile as sf
from scipy import signal
from support import RATE, band_db, butter

import roomeq
from roomeq.measurement.simulation import PAIR_M, SEATS_M, SUBS_M, simulate

SIZE = 1 << 18
FREQS = np.fft.rfftfreq(SIZE, 1 / RATE)
ONE_SUB_M = {"SW": SUBS_M["SW1"]}
SURROUNDS_M = {"C": (2.0, 0.3, 0.7), "SL": (0.2, 3.8, 1.3), "SR": (4.1, 3.8, 1.3)}
LAYOUTS = {
    "2.0": PAIR_M,
    "2.1": PAIR_M | ONE_SUB_M,
    "2.2": PAIR_M | SUBS_M,
    "0.1": ONE_SUB_M,
    "0.2": SUBS_M,
    "5.1": PAIR_M | SURROUNDS_M | ONE_SUB_M,
    "7.2.4": PAIR_M
    | SURROUNDS_M
    | SUBS_M
    | {"BL": (1.2, 5.4, 1.3), "BR": (3.0, 5.4, 1.3)}
    | {"TFL": (1.2, 2, 2.4), "TFR": (3, 2, 2.4), "TRL": (1.2, 4.6, 2.4), "TRR": (3, 4.6, 2.4)},
    "0.8": {f"SW{k + 1}": (0.3 + 3.6 * (k % 2), 0.4 + 1.6 * (k // 2), 0.25) for k in range(8)},
}


def room_of(folder, layout, seats=4):
    simulate(folder, LAYOUTS[layout], SEATS_M[:seats])
    return folder


def joint(folder, **options):
    settings = roomeq.Settings(joint=True, **{"target": "flat"} | options)
    return roomeq.design(roomeq.load_measurements(folder), settings)


def impulses(folder, name):
    """(seats, samples)."""
    return np.array([sf.read(path)[0] for path in sorted((folder / name).glob("*.wav"))])


def sent(eq, inputs):
    """By speaker, its signal when these inputs play one impulse."""
    signals = {}
    for (source, sink), taps in zip(eq.paths, eq.taps.T, strict=True):
        if eq.inputs[source] in inputs:
            signals[eq.outputs[sink]] = signals.get(eq.outputs[sink], 0) + taps
    return signals


def plainly_sent(mains, subs, hz, sub_trim_db=0):
    """The same for a receiver with a Linkwitz-Riley crossover."""
    pulse = signal.unit_impulse(RATE // 2)
    high, low = (signal.sosfilt(np.tile(butter(2, hz, k), (2, 1)), pulse) for k in ("hp", "lp"))
    low *= 10 ** (sub_trim_db / 20)
    return dict.fromkeys(mains, high) | dict.fromkeys(subs, low * len(mains) / len(subs))


def heard(folder, signals):
    """(seats, samples)."""
    return sum(signal.fftconvolve(impulses(folder, n), x[None]) for n, x in signals.items())


def levels_db(responses, low_hz, high_hz, octaves=1 / 12):
    """(seats, bands)."""
    centres = low_hz * 2 ** (np.arange(int(24 * np.log2(high_hz / low_hz) + 0.1) + 1) / 24)
    return np.array([band_db(seat, centres, octaves) for seat in responses])


def error_db(responses, low_hz, high_hz):
    """The RMS error from flat, each seat at its own level."""
    return float(np.sqrt(levels_db(responses, low_hz, high_hz).var(axis=1).mean()))


def spectrum_db(samples):
    return 20 * np.log10(np.abs(np.fft.rfft(samples, SIZE)) + 1e-15)
