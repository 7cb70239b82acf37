"""Finding the timing chirps in a recording: when the stimulus began, and on what clock."""

from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import BadTakeError
from roomeq.measurement.deconvolution import convolve, sharp_peaks
from roomeq.measurement.stimulus import CHIRP, Plan

MAX_DRIFT_PPM = 200
_DRIFT_ALLOWANCE = 1.1e-6  # per ppm: a tenth more, so that a clock just at the limit passes
_CHIRPS_APART_S = 0.4  # peaks nearer than this are one chirp and its echoes
_CHIRP_DEPTH_DB = 20  # the quietest chirp, below the loudest
_STRAY_REACH_S = 0.5  # past where one more chirp would be, a stray peak no longer counts
_COMPARED_S = 0.08  # on each side of a chirp, when it is aligned with the first
_UPSAMPLING = 32  # chirps are timed to this fraction of a sample
_MATCH_S = 0.05  # how far a chirp may be from its place and still be that chirp
_JUMP_S = 1e-4  # how far it may be off the clock's line without a dropout
OTHER_SWEEP = "is a recording of a different sweep; give `sweep` the file that was played"
_LIVE_DROPOUT = "a long dropout; close other programs, avoid wireless links, and measure again"


def other_sweep() -> BadTakeError:
    return BadTakeError(
        OTHER_SWEEP,
        live="what was heard is not the sweep that was played; stop other sound, and switch off"
        " sound effects and microphone enhancements",
    )


@dataclass(frozen=True)
class RecorderClock:
    """Stimulus time t was recorded at `start_s + t * ratio`."""

    start_s: float
    ratio: float

    @property
    def drift_ppm(self) -> float:
        return (self.ratio - 1) * 1e6


def chirps_as_peaks(recording: Array, rate: int) -> Array:
    """`recording` (n,) through the chirp's matched filter: each becomes a peak where it began."""
    chirp = CHIRP.sampled(rate)
    return convolve(recording, np.diff(chirp)[::-1])[len(chirp) - 2 :]


def find_clock(recording: Array, rate: int, plan: Plan) -> RecorderClock:
    """The line through the first and last chirp in `recording` (n,); the others must lie on it."""
    matched = chirps_as_peaks(recording, rate)
    peaks_s = sharp_peaks(matched, rate, apart_s=_CHIRPS_APART_S, depth_db=_CHIRP_DEPTH_DB)
    rough_s = _assign(peaks_s, len(recording) / rate, plan)
    found = np.isfinite(rough_s)  # all but perhaps the first, which a waking device may swallow
    played_s, rough_s = plan.chirps_s[found], rough_s[found]
    heard_s = np.array([_align(matched, rate, rough_s[0], time_s) for time_s in rough_s])

    ratio = (heard_s[-1] - heard_s[0]) / (played_s[-1] - played_s[0])
    _check_steady(played_s, heard_s, ratio, rate)
    return RecorderClock(start_s=float(heard_s[0] - ratio * played_s[0]), ratio=float(ratio))


def _check_steady(played_s: Array, heard_s: Array, ratio: float, rate: int) -> None:
    """Refuse chirp times (chirps,) that are off the clock's line, or a line that is too steep."""
    slips_s = np.diff(heard_s) - ratio * np.diff(played_s)
    jumped = np.abs(slips_s).max() > _JUMP_S
    drifted = abs(ratio - 1) > _DRIFT_ALLOWANCE * MAX_DRIFT_PPM
    if drifted and not jumped and len(slips_s) > 1:  # two chirps alone are always on a line
        raise BadTakeError(
            f"the clocks of player and recorder differ by {abs(ratio - 1) * 1e6:.0f} ppm, more"
            f" than {MAX_DRIFT_PPM}, or there was a dropout; check the sample rates of both"
        )
    if jumped or drifted:
        lost = np.abs(np.diff(heard_s) - np.diff(played_s)).max() * rate
        raise BadTakeError(
            f"a dropout: about {lost:.0f} samples were lost or added between the timing chirps;"
            " close other programs and measure again"
        )


def _assign(peaks_s: Array, length_s: float, plan: Plan) -> Array:
    """The time (chirps,) of each chirp, from among `peaks_s`. The first is NaN if unheard."""
    if len(peaks_s) < 2:
        raise BadTakeError(
            f"has no timing chirps, so speaker {plan.timed_by} was silent or it {OTHER_SWEEP}",
            live=f"no timing chirps were heard, so speaker {plan.timed_by} was silent; check its"
            " cable, its output and the volume",
        )
    played_s = plan.chirps_s
    places_s = _likeliest_start_s(played_s, peaks_s, length_s) + played_s
    distance_s = np.abs(places_s[:, None] - peaks_s)  # (chirps, peaks)
    heard = distance_s.min(axis=1) < _MATCH_S
    # A stimulus for more speakers has the same chirps, and then another.
    next_place_s = places_s[-1] + (played_s[-1] - played_s[-2])
    one_more = np.abs(peaks_s - next_place_s).min() < _MATCH_S
    if heard[1:].all() and not one_more:
        return np.where(heard, peaks_s[distance_s.argmin(axis=1)], np.nan)

    unmatched = distance_s.min(axis=0) >= _MATCH_S
    during = (peaks_s > places_s[0]) & (peaks_s < next_place_s + _STRAY_REACH_S)
    if (unmatched & during).any() or heard.sum() < 2:
        raise BadTakeError(f"has a long dropout, or {OTHER_SWEEP}", live=_LIVE_DROPOUT)
    if not heard[1]:
        raise BadTakeError(
            "the start of the sweep is cut off; start recording before it plays",
            live="the start of the sweep is cut off; switch off the amplifier's standby, and"
            " measure again",
        )
    if not heard[-1]:
        raise BadTakeError(
            "the sweep is cut off before its end; record until it is silent again",
            live="the sweep is cut off before its end; check the cables, avoid wireless links, and"
            " measure again",
        )
    raise BadTakeError("a dropout swallowed a timing chirp; close other programs and measure again")


def _likeliest_start_s(played_s: Array, peaks_s: Array, length_s: float) -> float:
    """The start that puts the most chirps on peaks, and then the fewest on recorded silence."""

    def merit(start_s: float) -> tuple[int, int]:
        places_s = start_s + played_s
        heard = np.abs(places_s[:, None] - peaks_s).min(axis=1) < _MATCH_S
        recorded = (places_s > 0) & (places_s < length_s)
        return int(heard.sum()), -int((recorded & ~heard).sum())

    return max((peak_s - chirp_s for peak_s in peaks_s for chirp_s in played_s), key=merit)


def _align(matched: Array, rate: int, first_s: float, other_s: float) -> float:
    """When the chirp near `other_s` came, between samples, by its likeness to the first.

    `matched` (n,) is the recording after the chirp's matched filter.
    """
    half = round(_COMPARED_S * rate)

    def spectrum_around(centre: int) -> Array:
        piece = matched.take(range(centre - half, centre + half), mode="clip")
        return np.fft.rfft(piece * np.hanning(2 * half))

    first, other = round(first_s * rate), round(other_s * rate)
    first_spectrum, other_spectrum = spectrum_around(first), spectrum_around(other)
    likeness = np.fft.irfft(other_spectrum * first_spectrum.conj(), 2 * half * _UPSAMPLING)
    lag = (int(likeness.argmax()) / _UPSAMPLING + half) % (2 * half) - half  # from -half to half
    return (other + lag) / rate
