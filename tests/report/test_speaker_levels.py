"""The levels of the speaker check."""

import pytest
from support import butter, impulse, write

import roomeq
from roomeq.report.speaker_check import check_lines


def test_a_sub_that_was_swept_in_full_is_judged_by_its_bass(tmp_path):
    write(tmp_path / "L/seat1.wav", impulse(butter(2, 30, "hp")))
    write(tmp_path / "SW/seat1.wav", impulse(butter(8, 200, "lp")) / 2)
    name, level_db, *_ = check_lines(roomeq.load_measurements(tmp_path))[-1].split()
    assert (name, float(level_db)) == ("SW", pytest.approx(-6, abs=0.2))
