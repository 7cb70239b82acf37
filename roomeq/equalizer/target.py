"""The response to aim for. Only its shape matters, since every seat is levelled to it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.curve import Curve
from roomeq.acoustics.grid import log_spaced
from roomeq.core.arrays import Array

_REFERENCE_HZ = 1000.0
_TILT_FROM_HZ = 20  # a tilt would otherwise rise without end towards 0 Hz
_AUDIO_HZ = 20.0, 20_000.0
_FLOOR_DB, _RIPPLE_DB = (18, 36), 3  # the least and most depth; and what the room itself needs
_STOPBAND_DB = 15  # below the target's top
_GENTLE_DB_PER_OCTAVE, _STEEP_DB_PER_OCTAVE = 4, 5.5  # a first-order slope is 6


@dataclass(frozen=True)
class Target:
    at: Callable[[Array], Array]  # Hz to dB, which is 0 at 1 kHz
    limits_hz: tuple[float, float] | None = None  # the range to correct, if its file has one

    @classmethod
    def shaped(
        cls, curve: Curve | None, *, tilt_db_per_octave: float, shelf_db: float, shelf_hz: float
    ) -> "Target":
        """A tilt and a bass shelf, on top of `curve` if there is one."""

        def shape(freqs_hz: Array) -> Array:
            octaves = np.log2(np.maximum(freqs_hz, _TILT_FROM_HZ) / _REFERENCE_HZ)
            level_db = tilt_db_per_octave * octaves + shelf_db / (1 + (freqs_hz / shelf_hz) ** 4)
            return level_db if curve is None else level_db + curve.at(freqs_hz)

        reference_db = shape(np.array([_REFERENCE_HZ]))
        return cls(lambda hz: shape(hz) - reference_db, curve.limits_hz if curve else None)

    @classmethod
    def from_points(cls, points: list[list[float]]) -> "Target":
        freqs_hz, levels_db = np.array(points).T
        return cls(Curve(freqs_hz, levels_db).at)

    def passband_hz(self, low_hz: float, high_hz: float) -> tuple[float, float]:
        """This range, less any end where the target falls away as a crossover does."""
        freqs_hz = log_spaced(low_hz, high_hz, 12)
        below_db = self.at(freqs_hz).max() - self.at(freqs_hz)
        slopes_db = np.abs(self.at(freqs_hz * 2**0.25) - self.at(freqs_hz / 2**0.25)) * 2
        stopband = (below_db > _STOPBAND_DB) & (slopes_db > _STEEP_DB_PER_OCTAVE)
        top = int(below_db.argmin())
        before, after = np.flatnonzero(stopband[:top]), top + np.flatnonzero(stopband[top:])
        first, last = before[-1] if len(before) else 0, after[0] if len(after) else len(freqs_hz)
        level = np.flatnonzero(slopes_db[first:last] < _GENTLE_DB_PER_OCTAVE) + first
        if not stopband.any() or len(level) < 2:
            return low_hz, high_hz
        return (
            float(freqs_hz[level[0]]) if len(before) else low_hz,
            float(freqs_hz[level[-1]]) if len(after) else high_hz,
        )

    def within_reach(self, max_cut_db: float) -> "Target":
        """A target with a crossover's slopes, levelled off about where the cut limit ends."""
        if self.passband_hz(*_AUDIO_HZ) == _AUDIO_HZ:
            return self
        top_db = self.at(log_spaced(*_AUDIO_HZ, 12)).max()
        floor_db = top_db - np.clip(max_cut_db - _RIPPLE_DB, *_FLOOR_DB)
        return Target(lambda hz: np.maximum(self.at(hz), floor_db), self.limits_hz)

    def points(self) -> list[list[float]]:
        """Hz and dB every 1/12 octave, so that a filter's record needs no target file."""
        freqs_hz = log_spaced(5, 48_000, 12)
        return np.round(np.column_stack([freqs_hz, self.at(freqs_hz)]), 3).tolist()
