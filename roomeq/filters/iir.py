"""IIR magnitude design (Johansson, Samuelsson and Samuelsson, section 5.2).

With |H|^2 = N / D, both autocorrelation spectra, L^2 D <= N <= U^2 D is linear. D spans many
decades, so each solve is scaled by the D of the one before (differential correction).
"""

from dataclasses import dataclass
from functools import partial

import cvxpy as cp
import numpy as np
from scipy import signal

from roomeq.core.arrays import Array
from roomeq.core.errors import InfeasibleError, SolverError, require
from roomeq.core.filter import MAX_TAPS
from roomeq.filters.basis import cosine_rows
from roomeq.filters.bounds import Bound
from roomeq.filters.figures import Figures, measure, meets
from roomeq.filters.fir import check_edges, check_objective
from roomeq.filters.solvers.nonnegative import Program, dense_grid, whitening
from roomeq.filters.spec import Band, Spec

MAX_ORDER = 32
_ROUNDS = 40
_TRUST = 0.05  # D may fall to this share of its last value in one round, so it stays above 0
_LEAST_EXCESS = -0.05  # of each band's height: far enough inside to survive the factorization
_STALLED = 1e-3  # a violation that changes by less than this share in a round is final
_LEAST_POWER = 1e-3  # of the deepest bound: N stays above 0 in a stopband, so it can be factored
_LARGEST_RADIUS = 1 - 1e-7  # of a pole that counts as stable
_CHECK_TAPS = 200  # the result is checked on the grid of an FIR filter this long
_DECAYED = 1e-8  # -160 dB


@dataclass(frozen=True, eq=False)
class Iir:
    """Second-order sections, rows of b0 b1 b2 a0 a1 a2 as in scipy.signal."""

    sections: Array
    figures: Figures
    pole_radius: float


@dataclass(frozen=True, eq=False)
class _Ratio:
    """|H|^2 = N / D, by their autocorrelations: of shapes (zeros + 1,) and (poles + 1,)."""

    numerator: Array
    denominator: Array

    def power(self, freqs: Array) -> Array:
        return _spectrum(self.numerator, freqs) / _spectrum(self.denominator, freqs)


def _spectrum(lags: Array, freqs: Array) -> Array:
    return cosine_rows(freqs, len(lags)) @ lags


def sections_magnitude(sections: Array, freqs: Array) -> Array:
    """|H| (n,) of `sections` (count, 6) at `freqs` (n,), in fractions of Nyquist."""
    delays = np.exp(-1j * np.pi * np.outer(np.arange(3), freqs))
    return np.abs(sections[:, :3] @ delays / (sections[:, 3:] @ delays)).prod(axis=0)


def design_iir(spec: Spec, zeros: int, poles: int, *, exact: bool = False) -> Iir:
    """A stable, minimum-phase filter of these orders that meets `spec`."""
    require(
        0 <= zeros <= MAX_ORDER and 1 <= poles <= MAX_ORDER,
        f"{zeros} zeros and {poles} poles: the orders must be from 0 (zeros) and 1 (poles) to"
        f" {MAX_ORDER}",
    )
    require(not spec.slopes, "slope bounds are not convex for an IIR filter; leave them out")
    check_edges(spec)
    check_objective(spec, "none")
    denominator = np.eye(poles + 1)[0]  # D = 1
    last_excess = np.inf
    for _ in range(_ROUNDS):
        try:
            ratio = _improved(spec, zeros, denominator, exact)
        except (InfeasibleError, SolverError):
            break
        excess = _excess(spec, ratio)
        if excess < 0 and (found := _factored(spec, ratio)):
            return found
        if excess > 0 and abs(last_excess - excess) < _STALLED * excess:
            raise InfeasibleError(
                f"the specification is infeasible with orders {zeros} and {poles}; raise them,"
                " widen the transition or relax a bound"
            )
        denominator, last_excess = ratio.denominator, excess
    raise SolverError(
        "no accurate IIR design was found: its poles would be too near the unit circle, or it is"
        " infeasible; change the orders, or widen the transition"
    )


def _height(band: Band) -> float:
    """Of the corridor for |H|^2."""
    return band.upper**2 - band.lower**2


def _improved(spec: Spec, zeros: int, last: Array, exact: bool) -> _Ratio:
    """One round, from the last denominator D', whose autocorrelation is `last` (poles + 1,).

    minimise e  subject to  L^2 D - e h D' <= N <= U^2 D + e h D',  with h each band's height
    """
    bands = [*spec.bands, *spec.gaps()]
    order = max(zeros, len(last) - 1)

    def last_d(freqs: Array, times: float = 1.0) -> Array:
        return np.abs(_spectrum(last, freqs)) * times

    # The variables are scaled so that N / (U^2 D') and D / D' are about 1 everywhere.
    grids = [dense_grid(band.low, band.high, order, per_degree=8) for band in bands]
    freqs = np.concatenate(grids)
    ceilings = np.repeat([band.upper**2 for band in bands], [len(grid) for grid in grids])
    to_numerator = whitening(cosine_rows(freqs, zeros + 1) / (last_d(freqs) * ceilings)[:, None])
    to_denominator = whitening(cosine_rows(freqs, len(last)) / last_d(freqs)[:, None])
    x, y, excess = cp.Variable(zeros + 1), cp.Variable(len(last)), cp.Variable()

    def combined(f: Array, *, n: float, d: float, spare: Bound) -> cp.Expression:
        """n N + d D + spare D'."""
        return (
            n * (cosine_rows(f, x.size) @ to_numerator) @ x
            + d * (cosine_rows(f, y.size) @ to_denominator) @ y
            + spare * last_d(f)
        )

    program = Program(order, np.pi, exact)

    def nonnegative(band: Band, size: float, *, n: float, d: float, spare: Bound) -> None:
        p = partial(combined, n=n, d=d, spare=spare)
        program.nonnegative(p, partial(last_d, times=size), band.low, band.high)

    mean_growth = cp.mean(cp.multiply(1 / last_d(freqs), combined(freqs, n=0, d=1, spare=0)))
    program.constraints += [mean_growth == 1, excess >= _LEAST_EXCESS]
    least_power = _LEAST_POWER * min(band.upper**2 for band in bands)
    for band in bands:
        height = _height(band)
        spare_below = excess * height if band.passes else -least_power
        nonnegative(band, height, n=-1, d=band.upper**2, spare=excess * height)  # N <= U^2 D
        nonnegative(band, height, n=1, d=-(band.lower**2), spare=spare_below)  # N >= L^2 D
        nonnegative(band, 1.0, n=0, d=1, spare=-_TRUST)
    program.minimise(excess)
    return _Ratio(numerator=to_numerator @ x.value, denominator=to_denominator @ y.value)


def _excess(spec: Spec, ratio: _Ratio) -> float:
    """The largest violation of a bound by N / D, in heights of its band."""
    worst = -np.inf
    for band in *spec.bands, *spec.gaps():
        power = ratio.power(dense_grid(band.low, band.high, len(ratio.denominator)))
        over = power.max() - band.upper**2
        under = band.lower**2 - power.min() if band.passes else -np.inf
        worst = max(worst, max(over, under) / _height(band))
    return float(worst)


def _factored(spec: Spec, ratio: _Ratio) -> Iir | None:
    """The sections, if they are stable and meet the specification."""
    zeros, poles = _inner_roots(ratio.numerator), _inner_roots(ratio.denominator)
    try:
        sections = signal.zpk2sos(zeros, poles, 1.0)
    except ValueError:  # a root on the unit circle, without its conjugate
        return None
    # Roots tell no gain: it is set in the middle of a passband, and shared among the sections.
    passband = spec.passbands[0]
    middle = np.array([(passband.low + passband.high) / 2])
    missing_gain = np.sqrt(ratio.power(middle)) / sections_magnitude(sections, middle)
    sections[:, :3] *= missing_gain ** (1 / len(sections))

    radius = max(float(np.abs(np.roots(section[3:])).max(initial=0)) for section in sections)
    gain = partial(sections_magnitude, sections)
    if radius < _LARGEST_RADIUS and meets(gain, spec, _CHECK_TAPS, [*spec.bands, *spec.gaps()]):
        return Iir(sections=sections, figures=measure(gain, spec, _CHECK_TAPS), pole_radius=radius)
    return None


def _inner_roots(lags: Array) -> Array:
    """R is a Chebyshev series in u = cos(w), and each of its roots u = (z + 1/z) / 2 is one z."""
    u = np.polynomial.chebyshev.chebroots(lags * np.where(np.arange(len(lags)), 2, 1)) + 0j
    z = u - np.sqrt(u - 1) * np.sqrt(u + 1)
    return np.where(np.abs(z) > 1, 1 / z, z)


def impulse_response(design: Iir) -> Array:
    """Long enough to have decayed by about 160 dB, for programs that only convolve."""
    length = 4 * len(design.sections) + np.log(_DECAYED) / np.log(max(design.pole_radius, 0.1))
    require(length <= MAX_TAPS, "the filter rings too long for a WAV; write its sections as text")
    return signal.sosfilt(design.sections, signal.unit_impulse(int(length)))
