"""Which output each speaker gets: the measured one, unless a number is given."""

import pytest
from mixing import saved
from wired import MEASURED, plain, two_one, wiring

from roomeq import RoomeqError, load_filter
from roomeq.core.layout import settled_layout, spread, suits_any_device
from roomeq.core.speakers import parse_speakers
from roomeq.core.wiring import Wiring


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (None, MEASURED),
        ("SW1=4", "L=1,R=2,SW1=4"),
        ("sub=4", "L=1,R=2,sub=4"),
        ("L,R,SW1", MEASURED),
        ("left, right, SW", "left=1,right=2,SW=5"),
        ("L:2,R:1", "L=2,R=1,SW1=5"),
    ],
)
def test_only_a_number_moves_a_speaker(given, expected):
    assert parse_speakers(two_one().layout(given)) == parse_speakers(expected)


@pytest.mark.parametrize(
    ("measured", "expected"),
    [("L=1,R=2", None), ("desk=1", None), ("L=2,R=1", "L=2,R=1"), ("SW1=1", "SW1=1")],
)
def test_the_usual_outputs_need_no_numbers(measured, expected):
    assert plain(measured).layout() == expected


@pytest.mark.parametrize("given", [None, "L,R,SW1", "SW1=4"])
def test_with_no_wiring_the_layout_is_what_was_given(given):
    assert Wiring().layout(["L", "R", "SW1"], given) == given


def test_a_speaker_that_loses_its_output_needs_another():
    with pytest.raises(RoomeqError, match="puts SW1 on output 2, where R was measured; give R"):
        two_one().layout("SW1=2")


def test_a_sub_on_the_output_of_a_main_is_a_hazard():
    measured = wiring("L=1,R=2,C=3,SL=4,SW2=5", subs=("SL",))
    assert [text[:59] for text in measured.hazards_of("L=5,SL=3,SW2=4")] == [
        "the signal of the subwoofer SL goes to output 3, where C wa"
    ]
    assert not measured.hazards_of("L,R,SW2")
    assert measured.hazards({"LFE": 0})


@pytest.mark.parametrize("given", [None, "L,R,SL"])
def test_a_sub_with_a_mains_name_needs_a_number(given):
    eq = two_one("L=1,R=2", sub="SL")
    with pytest.raises(RoomeqError, match=r"SL would go to .* `layout='L=N,R=N,SL=N'`"):
        settled_layout(eq, eq.outputs, given)
    assert settled_layout(eq, eq.outputs, "SL=4") == "SL=4,L=1,R=2"


def test_only_a_plain_front_pair_suits_any_device():
    assert suits_any_device(plain("L=2,R=1"))
    assert not any(map(suits_any_device, [plain("L=3,R=4"), plain("SW1=1"), two_one()]))


def test_the_wiring_outlives_every_change_of_a_filter(tmp_path):
    mixing, three = two_one(device="DAC", host_api="ALSA"), plain(device="DAC", host_api="ALSA")
    changed = [
        mixing.at_rate(44_100),
        mixing.plain(),
        mixing.wired({"L": 0, "R": 1, "SW1": 3}),
        load_filter(saved(mixing, tmp_path / "eq.wav")),
        three.at_rate(96_000),
        three.picked([0, 1]),
        spread(three.picked([0]), ["L", "R"]),
        three.picked([0]).for_channels(2),
    ]
    assert {eq.wiring for eq in changed} == {wiring(device="DAC", host_api="ALSA")}
