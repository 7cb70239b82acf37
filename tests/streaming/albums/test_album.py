"""Albums: no gap between tracks, and the folder as it was."""

import os

import numpy as np
import pytest
import soundfile as sf
from albums import encoded
from mixing import mixed, mixing_filter
from support import RATE, convolved, listing, noise, random_taps, refused, succeed, write

import roomeq

TAPS = random_taps(9000)
EQ = roomeq.Filter(TAPS, RATE)
# Tracks shorter than the filter and than its latency, and ones that span several blocks.
LENGTHS = [300, 1, 700_001, 500, 2, 70_000, 40]


def album_in(folder, lengths=LENGTHS):
    music = noise(sum(lengths))
    for number, track in enumerate(np.split(music, np.cumsum(lengths)[:-1]), 8):
        write(folder / f"{number}.wav", track)
    return music


@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("kind", ["plain", "mixing", "trimmed"])
def test_the_tracks_joined_are_the_album_filtered_whole(tmp_path, kind, tail):
    music, eq = album_in(tmp_path / "album"), EQ if kind == "plain" else mixing_filter()
    trimmed = kind == "trimmed"
    done = roomeq.apply(eq, tmp_path / "album", tmp_path / "out", tail=tail, trim_latency=trimmed)
    expected = mixed(music, eq)[960 * trimmed :][: None if tail else len(music)]
    tracks = [sf.read(path)[0] for path in done.files]
    assert [len(track) for track in tracks[:-1]] == LENGTHS[:-1]
    assert np.abs(np.vstack(tracks) - expected).max() < 1e-6


def test_tracks_of_any_format_and_depth_ring_into_each_other(tmp_path):
    parts = np.split(np.round(noise(40_000) * 2**15) / 2**15, 4)
    files = [
        write(tmp_path / "1.flac", parts[0], subtype="PCM_16"),
        encoded(tmp_path / "2.m4a", parts[1], "stereo", "-c:a", "alac", "-sample_fmt", "s16p"),
        write(tmp_path / "3.wav", parts[2], subtype="DOUBLE"),
        write(tmp_path / "4.aiff", parts[3], subtype="PCM_24"),
    ]
    done = roomeq.apply(EQ, files, tmp_path / "out")
    assert [sf.info(path).subtype for path in done.files] == ["PCM_16"] * 2 + ["DOUBLE", "PCM_24"]
    result = np.vstack([sf.read(path)[0] for path in done.files])
    assert np.abs(result - convolved(np.vstack(parts), TAPS)[:40_000]).max() < 1.6 * 2**-15


@pytest.mark.parametrize("change", ["folder", "rate", "layout", "flag"])
def test_a_run_ends(tmp_path, change):
    write(tmp_path / "eq.wav", TAPS)
    write(tmp_path / "in" / "1.wav", noise(5000), 44_100 if change == "rate" else RATE)
    name, music = (
        "CD2/2.wav" if change == "folder" else "2.wav",
        noise(5000, 2 - (change == "layout")),
    )
    write(tmp_path / "in" / name, music)
    flags = ["--no-gapless"] * (change == "flag")
    succeed("apply", "eq.wav", "in", "-o", "out", "--tail", *flags, cwd=tmp_path)
    assert sf.info(tmp_path / "out" / "1.wav").frames > 13_000
    assert np.abs(sf.read(tmp_path / "out" / name)[0] - convolved(music, TAPS)).max() < 1e-6


def test_the_tree_is_kept_and_what_is_left_out_is_named(tmp_path):
    album, copied = tmp_path / "album", ["CD1/1.wav", "CD2/1.wav", "art/back.PNG", "cover.jpg"]
    left_out = ["rip.log", "list.m3u", "CD1/._1.wav", ".git/x.wav"]
    for name in *copied, *left_out, "eq.wav":
        (album / name).parent.mkdir(parents=True, exist_ok=True)
        (album / name).write_text(name)
    for name in "CD1/1.wav", "CD2/1.wav", "eq.wav":
        write(album / name, TAPS)
    if os.name != "nt":
        (album / "CD1" / "loop").symlink_to("..")
    for _ in range(2):  # the second time, the output is there to be mistaken for music
        said = succeed("apply", "eq.wav", ".", "-o", "out", "--force", cwd=album).stderr
        assert listing(album / "out") == sorted([*copied, "CD1", "CD2", "art"])
    assert (album / "out" / "cover.jpg").read_text() == "cover.jpg"
    skipped = " ".join(line for line in said.splitlines() if "skipped" in line)
    assert all(name in skipped for name in ("rip.log", "list.m3u", "._1.wav", ".git", "eq.wav"))
    succeed("apply", "eq.wav", "CD1", "CD2", "art", "cover.jpg", "-o", "../all", cwd=album)
    assert listing(tmp_path / "all") == listing(album / "out")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "shift_jis"])
def test_a_cue_sheet_points_at_the_files_written(tmp_path, encoding):
    stem = "表" if encoding == "shift_jis" else "Été"
    for name in f"{stem}.w64", "b 1.2.w64", "c.wav", "d.caf":
        write(tmp_path / "in" / name, noise(100))
    sheet = 'FILE "{}" WAVE\r\nTITLE "x.w64"\r\n FILE "{}" WAVE\r\nFILE c.wav WAVE\r\nFILE {}\r\n'
    old = sheet.format(f"{stem}.w64", "b 1.2.wav", "d.caf AIFF")
    new = sheet.format(f"{stem}.flac", "b 1.2.flac", "d.flac WAVE")
    (tmp_path / "in" / "a.cue").write_bytes(old.encode(encoding))
    (cue,) = roomeq.apply(EQ, tmp_path / "in", tmp_path / "out").copied
    assert cue.read_bytes() == new.encode(encoding)


def test_a_late_fault_names_its_track_and_leaves_nothing(tmp_path):
    album_in(tmp_path / "in" / "CD1", [900, 900])
    write(tmp_path / "in" / "CD1" / "10.wav", np.full((9, 2), np.nan))
    (tmp_path / "in" / "cover.jpg").write_text("picture")
    write(tmp_path / "eq.wav", TAPS)
    assert "10.wav: holds NaN" in refused("apply", "eq.wav", "in", "-o", "out", cwd=tmp_path)
    assert not (tmp_path / "out").exists()
