"""Playing on the outputs that the speakers were measured on."""

from unittest import mock

import numpy as np
import pytest
from mixing import saved
from support import RATE, write
from wired import plain, two_one

from roomeq import RoomeqError, load_filter
from roomeq.devices.finding import Device
from roomeq.playback.bank import Bank, fitted
from roomeq.playback.route import ChannelOptions, from_files

SURROUND = Device(0, "surround51", "ALSA", 0, 6, RATE)
HDMI = Device(0, "HDMI (hw:0,3)", "ALSA", 0, 8, RATE)
STEREO = Device(0, "Headphones", "Core Audio", 0, 2, RATE)


@pytest.fixture
def route(tmp_path):
    def of(eq, sink=SURROUND, count=2, **options):
        file = write(tmp_path / "music.wav", np.ones((9, count)))
        return from_files(eq, [file], sink, ChannelOptions(**options))

    return of


@pytest.mark.parametrize(
    ("eq", "sink", "count", "layout", "channels"),
    [
        (two_one(), SURROUND, 2, None, (0, 1, 4)),
        (two_one(), HDMI, 2, None, (0, 1, 4)),
        (two_one(), SURROUND, 2, "SW1=4", (0, 1, 3)),
        (two_one().wired({"L": 0, "R": 1, "SW1": 4}), SURROUND, 2, None, (0, 1, 2, 3, 4)),
        (plain("L=5,R=6"), SURROUND, 2, None, (4, 5)),
        (plain(), STEREO, 2, None, (0, 1)),
        (plain("SW1=5"), SURROUND, 1, None, (4,)),
        (plain("SW1=5"), SURROUND, 1, "SW1=4", (3,)),
        (plain("L=1"), SURROUND, 1, None, (0, 1)),
    ],
)
def test_speakers_play_where_they_were_measured(route, eq, sink, count, layout, channels):
    found = route(eq, sink, count, layout=layout)
    assert (found.sink.channels, found.notes) == (channels, ())


def test_a_mono_filter_on_stereo_says_that_it_leaves_its_output(route):
    found = route(plain("C=3"))
    assert found.sink.channels == (0, 1) and "measured as C=3" in found.notes[0]


@pytest.mark.parametrize(
    ("measured", "layout", "main"), [("L=1,R=2,SW1=5", "L=5,SW1=1", "L"), ("L,R,C=4", None, "C")]
)
def test_a_sub_where_a_main_was_measured_is_warned_of(route, measured, layout, main):
    (note,) = route(two_one(measured), layout=layout).notes
    assert "subwoofer SW1" in note and f"where {main} was measured" in note


def test_too_few_outputs_are_refused(route):
    with pytest.raises(RoomeqError, match="has 2 outputs, but SW1 was measured on output 5"):
        route(two_one(), STEREO)


def test_a_sub_is_not_played_by_a_mains_name(route):
    with pytest.raises(RoomeqError, match="BL would go to the outputs of those names"):
        route(two_one("L,R", sub="BL"))


def test_a_filter_of_another_wiring_does_not_join_the_stream():
    rewired = two_one("L,R,SW1=4")
    with pytest.raises(RoomeqError, match="has SW1 on output 4, unlike"):
        fitted(rewired, two_one(), RATE)
    assert fitted(rewired, two_one(), RATE, {"L": 0, "R": 1, "SW1": 3}) is rewired


@pytest.mark.parametrize(("output", "said"), [(5, "reloaded"), (3, "kept the old filter")])
def test_a_changed_file_is_reloaded_only_with_the_same_wiring(route, tmp_path, output, said):
    path = saved(two_one(), tmp_path / "eq.wav")
    bank, processor = Bank([path], load_filter), mock.Mock()
    playing = route(bank.filters[0], layout="SW1=6")
    bank.fit(playing.eq, RATE, playing.outputs)
    saved(two_one(f"L,R,SW1={output}"), tmp_path / "new.wav").replace(path)
    (message,) = bank.reload(processor) + bank.reload(processor)
    assert message.startswith(said) and processor.swap.called == (output == 5)
