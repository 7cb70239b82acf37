"""Finding a gain that moved during a take: a recorder's automatic gain, a compressor or a limiter.

A sweep plays one frequency at a time, so a moving gain passes for part of the response. It shows
only against other sounds: the room's noise, the timing chirps and the noise in the lead-in.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from roomeq.core.arrays import Array, rms, to_db
from roomeq.core.errors import BadTakeError
from roomeq.measurement.deconvolution import convolve, valid_range
from roomeq.measurement.stimulus import CHIRP, Plan
from roomeq.measurement.timing import RecorderClock, chirps_as_peaks

# The noise floor.
_FRAME_S = 0.05
_NOISE_EDGES_HZ = np.array([300, 700, 1400, 2400, 3600, 5200, 7500])  # below any codec's lowpass
_HELD_FRAMES = 9  # a level is the median of so many, which overlap by half
_SILENT_FRAMES = 12  # the silence after a sweep is judged in two stretches of this length
_STEADY_DB = 0.8  # a silence that falls by more between those is still reverberation
_SOUNDING_DB = 10  # of a frame's power over the silence; a dropout has less
_SUNK_DB = 3  # below the silence
_SUNK_BANDS = 3  # that must have sunk
_ALIKE_DB = 2.5  # and by amounts this near, since a codec empties its bands unevenly
_STEADY_LEAD_DB = 2  # the range of a steady noise before the sweep
_ONSET_FRAMES, _ONSET_BANDS = 40, 5  # with one silence to go by, it must sink soon and widely
_FIRST_FRAMES = 3  # stand in for that silence, if it was not recorded
_NO_POWER = 1e-20  # stands in for digital silence

# The chirps.
_CHIRP_S = 0.02  # around its peak, give its level
_CHIRP_REACH_S = 0.05  # within which that peak is
_CHIRP_SPREAD_DB = 2

# The noise in the lead-in.
_WAKE_S = 1.4  # with its decay, and before the first chirp
_WAKE_EDGES_HZ = 30, 60, 120, 240, 480, 960, 1920, 3840
_BASS_HZ = 240
_WAKE_DB, _BASS_WAKE_DB = 1.5, 3  # a woofer with 10 % distortion loses over 2 dB by itself
_STANDARD_ERRORS = 4


def _moved(evidence: str) -> BadTakeError:
    cause = f"the gain changed during the take ({evidence}); switch off"
    rest = "and any compressor, limiter or night mode, or lower the volume"
    return BadTakeError(
        f"{cause} the recorder's automatic gain {rest}",
        live=f"{cause} the microphone's automatic gain and enhancements, {rest}",
    )


def check_noise_floor(lead: Array, heard: Array, sweep: Array, impulse: Array, rate: int) -> None:
    """A sweep can only add to the noise, so noise that sinks under it was turned down.

    `lead` (n,) comes just before `heard` (m,), the recording of `sweep` and of its decay, which
    is as long as `impulse`.
    """
    frame = round(_FRAME_S * rate)
    if len(impulse) < _SILENT_FRAMES * (frame + 2):
        return
    during = _noise_db(heard[: -2 * frame], rate)
    if len(lead) >= _HELD_FRAMES * (frame / 2 + 1):
        before = _noise_db(lead, rate)
        sunk_db = max(_sunk_throughout_db(before[0], *during), _sunk_at_onset_db(*before, *during))
    else:  # the silence after the sweep stands for both sides
        sunk_db = _sunk_throughout_db(during[0][-_SILENT_FRAMES:], *during)
        if sunk_db <= _SUNK_DB:
            _check_first_moment(lead, heard[:rate], sweep[:rate], impulse, during[0], rate)
    if sunk_db > _SUNK_DB:
        raise _moved(f"the noise sinks by {sunk_db:.0f} dB under the sweep")


def _check_first_moment(
    lead: Array, heard: Array, sweep: Array, impulse: Array, floor_db: Array, rate: int
) -> None:
    """With no silence before the sweep, its first moment is all that a slow gain has not touched.

    The sweep's own click is taken out of it. A rattle or a port's rush at that moment still looks
    like a moving gain. `floor_db` is the noise (frames, bands) of the whole sweep.
    """
    whole = np.r_[lead, heard]
    unexplained = np.r_[lead, heard - convolve(sweep, impulse)[: len(heard)]]
    missed = np.flatnonzero(whole)[0]  # a late recording was padded with zeros
    starts_db = [_noise_db(x[missed:], rate)[0][:_FIRST_FRAMES] for x in (whole, unexplained)]
    first_db = np.median(starts_db, axis=1).min(axis=0)
    sunk_db = _held_db(first_db, floor_db, np.ones(len(floor_db), bool), bands=_ONSET_BANDS)
    if sunk_db > _SUNK_DB:
        raise BadTakeError(
            f"the noise sinks by {sunk_db:.0f} dB after the start, as under automatic gain; switch"
            " that off, and start recording a second before the sweep"
        )


def _sunk_throughout_db(lead_db: Array, floor_db: Array, total_db: Array) -> float:
    """Against the silence on both sides, so that a fan may stop. Levels are from `_noise_db`."""
    earlier_db, after_db = np.median(
        floor_db[-2 * _SILENT_FRAMES :].reshape(2, _SILENT_FRAMES, -1), axis=1
    )
    if np.median(earlier_db - after_db) > _STEADY_DB:
        return 0
    sounding = total_db > np.median(total_db[-_SILENT_FRAMES:]) + _SOUNDING_DB
    silence_db = np.minimum(np.percentile(lead_db, 25, axis=0), after_db)
    return _held_db(silence_db, floor_db, sounding, bands=_SUNK_BANDS)


def _sunk_at_onset_db(
    lead_db: Array, lead_total_db: Array, floor_db: Array, total_db: Array
) -> float:
    """A slow gain stays down after the sweep, but it sinks just as the sweep begins to sound."""
    held_db = median_filter(lead_db.mean(axis=1), _HELD_FRAMES)
    if np.ptp(held_db) > _STEADY_LEAD_DB:
        return 0
    sounding = total_db > np.median(lead_total_db) + _SOUNDING_DB
    sounding[sounding.argmax() + _ONSET_FRAMES :] = False
    return _held_db(np.median(lead_db, axis=0), floor_db, sounding, bands=_ONSET_BANDS)


def _held_db(silence_db: Array, floor_db: Array, sounding: Array, *, bands: int) -> float:
    """The most that so many `bands` stay alike below `silence_db` (bands,) while `sounding`."""
    sunk_db = silence_db - median_filter(floor_db, (_HELD_FRAMES, 1))
    deepest_db = np.sort(sunk_db, axis=1)[:, -bands:]
    turned_down = sounding & (np.ptp(deepest_db, axis=1) < _ALIKE_DB)
    return float(median_filter(np.where(turned_down, deepest_db[:, 0], 0), _HELD_FRAMES).max())


def _noise_db(samples: Array, rate: int) -> tuple[Array, Array]:
    """The level (frames, bands) between any tones in `samples` (n,), and of all (frames,)."""
    frame = round(_FRAME_S * rate)
    frames = np.lib.stride_tricks.sliding_window_view(samples, frame)[:: frame // 2]
    power = np.abs(np.fft.rfft(frames * np.kaiser(frame, 12))) ** 2 + _NO_POWER
    bands = np.split(power, (_NOISE_EDGES_HZ * _FRAME_S).astype(int), axis=1)[1:-1]
    floor = np.transpose([np.median(band, axis=1) for band in bands])
    return to_db(floor), to_db(power.sum(axis=1))


def check_chirps(
    recording: Array, rate: int, plan: Plan, clock: RecorderClock, impulses: Mapping[str, Array]
) -> None:
    """The chirps must be as loud as each other, and as their speaker's response makes them."""
    matched = chirps_as_peaks(recording, rate)
    reach = round(_CHIRP_REACH_S * rate)
    places = np.round((clock.start_s + plan.chirps_s * clock.ratio) * rate).astype(int)
    heard = [matched.take(range(k - reach, k + reach), mode="clip") for k in places]
    first_db, *levels_db = (_chirp_db(peak, rate) for peak in heard)
    spread_db = max(first_db, *levels_db) - min(levels_db)  # a waking device may mute the first
    if spread_db > _CHIRP_SPREAD_DB:
        raise _moved(f"equal chirps were heard {spread_db:.0f} dB apart")
    if plan.timed_by and not plan.reference:
        chirp = convolve(plan.amplitude * CHIRP.sampled(rate), impulses[plan.timed_by])
        expected_db = _chirp_db(chirps_as_peaks(chirp, rate), rate)
        if min(levels_db) - expected_db > _CHIRP_SPREAD_DB:
            raise _moved(f"the chirps are {min(levels_db) - expected_db:.0f} dB too loud")


def _chirp_db(matched: Array, rate: int) -> float:
    """The power of the loudest moment in `matched` (n,)."""
    return float(to_db(uniform_filter1d(matched**2, round(_CHIRP_S * rate)).max()))


def check_wake_noise(
    recording: Array,
    rate: int,
    plan: Plan,
    clock: RecorderClock,
    impulses: Mapping[str, Array],
    *,
    pre_roll_s: float,
) -> None:
    """The quiet noise must be no louder than the responses make it. A waking device makes it less.

    All players sound it together, so a reference, whose response is unknown, leaves no test.
    The `impulses` still hold the plan's trims, which lower the noise alike.
    """
    first = round(clock.start_s * rate)
    if plan.reference or first < -rate // 2:
        return
    frames = round(_WAKE_S * rate)
    times_s = (np.arange(first, first + frames) / rate - clock.start_s) / clock.ratio
    expected = convolve(_wake_at(plan, times_s), np.sum(list(impulses.values()), axis=0))
    expected = expected[round(pre_roll_s * rate) :][:frames]
    missed = max(0, -first)
    heard, expected = recording[first + missed : first + frames], expected[missed:]

    window = np.hanning(len(heard))
    heard, expected = np.fft.rfft(heard * window), np.fft.rfft(expected * window)
    freqs_hz = np.fft.rfftfreq(len(window), 1 / rate)
    top_hz = min(valid_range(plan.sweep(k).band_hz(rate))[1] for k in range(len(plan.speakers)))
    for low_hz, high_hz in pairwise(_WAKE_EDGES_HZ):
        band = (freqs_hz >= low_hz) & (freqs_hz < high_hz)
        limit_db = _BASS_WAKE_DB if low_hz < _BASS_HZ else _WAKE_DB
        if high_hz < top_hz and expected[band].any():
            gain, error = _fitted_gain(heard[band], expected[band])
            if gain - _STANDARD_ERRORS * error > 10 ** (limit_db / 20):
                raise _moved(
                    f"quiet sound is {to_db(gain**2):.0f} dB louder than the sweep implies"
                )


def _wake_at(plan: Plan, times_s: Array) -> Array:
    """The lead-in at any times, true below 4 kHz."""
    lead_in = (
        replace(plan, seconds=1, decay_s=1, trims_db=()).render()[: plan.rate, 0].astype(float)
    )
    spectrum = np.fft.rfft(lead_in)[: 2 * _WAKE_EDGES_HZ[-1]]  # in bins of 1 Hz
    fine_rate = 384_000
    fine = np.fft.irfft(spectrum, fine_rate) * fine_rate / plan.rate
    return np.interp(times_s, np.arange(fine_rate) / fine_rate, fine, left=0, right=0)


def _fitted_gain(heard: Array, expected: Array) -> tuple[float, float]:
    """The least-squares gain between two windowed spectra (bins,), and its standard error."""
    energy = np.vdot(expected, expected).real
    gain = np.vdot(expected, heard).real / energy
    error = np.linalg.norm(np.abs(heard - gain * expected) * np.abs(expected)) / energy
    return float(gain), float(max(error, rms(np.abs(heard - gain * expected)) / np.sqrt(energy)))
