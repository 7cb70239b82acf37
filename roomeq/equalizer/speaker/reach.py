"""How far a correction reaches at each end of a speaker's range, and where it may boost."""

from dataclasses import dataclass, replace

import numpy as np

from roomeq.acoustics.grid import Bands
from roomeq.acoustics.usable import Usable
from roomeq.core.arrays import Array, fade

_RAMP_OCTAVES = 1 / 3  # over which the allowed boost rises from the edge of the usable range
# An end that the user gives stands if the speaker is no further down there than this.
_BASS_REACH_DB, _TREBLE_REACH_DB = 14, 25
# Around such an end, in octaves outside it: where boost begins, and where it is in full.
_ASKED_NONE_OCTAVES, _ASKED_FULL_OCTAVES = 1 / 4, 1 / 12
_LEAST_RAMP_OCTAVES = 1 / 12
_UNREMARKABLE_OCTAVES = 0.05  # past the usable edge: about the step at which that edge is found
_NEAR_TARGET_DB = 3
# Data that goes beyond these is a whole spectrum, so a speaker that plays to its end has no edge.
_SPECTRUM_HZ = (5, 21_900)
_NOISE_MARGIN_POINTS, _NOISE_RAMP_POINTS = 7, 5  # of `Usable.freqs_hz`, 24 to the octave


@dataclass(frozen=True, kw_only=True)
class BoostRamp:
    """The allowed boost goes from nothing at `none_hz` to all of it at `full_hz`."""

    none_hz: float
    full_hz: float

    def share(self, freqs_hz: Array) -> Array:
        none, full = np.log2(np.maximum([self.none_hz, self.full_hz], 1e-9))
        return fade((np.log2(np.maximum(freqs_hz, 1e-3)) - none) / (full - none))


# Ramps that lie far outside any spectrum. They are finite because the filter's record holds them.
_NO_LOW_EDGE, _NO_HIGH_EDGE = (
    BoostRamp(none_hz=1e-9, full_hz=1e-8),
    BoostRamp(none_hz=2e9, full_hz=1e9),
)


@dataclass(frozen=True, kw_only=True)
class End:
    """Where the corrected range ends, how the boost ramps there, and what to tell the user."""

    hz: float
    ramp: BoostRamp
    note: str | None = None


@dataclass(frozen=True, kw_only=True)
class _Edge:
    """One edge of the usable range. Depths are in octaves from it, towards the middle."""

    hz: float
    inward: int  # the sign of a step in frequency towards the middle
    known_hz: float
    audible_hz: float
    reach_db: float
    endless: BoostRamp

    def depth(self, hz: float) -> float:
        return float(self.inward * np.log2(max(hz, 1e-9) / self.hz))

    def inside(self, hz: float, octaves: float) -> float:
        return float(hz * 2 ** (self.inward * octaves))

    def inner(self, *freqs_hz: float) -> float:
        return max(freqs_hz, key=self.depth)

    def outer(self, *freqs_hz: float) -> float:
        return min(freqs_hz, key=self.depth)

    @property
    def ramp(self) -> BoostRamp:
        if self.hz == self.known_hz and not _SPECTRUM_HZ[0] < self.hz < _SPECTRUM_HZ[1]:
            return self.endless
        return BoostRamp(none_hz=self.hz, full_hz=self.inside(self.hz, _RAMP_OCTAVES))


def low_end(name: str, asked_hz: float, usable: Usable, power: Array) -> End:
    """`asked_hz` is 0 if none is given. `power` is (seats, cells), levelled to the target."""
    edge = _Edge(
        hz=usable.low_hz,
        inward=1,
        known_hz=usable.known_hz[0],
        audible_hz=usable.audible_hz[0],
        reach_db=_BASS_REACH_DB,
        endless=_NO_LOW_EDGE,
    )
    end = _end(name, edge, asked_hz, usable, power)
    if not usable.doubt_hz or asked_hz >= usable.doubt_hz:
        return end
    doubt = f"{usable.doubt_hz:.0f} Hz, where what was measured may be the room's rumble"
    may_play = usable.low_hz < usable.doubt_hz
    if may_play and asked_hz:
        return replace(end, note=f"{name} may be boosted below {doubt}, since `range_hz` says so")
    note = f"{name} is not boosted below {doubt}; a boost could damage a small speaker"
    note += ". If it does play there, say so with `range_hz`" * may_play
    ramp = BoostRamp(none_hz=usable.doubt_hz, full_hz=edge.inside(usable.doubt_hz, _RAMP_OCTAVES))
    return End(hz=end.hz, ramp=ramp, note=note)


def high_end(name: str, asked_hz: float, usable: Usable, power: Array) -> End:
    """`asked_hz` is infinite if none is given. `power` is as for `low_end`."""
    edge = _Edge(
        hz=usable.high_hz,
        inward=-1,
        known_hz=usable.known_hz[1],
        audible_hz=usable.audible_hz[1],
        reach_db=_TREBLE_REACH_DB,
        endless=_NO_HIGH_EDGE,
    )
    return _end(name, edge, asked_hz, usable, power)


def _end(name: str, edge: _Edge, asked_hz: float, usable: Usable, power: Array) -> End:
    drop_db, note = usable.drop_at(asked_hz), None
    if edge.depth(asked_hz) >= 0 or drop_db < edge.reach_db:
        if edge.depth(asked_hz) < -_UNREMARKABLE_OCTAVES:
            note = (
                f"{name} is {drop_db:.0f} dB down at {asked_hz:g} Hz, past its usable range, and"
                " may be boosted there only because `range_hz` says so"
            )
        return End(hz=asked_hz, ramp=_ramp_outside(edge, asked_hz), note=note)
    end_hz = _natural_end_hz(edge, usable, power)
    if 0 < asked_hz < np.inf:
        note = f"{name} does not play at {asked_hz:g} Hz, so its range ends at {end_hz:.0f} Hz"
    return End(hz=end_hz, ramp=edge.ramp, note=note)


def _ramp_outside(edge: _Edge, asked_hz: float) -> BoostRamp:
    """The edge's ramp, moved out as far as the data allows so that `asked_hz` has all its boost."""
    if edge.depth(asked_hz) >= _RAMP_OCTAVES or edge.ramp == edge.endless:
        return edge.ramp
    none_hz = edge.outer(edge.hz, edge.inside(asked_hz, -_ASKED_NONE_OCTAVES))
    none_hz = edge.inner(none_hz, edge.known_hz)
    full_hz = edge.inner(
        edge.inside(asked_hz, -_ASKED_FULL_OCTAVES), edge.inside(none_hz, _LEAST_RAMP_OCTAVES)
    )
    return BoostRamp(none_hz=none_hz, full_hz=full_hz)


def _natural_end_hz(edge: _Edge, usable: Usable, power: Array) -> float:
    """Where the speaker nears the target, or else where all the boost is allowed."""
    start_hz = edge.inner(edge.hz, edge.audible_hz)
    ramp_left_octaves = max(edge.depth(edge.ramp.full_hz) - edge.depth(start_hz), 0.01)
    freqs_hz = start_hz * 2 ** (edge.inward * np.arange(0, ramp_left_octaves, 1 / 24))
    error_db = Bands(freqs_hz, 1 / 6, usable.known_hz).gain_db(power).mean(axis=0)
    near = error_db > -_NEAR_TARGET_DB
    return float(freqs_hz[near.argmax() if near.any() else -1])


@dataclass(frozen=True, eq=False)
class BoostRegion:
    """Where a speaker may be boosted: between its two ramps, and not in noise."""

    low: BoostRamp
    high: BoostRamp
    usable: Usable

    @property
    def corners_hz(self) -> list[float]:
        return [self.low.none_hz, self.low.full_hz, self.high.full_hz, self.high.none_hz]

    def share(self, freqs_hz: Array) -> Array:
        """How much of the boost limit is allowed at each frequency, from 0 to 1."""
        share = self.low.share(freqs_hz) * self.high.share(freqs_hz)
        points_hz = self.usable.freqs_hz
        noisy = np.isinf(self.usable.drop_db)
        noisy &= (points_hz > self.low.none_hz) & (points_hz < self.high.none_hz)
        if noisy.any():
            clean = np.convolve(noisy, np.ones(_NOISE_MARGIN_POINTS), "same") == 0
            ramp = np.ones(_NOISE_RAMP_POINTS) / _NOISE_RAMP_POINTS
            share *= np.interp(freqs_hz, points_hz, np.convolve(clean, ramp, "same"))
        return share
