"""Which output each speaker gets, on devices that this machine lacks."""

import numpy as np
import pytest
from mixing import mixing_filter
from support import RATE, write

from roomeq import Filter, RoomeqError
from roomeq.devices.finding import Device
from roomeq.playback.route import ChannelOptions, from_files, from_input

SURROUND = Device(0, "surround71", "ALSA", 0, 8, RATE)
HDMI = Device(0, "HDMI (hw:0,3)", "ALSA", 0, 8, RATE)
WINDOWS = Device(0, "Receiver", "Windows WASAPI", 0, 6, RATE)
INTERFACE = Device(0, "Interface", "Core Audio", 8, 8, RATE)
FIVE_ONE = "FL FR C SW1 SLA SRA"


def route(tmp_path, speakers, counts, sink, **options):
    names = speakers.split()
    files = [write(tmp_path / f"{count}.wav", np.ones((9, count))) for count in counts]
    return from_files(
        Filter(np.ones((1, len(names))), RATE, names), files, sink, ChannelOptions(**options)
    )


@pytest.mark.parametrize(
    ("speakers", "count", "sink", "options", "outputs"),
    [
        (FIVE_ONE, 6, SURROUND, {}, (0, 1, 2, 3, 6, 7)),
        (FIVE_ONE, 2, HDMI, {}, (0, 1)),
        (FIVE_ONE, 6, HDMI, {"layout": "L,R,C=5,SW1=6,SL=3,SR=4"}, (0, 1, 4, 5, 2, 3)),
        ("L R C SW1 SW2 SL SR", 6, SURROUND, {"layout": "SW2=5"}, (0, 1, 2, 3, 4, 6, 7)),
        ("L R LFE", 3, WINDOWS, {}, (0, 1, 3)),
        ("L R", 2, INTERFACE, {"layout": "L=3,R=4"}, (2, 3)),
        ("desk shelf", 2, SURROUND, {}, (0, 1)),
        ("mono", 1, SURROUND, {}, (0, 1)),
    ],
)
def test_speakers_reach_their_outputs(tmp_path, speakers, count, sink, options, outputs):
    assert route(tmp_path, speakers, [count], sink, **options).sink.channels == outputs


def test_mono_stereo_and_surround_tracks_play_in_one_list(tmp_path):
    columns = [entry.columns for entry in route(tmp_path, FIVE_ONE, [1, 2, 6], SURROUND).entries]
    assert columns == [(0, 0, *[None] * 4), (0, 1, *[None] * 4), (0, 1, 2, 3, 4, 5)]


@pytest.mark.parametrize(
    ("speakers", "count", "sink", "cause"),
    [
        (FIVE_ONE, 6, HDMI, "does not name its outputs.*`layout="),
        ("L R C SW1 SW2 SL SR", 6, SURROUND, "output of SW1, SW2.*`layout="),
        ("L R C SW1 SW2 SL SR", 6, WINDOWS, "6 outputs, too few for L, R, C, SW1, SW2"),
        (f"{FIVE_ONE} TML TMR", 8, SURROUND, "none for BL, BR.*`input_layout="),
    ],
)
def test_an_uncertain_output_is_refused(tmp_path, speakers, count, sink, cause):
    with pytest.raises(RoomeqError, match=cause):
        route(tmp_path, speakers, [count], sink)


def test_an_input_without_names_is_in_the_filters_order():
    found = from_input(mixing_filter(), INTERFACE, INTERFACE, ChannelOptions())
    assert (found.source.channels, found.columns) == ((0, 1), (0, 1))
    assert found.describe() == "Outputs: L, R mixed to L on 1, R on 2, SW1 on 3, SW2 on 4"
    swapped = from_input(mixing_filter(), INTERFACE, INTERFACE, ChannelOptions(input_layout="R,L"))
    assert swapped.columns == (1, 0)


def test_a_track_that_does_not_fit_is_skipped(tmp_path):
    found = route(tmp_path, "L R", [2, 6], SURROUND)
    assert [entry.path.name for entry in found.entries] == ["2.wav"]
    assert "none for C" in found.unreadable[tmp_path / "6.wav"]
