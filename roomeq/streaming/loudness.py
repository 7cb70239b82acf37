"""How loud a filter makes music, so that its bypass, or its absence, is no louder."""

from dataclasses import replace

import numpy as np

from roomeq.core.arrays import Array, power_of_two, to_db
from roomeq.core.filter import Filter
from roomeq.core.speakers import role_of

# Sounds whose power goes as frequency ** slope between two frequencies: (low_hz, high_hz, slope).
_BASS = (40, 120, -1)
_SOUNDS = (
    _BASS,
    (40, 20_000, -2),  # music that is heavy in the bass
    (20, 20_000, -1),  # pink noise
    (20, 20_000, 0),  # white noise
    (200, 4_000, -1),  # voices
    (999, 1_001, 0),  # the usual test tone
)
_DEEPEST_DB = 40  # below the peak gain: a notch or a crossover is no measure of music


def loudness_gain(eq: Filter) -> float:
    """The filter's gain, as an amplitude, for pink noise under the K-weighting of ITU-R BS.1770.

    Of a filter that feeds only subwoofers, only the bass counts: they would not play the rest.
    """
    freqs, power = eq.power_spectrum(2)
    is_for_subs = eq.routing and eq.routing.has_only_subs
    band = (freqs >= 20) & (freqs <= (_BASS[1] if is_for_subs else 20_000))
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


def quietest_gain_db(eq: Filter) -> float:
    """The filter's gain for the kind of sound that it lowers most: 0 dB or less.

    An output that is lowered by as much is no louder once the filter is gone. Each input plays
    alone, and then all together, and the powers of all the outputs are added. A subwoofer's input
    plays only bass.
    """
    size = power_of_two(max(len(eq.taps), eq.rate))
    freqs_hz, gains = np.fft.rfftfreq(size, 1 / eq.rate), np.fft.rfft(eq.taps.T, size)
    sources, outputs = np.array(eq.paths).T

    def gain_db(playing: list[int], sound: tuple[int, int, int]) -> float:
        fed = np.isin(sources, playing)
        sent = [gains[fed & (outputs == output)].sum(axis=0) for output in set(outputs[fed])]
        power = (np.abs(sent) ** 2).sum(axis=0) / len(playing)
        return float(to_db(_mean_over(sound, freqs_hz, power)))

    sounding = sorted(set(sources[eq.taps.any(axis=0)]))
    subs = [k for k in sounding if role_of(eq.inputs[k]) == "LFE"]
    mains = [k for k in sounding if k not in subs]
    groups = [[k] for k in mains] + [mains] * (len(mains) > 1)
    found_db = [gain_db(playing, sound) for playing in groups for sound in _SOUNDS]
    found_db += [gain_db([k], _BASS) for k in subs]
    return min(0.0, max(min(found_db), eq.peak_gain_db - _DEEPEST_DB))


def _mean_over(sound: tuple[int, int, int], freqs_hz: Array, power: Array) -> Array:
    low_hz, high_hz, slope = sound
    band = (freqs_hz >= low_hz) & (freqs_hz <= high_hz)
    return np.average(power[band], weights=freqs_hz[band] ** float(slope))
