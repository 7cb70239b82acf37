"""IIR designs against the paper and the elliptic filter."""

import numpy as np
import pytest
from scipy import signal
from specifications import assert_within, gain

import roomeq
from roomeq import filters
from roomeq.filters import lowpass


@pytest.mark.parametrize("exact", [False, True])
def test_published_iir_filter(exact):
    sections = filters.design_iir(
        lowpass(0.2, 0.22, ripple=0.05, stopband=0.025), 10, 20, exact=exact
    ).sections
    h = signal.sosfilt(sections, signal.unit_impulse(8000))
    assert len(sections) == 10 and np.abs(signal.sos2zpk(sections)[1]).max() < 1
    assert np.abs(gain(h, 0, 0.2) - 1).max() <= 0.05 and gain(h, 0.22, 1).max() <= 0.025


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edges", "ripple", "stopband"),
    [((0.2, 0.22), 0.05, 0.025), ((0.3, 0.4), 0.01, 0.002), ((0.05, 0.08), 0.02, 0.01)],
)
def test_iir_is_feasible_from_the_elliptic_order(edges, ripple, stopband):
    spec = lowpass(*edges, ripple=ripple, stopband=stopband)
    order = signal.ellipord(
        *edges, 20 * np.log10((1 + ripple) / (1 - ripple)), 20 * np.log10((1 + ripple) / stopband)
    )[0]
    assert_within(
        signal.sosfilt(filters.design_iir(spec, order, order).sections, signal.unit_impulse(8000)),
        spec,
    )
    with pytest.raises(roomeq.InfeasibleError):
        filters.design_iir(spec, order - 1, order - 1)
