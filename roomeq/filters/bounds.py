"""A specification as a convex program in the unknowns of a form.

The response P = |H|^k is linear in the unknowns: k = 2 for R, the spectrum of an autocorrelation,
and k = 1 for the amplitude of a linear-phase filter. Frequencies are fractions of Nyquist.
"""

from collections.abc import Callable
from math import inf
from typing import TypeAlias

import cvxpy as cp
import numpy as np

from roomeq.core.arrays import Array
from roomeq.filters.forms import Form
from roomeq.filters.solvers.nonnegative import TOLERANCE, Program, dense_grid, whitening
from roomeq.filters.spec import Band, Slope, Spec

MARGIN = 4 * TOLERANCE  # of a band's scale, kept inside its bounds so that the taps meet them
DEEPEST_GAIN = 1e-6  # -120 dB: its square is near the precision of the factorization
DB_PER_OCTAVE = 20 * np.log10(2)  # of a magnitude proportional to frequency
_SLOPE_LEVEL = 1e-2  # of the top: the largest response that a slope's constraint is scaled for
Bound: TypeAlias = float | cp.Expression


def quadrature(bands: list[Band], taps: int) -> tuple[Array, Array]:
    """Gauss-Legendre frequencies and weights, both (n,), that integrate |H|^2 over the bands."""
    nodes, weights = np.polynomial.legendre.leggauss(2 * taps + 16)
    freqs = [band.low + (band.high - band.low) * (nodes + 1) / 2 for band in bands]
    return np.concatenate(freqs), np.concatenate([weights * (b.high - b.low) / 2 for b in bands])


class Bounds:
    """One solve. `size` is a guess at the optimum (of R or the amplitude), only for scaling."""

    def __init__(self, spec: Spec, form: Form, exact: bool, minimize: str, size: float) -> None:
        self.spec, self.form, self.minimize, self.size = spec, form, minimize, size
        self.program = Program(form.degree, form.angle, exact)
        self.gaps = spec.gaps(form.start)
        self.top = spec.top**form.exponent
        self._for_ripple = minimize.startswith("ripple")
        # The least value of the objective that the taps can hold.
        self.floor = (
            DEEPEST_GAIN if self._for_ripple else (DEEPEST_GAIN * spec.top) ** form.exponent
        )
        self._transform = self._whitening()
        self._x = cp.Variable(self._transform.shape[1])

    def _whitening(self) -> Array:
        """From the solver's variables to the unknowns, so that all bands are scaled alike."""
        scaled = [(band, self._scale(band)) for band in self.spec.bands]
        scaled += [(gap, self.top) for gap in self.gaps]
        rows = [
            self.form.rows(dense_grid(band.low, band.high, self.form.taps, per_degree=4)) / scale
            for band, scale in scaled
        ]
        return whitening(np.vstack(rows))

    def response(self, freqs: Array) -> cp.Expression:
        """P at `freqs` (n,)."""
        return (self.form.rows(freqs) @ self._transform) @ self._x

    def unknowns(self) -> Array:
        return self._transform @ self._x.value

    def _scale(self, band: Band) -> float:
        """The height of the corridor that the response will have in this band."""
        lower, upper = band.lower**self.form.exponent, band.upper**self.form.exponent
        if band.passes:
            return upper * self.size if self._for_ripple else upper - lower
        if self.minimize in ("stopband", "energy"):
            return min(upper, self.top, self.size)
        return min(upper, self.top)

    def _between(self, band: Band, lower: Bound | None, upper: Bound, scale: float) -> None:
        """lower <= P <= upper. Without a lower bound, R >= 0; an amplitude may swing to -upper."""

        def impose(p: Callable[[Array], cp.Expression], size: float) -> None:
            self.program.nonnegative(p, lambda f: np.full(len(f), size), band.low, band.high)

        height = max(scale, upper) if isinstance(upper, float) and not band.passes else scale
        impose(lambda f: upper - self.response(f), height)
        if lower is not None:
            impose(lambda f: self.response(f) - lower, scale)
        elif self.form.exponent == 1:
            impose(lambda f: upper + self.response(f), height)
        else:
            impose(self.response, scale)

    def _fixed(self, band: Band, slack: Bound = 0.0) -> None:
        """The band's own bounds, a margin inside, and `slack` times their height outside."""
        lower = float(band.lower) ** self.form.exponent
        upper = float(min(band.upper, self.spec.top)) ** self.form.exponent
        give = (slack - MARGIN) * (upper - lower)
        self._between(band, lower - give if band.passes else None, upper + give, self._scale(band))

    def solve(self) -> float:
        """The optimum: of the objective, or else of the slack, which is feasible if not above 0."""
        goal = cp.Variable()
        slack: Bound = goal if self.minimize == "none" else 0.0
        ceiling = self._bound_passbands(goal, slack)
        self._bound_stopbands(goal, slack)
        for gap in self.gaps:
            self._between(gap, None, ceiling + slack * self.top * self._narrowest(), self.top)
        for slope in self.spec.slopes:
            self._slope(slope)

        if self.minimize == "none":
            return self.program.minimise(goal, enough=lambda value: value > 0)
        objective = self._energy() if self.minimize == "energy" else goal
        if objective.is_affine():  # go no deeper than the taps can follow
            self.program.constraints.append(objective >= self.floor / self.size)
        return self.program.minimise(objective) * self.size

    def _bound_passbands(self, goal: cp.Variable, slack: Bound) -> Bound:
        """Returns their highest upper bound, which also holds between the bands."""
        if self._for_ripple:
            return self._ripple(goal)
        for band in self.spec.passbands:
            self._fixed(band, slack)
        return self.top * (1 - MARGIN * self._narrowest())

    def _bound_stopbands(self, goal: cp.Variable, slack: Bound) -> None:
        for band in self.spec.stopbands:
            if self.minimize == "stopband":
                self._between(band, None, goal * self.size, self._scale(band))
            if self.minimize != "stopband" or band.upper < inf:
                self._fixed(band, slack)

    def _narrowest(self) -> float:
        """The lowest corridor of a passband, as a share of the top."""
        return min(self._scale(band) for band in self.spec.passbands) / self.top

    def _energy(self) -> cp.Expression:
        """The mean of R over the stopbands; of an amplitude, its RMS."""
        freqs, weights = quadrature(self.spec.stopbands, self.form.taps)
        weights /= weights.sum()
        if self.form.exponent == 2:
            return weights @ self.response(freqs) / self.size
        rows = np.sqrt(weights)[:, None] * self.form.rows(freqs) @ self._transform / self.size
        return cp.norm(np.linalg.qr(rows, mode="r") @ self._x)

    def _ripple(self, goal: cp.Variable) -> cp.Expression:
        """Passbands within 1 - e + q .. 1 + e of their nominal value, with q convex in e.

        In dB the lower bound is 1 / (1 + e). For R and a linear ripple d it is (1 - d)^2, where
        (1 + d)^2 = 1 + e. Returns the highest upper bound.
        """
        e = goal * self.size
        q = cp.Variable(nonneg=True)  # like the goal, in units of `size`
        if self.minimize == "ripple-db":
            self.program.constraints.append(q >= self.size * cp.quad_over_lin(goal, 1 + e))
        elif self.form.exponent == 2:
            d = cp.Variable()
            self.program.constraints += [q >= 2 * self.size * cp.square(d), goal == 2 * d + q / 2]
        nominals = [
            nominal(band, self.minimize) ** self.form.exponent for band in self.spec.passbands
        ]
        for band, gain in zip(self.spec.passbands, nominals, strict=True):
            self._between(band, gain * (1 - e + q * self.size), gain * (1 + e), self._scale(band))
        return max(nominals) * (1 + e)

    def _slope(self, slope: Slope) -> None:
        if self.form.exponent == 1:  # the amplitude is the magnitude only where it is not negative
            self.program.sampled(self.response, self._level, slope.low, slope.high)
        if slope.most < inf:
            self._steepest(slope, direction=1, bound=slope.most)
        if slope.least > -inf:
            self._steepest(slope, direction=-1, bound=-slope.least)

    def _level(self, freqs: Array) -> Array:
        """A guess (n,) at the size of P at `freqs` (n,), to scale the bounds on its slope."""
        usual = self.top * _SLOPE_LEVEL
        levels = np.full(len(freqs), usual)
        for band in self.spec.stopbands:
            levels[(freqs >= band.low) & (freqs <= band.high)] = min(self._scale(band), usual)
        return levels

    def _steepest(self, slope: Slope, direction: int, bound: float) -> None:
        """Bound the rise (`direction` 1) or the fall (-1) by b:

        dP/df <= k b P^(1 - 1/k),  or on log scales  f dP/df <= k b P.
        """
        k = self.form.exponent

        def scale(freqs: Array) -> Array:
            level = self._level(freqs)
            steepest = 0 if slope.logarithmic else bound * level ** (1 - 1 / k)
            return level * self.form.taps / 10 + steepest

        def room(freqs: Array) -> cp.Expression:
            rise = direction * (self.form.slope_rows(freqs) @ self._transform) @ self._x
            if slope.logarithmic:
                return k * bound / DB_PER_OCTAVE * self.response(freqs) - cp.multiply(freqs, rise)
            if k == 1 or not bound:
                return bound - rise
            level = self._level(freqs)
            # R may be a tolerance below 0 between its samples, and the root must stay real.
            root = cp.sqrt(cp.multiply(1 / level, self.response(freqs)) + 2 * TOLERANCE)
            return cp.multiply(2 * bound * np.sqrt(level), root) - rise

        self.program.sampled(room, scale, slope.low, slope.high)


def nominal(band: Band, minimize: str) -> float:
    """The gain that a passband's ripple is measured from."""
    if minimize == "ripple-db":
        return (band.lower * band.upper) ** 0.5
    return (band.lower + band.upper) / 2
