"""How near a miniDSP must come to the filter, and the short FIR that fits on an output."""

import numpy as np

from roomeq.core.arrays import Array, fade, from_db
from roomeq.core.phase import minimum_phase

MOST_ERROR_DB = 1.0  # RMS, past which the filter does not count as held
HEADROOM_DB = 0.01  # kept between the peak gain and 0 dB
FFT_SIZE = 1 << 17
_FADE_OUT_SHARE = 0.3  # of the FIR


def short_fir(gain_db: Array, length: int) -> Array:
    """Minimum-phase taps (length,) for `gain_db` on the bins of an FFT."""
    fade_out = fade(np.arange(length, 0, -1) / (_FADE_OUT_SHARE * length))
    return minimum_phase(from_db(gain_db))[:length] * fade_out
