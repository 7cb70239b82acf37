"""What the commands load, and what they can do without."""

import os
import re
import subprocess
import sys

import pytest
from support import DEMO_ROOM, refused, succeed, with_sounddevice


def modules_after(code):
    probe = (
        f"import sys\ntry:\n    {code}\nexcept SystemExit:\n    pass\nprint(*sys.modules,"
        " file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True)
    return set(done.stderr.split())


def test_commands_import_only_what_they_use():
    assert not {"numpy", "rich"} & modules_after(
        "sys.argv[1:] = ['--help']; import roomeq.__main__"
    )
    streaming = modules_after(
        "import roomeq.streaming.albums.files, roomeq.playback.live, roomeq.streaming.pipe"
    )
    assert not {"scipy", "cvxpy", "matplotlib", "sounddevice", "roomeq.equalizer"} & streaming


def test_only_live_audio_needs_portaudio(tmp_path):
    env = with_sounddevice(tmp_path, "raise OSError('PortAudio library not found')")
    assert "libportaudio2" in refused("devices", env=env)
    succeed("design", DEMO_ROOM, "-o", tmp_path / "eq.wav", "--taps", 1024, "--no-report", env=env)


@pytest.mark.parametrize("group", [[], ["fir"]])
def test_no_summary_is_cut_short(group):
    listed = succeed(*group, "--help").stdout.partition("Commands:")[2]
    assert listed and "..." not in listed


def test_the_usual_options_of_design_come_first():
    usual = succeed("design", "--help").stdout.partition("Options:")[2].partition("\n\n")[0]
    flags = re.findall(r"^  (-[-a-z]+)", usual, re.MULTILINE)
    assert flags == ["-o", "--preset", "--target", "--range", "--max-boost", "--help"]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("des", "design"),
        ("export eq.wav --to cam", "camilladsp"),
        ("design --preset st", "studio"),
        ("design --max-b", "--max-boost"),
        ("design --method t", "third-octave"),
    ],
)
def test_a_shell_completes(typed, offered):
    asking = {"COMP_WORDS": f"roomeq {typed}", "COMP_CWORD": str(len(typed.split()))}
    env = os.environ | asking | {"_ROOMEQ_COMPLETE": "complete_bash"}
    assert succeed(env=env).stdout.split() == [offered]
