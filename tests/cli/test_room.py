"""roomeq room"""

import os
import re
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import soundfile as sf
from support import ROOMEQ, as_json, impulse, listing, peak, refused, succeed, write
from tables import curve, folder_of, measurement, project

import roomeq

SUB, SMALL = {"low": 20, "high": 110}, {"low": 80}


def keys_in(path):
    return tomllib.loads(path.read_text("utf-8"))


def line_with(path, words):
    (line,) = [line for line in path.read_text("utf-8").splitlines() if words in line]
    return line


@pytest.fixture
def plain(tmp_path):
    names = [f"{speaker} {seat}" for speaker in ("L", "R", "Sub") for seat in ("chair", "MLP")]
    curves = {name: curve(k, **(SUB if "Sub" in name else {})) for k, name in enumerate(names)}
    return folder_of(tmp_path / "my room", curves)


@pytest.fixture
def doubtful(tmp_path):
    """The centre was swept on the LFE output, and nothing tells two subs from two seats."""
    curves = {"L": curve(1), "LFE Center": curve(2, **SMALL)}
    return folder_of(
        tmp_path / "room", curves | {"Sub 1": curve(3, **SUB), "Sub 2": curve(4, **SUB)}
    )


def test_the_file_designs_to_the_taps_of_the_folder(plain, tmp_path):
    (tmp_path / "mic.txt").write_text("20 -2\n1000 0\n20000 3\n")
    calibrated, quick = ["--mic-cal", tmp_path / "mic.txt"], ["--taps", 256, "--no-report"]
    quick += ["--method", "third-octave"]
    succeed("design", plain, *calibrated, *quick, "-o", tmp_path / "folder.wav")
    said = succeed("room", "my room", *calibrated, cwd=tmp_path).stderr
    assert said.splitlines()[-1].startswith("Next: roomeq design ") and "room.toml" in said
    succeed("design", plain / "room.toml", *quick, "-o", tmp_path / "file.wav")
    assert np.array_equal(sf.read(tmp_path / "file.wav")[0], sf.read(tmp_path / "folder.wav")[0])
    assert keys_in(plain / "room.toml")["speakers"]["SUB"]["sub"] is True
    assert "should it be MLP?" in line_with(plain / "room.toml", "main-seat =")


def test_a_channel_can_be_added_under_each_speakers_heading_and_is_kept(plain):
    succeed("room", plain)
    file = plain / "room.toml"
    file.write_text(file.read_text().replace("[speakers.R]\n", "[speakers.R]\nchannel = 4\n"))
    edited = file.read_text()
    assert "--force" in refused("room", plain) and file.read_text() == edited
    succeed("room", plain, "--force")
    assert keys_in(file)["speakers"]["R"]["channel"] == 4
    file.write_text("[speakers.L\n")
    assert "nothing is taken over" in succeed("room", plain, "--force").stderr


def test_no_input_is_replaced(plain):
    (plain / "room.toml").write_text("max-boost = 3\n")  # a preset
    for output in "room.toml", "L MLP.txt":
        assert "replace an input" in refused("room", plain, "-o", plain / output, "--force")


def test_with_no_terminal_each_doubt_is_a_comment_on_its_line(doubtful):
    assert "`roomeq room`" in refused("design", doubtful, "-o", doubtful / "eq.wav")
    (doubtful / "notes.txt").write_text("The door was open.\n")
    succeed("room", doubtful)
    file = doubtful / "room.toml"
    assert "named as a subwoofer" in line_with(file, '= "LFE Center.txt"')
    assert "two subwoofers, or two seats" in line_with(file, '= "Sub 2.txt"')
    assert line_with(file, "notes.txt").startswith("#")
    assert not any("sub" in speaker for speaker in keys_in(file)["speakers"].values())
    found = as_json("inspect", doubtful)["files"]
    assert [entry["speaker"] for entry in found] == ["L", "C", "SW1", "SW2"]


def test_a_speaker_that_may_be_no_sub_is_not_declared_one(tmp_path):
    room = folder_of(tmp_path, {"L": curve(1), "LFE": curve(2, **SMALL)})
    succeed("room", room)
    assert "may be no subwoofer" in line_with(room / "room.toml", "[speakers.LFE]")
    assert list(roomeq.load_measurements(room).doubtful_subs) == ["LFE"]


def test_titles_and_channels_are_named_and_the_file_is_written_here(tmp_path):
    titles = "L sofa", "R sofa", "L sofa EQ"
    (tmp_path / "a.mdat").write_bytes(
        project(*(measurement(t, curve(k)) for k, t in enumerate(titles)))
    )
    succeed("room", "a.mdat", cwd=tmp_path)
    seats = [one["seats"] for one in keys_in(tmp_path / "room.toml")["speakers"].values()]
    assert seats == [{"sofa": "a.mdat#L sofa"}, {"sofa": "a.mdat#R sofa"}]
    assert "#   a.mdat#L sofa EQ" in (tmp_path / "room.toml").read_text()

    write(
        tmp_path / "b.wav",
        np.column_stack([impulse(seconds=0.05), impulse(peak(99, 5, 2), seconds=0.05)]),
    )
    assert "speakers, or seats" in succeed("room", "b.wav", "-o", "b.toml", cwd=tmp_path).stderr
    assert list(roomeq.load_measurements(tmp_path / "b.toml").speakers) == ["L", "R"]


def test_nothing_is_written_for_a_folder_with_no_measurement(tmp_path):
    (tmp_path / "notes.txt").write_text("The door was open.\n")
    assert "holds no measurement" in refused("room", tmp_path)
    assert listing(tmp_path) == ["notes.txt"]


def in_a_terminal(folder, typed):
    """What the terminal showed."""
    keyboard, terminal = os.openpty()
    os.write(keyboard, typed.encode())
    child = subprocess.Popen([*ROOMEQ, "room", folder], stdin=terminal, stderr=terminal)
    os.close(terminal)
    try:
        assert child.wait(60) == 0
        return os.read(keyboard, 1 << 16).decode()
    finally:
        child.kill()
        os.close(keyboard)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_terminal_is_asked_with_the_evidence(doubtful):
    shown = in_a_terminal(doubtful, "9\n1\n2\n")  # no answer; the centre; seats
    evidence = [line for line in shown.splitlines() if line.startswith("  LFE Center.txt")]
    assert re.search(r"range [67]\d to \d{5} Hz, level 75 dB, arrival unknown", evidence[0])
    speakers = keys_in(doubtful / "room.toml")["speakers"]
    assert list(speakers) == ["L", "C", "SUB"]
    assert speakers["SUB"]["sub"] and "Check" not in (doubtful / "room.toml").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
@pytest.mark.parametrize(("typed", "sub"), [("1\n", True), ("\n", None)])
def test_only_the_owners_word_makes_a_doubtful_speaker_a_sub(tmp_path, typed, sub):
    in_a_terminal(folder_of(tmp_path, {"L": curve(1), "LFE": curve(2, **SMALL)}), typed)
    assert keys_in(tmp_path / "room.toml")["speakers"]["LFE"].get("sub") is sub
