"""The cost of bass that lingers: the late energy of the room through the filter.

A cut that cancels a mode lowers it. A boost into a null between two paths raises it, although
the curve looks flatter. Only the phase tells the two apart.
"""

import numpy as np
from scipy import fft

from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Response
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import Array, fade, from_db
from roomeq.equalizer.bass.basis import BassBasis
from roomeq.equalizer.speaker.problem import Problem
from roomeq.filters.solvers.least_squares import Block

_FREQS_HZ = np.arange(256.0)  # so the complex response is one second long, at 256 Hz
_TIMES_S = np.arange(len(_FREQS_HZ)) / len(_FREQS_HZ)
_LATE_FROM_S, _LATE_RISE_S = 0.2, 0.13
_LATE_UNTIL_S, _LATE_FALL_S = 0.9, 0.1  # what follows is the wrapped start of the response
_LOWEST_HZ, _LOW_FADE_HZ, _HIGH_FADE_HZ = 10, 14, 40  # an abrupt end of the data would itself ring
_INAUDIBLE_DB = -50  # a late share below this is not worth any error
_MOST_SEATS = 6  # a room decays much the same at all of them
# Doubling the late energy costs this times the square of the mean squared error that no filter
# removes. So a dB of accuracy is dear where the result is good, and cheap where it is rough anyway.
_PRICE, _ERROR_BOUNDS_DB2 = 0.03, (0.5, 25)


def decaying(problem: Problem) -> list[Response]:
    """The counted seats whose decay is known."""
    responses = [problem.seats.responses[seat] for seat in problem.counted]
    return [response for response in responses if response.holds_decay]


class Ringing:
    """For a problem with `decaying` seats."""

    def __init__(self, problem: Problem, basis: BassBasis) -> None:
        low_hz, high_hz = problem.seats.usable.known_hz
        band = fade((_FREQS_HZ - max(low_hz, _LOWEST_HZ)) / _LOW_FADE_HZ)
        band *= fade((min(high_hz, len(_FREQS_HZ)) - _FREQS_HZ) / _HIGH_FADE_HZ)
        rooms = band * np.array([_from_arrival(r) for r in decaying(problem)[:_MOST_SEATS]])
        rooms /= np.linalg.norm(rooms, axis=1, keepdims=True) * np.sqrt(len(rooms))

        window = fade((_TIMES_S - _LATE_FROM_S) / _LATE_RISE_S)
        window *= fade((_LATE_UNTIL_S - _TIMES_S) / _LATE_FALL_S)
        self._kept, self._window = window > 0, window[window > 0]
        share_before = np.sum(self._late(rooms) ** 2) + from_db(_INAUDIBLE_DB)
        self._rooms = rooms * np.sqrt(_PRICE * _lasting_error_db2(problem) ** 2 / share_before)

        # Less the mean gain, since turning everything down changes no share.
        log_rows = np.array([np.interp(_FREQS_HZ, basis.freqs_hz, z) for z in basis.log_rows.T])
        self._log_rows = log_rows - (log_rows.real @ np.sum(np.abs(rooms) ** 2, axis=0))[:, None]

    def block(self, c: Array, columns: slice) -> Block:
        heard = self._rooms * np.exp(c @ self._log_rows)

        def slopes() -> Array:
            # Slopes only steer the steps, so single precision does, in half the time.
            turned = self._log_rows.astype(np.complex64)[:, None] * heard.astype(np.complex64)
            return self._late(turned).reshape(len(c), -1).T

        return Block(self._late(heard).ravel(), slopes, columns)

    def _late(self, spectra: Array) -> Array:
        """The late samples of `spectra` (..., frequencies), as real and imaginary parts."""
        real = spectra.real.dtype
        samples = fft.ifft(spectra, norm="ortho")[..., self._kept] * self._window.astype(real)
        return np.ascontiguousarray(samples).view(real)


def _from_arrival(response: Response) -> Array:
    return np.interp(_FREQS_HZ, BASS_HZ, response.bass * response.advance)


def _lasting_error_db2(problem: Problem) -> float:
    """The mean squared error in the bass after the best gain in each band that is allowed."""
    errors_db = problem.seats.errors_db()[problem.counted]
    left_db = errors_db + problem.allowed_db(-errors_db.mean(axis=0), errors_db)
    in_the_bass = problem.seats.bands.centres_hz < SUM_TOP_HZ
    return float(np.clip(np.mean(left_db[:, in_the_bass] ** 2), *_ERROR_BOUNDS_DB2))
