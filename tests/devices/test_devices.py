"""Host APIs that this machine lacks, through a stand-in for sounddevice."""

import json
import subprocess
import sys

import pytest
from support import as_json, with_sounddevice

from roomeq.core.errors import RoomeqError
from roomeq.devices.finding import Device, find_again

HOSTS = """
from types import SimpleNamespace
import numpy as np

PortAudioError = OSError
default = SimpleNamespace(device={"input": 0, "output": 0})
query_hostapis = lambda: [{"name": name} for name in ("MME", "Windows WASAPI", "ALSA")]
card = {"max_input_channels": 4, "max_output_channels": 6, "default_samplerate": 48e3}
names = "card", "card", "surround51"
query_devices = lambda: [card | {"name": name, "hostapi": k} for k, name in enumerate(names)]

def taking(own):
    def check(device, channels, *_, **__):
        if device == 1 and channels != own:
            raise PortAudioError("Invalid number of channels")
    return check

check_input_settings, check_output_settings = taking(4), taking(6)

class Stream:
    def __init__(self, device, channels, callback, **_):
        check_input_settings(device[0], channels[0])
        check_output_settings(device[1], channels[1])
        heard = np.tile(np.arange(1.0, channels[0] + 1), (5000, 1))
        played = np.full((5000, channels[1]), np.nan)
        callback(heard, played, 5000, None, None)
        print(played[-1].tolist())
    start = abort = close = lambda *_, **__: None
"""
COPY = """
import sys
from roomeq.devices.finding import Streams, find_device

name, host_api, count = sys.argv[1:]
ends = [(find_device(name or None, way, host_api), int(count)) for way in ("input", "output")]
with Streams() as streams:
    streams.open(lambda heard, out: out.__setitem__(..., heard), 48000, 0, *ends)
    streams.check()
"""
SURROUND = Device(0, "surround71", "ALSA", 0, 8, 48_000)


def test_wasapi_devices_with_many_channels_are_not_busy(tmp_path):
    listing = as_json("devices", env=with_sounddevice(tmp_path, HOSTS))
    assert all(device["rates"] for side in listing.values() for device in side)


@pytest.mark.parametrize(
    ("name", "host_api", "count", "played"),
    [
        ("card", "Windows WASAPI", 2, [1, 2, 0, 0, 0, 0]),
        ("", "Windows WASAPI", 1, [1, 0, 0, 0, 0, 0]),
        ("card", "", 2, [1, 2, 0, 0, 0, 0]),
        ("surround51", "MME", 4, [1, 2, 0, 0, 3, 4]),
    ],
)
def test_callbacks_see_only_their_channels(tmp_path, name, host_api, count, played):
    command = [sys.executable, "-c", COPY, name, host_api, str(count)]
    assert (
        json.loads(subprocess.check_output(command, env=with_sounddevice(tmp_path, HOSTS)))
        == played
    )


def test_speakers_are_numbered_by_name():
    assert SURROUND.numbered("L,R,C,SL,SR,SW") == "L=1,R=2,C=3,SL=7,SR=8,SW=4"
    assert SURROUND.numbered("left, SW1, SW2=6") == "left=1,SW1=4,SW2=6"
    assert not SURROUND.cautions()


@pytest.mark.parametrize(("layout", "cause"), [("L,TFL", "no output 'TFL'"), ("SW1,SW2", "share")])
def test_no_number_is_guessed(layout, cause):
    with pytest.raises(RoomeqError, match=cause):
        SURROUND.numbered(layout)


def test_an_unknown_order_is_left_alone_and_told():
    card = Device(0, "HDMI (hw:0,3)", "ALSA", 0, 8, 48_000)
    assert card.numbered("L,R,LFE") == "L,R,LFE"
    assert "its own order" in card.cautions(3)[0]
    assert not card.cautions(2)


@pytest.mark.parametrize(
    ("name", "host_api", "index"),
    [
        ("DAC: Audio (hw:1,0)", "ALSA", 1),
        ("Twin (hw:4,0)", "ALSA", 3),
        ("Twin (hw:5,0)", "ALSA", None),
        ("Receiver", "Windows WASAPI", 5),
        ("Receiver", "ASIO", None),
        ("DAC", "ALSA", None),
        ("Microphone", "ALSA", None),
        ("big dac", None, 0),
        ("headphones", None, None),
    ],
)
def test_a_recorded_device_is_found_by_its_whole_name(monkeypatch, name, host_api, index):
    cards = "Big DAC: Audio (hw:1,0)", "DAC: Audio (hw:2,0)", "Twin (hw:3,0)", "Twin (hw:4,0)"
    devices = [Device(k, card, "ALSA", 0, 2, 48_000) for k, card in enumerate(cards)]
    devices += [
        Device(4, "Receiver", "MME", 0, 6, 48_000),
        Device(5, "Receiver", "Windows WASAPI", 0, 6, 48_000),
        Device(6, "Microphone", "ALSA", 1, 0, 48_000),
    ]
    monkeypatch.setattr("roomeq.devices.finding.all_devices", lambda: devices)
    found = find_again(name, "output", host_api)
    assert (found and found.index) == index
