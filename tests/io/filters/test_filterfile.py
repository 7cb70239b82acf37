"""Filters in other programs' files."""

import numpy as np
import pytest
from support import RATE, random_taps

import roomeq


def test_text_and_raw_filters(tmp_path):
    taps = random_taps(500, 1)
    np.savetxt(tmp_path / "h.txt", taps, header="made elsewhere")
    taps.tofile(tmp_path / "h.raw")
    for name in "h.txt", "h.raw":
        assert roomeq.load_filter(tmp_path / name, rate=RATE).taps == pytest.approx(taps)
        with pytest.raises(roomeq.RoomeqError, match=r"`load_filter\(rate="):
            roomeq.load_filter(tmp_path / name)
