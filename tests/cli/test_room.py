"""roomeq room"""

import io
import os
import re
import subprocess
import sys
import tomllib
from unittest import mock

import numpy as np
import pytest
import soundfile as sf
from support import ROOMEQ, as_json, impulse, listing, peak, refused, succeed, write
from tables import curve, folder_of, measurement, project

import roomeq
from roomeq.cli.drafting.draft_text import text_of
from roomeq.cli.drafting.each_file import said_for_each
from roomeq.cli.drafting.questions import answer_to
from roomeq.room.drafting import drafted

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


def numbered(folder, stem, count, **kind):
    return folder_of(folder, {f"{stem} {k}": curve(k, **kind) for k in range(1, count + 1)})


def answered(folder, *typed):
    """The room file's keys after these answers, which must be all that is asked for."""
    keyboard = io.StringIO("".join(f"{line}\n" for line in typed))
    with mock.patch("sys.stdin", keyboard):
        draft = drafted([folder], answer_to, said_for_each, patterns={})
    assert not keyboard.read()
    file = folder / "room.toml"
    file.write_text(text_of(draft, file), "utf-8")
    roomeq.load_measurements(file)
    return keys_in(file)


def seats_in(keys):
    return {name: one["seats"] for name, one in (keys["speakers"] | keys.get("sums", {})).items()}


@pytest.mark.parametrize(("stem", "kind"), [("take", {}), ("Dec", SUB)])
def test_names_that_tell_no_speaker_are_a_doubt_but_stop_no_design(tmp_path, stem, kind):
    assert len(roomeq.load_measurements(numbered(tmp_path, stem, 4, **kind)).speakers) == 1
    answered(tmp_path, "")
    assert "Check: no name tells a speaker" in line_with(tmp_path / "room.toml", f"{stem} 1.txt")
    answered(tmp_path, "1")
    assert "Check" not in (tmp_path / "room.toml").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_the_owner_can_say_what_each_file_is(tmp_path):
    shown = in_a_terminal(numbered(tmp_path, "take", 4), "2\nL\n\nR\n\nleft\n\nr\n\n")
    assert "2. none of these: I will say for each file" in shown
    assert re.search(r"4 of 4: take 4.txt  range \d+ to \d+ Hz, level", shown)
    assert seats_in(keys_in(tmp_path / "room.toml")) == {
        "L": {"seat 1": "take 1.txt", "seat 2": "take 3.txt"},
        "R": {"seat 1": "take 2.txt", "seat 2": "take 4.txt"},
    }
    assert "Check" not in (tmp_path / "room.toml").read_text()


def test_bad_answers_are_asked_again_with_the_reason(tmp_path, capsys):
    (numbered(tmp_path, "take", 4) / "room.toml").write_text("[speakers.R]\nchannel = 4\n")
    first = "L=1", "L+left", "C", "", "<", "L", "sofa"
    second = "L", "Sofa", "<", "R", ""
    keys = answered(tmp_path, "2", *first, *second, "L+C", "", "-", "R+L", "")
    assert seats_in(keys) == {
        "L": {"sofa": "take 1.txt"},
        "R": {"sofa": "take 2.txt"},
        "L+R": {"sofa": "take 3.txt"},
    }
    assert keys["speakers"]["R"]["channel"] == 4
    said = capsys.readouterr().err
    for reason in "no name for a speaker", "twice", "already L at sofa", "no file is C alone":
        assert reason in said


def test_an_end_of_input_or_of_files_makes_no_room(tmp_path, capsys):
    with pytest.raises(roomeq.RoomeqError, match="nothing was written"):
        answered(numbered(tmp_path, "take", 2), "2", "-", "-")
    assert "Every file is left out" in capsys.readouterr().err


def test_each_likely_sub_is_asked_about_once(tmp_path):
    takes = "SW1", "", "sub 1", "", "SW2", "", "SW2", ""
    denied = "y", "n", "rel", "", "rel", ""  # SW2 is no name for a main speaker
    keys = answered(numbered(tmp_path, "Dec", 4, **SUB), "2", *takes, *denied, "what", "y", "")
    assert {name: one.get("sub") for name, one in keys["speakers"].items()} == {
        "SW1": True,
        "rel": None,
    }
    assert "add sub = true" in line_with(tmp_path / "room.toml", "[speakers.rel]")


def test_a_mistyped_speaker_is_shown_and_told_from_the_sub(tmp_path, capsys):
    names = "left chair", "left sofa", "rel chair", "rel sofa", "rigth sofa"
    folder_of(tmp_path, {n: curve(k, **(SUB if "rel" in n else {})) for k, n in enumerate(names)})
    keys = answered(tmp_path, "5", "", "", "", "", "sub", "", "sub", "", "R", "", "y")
    assert "  rigth sofa.txt  range" in capsys.readouterr().err.partition("\n1. ")[0]
    assert seats_in(keys)["R"] == {"sofa": "rigth sofa.txt", "chair": False}
    assert seats_in(keys)["SUB"] == {"chair": "rel chair.txt", "sofa": "rel sofa.txt"}
    assert keys["main-seat"] == "sofa"


@pytest.mark.parametrize(
    ("seats", "typed", "main", "doubted"),
    [
        (("chair", "sofa"), [""], "chair", True),
        (("chair", "sofa"), ["2"], "sofa", False),
        (("chair 1", "sofa 1"), [""], "chair 1", True),
        (("Pos 1", "Pos 2"), [], "Pos 1", False),
        (("MLP", "sofa"), [], "MLP", False),
    ],
)
def test_the_main_seat_is_a_doubt_unless_its_name_shows_it(tmp_path, seats, typed, main, doubted):
    names = [f"{speaker} {seat}" for speaker in "LR" for seat in seats]
    folder_of(tmp_path, {name: curve(k) for k, name in enumerate(names)})
    assert answered(tmp_path, *typed)["main-seat"] == main
    assert ("Check" in line_with(tmp_path / "room.toml", "main-seat =")) is doubted
