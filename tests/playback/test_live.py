"""Playing on real PortAudio streams, against a JACK server with no sound card."""

import os
import signal
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
from jack_rig import blank, wait_for
from mixing import SUBS_ALONE, TWO_TWO, mixed, mixing_filter, saved
from scipy.signal import correlate
from support import RATE, convolved, noise, random_taps, refused, succeed, write

pytestmark = pytest.mark.slow


def aligned(recording, expected):
    start = correlate(recording[:, 0], expected[:, 0], "valid").argmax()
    return recording[start : start + len(expected)]


def played_whole(rig, eq, samples, *options, channels=2, from_file=None):
    """What a recorder gets while roomeq plays the `samples` from an input, or that file.

    Live input is filtered 20 ms ahead, and a shared machine can stand still for longer. A take in
    which roomeq itself counted a dropout is repeated. One that it calls whole is judged.
    """
    for _ in range(4):
        recorder = rig.client("recorder", np.zeros((30 * RATE, channels), "f4"))
        command = "play", eq, "--output", "recorder", *options
        if from_file:
            child = rig.roomeq(*command, from_file)
        else:
            player = rig.client("player", samples)
            child = rig.roomeq(*command, "--input", "player")
            wait_for(child, "Playing")
            ports = rig.connections("recorder:in1")
            assert ports, "the second output is not fed, as by a mono stream"
            rig.tell(player)
            child.send_signal(signal.SIGINT)
        assert child.wait(30) == 0
        said, recording = child.stderr.read(), rig.recording(recorder)
        assert " 0 clipped" in said
        if "of its own" not in said:
            return recording
        rig.dismiss_clients()
    raise AssertionError(f"every take had a dropout: {said}")


@pytest.mark.parametrize("block", [256, 441])
def test_live_input_equals_offline_convolution(rig, tmp_path, block):
    taps, samples = random_taps(20_000), noise(2 * RATE)
    heard = played_whole(rig, write(tmp_path / "eq.wav", taps), samples, "--block", block)
    expected = convolved(samples, taps)
    assert np.abs(aligned(heard, expected) - expected).max() < 1e-6


def test_files_play_without_a_gap(rig, tmp_path):
    taps, samples = random_taps(20_000), noise(3 * RATE)
    tracks = [
        write(tmp_path / f"{k}.wav", part)
        for k, part in enumerate(np.split(samples, [50_001, 50_010]))
    ]
    recorder = rig.client("recorder", blank())
    succeed("play", write(tmp_path / "eq.wav", taps), *tracks, "--output", "recorder", env=rig.env)
    expected = convolved(samples, taps)
    assert np.abs(aligned(rig.recording(recorder), expected) - expected).max() < 1e-6


ONE_SUB = replace(SUBS_ALONE, outputs=("SW1",), subs=("SW1",), paths=((0, 0),))


@pytest.mark.parametrize("source", ["file", "input"])
@pytest.mark.parametrize(
    ("routing", "layout", "order"),
    [
        (TWO_TWO, None, [0, 1, 2, 3]),
        (TWO_TWO, "L,R,SW1=5,SW2=3", [0, 1, 4, 2]),
        (ONE_SUB, None, [0]),
    ],
    ids=["2.2", "2.2 rewired", "one sub"],
)
def test_a_filter_that_mixes_plays_on_its_outputs(rig, tmp_path, source, routing, layout, order):
    eq, samples = mixing_filter(routing), noise(RATE, len(routing.inputs))
    heard = played_whole(
        rig,
        saved(eq, tmp_path / "eq.wav"),
        samples,
        *(["--speakers", layout] if layout else []),
        channels=5,
        from_file=write(tmp_path / "in.wav", samples) if source == "file" else None,
    )
    expected = np.zeros((len(samples) + len(eq.taps) - 1, 5))
    expected[:, order] = mixed(samples, eq)
    assert np.abs(aligned(heard, expected) - expected).max() < 1e-6


def steady(seconds):
    return np.full((seconds * RATE, 2), 0.5)


def test_reloads_and_keys_have_no_click_and_a_broken_file_changes_nothing(rig, tmp_path):
    eq, recorder, (keyboard, terminal) = (
        write(tmp_path / "eq.wav", [0.8]),
        rig.client("recorder", blank()),
        os.openpty(),
    )
    other, music = write(tmp_path / "other.wav", [0.2]), write(tmp_path / "in.wav", steady(30))
    child = rig.roomeq(
        "play", eq, music, "--compare", other, "--output", "recorder", stdin=terminal
    )
    wait_for(child, "Playing")
    time.sleep(1)
    write(eq, [-0.4])
    wait_for(child, "reloaded")
    eq.write_bytes(b"RIFF broken")
    wait_for(child, "kept the old filter")
    for keys in b"b", b"b", b"2", b"------", b"q":
        time.sleep(0.6)
        os.write(keyboard, keys)
    assert child.wait(5) == 0
    played = np.trim_zeros(rig.recording(recorder)[:, 0])[2000:-2000]
    assert np.abs(np.diff(played)).max() < 1e-3
    levels = np.round(played[::1000], 3)
    held = levels[1:][(np.diff(levels) == 0)]
    assert held[np.diff(held, prepend=9) != 0] == pytest.approx(
        [0.4, -0.2, 0.2, -0.2, 0.1, 0.05], abs=1e-3
    )


def test_separate_streams_pass_through_the_bridge(rig, tmp_path):
    player, recorder = rig.client("player", steady(3)), rig.client("recorder", blank())
    child = rig.roomeq(
        "play",
        write(tmp_path / "eq.wav", [0.5]),
        "--input",
        "player",
        "--output",
        "recorder",
        "--separate-clocks",
    )
    wait_for(child, "Playing")
    rig.tell(player)
    assert np.count_nonzero(np.abs(rig.recording(recorder)[:, 1] - 0.25) < 1e-4) > 2.5 * RATE


def test_a_killed_server_ends_playback(rig, tmp_path):
    child = rig.roomeq(
        "play", write(tmp_path / "eq.wav", [0.5]), "--input", "system", "--output", "system"
    )
    wait_for(child, "Playing")
    rig.server.kill()
    assert child.wait(10) == 1 and "went away" in child.stderr.read()


@pytest.mark.parametrize("eq_gain", [2.0, 0.5])
def test_a_howl_is_muted(rig, tmp_path, eq_gain):
    """The room hands roomeq its own output back, louder, and its microphone clips."""
    blip = np.pad(0.09 * np.sin(0.1 * np.arange(RATE // 10)), (0, 5 * RATE))
    player = rig.client("player", blip[:, None])
    rig.client("room", np.array([[3 / eq_gain, 1]]))
    recorder = rig.client("recorder", blank())
    eq = write(tmp_path / "eq.wav", [eq_gain])
    child = rig.roomeq("play", eq, "--input", "room", "--output", "recorder")
    wait_for(child, "Playing")
    for link in (rig.connections("recorder:in0")[0], "room:in0"), ("player:out0", "room:in1"):
        subprocess.run(["jack_connect", *link], env=rig.env, check=True)
    rig.tell(player)
    wait_for(child, "MUTED: the sound stayed at full scale")
    heard = np.abs(rig.recording(recorder)[:, 0])
    loud = np.flatnonzero(heard > 0.45)
    assert 0 < loud[-1] - loud[0] < 1.2 * RATE and not heard[-RATE:].any()
    child.terminate()
    assert child.wait(5) == 1


def test_a_default_input_is_not_played_unasked(rig, tmp_path):
    assert "would howl" in refused("play", write(tmp_path / "eq.wav", [0.5]), env=rig.env)
