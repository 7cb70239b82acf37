"""The seats that are asked for before measuring are those that the design wants afterwards."""

import pytest
from subs import LAYOUTS, joint, room_of

from roomeq.capture.preparation import seats_needed
from roomeq.capture.settings import MeasuringSetup


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["2.1", "2.2", "0.2"])
def test_a_joint_design_wants_as_many(tmp_path, layout):
    wanted = joint(room_of(tmp_path, layout, seats=2)).evaluation.joint.seats_wanted
    assert seats_needed(MeasuringSetup(speakers=",".join(LAYOUTS[layout]))) == wanted


def test_without_subs_they_are_the_usual_five_or_one_moving_average():
    assert seats_needed(MeasuringSetup(speakers="L,R")) == 5
    assert seats_needed(MeasuringSetup(speakers="L,R,SW", moving=True)) == 1
