"""The sound by which an output's speaker is found."""

import numpy as np
import pytest
from support import RATE

from roomeq.capture.identifying import LEVELS_DBFS, noise_burst


def test_the_burst_is_quiet_and_suits_both_a_sub_and_a_small_speaker():
    burst = noise_burst(RATE, LEVELS_DBFS[0])
    assert 20 * np.log10(np.abs(burst).max()) == pytest.approx(-36)
    power = np.abs(np.fft.rfft(burst, RATE)) ** 2  # a bin is 1 Hz
    share = power / power.sum()
    assert share[:30].sum() < 1e-3 and share[4000:].sum() < 1e-6
    assert share[40:100].sum() > 0.1 and share[200:].sum() > 0.5
    assert burst[0] == burst[-1] == 0
