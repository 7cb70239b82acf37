"""What the final coefficients really do, measured apart from the solver."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.filters.bounds import DB_PER_OCTAVE, nominal, quadrature
from roomeq.filters.solvers.nonnegative import dense_grid
from roomeq.filters.spec import Band, Spec

Gain = Callable[[Array], Array]  # |H| at frequencies


@dataclass(frozen=True)
class Figures:
    """Ripple is plus or minus. Energy is the integral of |H|^2 over the stopbands, Nyquist = 1."""

    ripple: float
    ripple_db: float
    stopband_peak: float
    stopband_energy: float


def _on(gain: Gain, band: Band, order: int) -> Array:
    return gain(dense_grid(band.low, band.high, order, 301))  # not the solver's grid


def measure(gain: Gain, spec: Spec, order: int) -> Figures:
    passes = [(band, _on(gain, band, order)) for band in spec.passbands]
    ripple = max(np.abs(g / nominal(band, "ripple") - 1).max() for band, g in passes)
    centre = (
        "ripple-db" if all(abs(b.lower * b.upper - 1) < 1e-9 for b in spec.passbands) else "ripple"
    )
    ripple_db = max(np.abs(20 * np.log10(g / nominal(band, centre))).max() for band, g in passes)
    peak = max((_on(gain, band, order).max() for band in spec.stopbands), default=0.0)
    energy = 0.0
    if spec.stopbands:
        freqs, weights = quadrature(spec.stopbands, order)
        energy = weights @ gain(freqs) ** 2
    return Figures(float(ripple), float(ripple_db), float(peak), float(energy))


def meets(gain: Gain, spec: Spec, order: int, bands: list[Band]) -> bool:
    """Whether the bounds of `bands` hold to rounding, and the slopes to a thousandth."""
    for band in bands:
        values = _on(gain, band, order)
        if not (values.min() >= band.lower - 1e-9 and values.max() <= band.upper + 1e-9):
            return False
    for slope in spec.slopes:
        freqs = np.linspace(slope.low, slope.high, 2001)
        values, middles = gain(freqs), (freqs[1:] + freqs[:-1]) / 2
        rise, level = np.diff(values) / np.diff(freqs), (values[1:] + values[:-1]) / 2
        unit = level / (middles * DB_PER_OCTAVE) if slope.logarithmic else np.ones(len(rise))
        allowed = 1e-3 * max(np.abs(rise).max(), spec.top)
        if (rise - slope.most * unit).max() > allowed or (
            slope.least * unit - rise
        ).max() > allowed:
            return False
    return True
