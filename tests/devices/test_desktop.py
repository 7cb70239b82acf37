"""Devices on a real PipeWire desktop, judged by what `parec` hears on each channel."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from desktop_rig import SURROUND
from jack_rig import wait_for
from mixing import mixing_filter, saved
from support import RATE, ROOMEQ, as_json, impulse, refused, succeed, write

pytestmark = pytest.mark.slow
QUICK = ["--seconds", "1", "--decay", "1", "--positions", "1", "--yes", "--countdown", "0"]
PULSE_ONLY = "pcm.!pipewire { type absent }\npcm.!default { type pulse }\n"
PEAKS = """
import sys, time
import numpy as np
from roomeq.devices.finding import Streams, find_device

peaks = np.zeros(int(sys.argv[2]))
with Streams() as streams:
    listen = lambda block: np.maximum(peaks, np.abs(block).max(axis=0), out=peaks)
    streams.open(listen, 48000, 0, (find_device(sys.argv[1], "input"), len(peaks)))
    print(flush=True)
    sys.stdin.read()
print(*peaks)
"""


def aux(count):
    return " ".join(f"AUX{k}" for k in range(count))


@pytest.fixture
def wire(tmp_path):
    return write(tmp_path / "wire.wav", np.eye(64, 1))


def numbers(folder, channels):
    """A file whose channel k peaks at k / 100."""
    tone = np.sin(2 * np.pi * 1000 * np.arange(RATE // 2) / RATE) * np.hanning(RATE // 2)
    return write(folder / "numbers.wav", np.outer(tone, np.arange(1, channels + 1) / 100))


def hundredths(peaks):
    return [round(100 * float(peak)) for peak in peaks]


@pytest.mark.parametrize(
    ("plugin", "positions", "channels", "expected"),
    [
        ("pipewire", "FL FR RL RR FC LFE", 6, [1, 2, 5, 6, 3, 4]),
        ("pipewire", SURROUND, 2, [1, 2, 0, 0, 0, 0]),
        ("pipewire", "FL FR FC LFE SL SR", 6, [1, 2, 3, 4, 5, 6]),
        ("pipewire", "FL FR FC LFE", 4, [1, 2, 3, 4]),
        ("pipewire", "FL FR RC SL SR FC LFE", 7, [1, 2, 5, 6, 7, 3, 4]),
        ("pipewire", aux(6), 4, [1, 2, 3, 4, 0, 0]),
        ("pulse", "FL FR LFE", 3, [1, 2, 3]),
        ("pulse", "FL FR FC LFE SL SR", 6, [1, 2, 3, 4, 5, 6]),
        ("pulse", aux(8), 8, [1, 2, 3, 4, 5, 6, 7, 8]),
    ],
)
def test_play_reaches_each_channel(desktop, tmp_path, wire, plugin, positions, channels, expected):
    if plugin == "pulse":
        (desktop.folder / ".asoundrc").write_text(PULSE_ONLY)
    desktop.card("other", "FL FR")
    desktop.card("card", positions)
    desktop.make_default("sink", "other")
    with desktop.listening("card") as peaks:
        succeed("play", wire, numbers(tmp_path, channels), "--output", "card", env=desktop.env)
    assert hundredths(peaks) == expected


@pytest.mark.parametrize(("positions", "channels"), [("FL FR", 1), (SURROUND, 6), (aux(4), 3)])
def test_inputs_arrive_unmixed(desktop, tmp_path, wire, positions, channels):
    desktop.card("card", positions)
    command = [sys.executable, "-c", PEAKS, "card.monitor", str(channels)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=desktop.env, text=True, **pipes) as recorder:
        recorder.stdout.readline()
        succeed("play", wire, numbers(tmp_path, len(positions.split())), env=desktop.env)
        assert hundredths(recorder.communicate()[0].split()) == list(range(1, channels + 1))


def test_live_input_reaches_each_channel(desktop, tmp_path, wire):
    desktop.card("cable", SURROUND)
    desktop.card("card", "FL FR RL RR FC LFE")
    half = write(tmp_path / "half.wav", np.outer(np.eye(64, 1), [0.5] * 6))
    command = [*ROOMEQ, "play", half, "--input", "cable.monitor", "--output", "card"]
    with subprocess.Popen(command, env=desktop.env, text=True, stderr=subprocess.PIPE) as child:
        wait_for(child, "Playing")
        with desktop.listening("card") as peaks:
            succeed("play", wire, numbers(tmp_path, 6), "--output", "cable", env=desktop.env)
        child.terminate()
    assert hundredths(2 * peak for peak in peaks) == [1, 2, 5, 6, 3, 4]


def test_measure_sweeps_the_subwoofer(desktop, tmp_path):
    response = write(tmp_path / "h.wav", impulse())
    desktop.room(SURROUND, dict.fromkeys(["FL", "FR", "LFE"], response))
    with desktop.listening("room") as peaks:
        layout = "--speakers", "L=1,R=2,LFE=4"
        succeed("measure", tmp_path / "m", *layout, *QUICK, env=desktop.env)
    assert [peak > 0 for peak in peaks] == [True, True, False, True, False, False]
    assert "Living room" in (tmp_path / "m" / "room.toml").read_text()


def test_measure_warns_of_the_installed_export(desktop, stereo_eq, tmp_path):
    desktop.room("FL FR", dict.fromkeys(["FL", "FR"], write(tmp_path / "h.wav", impulse())))
    succeed("export", stereo_eq, "--to", "pipewire", "-o", tmp_path / "pw")
    (module,) = json.loads((tmp_path / "pw/roomeq.conf").read_text().partition("=")[2])
    module["args"]["playback.props"]["target.object"] = "room"
    desktop.chain(module["args"])
    desktop.make_default("sink", "roomeq")
    said = succeed("measure", tmp_path / "m", *QUICK, env=desktop.env).stderr
    assert "own filter in front of Living room" in said and "Next: roomeq verify" in said


def test_a_filter_that_mixes_is_played_by_name(desktop, tmp_path):
    desktop.card("card", SURROUND)
    play = "play", saved(mixing_filter(), tmp_path / "eq.wav"), numbers(tmp_path, 2)
    assert "output of SW1, SW2 is not certain" in refused(*play, env=desktop.env)
    with desktop.listening("card") as peaks:
        succeed(*play, "--speakers", "L,R,SW1,SW2=6", env=desktop.env)
    assert [peak > 0 for peak in peaks] == [True, True, False, True, False, True]


def test_devices_are_listed_in_any_language(desktop, wire):
    desktop.card("card", "FL FR RL RR FC LFE", "Stereoanlage Küche")
    desktop.room("FL FR", {"FL": wire})
    env = desktop.env | {"LANGUAGE": "de", "LC_ALL": "C.UTF-8"}
    listing = as_json("devices", env=env)
    found = {device["node"]: device for side in listing.values() for device in side}
    assert found["card"]["name"] == "Stereoanlage Küche"
    assert found["card"]["channel_names"] == ["L", "R", "C", "LFE", "BL", "BR"]
    assert {node for node, device in found.items() if device["default"]} == {"room", "umik"}
    assert found["card.monitor"]["monitor"] and not found["umik"]["monitor"]
    assert "4 LFE" in succeed("devices", env=env).stdout
    without_pactl = as_json("devices", env=env | {"PATH": str(desktop.folder)})
    assert [d["name"] for d in without_pactl["outputs"] if d["default"]] == ["default"]


def test_play_refuses_feedback(desktop, wire):
    desktop.room("FL FR", {"FL": wire})
    assert "microphone" in refused("play", wire, env=desktop.env)
    assert "feed it back" in refused("play", wire, "--input", "room.monitor", env=desktop.env)


@pytest.mark.parametrize("ending", ["SIGINT", "SIGHUP", "SIGKILL"])
def test_the_desktops_sound_is_filtered_and_given_back(desktop, tmp_path, wire, ending):
    desktop.card("other", "FL FR")
    desktop.card("card", "FL FR")
    desktop.make_default("sink", "card")
    music = numbers(tmp_path, 2)
    command = [*ROOMEQ, "play", write(tmp_path / "eq.wav", [[3.0, 2.0]]), "--system"]
    with subprocess.Popen(command, env=desktop.env, text=True, stderr=subprocess.PIPE) as child:
        try:
            assert "to card at 48000 Hz" in wait_for(child, "Playing")
            assert "another roomeq" in refused(*command[-3:], env=desktop.env)
            with desktop.listening("card") as peaks:
                subprocess.run(["paplay", music], env=desktop.env, check=True, timeout=20)
                time.sleep(1)
        finally:
            child.send_signal(signal.Signals[ending])
    assert hundredths(peaks) == [3, 4]
    if ending == "SIGKILL":
        assert "undid" in succeed("play", wire, music, env=desktop.env).stderr
    assert desktop.pactl("get-default-sink").strip() == "card"
    assert "roomeq" not in desktop.pactl("list", "short", "sinks")


def test_the_sink_behind_a_filter_is_named(desktop, tmp_path, wire):
    desktop.card("card", "FL FR", "Amplifier")
    desktop.card("easyeffects_sink", "FL FR")
    link = ["pw-link", "easyeffects_sink:monitor_FL", "card:playback_FL"]
    subprocess.run(link, env=desktop.env, check=True, timeout=10)
    desktop.chain(
        {
            "filter.graph": {"nodes": [{"type": "builtin", "label": "copy", "name": "eq"}]},
            "audio.channels": 2,
            "audio.position": ["FL", "FR"],
            "capture.props": {"node.name": "roomeq", "media.class": "Audio/Sink"},
            "playback.props": {"node.name": "roomeq-output", "target.object": "card"},
        }
    )
    play = "play", wire, numbers(tmp_path, 2), "--output"
    assert "behind it, on Amplifier" in succeed(*play, "roomeq", env=desktop.env).stderr
    said = succeed(*play, "easyeffects_sink", env=desktop.env).stderr
    assert "in front of Amplifier" in said and "--output card" in said
    desktop.make_default("sink", "card")
    assert "note:" not in succeed(*play, "card", env=desktop.env).stderr


@pytest.mark.slow
def test_an_outputs_monitor_is_not_taken_for_the_microphone(desktop, tmp_path):
    desktop.card("laptop", "FL FR")
    desktop.make_default("source", "laptop.monitor")
    assert "is no microphone" in refused("measure", tmp_path / "room", "--yes", env=desktop.env)
