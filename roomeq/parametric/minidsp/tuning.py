"""What is solved for on one output, and how its complex gain depends on that.

The solver knows no bounds, so a value is middle + reach * sin(step * x / reach) of an unknown x.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from roomeq.core.arrays import DB_PER_GAIN, Array
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.parametric.biquads import Biquad
from roomeq.parametric.minidsp.output import DspOutput, gain_step_below
from roomeq.parametric.sections import section_of

PEAK_Q, SHELF_Q = (0.5, 6.0), (0.4, 1.0)  # the least and the most
BAND_GAIN_DB = (-15, 6)
SUB_GAIN_DB = (-30, 12)  # against plain bass management
KNOBS = 2  # values ahead of the bands'
# Changes that the solver takes as equally large: of dB and seconds; of log Hz, dB and log Q.
_KNOB_STEPS, _BAND_STEPS = [1, 0.0005], [0.1, 2, 0.5]
_INSIDE = 0.995  # of its reach is as far out as a value starts, since on a bound it has no slope
_NUDGE = 1e-6
_FAINTEST_DB = 0.05  # a band with less gain is left out


def band_gains(shelves: Array, bands: Array) -> Array:
    """(bands, points), complex: the analogue prototypes of `Biquad`.

    `bands` (bands, 3) hold log Hz, dB and log Q. `shelves` (bands,) tells low shelves from peaks.
    """
    log_hz, gain_db, log_q = bands.T[..., None]
    w, a, damping = POINTS_HZ / np.exp(log_hz), 10 ** (gain_db / 40), np.exp(-log_q)
    tilt = np.where(shelves[:, None], a, 1)
    middle = damping * np.where(shelves[:, None], a**0.5, 1 / a)
    top = tilt * (tilt - w**2) + 1j * (a**2 / tilt * middle * w)
    return top / (1 - tilt * w**2 + 1j * (middle * w))


@dataclass(frozen=True, eq=False, kw_only=True)
class Tuning:
    """`values` are a gain in dB and a delay in seconds, then three for each band.

    It all comes on top of a plain `DspOutput`. A main has no `delays_s`: its gain and delay stay.
    """

    values: Array
    shelves: Array  # (bands,), bool
    inverted: bool
    delays_s: tuple[float, float] | None  # the least and the most
    corners_hz: tuple[float, float]

    @property
    def bands(self) -> Array:
        return self.values[KNOBS:].reshape(-1, 3)

    def with_band(self, is_shelf: bool, band: Array) -> "Tuning":
        values, shelves = np.append(self.values, band), np.append(self.shelves, is_shelf)
        return replace(self, values=values, shelves=shelves)

    @cached_property
    def _ranges(self) -> tuple[Array, Array, Array]:
        """The middle, the reach and the step of each value."""
        fixed = (-1, 1)  # about 0, where a step of 0 keeps it
        bounds: list[ArrayLike] = [SUB_GAIN_DB, self.delays_s] if self.delays_s else [fixed, fixed]
        for is_shelf in self.shelves:
            bounds += [
                np.log(self.corners_hz),
                BAND_GAIN_DB,
                np.log(SHELF_Q if is_shelf else PEAK_Q),
            ]
        least, most = np.array(bounds).T
        steps = np.array(_KNOB_STEPS + _BAND_STEPS * len(self.shelves))
        steps[:KNOBS] *= self.delays_s is not None
        return (most + least) / 2, (most - least) / 2, steps

    def unknowns(self) -> Array:
        middle, reach, steps = self._ranges
        angles = np.arcsin(np.clip((self.values - middle) / reach, -_INSIDE, _INSIDE))
        return angles * reach / np.where(steps, steps, 1)

    def at(self, x: Array) -> tuple["Tuning", Array]:
        """With these unknowns; and the slope of each value by its unknown."""
        middle, reach, steps = self._ranges
        angles = steps * x / reach
        return replace(self, values=middle + reach * np.sin(angles)), steps * np.cos(angles)

    @cached_property
    def _band_gains(self) -> Array:
        return band_gains(self.shelves, self.bands)

    @cached_property
    def gain(self) -> Array:
        """(points,), complex."""
        gain_db, delay_s = self.values[:KNOBS]
        knobs = np.exp(gain_db / DB_PER_GAIN - 2j * np.pi * POINTS_HZ * delay_s)
        return (-knobs if self.inverted else knobs) * self._band_gains.prod(axis=0)

    def log_slopes(self) -> Array:
        """(values, points), complex: the derivatives of ln `gain`."""
        nudged = [band_gains(self.shelves, self.bands + nudge) for nudge in _NUDGE * np.eye(3)]
        bands = (np.stack(nudged, axis=1) / self._band_gains[:, None] - 1) / _NUDGE
        knobs = [np.full(len(POINTS_HZ), 1 / DB_PER_GAIN), -2j * np.pi * POINTS_HZ]
        return np.vstack([knobs, bands.reshape(-1, len(POINTS_HZ))])

    def on(self, plain: DspOutput) -> DspOutput:
        """As the device holds it, with the bands from low to high."""
        biquads = [
            Biquad("LSC" if is_shelf else "PK", hz=np.exp(log_hz), gain_db=db, q=np.exp(log_q))
            for is_shelf, (log_hz, db, log_q) in zip(self.shelves, self.bands, strict=True)
            if abs(db) >= _FAINTEST_DB
        ]
        biquads.sort(key=lambda biquad: biquad.hz)
        return replace(
            plain,
            sections=[*(section_of(biquad, plain.rate) for biquad in biquads), *plain.sections],
            gain_db=gain_step_below(plain.gain_db + self.values[0]),
            delay_s=plain.delay_s + float(self.values[1]),
            inverted=self.inverted,
        )
