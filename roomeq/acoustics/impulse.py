"""From the samples of an impulse response to its spectrum: onset, noise tail and plausibility."""

from pathlib import Path

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced, to_cells
from roomeq.acoustics.onset import first_arrival
from roomeq.acoustics.phase import phase_of_impulse
from roomeq.acoustics.response import Impulse, Response
from roomeq.core.arrays import Array, fade, power_of_two, require_finite, rms, to_db
from roomeq.core.errors import UnrecognisedFileError, require
from roomeq.core.filter import check_rate

# The onset.
SAMPLES_SCALE = "samples"  # of a file that tells no level but that of its samples
_RISE_OVER_NOISE = 3  # in RMS: what stands less high before the onset is not part of its rise
_RISE_SHARE = 1e-4  # of the onset's height (-80 dB): nor is anything below this
_LONGEST_RISE_STEPS = 10  # of 10 ms

# What passes for an impulse response.
_SHORTEST_JUDGED_S = 0.1  # a shorter file always passes
_REST_PEAK_SHARE = 0.4  # of the peak: the most that a sample far from it may reach
_REST_RMS_SHARE = 0.08  # and the most that their RMS may

# The decay and its noise.
_LONGEST_S = 4.0  # of decay that is looked at
_FRAME_S = 0.08
_FEWEST_FRAMES = 4  # a decay is never cut shorter than this many frame lengths
_LOWEST_OCTAVE_HZ = 25
_DEEPEST_FLOOR = 1e-9  # of an octave's peak power (-90 dB), for a file with no noise
_SUNK_OVER_FLOOR = 2  # in power: this near to its noise, an octave has ended
_LENGTH_MARGIN = 1.2  # leaves room for the fade-out after the slowest octave has ended
_FADE_OUT_SHARE = 0.15  # of the decay that is kept
_RINGING_S = 0.45  # the end of a shorter file is still the room's modes, not its noise
_SHORTEST_TRANSFORM_S = 4  # gives bins at most 0.25 Hz apart


def decays(samples: Array, rate: int) -> bool:
    """Whether `samples` (n,) are one bang and its decay, unlike music, noise or a sweep."""
    peak = int(np.abs(samples).argmax())
    if len(samples) < _SHORTEST_JUDGED_S * rate:
        return True
    rest = _far_from(peak, samples, rate)
    if not len(rest):
        return True
    top = abs(samples[peak])
    return bool(np.abs(rest).max() < _REST_PEAK_SHARE * top and rms(rest) < _REST_RMS_SHARE * top)


def _far_from(peak: int, samples: Array, rate: int) -> Array:
    """The samples over 125 ms before the index `peak`, and those after its time to decay.

    That time is two thirds of what follows the peak, but from 50 ms to 1 s.
    """
    before = samples[: max(0, peak - rate // 8)]
    decay_samples = max(min(rate, (len(samples) - peak) * 2 // 3), rate // 20)
    # The last 20 ms may hold what a circular deconvolution wrapped round from before the peak.
    after = samples[peak + decay_samples : -rate // 50]
    return np.concatenate([before, after])


def response_of(
    path: Path,
    kind: str,
    samples: Array,
    rate: int,
    *,
    scale: str | None = SAMPLES_SCALE,
    valid_hz: tuple[float, float] = (0, np.inf),
) -> Response:
    """The response in `samples` (n,), of which only the frequencies `valid_hz` were measured."""
    check_rate(rate, path)
    require_finite(samples, path)
    require(samples.any(), f"{path}: is silent; check the microphone and measure or export again")
    if not decays(samples, rate):
        raise UnrecognisedFileError(
            f"{path}: does not decay like an impulse response, so it is music, noise or a sweep;"
            " export the impulse response, or give a recorded sweep to `roomeq deconvolve`"
        )
    onset = first_arrival(samples, rate)
    peak = float(np.abs(samples).max())
    length, quiet = _decay_length(samples[onset : onset + round(_LONGEST_S * rate)], rate)
    start = _start(samples, rate, onset, noise_rms=0 if quiet is None else rms(quiet))
    kept = _windowed(samples[start:], onset - start, length, cut=start > 0, noisy=quiet is not None)

    size = power_of_two(max(_SHORTEST_TRANSFORM_S * rate, 2 * len(kept)))
    spectrum = np.fft.rfft(kept, size)
    power = to_cells(np.fft.rfftfreq(size, 1 / rate), np.abs(spectrum) ** 2)
    low_hz, high_hz = valid_hz
    power[(low_hz > CENTRES_HZ) | (high_hz < CENTRES_HZ)] = np.nan

    noise = floor_db = None
    if quiet is not None and quiet.any():
        floor_db = float(to_db((rms(quiet) / peak) ** 2))
        if len(samples) - onset > _RINGING_S * rate:
            noise = _noise_density(quiet, rate) * len(kept)
    impulse = Impulse(
        samples=kept,
        rate=rate,
        file_samples=len(samples),
        onset_s=onset / rate,
        peak=peak,
        noise_floor_db=floor_db,
    )
    return Response(
        path=path,
        kind=kind,
        power=power,
        file_seat=path.stem,
        noise=noise,
        impulse=impulse,
        scale=scale,
        phase=phase_of_impulse(kept, rate, spectrum, power).later(start / rate),
    )


def _windowed(samples: Array, onset: int, length: int, *, cut: bool, noisy: bool) -> Array:
    """To `length` samples after the index `onset`; faded in if its start was `cut`, and out if it
    goes on into noise."""
    kept = samples[: onset + length].copy()
    if cut:
        rise = onset // 2
        kept[:rise] *= fade(np.arange(rise) / rise)
    if noisy and len(kept) < len(samples):
        kept *= fade(np.arange(len(kept), 0, -1) / (_FADE_OUT_SHARE * length))
    return kept


def _start(samples: Array, rate: int, onset: int, noise_rms: float) -> int:
    """The index 10 ms before the onset, or earlier if there is a slow rise, like a subwoofer's."""
    step = rate // 100
    audible = max(_RISE_OVER_NOISE * noise_rms, _RISE_SHARE * abs(samples[onset]))
    earliest = max(step, onset - _LONGEST_RISE_STEPS * step)
    rise_start = onset
    while rise_start > earliest and rms(samples[rise_start - step : rise_start]) > audible:
        rise_start -= step
    lead = max(step, 2 * (onset - rise_start))  # the first half of it is faded in
    return max(0, onset - lead)


def spectrogram(samples: Array, frame: int) -> Array:
    """Power (frames, bins) of Hann-windowed frames of `frame` samples that overlap by half."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, frame)[:: frame // 2]
    return np.abs(np.fft.rfft(frames * np.hanning(frame))) ** 2


def _decay_length(decay: Array, rate: int) -> tuple[int, Array | None]:
    """The samples until the slowest octave has sunk into its noise, and a stretch of that noise.

    `decay` (n,) begins at the onset. If it is too short to tell, all is kept and the noise is None.
    Octaves are followed apart because a bass mode rings on well below the broadband noise.
    """
    decay = decay[: np.flatnonzero(decay)[-1] + 1]  # 16-bit files end in digital silence
    frame = round(_FRAME_S * rate)
    shortest = _FEWEST_FRAMES * frame
    if len(decay) < shortest:
        return len(decay), None
    first_bins = (log_spaced(_LOWEST_OCTAVE_HZ, rate / 2.5, 1) * _FRAME_S).astype(int)
    octaves = np.add.reduceat(spectrogram(decay, frame), first_bins, axis=1)

    calm = _quietest_frames(octaves)
    hop = frame // 2
    quiet = decay[calm.start * hop : (calm.stop + 1) * hop]

    floor = np.maximum(octaves[calm].mean(axis=0), _DEEPEST_FLOOR * octaves.max(axis=0))
    sunk = octaves < _SUNK_OVER_FLOOR * floor
    ends = np.argmax(sunk[:-1] & sunk[1:], axis=0)  # of each octave: two sunk frames in a row
    length = round(_LENGTH_MARGIN * (int(ends.max()) + 2) * frame / 2)
    return min(len(decay), max(shortest, length)), quiet


def _quietest_frames(octaves: Array) -> slice:
    """The quietest fifth of the power `octaves` (frames, octaves) that lies in its second half.

    Not simply the last fifth, which may hold wrapped distortion.
    """
    middle = len(octaves) // 2
    count = max(2, len(octaves) // 5)
    loudness = np.convolve(to_db(octaves[middle:]).mean(axis=1), np.ones(count), "valid")
    first = middle + int(loudness.argmin())
    return slice(first, first + count)


def _noise_density(quiet: Array, rate: int) -> Array:
    """The power (cells,) that one sample of noise like `quiet` (n,) adds to each cell."""
    window = np.hanning(len(quiet))
    size = power_of_two(len(quiet))
    power = np.abs(np.fft.rfft(quiet * window, size)) ** 2 / (window**2).sum()
    return to_cells(np.fft.rfftfreq(size, 1 / rate), power)


def signal_to_noise_db(response: Response, bands: Bands) -> Array:
    """Shape (bands,); infinite where the noise is not known."""
    if response.noise is None:
        return np.full(len(bands.centres_hz), np.inf)
    return bands.gain_db(response.power) - bands.gain_db(response.noise)


def shows_its_noise(response: Response) -> bool:
    """A long impulse response does, even if it has none."""
    impulse = response.impulse
    is_long = impulse and impulse.file_samples / impulse.rate - impulse.onset_s > _RINGING_S
    return response.noise is not None or bool(is_long)
