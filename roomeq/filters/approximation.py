"""Log-Chebychev fit to a curve, and the 1/f filter (Wu, Boyd and Vandenberghe, section 5)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import SolverError, require
from roomeq.filters.chebyshev import Fit, least_worst_error
from roomeq.filters.factorization import Method
from roomeq.filters.fir import Phase, form_of
from roomeq.filters.forms import magnitude
from roomeq.filters.solvers.limits import Limit
from roomeq.filters.solvers.nonnegative import dense_grid, whitening

_OUTSIDE_GAIN = 2.0  # outside the fitted range, the gain stays within this of the curve's span


@dataclass(frozen=True, eq=False)
class Fitted:
    taps: Array
    error_db: float  # the largest weighted error of the taps, plus or minus


def fit_curve(
    gain: Callable[[Array], Array],
    low: float,
    high: float,
    taps: int,
    *,
    weight: Callable[[Array], Array] = np.ones_like,
    phase: Phase = "minimum",
    factorization: Method = "wilson",
) -> Fitted:
    """Minimise the largest weight(f) * |log(|H(f)| / gain(f))| from `low` to `high`."""
    require(
        0 <= low < high <= 1,
        "the range must rise, from 0 to Nyquist at most; check its edges against the sample rate",
    )
    form = form_of(taps, phase, False, factorization)
    freqs, everywhere = dense_grid(low, high, taps, 64), dense_grid(0, 1, taps, 64)
    wanted, weights = gain(freqs) ** form.exponent, weight(freqs)
    require(
        np.isfinite([wanted, weights]).all() and wanted.min() > 0 and weights.min() > 0,
        "the curve and its weights must be finite and above 0 over the range; narrow the range",
    )
    require(np.ptp(np.log10(gain(freqs))) <= 5, "the curve spans over 100 dB; narrow the range")
    top = wanted.max() * _OUTSIDE_GAIN**form.exponent
    ratios, bounded = form.rows(freqs) / wanted[:, None], form.rows(everywhere) / top
    transform = whitening(np.vstack([ratios[::8], bounded[::8]]))
    outside = bounded[(everywhere < low) | (everywhere > high)] @ transform
    first, ones = np.arange(len(outside)) % 16 == 0, np.ones(len(outside))
    least = wanted.min() / _OUTSIDE_GAIN**2 / top if form.exponent == 2 else -1.0
    limits = [
        Limit(outside, ones, first, 1e-3),
        Limit(-outside, -least * ones, first, abs(least) / 2),
    ]
    marks = np.arange(len(freqs)) % 16 == 0
    best = least_worst_error(Fit(ratios @ transform, weights / weights.max(), marks), limits)

    result = form.coefficients(transform @ best.x)
    check = dense_grid(low, high, taps, 301)
    error_db = float(
        np.abs(weight(check) * 20 * np.log10(magnitude(result, check) / gain(check))).max()
    )
    solved_db = best.worst * weights.max() * 20 / np.log(10) / form.exponent
    if not error_db <= 1.02 * solved_db + 0.01:
        raise SolverError(
            "the taps fall short of the solver's optimum; smooth the curve, or use fewer taps"
        )
    return Fitted(result, error_db)


def pink(taps: int, low: float = 0.01, high: float = 1.0, *, phase: Phase = "minimum") -> Fitted:
    """Turns white noise into 1/f noise from `low` to `high`. Its largest gain is 1."""
    require(low > 0, "1/f has no value at 0; start the range above it")
    fitted = fit_curve(lambda freqs: np.sqrt(low / freqs), low, high, taps, phase=phase)
    peak = magnitude(fitted.taps, dense_grid(0, 1, taps, 301)).max()
    return Fitted(fitted.taps / peak, fitted.error_db)
