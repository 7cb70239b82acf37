"""The PipeWire export on a desktop with a second output, which the desktop prefers."""

import json
import subprocess

import numpy as np
import pytest
from desktop_rig import Desktop
from export.test_real_hosts import until
from support import RATE, noise, write

import roomeq

pytestmark = pytest.mark.slow
DEVICE = "usb-DAC_1.analog-stereo"


@pytest.fixture
def desktop():
    with Desktop() as running:
        running.card(DEVICE, "FL FR")
        running.card("headphones", "FL FR")
        yield running


def prefer_another(desktop):
    """A new output of higher priority, which is also made the default."""
    properties = {
        "factory.name": "support.null-audio-sink",
        "node.name": "hdmi",
        "media.class": "Audio/Sink",
        "audio.position": "FL,FR",
        "priority.session": 5000,
        "object.linger": True,
    }
    desktop.start("pw-cli", "create-node", "adapter", json.dumps(properties)).wait(10)
    until(lambda: "hdmi" in desktop.pactl("list", "short", "sinks"))
    desktop.make_default("sink", "hdmi")


def links(desktop):
    return subprocess.check_output(["pw-link", "-l"], env=desktop.env, text=True, timeout=10)


def is_heard(desktop, tmp_path, sink):
    music = write(tmp_path / "in.wav", noise(RATE // 2))
    with desktop.listening(sink) as peaks:
        assert desktop.start("pw-play", "--target", "roomeq", music).wait(30) == 0
    return max(peaks) > 0


def exported(tmp_path, device):
    eq = roomeq.Filter(np.full((1, 2), 0.5), RATE, ("L", "R"))
    roomeq.export_filter(eq, "pipewire", tmp_path, device=device)
    return tmp_path


@pytest.mark.parametrize("device", [None, DEVICE])
def test_only_a_named_device_keeps_the_sound(desktop, tmp_path, device):
    desktop.make_default("sink", "headphones")
    (module,) = json.loads(
        (exported(tmp_path, device) / "roomeq.conf").read_text().partition("=")[2]
    )
    desktop.chain(module["args"])
    until(lambda: "roomeq-output" in links(desktop))
    prefer_another(desktop)
    assert is_heard(desktop, tmp_path, "hdmi") == (device is None)
    assert is_heard(desktop, tmp_path, DEVICE) == (device is not None)


def test_nothing_takes_over_from_a_device_that_is_unplugged(desktop, tmp_path):
    prefer_another(desktop)
    desktop.start("pipewire", "-c", exported(tmp_path, "headphones") / "roomeq-alone.conf")
    until(lambda: "headphones:playback_FL" in links(desktop))
    assert is_heard(desktop, tmp_path, "headphones")
    desktop.start("pw-cli", "destroy", "headphones").wait(10)
    until(lambda: "headphones" not in desktop.pactl("list", "short", "sinks"))
    with desktop.listening("hdmi"):  # which takes the session manager a round of linking
        until(lambda: "parec" in links(desktop) or "pacat" in links(desktop))
        assert "roomeq-output" not in links(desktop)
