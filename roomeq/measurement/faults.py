"""Whether a take can be trusted. Each check raises BadTakeError with the cause and the remedy."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from roomeq.acoustics.grid import Bands, known_range
from roomeq.acoustics.impulse import decays, response_of, signal_to_noise_db, spectrogram
from roomeq.acoustics.onset import first_arrival
from roomeq.core.arrays import Array, to_db
from roomeq.core.errors import BadTakeError
from roomeq.measurement.deconvolution import band_limited, convolve
from roomeq.measurement.timing import OTHER_SWEEP, other_sweep

MIN_SNR_DB = 20
NO_SIGNAL = "no signal was recorded; check that the microphone is chosen, plugged in and not muted"

# Level.
_SILENCE = 1e-6  # of full scale (-120 dB)
_SIGNAL_DB = 8  # the least that a sweep's loudest moments stand above the quiet ones
_OCTAVE_BINS = [4, 8, 16, 32, 64, 128, 256]  # where each begins, in bins of 10 Hz: above rumble
_NO_POWER = 1e-20  # stands in for digital silence

# Clipping.
_AT_TOP, _NEAR_TOP = 0.999, 0.99  # of full scale, or of the largest sample
_OVER_FULL_SCALE = 1.0001  # a float recording that passes this was not cut at full scale
_FULL_SCALE_SAMPLES = 3
_FLAT_TOP_SAMPLES = 30
_FLAT_TOP_SHARE = 0.7  # of the samples near the top; an unclipped sine has a third at it
_QUIETEST_FLAT_TOP = 0.01  # of full scale

# Dropouts.
_UNEXPLAINED_SHARE = 0.2  # of the energy, unless it is steady noise
_UNSTEADY_DB = 20  # of the loudest moments over the quiet ones
# Short frames see a gap in the recording; long ones, a gap that a woofer has rounded off.
_CLICK_FRAMES = (0.005, 16_000), (0.02, 1500)  # seconds, and the Hz that they look up to
_CLICK_DB = 10  # above the moments around it, across the spectrum
_CLICK_CONTEXT_FRAMES = 41  # those moments
_CLICK_SHARE = 0.003  # of the sweep's power at the time; a smaller click does no harm
_SWEEP_POWER_S = 0.3  # that power is a mean over this time
_LEAST_SWEEP_POWER = 0.03  # of its mean, where the speaker plays little
_SOUNDING_SHARE = 1e-3  # of the sweep's peak: its first and last such samples are its edges
_EDGE_S, _ABRUPT_SHARE = 0.005, 0.05  # an edge that reaches this share so soon is itself a click
_OWN_CLICK_S = 0.06  # after which that click's early reflections have passed

# The wrong sweep.
_TIMED_OCTAVES_HZ = 500, 1000, 2000, 4000, 8000
_ARRIVAL_OVER_MEDIAN = 30  # an octave whose peak is lower has no arrival to time
_ARRIVAL_SHARE = 0.01  # of the whole response's peak: nor has one below this
_ONSET_SHARE = 0.2  # of the octave's peak
_SMEAR_S = 0.02  # the most that the octaves' onsets may differ

# Noise.
_NOMINAL_OCTAVES_HZ = 31.5, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16_000
_PLAYED_DEPTH_DB = 20  # an octave within this of the loudest is one that the speaker plays
_HIGHEST_SNR_DB = 120  # stands in for infinity, which JSON cannot hold


class ClippingError(BadTakeError):
    """A take that a lower level would cure."""


class UnexplainedError(BadTakeError):
    """A take with much beside its response: noise, distortion, or a reverberation that goes on."""


def is_clipped(recording: Array) -> bool:
    """At full scale, or flat-topped below it: more samples at the very top than just under it."""
    size = np.abs(recording)
    top = size.max()
    at_full_scale = np.count_nonzero(size >= _AT_TOP)
    if top <= _OVER_FULL_SCALE and at_full_scale >= _FULL_SCALE_SAMPLES:
        return True
    at_top = np.count_nonzero(size >= _AT_TOP * top)
    near_top = np.count_nonzero(size >= _NEAR_TOP * top)
    flat = at_top >= _FLAT_TOP_SAMPLES and at_top > _FLAT_TOP_SHARE * near_top
    return bool(top > _QUIETEST_FLAT_TOP and flat)


def loudest_over_quiet_db(recording: Array, rate: int) -> float:
    """How far the loudest tenths of a second stand above the quiet ones, in the best octave."""
    step = rate // 10
    blocks = recording[: len(recording) // step * step].reshape(-1, step)
    spectra = np.abs(np.fft.rfft(blocks * np.hanning(step))) ** 2
    octaves = np.add.reduceat(spectra, _OCTAVE_BINS, axis=1)  # (blocks, octaves)
    second_loudest = np.sort(octaves, axis=0)[-2]
    quiet = np.median(octaves, axis=0)
    return float((to_db(second_loudest + _NO_POWER) - to_db(quiet + _NO_POWER)).max())


def check_level(recording: Array, rate: int) -> None:
    """`recording` (n,) has its full scale at 1."""
    if len(recording) < rate:
        raise BadTakeError("the sweep is cut off: this is under a second long; record all of it")
    if np.abs(recording).max() < _SILENCE or loudest_over_quiet_db(recording, rate) < _SIGNAL_DB:
        raise BadTakeError(NO_SIGNAL)
    if is_clipped(recording):
        raise clipping()


def clipping(speakers: Sequence[str] = ()) -> ClippingError:
    """Of the recording, while these `speakers` play, if that is known."""
    during = f" in the sweep of {', '.join(speakers)}" if speakers else ""
    return ClippingError(
        f"the recording is clipping{during}; lower the volume or the microphone's gain"
    )


def check_dropouts(
    speaker: str,
    recording: Array,
    sweep: Array,
    impulse: Array,
    rate: int,
    band_hz: tuple[float, float],
) -> None:
    """A gap is a broadband click that the response does not explain, large enough to matter.

    The three signals are one channel each, of any lengths, and begin at the same time.
    """
    explained = np.pad(convolve(sweep, impulse), (0, 1))[: len(recording)]
    harmful = band_limited(recording, rate, band_hz) - explained
    much_unexplained = harmful @ harmful > _UNEXPLAINED_SHARE * (explained @ explained)
    if much_unexplained and loudest_over_quiet_db(harmful, rate) > _UNSTEADY_DB:
        raise UnexplainedError(
            f"is badly distorted, or {OTHER_SWEEP}",
            live=f"speaker {speaker} is badly distorted; lower the volume, and switch off sound"
            " effects",
        )

    span = _while_playing(sweep, rate, band_hz)
    unexplained = recording - explained
    played = np.pad(sweep, (0, len(recording)))[: len(recording)]
    own_clicks_s = (_abrupt_edges(sweep, rate) + first_arrival(impulse, rate)) / rate
    for frame_s, top_hz in _CLICK_FRAMES:
        frame = round(frame_s * rate)
        hop_s = frame_s / 2
        jump_db = _jump_db(unexplained[span], frame, top_bin=round(top_hz * frame_s))
        harm = _power_near_sweep(harmful[span], played[span], frame)
        sweep_power = _running_power(explained[span], frame, round(_SWEEP_POWER_S / hop_s))
        clicks = (jump_db > _CLICK_DB) & (harm > _CLICK_SHARE * sweep_power)
        times_s = (span.start + np.arange(len(clicks)) * (frame // 2)) / rate
        for own_s in own_clicks_s:
            clicks &= (times_s < own_s - 2 * frame_s) | (times_s > own_s + _OWN_CLICK_S)
        if clicks.any():
            click_s = times_s[clicks.argmax()]
            raise BadTakeError(
                f"a dropout or a click {click_s:.1f} s into the sweep of {speaker};"
                " close other programs, keep still, and measure again"
            )


def _abrupt_edges(sweep: Array, rate: int) -> Array:
    """The indices at which `sweep` (n,) starts or stops with no fade.

    Such a click reaches outside the band, where the response cannot explain it.
    """
    size = np.abs(sweep) / np.abs(sweep).max()
    edges = np.flatnonzero(size > _SOUNDING_SHARE)[[0, -1]]
    reach = round(_EDGE_S * rate)
    return edges[[size[max(0, k - reach) : k + reach].max() > _ABRUPT_SHARE for k in edges]]


def _while_playing(sweep: Array, rate: int, band_hz: tuple[float, float]) -> slice:
    """The samples in which the sweep is within its band, and a tenth of a second more."""
    in_band = np.abs(band_limited(sweep, rate, band_hz))
    playing = np.flatnonzero(in_band > 0.5 * in_band.max())
    return slice(playing[0], playing[-1] + rate // 10)


def _jump_db(samples: Array, frame: int, top_bin: int) -> Array:
    """How far (frames,) each frame's mean level below `top_bin` is above its neighbours'."""
    level_db = to_db(spectrogram(samples, frame)[:, 1:top_bin]).mean(axis=1)
    return level_db - median_filter(level_db, _CLICK_CONTEXT_FRAMES, mode="mirror")


def _power_near_sweep(noise: Array, sweep: Array, frame: int) -> Array:
    """The power (frames,) of `noise` (n,) within an octave and two bins of `sweep` (n,).

    Only noise near the sweep's own frequency lands in the response.
    """
    power = spectrogram(noise, frame)
    bins = np.arange(power.shape[1])
    sweep_bin = np.maximum.accumulate(spectrogram(sweep, frame).argmax(axis=1))[:, None]
    near = (bins >= sweep_bin / 2 - 2) & (bins <= 2 * sweep_bin + 2)
    return np.where(near, power, 0).sum(axis=1)


def _running_power(samples: Array, frame: int, count: int) -> Array:
    """The power (frames,) as a mean over `count` frames, and never far below its overall mean."""
    power = spectrogram(samples, frame).sum(axis=1)
    return np.maximum(uniform_filter1d(power, count), _LEAST_SWEEP_POWER * power.mean())


def check_same_sweep(impulse: Array, rate: int, valid_hz: tuple[float, float]) -> None:
    """Divided by the wrong sweep, the octaves of `impulse` (n,) arrive at different times."""
    low_hz, high_hz = valid_hz
    spectrum = np.fft.rfft(impulse)
    freqs_hz = np.fft.rfftfreq(len(impulse), 1 / rate)
    onsets_s = []
    for centre_hz in _TIMED_OCTAVES_HZ:
        if not low_hz < centre_hz < high_hz:
            continue
        bell = np.exp(-8 * np.log2(np.maximum(freqs_hz, 1) / centre_hz) ** 2)  # 1/4 octave sigma
        size = np.abs(np.fft.irfft(spectrum * bell))
        peak = size.max()
        stands_out = peak > _ARRIVAL_OVER_MEDIAN * np.median(size)
        if stands_out and peak > _ARRIVAL_SHARE * np.abs(impulse).max():
            onsets_s.append(np.argmax(size > _ONSET_SHARE * peak) / rate)
    if len(onsets_s) > 1 and np.ptp(onsets_s) > _SMEAR_S:
        raise other_sweep()


def octave_snr_db(
    speaker: str, impulse: Array, rate: int, valid_hz: tuple[float, float]
) -> dict[str, float]:
    """By the octaves' nominal centres. Most of those that the speaker plays must be clean."""
    if not impulse.any() or not decays(impulse, rate):
        raise UnexplainedError(
            f"no signal from speaker {speaker} above the noise; check its cable, its output and"
            " the volume"
        )
    response = response_of(Path(speaker), "", impulse, rate, valid_hz=valid_hz)
    low_hz, high_hz = valid_hz
    centres_hz = np.array([hz for hz in _NOMINAL_OCTAVES_HZ if low_hz < hz < high_hz], float)
    bands = Bands(centres_hz, 1, known_range(response.power))
    snr_db = np.minimum(signal_to_noise_db(response, bands), _HIGHEST_SNR_DB)
    gain_db = bands.gain_db(response.power)
    typical_db = np.median(snr_db[gain_db > gain_db.max() - _PLAYED_DEPTH_DB])
    if typical_db < MIN_SNR_DB:
        cause = (
            f"too much noise: speaker {speaker} is only {typical_db:.0f} dB above it, and"
            f" {MIN_SNR_DB} are needed; raise the volume, quieten the room or"
        )
        raise UnexplainedError(
            f"{cause} make a longer sweep with roomeq sweep `seconds`",
            live=f"{cause} use longer `seconds`",
        )
    return {f"{hz:g}": round(float(db), 1) for hz, db in zip(centres_hz, snr_db, strict=True)}


def distortion_notes(speaker: str, facts: Mapping[str, Any]) -> list[str]:
    """Of a take that was good enough to keep."""
    if "distortion_percent" not in facts:
        return []
    return [
        f"{speaker} distorts by {facts['distortion_percent']} %, so its input may be clipping;"
        " measure this seat again with the sweep's level 6 dB lower"
    ]


def noisy_octaves(snr_db: dict[str, float]) -> list[str]:
    """Of those that `octave_snr_db` gave, the ones that are close to the noise."""
    return [hz for hz, snr in snr_db.items() if snr < MIN_SNR_DB]
