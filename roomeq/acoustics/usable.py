"""The range that a loudspeaker really plays, found from all of its seats."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from roomeq.acoustics.grid import Bands, known_range, log_spaced
from roomeq.acoustics.impulse import shows_its_noise, signal_to_noise_db
from roomeq.acoustics.response import Response
from roomeq.core.arrays import Array, from_db, to_db
from roomeq.core.errors import require

MIN_SNR_DB = 10
_PER_OCTAVE = 24
_LOWEST_HZ, _HIGHEST_HZ = 10, 22_000  # of the search
_AUDIO_LOW_HZ, _AUDIO_HIGH_HZ = 20, 20_000
_NARROWEST_RATIO = 1.5  # of the range that all seats cover: about half an octave
_NEAR_SHARE = 0.04  # of a frequency: a little over one step of the grid
_ROOM_TILT_DB_PER_OCTAVE = 0.8  # the usual fall, which is taken out to find the passband
_PASSBAND_DEPTH_DB = 20  # below the loudest octave
_ROLL_OFF_DB, _TREBLE_ROLL_OFF_DB = 6, 10  # in a room, treble falls without the speaker ending
_TREBLE_HZ = 2000
_WIDEST_DIP_OCTAVES = 1.5
_RUMBLE_HZ, _WIDEST_RUMBLE_DIP_OCTAVES = 25, 0.5  # traffic and air, below a speaker's roll-off
_VALLEY_DB, _VALLEY_DEPTH_DB, _VALLEY_POINTS = 3, 5, 30  # at its rim and its bottom; 1.25 octaves
_VALLEY_LEAST_HZ, _VALLEY_TOP_HZ = 60, 600  # of its upper rim
_BENEATH_RATIO = 2.2  # the speaker seems to play at least this far below that rim
_CLEAR_SNR_DB = 25


@dataclass(frozen=True, eq=False)
class Usable:
    """`drop_db` is how far the speaker is below its passband at `freqs_hz`; infinite in noise."""

    low_hz: float
    high_hz: float
    known_hz: tuple[float, float]
    freqs_hz: Array
    drop_db: Array
    doubt_hz: float = 0  # what lies below this may be the room's rumble, and not the speaker

    @property
    def audible_hz(self) -> tuple[float, float]:
        """The range, cut to the audio band as far as that leaves any."""
        low_hz = min(max(self.low_hz, _AUDIO_LOW_HZ), self.high_hz / 2)
        return low_hz, min(self.high_hz, _AUDIO_HIGH_HZ)

    def drop_at(self, hz: float) -> float:
        """In dB; infinite where nothing was measured."""
        nearest = int(np.abs(self.freqs_hz - min(hz, 1e6)).argmin())
        measured = abs(hz / self.freqs_hz[nearest] - 1) < _NEAR_SHARE
        return float(self.drop_db[nearest]) if measured else np.inf


def usable_range(responses: Sequence[Response]) -> Usable:
    """From the outermost points near the passband's level, so that a dip between is no edge."""
    return _usable_range(tuple(responses))


@lru_cache(maxsize=16)
def _usable_range(responses: tuple[Response, ...]) -> Usable:
    power = np.array([response.power for response in responses])
    known_hz = known_range(power)
    known_low_hz, known_high_hz = known_hz
    from_hz, to_hz = max(known_low_hz, _LOWEST_HZ), min(known_high_hz, _HIGHEST_HZ)
    require(
        to_hz >= _NARROWEST_RATIO * from_hz,
        f"{responses[0].path}: the seats have less than half an octave of data in common;"
        " measure them over the same range",
    )
    freqs_hz = log_spaced(_LOWEST_HZ, to_hz, _PER_OCTAVE)  # the same points wherever a file starts
    freqs_hz = freqs_hz[freqs_hz >= from_hz]
    thirds = Bands(freqs_hz, 1 / 3, known_hz)
    snr_db = np.median([signal_to_noise_db(r, thirds) for r in responses], axis=0)
    noisy = snr_db < MIN_SNR_DB
    require(
        not noisy.all(),
        f"{responses[0].path}: is all noise, less than {MIN_SNR_DB} dB above its own tail;"
        " measure again, louder or in a quieter room",
    )

    passband = _passband(freqs_hz, Bands(freqs_hz, 1, known_hz).gain_db(power), noisy)
    drop_db = np.where(noisy, np.inf, _drop_db(thirds.gain_db(power), passband))
    plays = drop_db < np.where(freqs_hz > _TREBLE_HZ, _TREBLE_ROLL_OFF_DB, _ROLL_OFF_DB)
    first, last = _main_stretch(freqs_hz, plays)
    doubt_hz = 0.0
    shown_snr_db = snr_db if all(map(shows_its_noise, responses)) else np.zeros(len(freqs_hz))
    if valley := _valley(freqs_hz, drop_db, shown_snr_db, first, last):
        doubt_hz = float(freqs_hz[valley.stop])
        if _only_rises(freqs_hz, drop_db, valley):
            first = valley.stop
    return Usable(
        low_hz=float(known_low_hz if first == 0 else freqs_hz[first]),
        high_hz=float(known_high_hz if last == len(freqs_hz) - 1 else freqs_hz[last]),
        known_hz=known_hz,
        freqs_hz=freqs_hz,
        drop_db=drop_db,
        doubt_hz=doubt_hz,
    )


def _valley(freqs_hz: Array, drop_db: Array, snr_db: Array, first: int, last: int) -> slice | None:
    """The highest wide dip in the bass of a speaker that plays from index `first` to `last`.

    A small speaker's roll-off and the rumble beneath it make such a dip, and so may a wall. Only
    a known, low noise floor tells them apart.
    """
    if freqs_hz[last] < _TREBLE_HZ:
        return None
    shallow = np.minimum(drop_db, 2 * _ROLL_OFF_DB)
    window = np.ones(_PER_OCTAVE // 3 + 1)
    low = np.convolve(shallow, window / len(window), "same") > _VALLEY_DB
    starts, stops = np.flatnonzero(np.diff(low, prepend=False, append=False)).reshape(-1, 2).T
    for start, stop in zip(starts[::-1], stops[::-1], strict=True):
        if stop >= last or not _BENEATH_RATIO * freqs_hz[first] < freqs_hz[stop] < _VALLEY_TOP_HZ:
            continue
        wide = freqs_hz[stop] > _VALLEY_LEAST_HZ and stop - start >= _VALLEY_POINTS
        beneath_db = np.median(snr_db[first:stop])
        if wide and drop_db[start:stop].max() > _VALLEY_DEPTH_DB and beneath_db < _CLEAR_SNR_DB:
            return slice(start, stop)
    return None


def _only_rises(freqs_hz: Array, drop_db: Array, valley: slice) -> bool:
    """Whether the level below a valley has no top within the audio band, as a speaker's would."""
    beneath = np.flatnonzero(freqs_hz[: valley.start] >= _AUDIO_LOW_HZ)
    return not len(beneath) or freqs_hz[beneath[drop_db[beneath].argmin()]] < _RUMBLE_HZ


def _passband(freqs_hz: Array, octaves_db: Array, noisy: Array) -> Array:
    """A mask (freqs,) of all that is near the top of `octaves_db` (seats, freqs) and clean."""
    level_db = octaves_db.mean(axis=0) + _ROOM_TILT_DB_PER_OCTAVE * np.log2(freqs_hz)
    return (level_db > level_db[~noisy].max() - _PASSBAND_DEPTH_DB) & ~noisy


def _drop_db(gains_db: Array, passband: Array) -> Array:
    """How far (freqs,) the mean of `gains_db` (seats, freqs) is below its `passband` (mask)."""
    levelled_db = gains_db - np.median(gains_db[:, passband], axis=1, keepdims=True)
    mean_db = to_db(from_db(levelled_db).mean(axis=0))  # of power: one seat's null hardly counts
    return np.median(mean_db[passband]) - mean_db


def _main_stretch(freqs_hz: Array, plays: Array) -> tuple[int, int]:
    """The first and last index of the mask `plays` (freqs,), less any short island beyond a gap.

    Such an island is rumble or hiss. One of an octave or more is kept, as is the widest.
    """
    playing = np.flatnonzero(plays)
    widest_dip_octaves = np.where(
        freqs_hz[playing[:-1]] < _RUMBLE_HZ, _WIDEST_RUMBLE_DIP_OCTAVES, _WIDEST_DIP_OCTAVES
    )
    gaps = np.flatnonzero(np.diff(playing) > widest_dip_octaves * _PER_OCTAVE)
    islands = np.split(playing, gaps + 1)
    widths = [int((freqs_hz[island] >= _AUDIO_LOW_HZ).sum()) for island in islands]
    enough = min(_PER_OCTAVE, max(widths))
    kept = [island for island, width in zip(islands, widths, strict=True) if width >= enough]
    return int(kept[0][0]), int(kept[-1][-1])
