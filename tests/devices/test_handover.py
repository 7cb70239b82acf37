"""The level at a real desktop's output, as `play` enters the sound's path and leaves it."""

import os
import signal

import pytest
from heard_level import HeardLevel, spawned
from jack_rig import wait_for
from support import ROOMEQ, refused, succeed, write

from roomeq.devices.mixer.installed import InstalledFilter

pytestmark = pytest.mark.slow


def near(level_db):
    return pytest.approx(level_db, abs=0.3)


@pytest.fixture
def heard(desktop):
    desktop.card("card", "FL FR", "Amplifier")
    desktop.make_default("sink", "card")
    return HeardLevel(desktop)


@pytest.fixture
def eq(tmp_path):
    return write(tmp_path / "eq.wav", [[0.1, 0.1]])


def playing(desktop, *arguments, **options):
    """The process, and what it said as it began."""
    child, said = spawned(desktop, *ROOMEQ, "play", *arguments, **options), ""
    while "Playing" not in said:
        line = child.stderr.readline()
        assert line, said
        said += line
    return child, said


def ended(child, ending=signal.SIGTERM):
    child.send_signal(ending)
    return child.communicate(timeout=30)[1]


def test_no_ending_is_louder_and_the_volume_comes_back(desktop, heard, eq):
    child, _ = playing(desktop, eq, "--system", "--gain", -3)
    desktop.pactl("set-sink-volume", "roomeq-system", "0.5")
    heard.play()
    assert heard.steady_db() == near(-29)
    for ending in signal.SIGINT, signal.SIGHUP:
        assert "lowered the volume of Amplifier by 29.0 dB" in ended(child, ending)
        assert heard.steady_db() == near(-29)
        child, said = playing(desktop, eq, "--system")
        assert "gave Amplifier its 29.0 dB back" in said
        assert (heard.steady_db(), heard.volume_of("card")) == (near(-29), (near(0), False))

    ended(child, signal.SIGKILL)
    heard.steady_db(silent=True)
    keyboard, terminal = os.openpty()
    child, said = playing(desktop, eq, "--system", stdin=terminal)
    assert "lowered the volume of Amplifier by 29.0 dB" in said and "undid" in said
    assert heard.steady_db() == near(-29)
    os.write(keyboard, b"--mq")
    assert "muted Amplifier" in child.communicate(timeout=30)[1]
    heard.steady_db(silent=True)
    assert heard.volume_of("card") == (near(-31), True)

    child, said = playing(desktop, eq, "--system")
    assert "stays muted" in said
    heard.steady_db(silent=True)
    desktop.pactl("set-sink-mute", "roomeq-system", "0")
    assert heard.steady_db() == near(-31)
    assert heard.loudest_db() < -29 + 1


def test_a_volume_is_not_given_back_over_the_owner_or_under_another_program(desktop, heard, eq):
    ended(playing(desktop, eq, "--system")[0])
    desktop.pactl("set-sink-volume", "card", "0.01")
    child, said = playing(desktop, eq, "--system")
    assert "gave" not in said and heard.volume_of("card") == (near(-40), False)
    ended(child)

    desktop.card("headset", "FL FR")
    desktop.make_default("sink", "headset")
    heard.play("-d", "card")
    assert heard.steady_db() == near(-60)
    child, said = playing(desktop, eq, "--system", "--output", "card")
    assert "a program plays straight on it" in said
    assert heard.steady_db() == near(-60)
    assert "lowered the volume of headset by 20.0 dB" in ended(child)
    assert heard.loudest_db() < -60 + 1


def test_the_sound_does_not_fall_to_other_speakers_when_the_output_is_lost(desktop, heard, eq):
    desktop.card("laptop", "FL FR")
    elsewhere = HeardLevel(desktop, "laptop")
    child, _ = playing(desktop, eq, "--system")
    heard.play()
    heard.steady_db()
    desktop.unplug("card")
    assert "stays silent" in wait_for(child, "cannot be turned down")
    elsewhere.steady_db(silent=True)
    child.wait(30)
    refused("play", eq, "--output", "card", env=desktop.env)  # which cleans up first
    assert elsewhere.steady_db() == near(-20)
    assert elsewhere.loudest_db() < -20 + 1


def test_an_installed_filter_is_gone_around_at_its_level(desktop, heard, eq, tmp_path):
    succeed("export", eq, "--to", "pipewire", "--device", "card", "-o", tmp_path / "pw")
    desktop.run_export(tmp_path / "pw")
    desktop.make_default("sink", "roomeq")
    desktop.pactl("set-sink-volume", "roomeq", "0.5")
    milder = write(tmp_path / "milder.wav", [[0.5, 0.5]])
    child, said = playing(desktop, milder, heard.file)
    assert "preamp, which is not known" in said and heard.steady_db() == near(-24 - 6)
    ended(child)

    record = desktop.folder / ".local/share/roomeq/installed/installed.json"
    record.parent.mkdir(parents=True)
    facts = InstalledFilter(name="eq.wav", host="PipeWire", gain_db=-20, loudness_db=-20)
    record.write_text(facts.as_json())
    child, said = playing(desktop, milder, heard.file, "--output", "card")
    assert "plays behind it, on Amplifier" in said and heard.steady_db() == near(-26)
    ended(child)

    heard.play()
    assert heard.steady_db() == near(-26)
    child, _ = playing(desktop, milder, "--system")
    assert heard.steady_db() == near(-26)
    desktop.pactl("set-sink-volume", "roomeq-system", "-4dB")
    assert "lowered the volume of roomeq by 4.0 dB" in ended(child)
    assert desktop.pactl("get-default-sink").strip() == "roomeq"
    assert (heard.steady_db(), heard.volume_of("card")) == (near(-30), (0, False))
    assert heard.loudest_db() < -26 + 1

    desktop.pactl("set-sink-mute", "roomeq", "1")
    assert "unmute it" in refused("play", eq, heard.file, env=desktop.env)
