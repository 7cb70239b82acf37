"""How long the bass takes to die away, in each third of an octave.

The decay time runs from when a tenth of a band's energy has come until -25 dB of it is left, on
Schroeder's backward integral. For a single mode that is 0.41 of its reverberation time. A band has
a length of its own, so even a perfect impulse takes 2.7 periods: 110 ms at 25 Hz.

Each band is taken by itself. In one wide band, a filter that only turns the slower frequencies up
would seem to slow the room.
"""

import numpy as np
from scipy import fft
from scipy.interpolate import make_interp_spline

from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.arrays import Array, from_db

# Each band is brought to a complex signal of two seconds, at one slow rate.
_RATE, _STEP_HZ = 512, 0.5
_FREQS_HZ = np.arange(0, _RATE, _STEP_HZ)
_EARLIEST_S = -0.25  # a band, or a filter of linear phase, begins before the sound arrives
_TIMES_S = _EARLIEST_S + np.arange(len(_FREQS_HZ)) / _RATE
_LONGEST_S = 1.5
_LONGEST_TABLE_S = 1.0  # the coarsest table that holds a decay repeats itself soon after

_WIDTH_OCTAVES = 0.25  # the standard deviation of a band's Gaussian gain, which cannot ring
_SKIRT_OCTAVES = 0.6  # from its centre, a band is 25 dB down

# Shares of a band's energy that are still to come.
_LEFT_AT_START, _LEFT_AT_END = 0.9, from_db(-25)
_LEFT_AT_SILENCE = from_db(-60)  # a table has ended here, if it was windowed or has no noise

# A measurement's tail begins where an even decay would be 60 dB down, as told by its first 15 dB.
_LEFT_EARLY, _EARLY_TO_TAIL = from_db(-15), 4
_TAIL_FROM = 0.4, 0.6  # the earliest and the latest, as shares of the measurement's length
_TAIL_UNTIL = 0.85  # before any fade-out
_SUNK_OVER_FLOOR = 3  # in power; the noise in a narrow band swells to twice its mean for long


def decay_times_ms(
    rooms: Array,
    feeds: Array,
    centres_hz: Array,
    *,
    known_hz: tuple[float, float],
    lengths_s: Array,
) -> Array:
    """(seats, bands) of the speakers' sum, and NaN where the measurements cannot tell.

    `rooms` (speakers, seats, cells) and what they are sent, `feeds` (speakers, cells), are complex,
    on BASS_HZ, with the first arrival near time zero. The rooms were measured within `known_hz`,
    and for `lengths_s` (speakers, seats) after that arrival, which are infinite for tables.

    The integral stops where the decay meets the floor of the measurements. A time counts only if
    the floor, over that long, holds less energy than is left at its end. An even decay then ends
    7.5 dB or more above the floor.
    """
    bands = _evenly(rooms)[:, :, None] * _band_gains(centres_hz)
    sent = _evenly(feeds)[:, None, None]
    floor = _floor(bands, sent, lengths_s[..., None])

    longest_s = np.where(np.isfinite(lengths_s).all(axis=0), _LONGEST_S, _LONGEST_TABLE_S)
    power = _until(longest_s[:, None], np.abs(fft.ifft((sent * bands).sum(axis=0))) ** 2)
    power = _until(_sunk_s(power, floor), power)
    times_s = _time_s(power, _LEFT_AT_END) - _time_s(power, _LEFT_AT_START)

    is_clear = floor * times_s * _RATE < _LEFT_AT_END * power.sum(axis=-1)
    skirt = 2**_SKIRT_OCTAVES
    is_whole = (centres_hz / skirt > known_hz[0]) & (centres_hz * skirt < known_hz[1])
    return np.where(is_clear & is_whole & (times_s > 0), 1000 * times_s, np.nan)


def means_of_seats(before_ms: Array, after_ms: Array) -> tuple[Array, Array]:
    """From (seats, bands) to (bands,), over the seats at which both times are known.

    A band is NaN in both if those are fewer than half, as the quickest seats would stand for all.
    """
    is_known = np.isfinite(before_ms) & np.isfinite(after_ms)
    seats = is_known.sum(axis=0)
    seats = np.where(2 * seats >= len(is_known), seats, np.nan)
    before_ms, after_ms = (ms.sum(axis=0, where=is_known) / seats for ms in (before_ms, after_ms))
    return before_ms, after_ms


def _evenly(spectra: Array) -> Array:
    """From (..., cells) to _FREQS_HZ. Straight lines between cells would damp the late sound."""
    spline = make_interp_spline(BASS_HZ, spectra, axis=-1)
    return spline(np.maximum(_FREQS_HZ, BASS_HZ[0]))


def _band_gains(centres_hz: Array) -> Array:
    """(bands, frequencies), with the delay that makes a band's signal begin at _EARLIEST_S."""
    octaves = np.log2(np.maximum(_FREQS_HZ, _STEP_HZ) / centres_hz[:, None])
    delay = np.exp(2j * np.pi * _FREQS_HZ * _EARLIEST_S)
    return np.exp(-0.5 * (octaves / _WIDTH_OCTAVES) ** 2) * delay


def _floor(bands: Array, sent: Array, lengths_s: Array) -> Array:
    """(seats, bands): the power of the measurements' tails, through the filter.

    A tail is noise, hum, or a decay that was cut short. It is taken before the filter, so that a
    filter's own ringing is never mistaken for noise. `bands` is (speakers, seats, bands,
    frequencies), and the others broadcast to it.
    """
    signals = fft.ifft(bands)
    is_tail = _is_tail(np.abs(signals) ** 2, lengths_s)
    energy = np.mean(np.abs(sent * fft.fft(signals * is_tail)) ** 2, axis=-1)
    return np.sum(energy / np.maximum(is_tail.sum(axis=-1), 1), axis=0)


def _is_tail(power: Array, lengths_s: Array) -> Array:
    """Of each time in `power` (..., times), for measurements of `lengths_s` (...)."""
    is_table = np.isinf(lengths_s)
    ends_s = np.where(is_table, _LONGEST_TABLE_S, np.minimum(lengths_s, _LONGEST_S))
    power = _until(ends_s, power)
    ends_s = np.where(is_table, _time_s(power, _LEFT_AT_SILENCE), ends_s)
    earliest_s, latest_s = (share * ends_s for share in _TAIL_FROM)
    from_s = np.clip(_EARLY_TO_TAIL * _time_s(power, _LEFT_EARLY), earliest_s, latest_s)
    return (from_s[..., None] <= _TIMES_S) & (_TAIL_UNTIL * ends_s[..., None] >= _TIMES_S)


def _sunk_s(power: Array, floor: Array) -> Array:
    """When the decay `power` (..., times) meets its `floor` (...).

    That is where the sum of its excess is greatest, which a gap between two beats does not end.
    """
    excess = np.cumsum(power - _SUNK_OVER_FLOOR * floor[..., None], axis=-1)
    is_after_arrival = _TIMES_S >= 0
    return _TIMES_S[is_after_arrival][excess[..., is_after_arrival].argmax(axis=-1)]


def _until(ends_s: Array, power: Array) -> Array:
    """`power` (..., times), with zeros after `ends_s` (...)."""
    return power * (ends_s[..., None] >= _TIMES_S)


def _time_s(power: Array, share_left: Array | float) -> Array:
    """When only this share of the energy in `power` (..., times) is still to come."""
    come = np.cumsum(power, axis=-1)
    return _TIMES_S[(come >= (1 - share_left) * come[..., -1:]).argmax(axis=-1)]
