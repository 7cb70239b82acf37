"""Channels are matched by name, or refused."""

import numpy as np
import pytest

from roomeq import Filter, RoomeqError
from roomeq.core.layout import given_outputs, outputs_by_name, sources, spread, usual_names

FIVE_ONE, SEVEN_ONE = "L R C LFE BL BR", "L R C LFE BL BR SL SR"


def filter_for(speakers):
    return Filter(np.ones((1, len(speakers.split()))), 48_000, speakers.split())


@pytest.mark.parametrize(
    ("speakers", "audio", "expected"),
    [
        ("R L", "L R", [1, 0]),
        ("FL FR C SW1 SLA SRA", FIVE_ONE, [0, 1, 2, 3, 4, 5]),
        (FIVE_ONE, "L R", [0, 1, None, None, None, None]),
        (FIVE_ONE, "mono", [0, 0, None, None, None, None]),
        ("L R", "C", [0, 0]),
        ("desk shelf", "mono", [0, 0]),
        ("desk shelf", "L R", [0, 1]),
        (SEVEN_ONE, "L R C LFE SL SR", [0, 1, 2, 3, None, None, 4, 5]),
        ("L R C SW1 SW2 SL SR", FIVE_ONE, [0, 1, 2, 3, 3, 4, 5]),
        ("L R LFE", "ch1 ch2 ch3", [0, 1, 2]),
    ],
)
def test_each_input_is_fed_by_the_channel_of_its_name(speakers, audio, expected):
    assert sources(filter_for(speakers), audio.split(), "song") == expected


@pytest.mark.parametrize(
    ("speakers", "audio", "lost"),
    [
        ("L R C SW1 SLA SRA TML TMR", SEVEN_ONE, "BL, BR"),
        ("C LFE", "L R", "L, R"),
        ("L R", FIVE_ONE, "C, LFE, BL, BR"),
        ("L R SW1 SW2", "L R C LFE", "C"),
    ],
)
def test_a_channel_with_no_speaker_is_refused(speakers, audio, lost):
    with pytest.raises(RoomeqError, match=f"song: .* none for {lost};"):
        sources(filter_for(speakers), audio.split(), "song")


def test_a_filter_with_no_names_goes_in_order():
    assert sources(Filter(np.ones((1, 3)), 48_000), ["L", "R", "LFE"], "song") == [0, 1, 2]


def test_speakers_go_to_the_outputs_of_their_names():
    assert outputs_by_name(["L", "R", "SW1"], FIVE_ONE.split(), "card") == [0, 1, 3]
    assert outputs_by_name(["SLA", "SRA"], SEVEN_ONE.split(), "card") == [6, 7]
    with pytest.raises(RoomeqError, match="output of SW1, SW2 is not certain"):
        outputs_by_name(["L", "R", "SW1", "SW2"], FIVE_ONE.split(), "card")


def test_the_users_numbers_must_cover_what_sounds():
    eq = filter_for("FL FR C")
    assert given_outputs(eq, {"R": 2, "L": 3}, ["FL", "FR"]) == [3, 2]
    for wiring in {"L": 0}, {"L": 0, "R": 1, "SW": 2}:
        with pytest.raises(RoomeqError, match="an output for each"):
            given_outputs(eq, wiring, ["FL", "FR"])


def test_four_channels_on_stereo_are_true_stereo_only_if_they_look_it():
    crossfeed = Filter([[1, 0.2, 0.2, 1]], 48_000)
    assert spread(crossfeed, usual_names(2)).paths == ((0, 0), (0, 1), (1, 0), (1, 1))
    assert spread(crossfeed, usual_names(4)) is crossfeed
    with pytest.raises(RoomeqError, match="four speakers, or true stereo"):
        spread(Filter([[1, 1, 0.5, 0.5]], 48_000), usual_names(2))
