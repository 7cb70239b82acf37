"""Which speaker sounds on Windows and macOS, through a stand-in for PortAudio."""

import numpy as np
import pytest
from support import RATE, write
from windows_audio import DIRECT_SOUND, MICROPHONE, MME, RECEIVER, WASAPI, Card, computer

from roomeq import Filter, RoomeqError
from roomeq.capture.preparation import connected, planned
from roomeq.capture.probe import play_probe
from roomeq.capture.settings import MeasuringSetup
from roomeq.devices.finding import Device
from roomeq.playback.route import ChannelOptions, from_files


def swept(monkeypatch, card, layout, host_api=MME, eq=None):
    """The card's speakers that sound as the last speaker of the layout is probed."""
    computer(monkeypatch, Card(MICROPHONE, inputs=2), card)
    setup = MeasuringSetup(speakers=layout, output=f"receiver {host_api}", seconds=1)
    rig, plan, _ = connected(setup, planned(setup, eq), eq)
    play_probe(rig, plan, [len(plan.speakers) - 1], wait=False)
    return card.sounded


@pytest.mark.parametrize(
    ("outputs", "layout", "host_api", "speaker"),
    [
        (6, "L,R,LFE", MME, "LFE"),
        (6, "L=1,R=2,SW=4", MME, "LFE"),
        (8, "L,R,SW", DIRECT_SOUND, "LFE"),
        (8, "L,R,LFE", WASAPI, "LFE"),
        (8, "L,R,C,SR,SL", MME, "SL"),
        (6, "L,R,C,SR,SL", MME, "BL"),
        (4, "L,R,SW=3", MME, "BL"),
        (2, "L", MME, "FL"),
    ],
)
def test_measure_sweeps_the_speaker_of_that_name(monkeypatch, outputs, layout, host_api, speaker):
    assert swept(monkeypatch, Card(RECEIVER, outputs=outputs), layout, host_api) == {speaker}


def test_a_measurement_through_a_filter_does_too(monkeypatch):
    eq = Filter(np.ones((1, 3)), RATE, ["L", "R", "LFE"])
    assert swept(monkeypatch, Card(RECEIVER, outputs=6), "L,R,LFE", eq=eq) == {"LFE"}


def test_four_outputs_have_no_lfe(monkeypatch, tmp_path):
    with pytest.raises(RoomeqError, match=r"no output 'LFE'; give it one of 1 L, 2 R, 3 BL, 4 BR"):
        swept(monkeypatch, Card(RECEIVER, outputs=4), "L,R,LFE")
    eq, file = Filter(np.ones((1, 3)), RATE, ["L", "R", "LFE"]), tmp_path / "three.wav"
    with pytest.raises(RoomeqError, match="output of LFE is not certain"):
        quad = Device(0, RECEIVER, MME, 0, 4, RATE)
        from_files(eq, [write(file, np.ones((9, 3)))], quad, ChannelOptions())


@pytest.mark.parametrize("host_api", [MME, DIRECT_SOUND, WASAPI, "Windows WDM-KS", "Core Audio"])
@pytest.mark.parametrize("outputs", [2, 4, 6, 8, 10])
def test_the_whole_device_is_opened(host_api, outputs):
    lanes = Device(0, RECEIVER, host_api, 0, outputs, RATE).lanes("output", 2)
    assert (lanes.width, lanes.columns) == (outputs, (0, 1))


def test_macos_names_no_output_and_says_where_to_look():
    hdmi = Device(0, "HDMI", "Core Audio", 0, 8, RATE)
    assert hdmi.numbered("L,R,LFE") == "L,R,LFE"
    assert "Audio MIDI Setup" in hdmi.cautions(3)[0] and not hdmi.cautions(2)
