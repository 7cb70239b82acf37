"""Paths as they arrive from a shell that expands nothing."""

import shutil
import subprocess
import sys

import pytest
import typer
from support import DEMO_ROOM, WINDOWS, as_json, listing, noise, random_taps, succeed, write

from roomeq.cli.app import _app_for
from roomeq.cli.help import Command
from roomeq.core.shell import quoted

on_windows = pytest.mark.skipif(not WINDOWS, reason="needs cmd.exe")


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path / "home"))
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    write(tmp_path / "home" / "eq.wav", random_taps(64))
    write(tmp_path / "home" / "song.wav", noise(500))
    return tmp_path / "home"


@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("apply ~/eq.wav ~/song.wav -o ~/x/song.wav", "x/song.wav"),
        ("apply ~/eq.wav ~/s*.wav --output=~/x.wav/", "x.wav/song.wav"),
        ("export ~/eq.wav --to wav -o ~", "INSTALL.txt"),
        ("sweep --seconds 1 -o~/x.wav", "x.wav"),
    ],
)
def test_a_tilde_is_the_home_folder(home, command, written):
    succeed(*command.split())
    assert (home / written).is_file() and not listing(home.with_name("here"))


def test_a_preset_a_target_and_a_calibration_are_found_at_home(home):
    (home / "mine.toml").write_text("taps = 1024\n", "utf-8")
    (home / "flat.txt").write_text("20 0\n1000 0\n20000 0\n", "utf-8")
    words = "--preset ~/mine.toml --target ~/flat.txt --mic-cal ~/flat.txt -o ~/x.wav --no-report"
    made = as_json("design", DEMO_ROOM / "L" / "seat1.wav", *words.split())
    assert made["taps"] == 1024 and made["mic_cal"] == str(home / "flat.txt")
    assert made["settings"]["target"].startswith(str(home))


def test_a_name_that_only_starts_with_a_tilde_stays(home):
    for name in "./~/x.wav", "~root.wav":
        succeed("sweep", "--seconds", 1, "-o", name)
        assert (home.with_name("here") / name).is_file()


def test_every_command_reads_its_paths_alike():
    def leaves(command):
        inner = getattr(command, "commands", {}).values()
        return [leaf for each in inner for leaf in leaves(each)] or [command]

    assert {type(leaf) for leaf in leaves(typer.main.get_command(_app_for([])))} == {Command}


def test_wildcards_are_expanded_in_natural_order(home):
    (home / "rew [1]").mkdir()
    for seat, name in enumerate(["L 9.wav", "L 10.wav"], 1):
        shutil.copy(DEMO_ROOM / "L" / f"seat{seat}.wav", home / "rew [1]" / name)
    said = succeed("inspect", "~/rew [1]/*.wav")
    assert 0 <= (said.stdout + said.stderr).find("L 9") < (said.stdout + said.stderr).find("L 10")


def in_cmd(arguments):
    line = f"{quoted(sys.executable, shell='cmd')} -m roomeq {arguments}"
    pipes = {"stdin": subprocess.DEVNULL, "capture_output": True, "encoding": "utf-8"}
    return subprocess.run(line, shell=True, **pipes)


@pytest.mark.slow
def test_the_next_command_runs_as_it_is_printed(home):
    """In sh, or in cmd.exe."""
    shutil.copytree(DEMO_ROOM / "L", home / "Bob's R&B room")
    printed = succeed("room", home / "Bob's R&B room").stderr.partition("Next: roomeq ")[2].strip()
    line = f"{quoted(sys.executable)} -m roomeq {printed} --taps 1024 --no-report"
    subprocess.run(line, shell=True, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    assert listing(home.with_name("here")) == ["eq.json", "eq.wav"]


@on_windows
def test_a_quoted_folder_may_end_in_a_backslash(home):
    write(home / "My music" / "song.wav", noise(500))
    write(home / "My room" / "song.wav", noise(9))
    done = in_cmd(rf'apply ~\eq.wav "{home}\My music\" -o "{home}\My room\" --force')
    assert done.returncode == 0, done.stderr
    assert (home / "My room" / "song.wav").stat().st_size > 4000


@on_windows
@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (r'"a b\"c"', "backslash before the closing quote"),
        ("aux/x.wav", "keeps AUX for a device"),
        ("eq:1.wav", "allows no ':'"),
    ],
)
def test_a_path_that_windows_would_misread_is_refused(home, output, cause):
    assert cause in in_cmd(f"sweep --seconds 1 -o {output}").stderr
    assert not listing(home.with_name("here"))
