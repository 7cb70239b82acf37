"""The PipeWire export on a desktop with a second output, which the desktop prefers."""

import json
import shutil

import numpy as np
import pytest
import soundfile as sf
from desktop_rig import Desktop
from export.layouts import LAYOUTS
from export.test_real_hosts import applied, until
from mixing import mixing_filter
from scipy import signal
from support import RATE, noise, succeed, write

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
    desktop.run_export(exported(tmp_path, device))
    prefer_another(desktop)
    assert is_heard(desktop, tmp_path, "hdmi") == (device is None)
    assert is_heard(desktop, tmp_path, DEVICE) == (device is not None)


def is_linked(desktop):
    return f"|-> {DEVICE}:playback_FR" in desktop.links()


def test_the_sound_waits_for_its_device_and_returns_with_it(desktop, tmp_path):
    """First as at a boot, where the device comes after PipeWire; then it is switched off and on."""
    config = desktop.folder / ".config/pipewire/pipewire.conf.d"
    shutil.copy(exported(tmp_path, DEVICE) / "roomeq.conf", config)
    desktop.unplug(DEVICE)
    desktop.restart()
    desktop.make_default("sink", "headphones")
    for _ in range(2):
        assert not is_heard(desktop, tmp_path, "headphones")
        desktop.plug(DEVICE)
        until(lambda: is_linked(desktop))
        assert is_heard(desktop, tmp_path, DEVICE)
        desktop.unplug(DEVICE)
    sinks = desktop.pactl("list", "short", "sinks").splitlines()
    assert {line.split("\t")[1] for line in sinks} == {"roomeq", "headphones"}
    assert not desktop.pactl("list", "short", "source-outputs")  # which shows as a live microphone


def test_subs_play_on_a_card_with_four_outputs(desktop, tmp_path):
    """The filter does not know the card, as when it comes from REW's measurements."""
    desktop.card("quad", "FL FR RL RR")
    eq = mixing_filter(LAYOUTS["2.2"].routing)
    file, _, expected = applied(eq, tmp_path)
    export = "export", file, "--to", "pipewire", "--device", "quad", "-o", tmp_path / "pw"
    succeed(*export, "--speakers", "L=1,R=2,SW1=3,SW2=4", env=desktop.env)
    desktop.run_export(tmp_path / "pw")
    until(lambda: "|-> quad:playback_RR" in desktop.links())
    with desktop.listening("quad") as peaks:
        assert desktop.start("pw-play", "--target", "roomeq", tmp_path / "in.wav").wait(30) == 0
    assert peaks == pytest.approx(np.abs(expected).max(axis=0), abs=1e-5)


def latency_samples(desktop, tmp_path):
    """From the sink of roomeq to the device."""
    file = tmp_path / "before-and-after.wav"
    recorder = desktop.start("pw-record", "--target", "0", "--format", "f32", file)
    for sink, side in ("roomeq", "FL"), (DEVICE, "FR"):
        link = "pw-link", f"{sink}:monitor_FL", f"pw-record:input_{side}"
        until(lambda link=link: desktop.start(*link).wait(10) == 0)
    music = write(tmp_path / "in.wav", noise(RATE // 2))
    assert desktop.start("pw-play", "--target", "roomeq", music).wait(30) == 0
    recorder.terminate()
    recorder.wait(10)
    before, after = sf.read(file)[0].T
    lags = signal.correlation_lags(len(after), len(before))
    assert np.abs(after).max() > 0
    return lags[signal.correlate(after, before).argmax()]


def test_tying_it_to_a_device_adds_no_latency(desktop, tmp_path):
    """The chain itself has none in PipeWire 1.4, and one cycle in 0.3.65."""
    desktop.make_default("sink", DEVICE)
    found = []
    for device in None, DEVICE:
        chain = desktop.run_export(exported(tmp_path / str(device), device))
        found.append(latency_samples(desktop, tmp_path))
        chain.kill()
        until(lambda: "roomeq" not in desktop.pactl("list", "short", "sinks") + desktop.links())
    assert found[0] == found[1]
