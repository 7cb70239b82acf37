"""`roomeq install` on a private desktop, with other programs playing."""

import json
import os
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
import soundfile as sf
from desktop_rig import SURROUND
from heard_level import HeardLevel
from mixing import SUBS_ALONE, mixing_filter, saved
from scipy.signal import correlate
from support import RATE, as_json, noise, refused, succeed, write
from wired import two_one, wiring

from roomeq import RoomeqError, load_filter
from roomeq.install import chain, hosts

pytestmark = pytest.mark.slow
DAC = {"device": "USB DAC", "host_api": "PipeWire"}


def configuration(desktop):
    """Every folder and file, but what the servers themselves store as they run."""
    folders = desktop.folder / ".config", desktop.folder / ".local/share"
    paths = [path for folder in folders for path in folder.rglob("*")]
    return {
        path: path.is_file() and path.read_bytes() for path in paths if "pulse" not in path.parts
    }


def default_of(desktop):
    return desktop.pactl("get-default-sink").strip()


def error_of_playing(desktop, heard, music, expected):
    """Of the best of three takes, since a busy machine makes the recorder miss blocks."""
    errors = []
    while len(errors) < 3 and min(errors, default=1) > 1e-5:
        heard.steady_db(silent=True)
        earlier = len(heard.samples())
        assert desktop.start("paplay", str(music)).wait(30) == 0
        heard.steady_db(silent=True)
        samples = heard.samples()[earlier:]
        start = correlate(samples[:, 0], expected[:, 0], "valid").argmax()
        errors.append(np.abs(samples[start : start + len(expected)] - expected).max())
    return min(errors)


def test_it_plays_as_apply_does_after_a_restart_and_leaves_no_trace(desktop, tmp_path):
    desktop.card("dac", SURROUND, "USB DAC")
    desktop.card("laptop", "FL FR")
    desktop.make_default("sink", "laptop")
    before, env = configuration(desktop), desktop.env
    music = write(tmp_path / "in.wav", np.pad(noise(RATE), ((RATE // 2, RATE // 2), (0, 0))))

    def installed(length):
        """What `apply` gives for a 2.1 filter whose sub was measured on output 5."""
        eq = mixing_filter(two_one().routing, length)
        file = saved(replace(eq, wiring=wiring(**DAC)), tmp_path / f"eq{length}.wav")
        assert "It is running" in succeed("install", file, env=env).stderr
        succeed("apply", file, music, "-o", tmp_path / "out.wav", "--force")
        applied = sf.read(tmp_path / "out.wav")[0][RATE // 2 : 7 * RATE // 4]
        on_the_card = np.zeros((len(applied), 6))
        on_the_card[:, [0, 1, 4]] = applied
        return on_the_card

    expected = installed(6000)
    desktop.restart()
    assert any(as_json("install", env=env)["running"] for _ in range(10))
    heard = HeardLevel(desktop, "dac")
    assert error_of_playing(desktop, heard, music, expected) < 1e-5

    expected = installed(3000)  # in place of one that runs inside the server
    assert error_of_playing(desktop, heard, music, expected) < 1e-5
    assert desktop.pactl("list", "short", "sinks").count("\troomeq\t") == 1

    assert "the crossover goes" in succeed("install", "--remove", env=env).stderr
    assert configuration(desktop) == before
    assert default_of(desktop) == "laptop" and "roomeq" not in desktop.pactl("list", "sinks")
    assert "roomeq" not in subprocess.check_output(["pw-cli", "ls", "Node"], env=env, text=True)


def test_the_level_never_rises_as_filters_come_and_go(desktop, tmp_path):
    desktop.card("dac", "FL FR", "USB DAC")
    desktop.make_default("sink", "dac")
    heard, env = HeardLevel(desktop, "dac"), desktop.env
    heard.play()
    bare_db = heard.steady_db()

    def after(*arguments):
        """The level that is heard next, and the loudest on the way there."""
        start = len(heard.windows_db())
        said = succeed("install", *arguments, env=env).stderr
        return heard.steady_db(), heard.loudest_db(start), said

    level_db, loudest_db, _ = after(write(tmp_path / "deep.wav", [[0.1, 0.1]]))
    assert level_db == pytest.approx(bare_db - 20, abs=0.2) and loudest_db < bare_db + 0.2
    desktop.pactl("--", "set-sink-volume", "roomeq", "-6dB")
    accustomed_db = heard.steady_db()
    assert accustomed_db == pytest.approx(bare_db - 26, abs=0.2)

    level_db, loudest_db, said = after(write(tmp_path / "louder.wav", [[0.5, 0.5]]))
    assert level_db == pytest.approx(accustomed_db, abs=0.3) and loudest_db < accustomed_db + 1
    assert 'Lower the volume of "roomeq" by 14 dB' in said
    level_db, loudest_db, _ = after(tmp_path / "deep.wav")  # which gives that back
    assert level_db == pytest.approx(accustomed_db, abs=0.3) and loudest_db < accustomed_db + 1

    level_db, loudest_db, said = after("--remove")
    assert level_db == pytest.approx(accustomed_db, abs=0.3) and loudest_db < accustomed_db + 1
    assert "Lower the volume of USB DAC by 26 dB" in said


def test_a_failure_after_the_change_puts_the_earlier_filter_back(desktop, tmp_path, monkeypatch):
    desktop.card("dac", "FL FR", "USB DAC")
    desktop.make_default("sink", "dac")
    succeed("install", write(tmp_path / "deep.wav", [[0.1, 0.1]]), env=desktop.env)
    heard, before = HeardLevel(desktop, "dac"), configuration(desktop)
    heard.play()
    accustomed_db = heard.steady_db()

    for name in os.environ.keys() - desktop.env.keys():
        monkeypatch.delenv(name)
    for name, value in desktop.env.items():
        monkeypatch.setenv(name, value)
    unlinked = chain.unlinked
    monkeypatch.setattr(chain, "unlinked", lambda wanted, sink: unlinked(wanted, sink) or [*wanted])
    with pytest.raises(RoomeqError, match="gives L, R no output"):
        hosts.plan_install(load_filter(write(tmp_path / "new.wav", [[0.9, 0.9]]))).carry_out()
    assert configuration(desktop) == before and hosts.status().fault is None
    assert heard.steady_db() == pytest.approx(accustomed_db, abs=0.2)
    assert heard.loudest_db() < accustomed_db + 1
    hosts.plan_removal().carry_out()


def test_wireplumber_outlives_a_removal(desktop, tmp_path):
    """With its own timer, which suspends an idle output after five seconds."""
    (desktop.folder / ".config/wireplumber/scripts/suspend-node.lua").unlink()
    desktop.card("dac", "FL FR")
    desktop.make_default("sink", "dac")
    succeed("install", write(tmp_path / "eq.wav", [[0.5, 0.5]]), env=desktop.env)
    desktop.restart()
    assert any(as_json("install", env=desktop.env)["running"] for _ in range(10))
    assert desktop.start("paplay", str(write(tmp_path / "in.wav", noise(RATE // 2)))).wait(30) == 0
    succeed("install", "--remove", env=desktop.env)
    time.sleep(6)
    assert "WirePlumber" in desktop.pactl("list", "clients")


def test_what_cannot_play_whole_is_refused_and_changes_nothing(desktop, tmp_path):
    desktop.card("dac", "FL FR", "USB DAC")
    desktop.make_default("sink", "dac")
    before, env = configuration(desktop), desktop.env
    elsewhere = saved(two_one(device="Receiver", host_api="PipeWire"), tmp_path / "elsewhere.wav")
    assert "measured on Receiver" in refused("install", elsewhere, env=env)
    assert "SW1" in refused("install", elsewhere, "--device", "dac", env=env)
    assert "SW1" in refused("install", saved(mixing_filter(), tmp_path / "subs.wav"), env=env)
    assert "nothing to remove" in refused("install", "--remove", env=env)
    eq = write(tmp_path / "eq.wav", [[2.0, 2.0]])
    assert "so it is lowered" in succeed("install", eq, "--dry-run", env=env).stderr
    assert configuration(desktop) == before and default_of(desktop) == "dac"
    (sink,) = json.loads(desktop.pactl("--format=json", "list", "sinks"))
    assert not sink["mute"]

    succeed("install", write(eq, [[0.5, 0.5]]), env=env)
    desktop.unplug("dac")
    assert as_json("install", env=env)["fault"] == "USB DAC is not connected"
    assert "would play louder" in refused("install", "--remove", env=env)
    succeed("install", "--remove", "--force", env=env)
    assert configuration(desktop) == before


def test_a_filter_for_subwoofers_alone_comes_with_a_warning(desktop, tmp_path):
    desktop.card("dac", SURROUND, "USB DAC")
    desktop.make_default("sink", "dac")
    file = saved(mixing_filter(SUBS_ALONE), tmp_path / "subs.wav")
    said = succeed("install", file, "--speakers", "SW1=4,SW2=5,SW3=6", env=desktop.env).stderr
    assert "your main speakers will be silent" in said
