"""How loud a filter makes music, so that bypass can be as loud."""

from dataclasses import replace

import numpy as np

from roomeq.core.filter import Filter


def loudness_gain(eq: Filter) -> float:
    """The filter's gain, as an amplitude, for pink noise under the K-weighting of ITU-R BS.1770."""
    freqs, power = eq.power_spectrum(2)
    band = (freqs >= 20) & (freqs <= 20_000)
    low, high = (freqs[band] / 38.1) ** 2, (freqs[band] / 1682) ** 4
    # A critically damped highpass and a 4 dB shelf, as analogue magnitudes.
    weight = (low / (1 + low)) ** 2 * (1 + 10**0.4 * high) / (1 + high) / freqs[band]
    return float(np.sqrt(power[:, band].sum(axis=0) / len(eq.inputs) @ weight / weight.sum()))


def plain_at_equal_loudness(eq: Filter) -> Filter:
    """A filter's bypass: as late, and as loud unless that would take an output past 0 dB."""
    plain = eq.plain()
    most = 10 ** ((max(eq.peak_gain_db, 0) - plain.peak_gain_db) / 20)
    return replace(plain, taps=plain.taps * min(loudness_gain(eq) / loudness_gain(plain), most))


def at_loudness(eq: Filter, gain: float) -> Filter:
    """Lowered until its `loudness_gain` is this. It is never raised."""
    return replace(eq, taps=eq.taps * min(1.0, gain / loudness_gain(eq)))
