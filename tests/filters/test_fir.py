"""The toolbox against the papers' figures and scipy, always from the final coefficients."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from specifications import PUBLISHED, assert_within, gain

import roomeq
from roomeq import filters
from roomeq.filters import Band, Slope, Spec, design_fir, lowpass


def figure(h, spec, name):
    passband, stop = gain(h, 0, spec.bands[0].high), spec.bands[1].low
    return {
        "stopband": gain(h, stop, 1).max(),
        "energy": np.trapezoid(gain(h, stop, 1) ** 2) * (1 - stop) / 20_000,
        "ripple": np.abs(passband - 1).max(),
        "ripple-db": np.abs(20 * np.log10(passband)).max(),
    }[name]


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("spec", "taps", "objective", "phase", "optimum"), PUBLISHED)
def test_published_figures(spec, taps, objective, phase, optimum, exact):
    h = design_fir(spec, taps, minimize=objective, phase=phase, exact=exact).taps
    assert len(h) == taps
    assert figure(h, spec, objective) == pytest.approx(optimum, rel=0.02)
    assert_within(h, spec)
    assert np.array_equal(h, h[::-1]) if phase == "linear" else np.abs(np.roots(h)).max() < 1 + 1e-6


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("taps", [18, 19])
@pytest.mark.parametrize("objective", ["stopband", "ripple-db"])
def test_sampled_and_exact_agree(taps, phase, objective):
    spec = lowpass(
        0.3, 0.45, **({"ripple": 0.05} if objective == "stopband" else {"stopband": 0.03})
    )
    both = [
        design_fir(spec, taps, minimize=objective, phase=phase, exact=exact).taps
        for exact in (False, True)
    ]
    assert figure(both[0], spec, objective) == pytest.approx(
        figure(both[1], spec, objective), rel=2e-3
    )


@pytest.mark.parametrize("taps", [30, 31])
def test_linear_phase_agrees_with_remez(taps):
    expected = signal.remez(taps, [0, 0.2, 0.3, 1], [1, 0], fs=2, grid_density=256)
    spec = lowpass(0.2, 0.3, ripple=np.abs(gain(expected, 0, 0.2) - 1).max())
    assert design_fir(spec, taps, minimize="stopband", phase="linear").taps == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize(
    "spec",
    [
        filters.highpass(0.5, 0.35, ripple=0.05, stopband=0.01),
        filters.bandpass((0.3, 0.5), (0.15, 0.65), ripple_db=0.5, stopband=0.01),
        filters.bandstop((0.2, 0.7), (0.35, 0.55), ripple=0.05, stopband=0.01),
        Spec((Band(0, 0.2, 1.9, 2.1), Band(0.35, 0.6, 0.45, 0.55), Band(0.8, 1, 0, 0.01))),
    ],
)
def test_the_fewest_taps(spec, phase):
    h = design_fir(spec, minimize="taps", phase=phase).taps
    assert_within(h, spec)
    for fewer in 1, 2:
        with pytest.raises(roomeq.InfeasibleError, match=f"`taps={len(h)}` would do"):
            design_fir(spec, len(h) - fewer, phase=phase)


def test_the_narrowest_transition():
    found = design_fir(
        lowpass(0.12, 0.5, ripple_db=20 * np.log10(1.1), stopband=0.00144),
        30,
        minimize="transition",
    )
    assert found.spec.bands[1].low == pytest.approx(0.24, abs=1e-3)  # the first published design
    assert_within(found.taps, found.spec)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize(
    "slope", [Slope(0, 1, most=0), Slope(0, 1, -7, 7), Slope(0.05, 0.25, -24, 24, logarithmic=True)]
)
def test_slope_bounds(slope, phase):
    spec, freqs = lowpass(0.12, 0.3, ripple_db=1), np.linspace(slope.low, slope.high, 20_001)

    def excess(spec):
        values = gain(
            design_fir(spec, 29, minimize="stopband", phase=phase).taps, slope.low, slope.high
        )
        slopes = (
            np.diff(20 * np.log10(values)) / np.diff(np.log2(freqs))
            if slope.logarithmic
            else np.diff(values) / np.diff(freqs)
        )
        return max(slopes.max() - slope.most, slope.least - slopes.min())

    assert (
        excess(replace(spec, slopes=(slope,)))
        < (0.05 if slope.logarithmic else 0.01)
        < 0.1
        < excess(spec)
    )


def test_a_result_at_the_limit_of_precision_says_so():
    assert design_fir(PUBLISHED[6][0], 41, minimize="energy").at_precision
