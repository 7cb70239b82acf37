"""From the recording of a moving microphone to one excitation's judged mean power response.

The mean of short spectra is divided by the noise's known spectrum. That takes no phase, so neither
the latency nor the recorder's clock matters.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, median_filter

from roomeq.acoustics import usable
from roomeq.acoustics.grid import Bands, log_spaced, to_cells
from roomeq.core.arrays import Array, from_db, to_db
from roomeq.core.errors import BadTakeError
from roomeq.measurement import faults
from roomeq.measurement.deconvolution import valid_range
from roomeq.measurement.moving_noise import FADE_S, SETTLE_S, pink_noise, sounding_s
from roomeq.measurement.stimulus import Excitation, Plan
from roomeq.readers.moving import table_of

_FRAMES_A_SECOND = 4  # each a second long: their squared Hann windows then add up to a constant
_ROWS_PER_OCTAVE = 96
_NO_POWER = 1e-20  # a mean square under this is digital silence
_MOST_SUBTRACTED = 0.9  # of the power, as noise

# Finding the noise, and gaps in it.
_BAND_HZ, _BASS_BAND_HZ = (200, 4000), (30, 200)  # that any speaker of the kind plays
_BLOCK_S, _BASS_BLOCK_S = 0.05, 0.25  # in which that band's level is steady
_HEARD_DB = 6  # over the silence
_GAP_DB = 15  # under the usual level
_STUCK_S = 0.005  # of equal samples: a buffer that the input did not fill
_CLIPPED_SECONDS = 2  # with clipping in them, which bumps can account for

# Bumps.
_BUMP_DB = 3  # over both the moments around, and the upper quartile of the take
_BUMP_CONTEXT_S = 5
_BUMP_BANDS_HZ = np.round(log_spaced(16, 16_384, 3)).astype(int)  # the edges between them

# Noise.
_OCTAVES_HZ = np.array([31.5, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16_000])
_PLAYED_DEPTH_DB = 20  # an octave within this of the loudest is one that the speaker plays
_HIGHEST_SNR_DB = 120


@dataclass(frozen=True, eq=False)
class Average:
    """The squared gain `power` at `freqs_hz`, and the `noise` on the same scale: all (rows,)."""

    freqs_hz: Array
    power: Array
    noise: Array
    facts: dict[str, Any]

    @property
    def table(self) -> str:
        return table_of(self.freqs_hz, self.power, self.noise)


def average(recording: Array, rate: int, plan: Plan, excitation: Excitation) -> Average:
    """`recording` (n,) is of `render(plan, excitation)`. A bad take raises BadTakeError."""
    _check_clipping(excitation.name, recording, rate)
    recording = recording - np.median(recording)
    steady, silences = _parts(recording, rate, plan, excitation)

    played = pink_noise(plan, excitation).power * excitation.gain**2
    low_hz, high_hz = valid_range(excitation.sweep.band_hz(min(rate, plan.rate)))
    bins = np.arange(int(low_hz), int(high_hz) + 1)
    heard = _mean_without_bumps(_spectra(steady, rate))[bins]
    floor = _noise_floor(silences, rate)[bins]
    power = to_cells(bins, (heard - np.minimum(floor, _MOST_SUBTRACTED * heard)) / played[bins])
    noise = np.maximum(to_cells(bins, floor / played[bins]), power / from_db(_HIGHEST_SNR_DB))

    band_hz = float(bins[0]), float(bins[-1])
    snr_db = _octave_snr_db(excitation.name, power, noise, band_hz)
    rows = Bands(_above_the_noise_hz(power, noise, band_hz), 1 / _ROWS_PER_OCTAVE, band_hz)
    facts: dict[str, Any] = {
        "range_hz": [round(float(hz), 1) for hz in rows.centres_hz[[0, -1]]],
        "peak_dbfs": round(float(to_db(np.abs(steady).max() ** 2)), 1),
        "snr_db": snr_db,
    }
    if len(excitation.speakers) > 1:
        facts["speakers"] = [plan.speakers[speaker] for speaker in excitation.speakers]
    return Average(rows.centres_hz, rows.mean(power), rows.mean(noise), facts)


def _check_clipping(speaker: str, recording: Array, rate: int) -> None:
    seconds = recording[: len(recording) // rate * rate].reshape(-1, rate)
    if sum(map(faults.is_clipped, seconds)) > _CLIPPED_SECONDS:
        raise faults.ClippingError(
            f"the recording is clipping in the noise of {speaker}; lower the volume or the"
            " microphone's gain"
        )


def _parts(
    recording: Array, rate: int, plan: Plan, excitation: Excitation
) -> tuple[Array, list[Array]]:
    """The samples in which the noise is steady, and the silences before and after it."""
    bass = plan.bass_only[excitation.speakers[0]]
    block = round((_BASS_BLOCK_S if bass else _BLOCK_S) * rate)
    levels_db = _levels_db(recording, rate, block, _BASS_BAND_HZ if bass else _BAND_HZ)
    length = round(sounding_s(plan) * rate / block)
    first = int(sliding_window_view(levels_db, length).sum(axis=1).argmax())
    others_db = np.delete(levels_db, slice(first, first + length))
    usual_db = np.median(levels_db[first : first + length])
    if usual_db < np.median(others_db) + _HEARD_DB:
        raise BadTakeError(
            f"no signal from speaker {excitation.name} above the noise; check its cable, its"
            " output, the volume, and that the microphone is not muted"
        )

    # Reverberation makes the noise seem late, so the steady part ends a little before the fade.
    start = first * block + round((FADE_S / 2 + SETTLE_S) * rate)
    steady = recording[start : start + round(plan.seconds * rate)]
    gaps = levels_db[start // block :][: len(steady) // block] < usual_db - _GAP_DB
    stuck = maximum_filter1d(np.diff(steady) != 0, round(_STUCK_S * rate)) == 0
    stuck &= np.abs(steady[1:]) < np.abs(steady).max() / 2  # a bump that clips is no gap
    if gaps.any() or stuck.any():
        gap_s = (gaps.argmax() * block if gaps.any() else stuck.argmax()) / rate
        raise BadTakeError(
            f"a gap {gap_s:.0f} s into the noise of {excitation.name}; close other programs,"
            " check the microphone's cable, and measure again"
        )
    before = recording[: max(first * block - round(FADE_S * rate), 0)]
    return steady, [before, recording[(first + length) * block + round(plan.decay_s * rate) :]]


def _levels_db(samples: Array, rate: int, block: int, band_hz: tuple[int, int]) -> Array:
    """The level (blocks,) within a band. Digital silence counts as the quietest real sound."""
    blocks = samples[: len(samples) // block * block].reshape(-1, block)
    low, high = (round(hz * block / rate) for hz in band_hz)
    power = (np.abs(np.fft.rfft(blocks * np.hanning(block))[:, low:high]) ** 2).sum(axis=1)
    real = power[np.ptp(blocks, axis=1) > 0]
    quietest = min(real.min(), np.median(real) / from_db(2 * _GAP_DB)) if len(real) else 0
    return to_db(np.where(np.ptp(blocks, axis=1) > 0, power, quietest))


def _spectra(samples: Array, rate: int) -> Array:
    """(frames, bins): the mean square at each whole hertz, in overlapping frames of a second."""
    window = np.hanning(rate + 1)[:-1]
    frames = sliding_window_view(samples, rate)[:: rate // _FRAMES_A_SECOND]
    power = np.array([np.abs(np.fft.rfft(frame * window)) ** 2 for frame in frames])
    return 2 * power / (rate * (window @ window))


def _mean_without_bumps(spectra: Array) -> Array:
    """From (frames, bins) to (bins,). Only frames that hold the same part of the period compare."""
    alike = [spectra[first::_FRAMES_A_SECOND] for first in range(_FRAMES_A_SECOND)]
    return np.mean([_steady_mean(seconds) for seconds in alike], axis=0)


def _steady_mean(spectra: Array) -> Array:
    """From (seconds, bins) to (bins,), less the seconds where a band or its neighbour jumps.

    Those on either side stand in for them, so that their part of the path keeps its weight.
    """
    bands = np.split(spectra, _BUMP_BANDS_HZ, axis=1)
    levels_db = to_db([band.sum(axis=1) for band in bands])  # (bands, seconds)
    around_db = median_filter(levels_db, (1, _BUMP_CONTEXT_S), mode="mirror")
    usual_db = np.maximum(around_db, np.percentile(levels_db, 75, axis=1, keepdims=True))
    jumps = maximum_filter1d(levels_db > usual_db + _BUMP_DB, 3, axis=0)
    means = []
    for band, bumped in zip(bands, jumps, strict=True):
        kept = np.flatnonzero(~bumped | bumped.all())
        halfway = np.r_[-0.5, (kept[:-1] + kept[1:]) / 2, len(band) - 0.5]
        means.append(np.diff(halfway) @ band[kept] / len(band))
    return np.concatenate(means)


def _noise_floor(silences: list[Array], rate: int) -> Array:
    """The mean square (bins,) at each hertz, by the median so that a bump does not count."""
    spectra = [row for part in silences if len(part) >= rate for row in _spectra(part, rate)]
    awake = [row for row in spectra if row[2:].sum() > _NO_POWER]
    if not awake:
        return np.zeros(rate // 2 + 1)
    return np.median(awake, axis=0) / np.log(2)  # the mean of a power that is random


def _octave_snr_db(
    speaker: str, power: Array, noise: Array, band_hz: tuple[float, float]
) -> dict[str, float]:
    """Of two powers (cells,). Most of the octaves that the speaker plays must be clean."""
    centres_hz = _OCTAVES_HZ[(band_hz[0] < _OCTAVES_HZ) & (band_hz[1] > _OCTAVES_HZ)]
    octaves = Bands(centres_hz, 1, band_hz)
    gain_db = octaves.gain_db(power)
    snr_db = gain_db - octaves.gain_db(noise)
    typical_db = np.median(snr_db[gain_db > gain_db.max() - _PLAYED_DEPTH_DB])
    if typical_db < faults.MIN_SNR_DB:
        raise BadTakeError(
            f"too much noise: speaker {speaker} is only {typical_db:.0f} dB above it, and"
            f" {faults.MIN_SNR_DB} are needed; raise the volume or quieten the room"
        )
    return {f"{hz:g}": round(float(db), 1) for hz, db in zip(centres_hz, snr_db, strict=True)}


def _above_the_noise_hz(power: Array, noise: Array, band_hz: tuple[float, float]) -> Array:
    """The table's frequencies: from the first to the last third of an octave that is clean."""
    thirds = Bands(log_spaced(*band_hz, _ROWS_PER_OCTAVE), 1 / 3, band_hz)
    clean = np.flatnonzero(thirds.gain_db(power) - thirds.gain_db(noise) >= usable.MIN_SNR_DB)
    return thirds.centres_hz[clean[0] : clean[-1] + 1]
