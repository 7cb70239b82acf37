"""Finding music files, naming their channels, and noticing damage."""

import os
import struct
import subprocess

import numpy as np
import pytest
import soundfile as sf
from albums import ape_tag, encoded, id3v1, id3v2, tone_numbers, tones
from support import RATE, need_programs, noise

from roomeq import RoomeqError
from roomeq.io.audio.tracks import audio_files, open_track


def decoded(path):
    with open_track(path) as track:
        samples = np.empty((track.frames + RATE, track.channels))
        return track, samples[: track.read_into(samples)]


@pytest.mark.parametrize(
    ("name", "layout", "speakers", "flags"),
    [
        ("a.wav", "5.1(side)", "L R C LFE SL SR", ""),
        ("a.wav", "FL+FR+FC+LFE+SL+SR+TFL+TFR", "L R C LFE SL SR TFL TFR", "-rf64 always"),
        ("a.w64", "2.1", "L R LFE", ""),
        ("a.flac", "3.1", "L R C LFE", ""),
        ("a.flac", "6.1", "L R C LFE BC SL SR", ""),
        ("a.ogg", "5.1", "L R C LFE BL BR", ""),
        ("a.opus", "7.1", "L R C LFE BL BR SL SR", ""),
        ("a.aiff", "FL+FR+TFL+TFR", "L R TFL TFR", ""),
        ("a.caf", "quad", "L R BL BR", ""),
        ("a.m4a", "5.1", "L R C LFE BL BR", "-c:a alac"),
        ("a.wv", "3.1", "L R C LFE", ""),
        ("a.m4a", "mono", "mono", ""),
    ],
)
def test_each_channel_has_its_speakers_name(tmp_path, name, layout, speakers, flags):
    speakers = speakers.split()
    track, samples = decoded(encoded(tmp_path / name, tones(len(speakers)), layout, *flags.split()))
    assert list(track.names) == [speakers[k] for k in tone_numbers(samples)]
    assert (track.rate, len(samples)) == (RATE, RATE)


@pytest.mark.parametrize("name", ["a.m4a", "a.caf", "-i a: b.m4a"])
def test_lossless_files_come_through_ffmpeg_exactly(tmp_path, name):
    music = np.round(noise(30_001) * 2**23) / 2**23
    track, samples = decoded(encoded(tmp_path / name, music, "stereo", "-c:a", "alac"))
    assert track.subtype == "PCM_24" and np.array_equal(samples, music)


def crc(data, polynomial, bits):
    value = 0
    for byte in data:
        value ^= byte << bits - 8
        for _ in range(8):
            value = (value << 1 ^ polynomial * (value >> bits - 1)) % (1 << bits)
    return value.to_bytes(bits // 8, "big")


def test_32_bit_flac_is_decoded_or_a_newer_ffmpeg_is_asked_for(tmp_path):
    need_programs("ffmpeg", "ffprobe")
    music = np.random.default_rng(0).integers(-(2**31), 2**31, (20, 192))
    facts = RATE << 44 | 31 << 36 | music.size
    data = b"fLaC\x80\0\0\x22" + struct.pack(">HH6xQ16x", 192, 192, facts)
    for number, samples in enumerate(music):  # mono frames, stored verbatim
        header = b"\xff\xf8\x1a\x0e" + bytes([number])
        frame = header + crc(header, 0x07, 8) + b"\2" + samples.astype(">i4").tobytes()
        data += frame + crc(frame, 0x8005, 16)
    path = tmp_path / "wide.flac"
    path.write_bytes(data)
    raw = ["ffmpeg", "-v", "quiet", "-i", path, "-f", "s32le", "-"]
    if subprocess.run(raw, capture_output=True, check=False).stdout:
        assert np.array_equal(decoded(path)[1].ravel() * 2**31, music.ravel())
    else:
        with pytest.raises(RoomeqError, match="install ffmpeg 6"):
            decoded(path)


@pytest.mark.parametrize("container", ["RF64", "W64", "CAF", "AU"])
@pytest.mark.parametrize("lost_bytes", [4, 40_000])
def test_a_truncated_file_is_refused(tmp_path, container, lost_bytes):
    path = tmp_path / "cut"
    sf.write(path, noise(20_000), RATE, "PCM_16", format=container)
    assert len(decoded(path)[1]) == 20_000
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    with pytest.raises(RoomeqError, match="truncated"):
        decoded(path)


@pytest.mark.parametrize(
    ("name", "flags"), [("a.m4a", "-c:a alac -movflags faststart"), ("a.wv", ""), ("a.opus", "")]
)
def test_ffmpeg_does_not_play_what_is_left_of_a_file(tmp_path, name, flags):
    path = encoded(tmp_path / name, noise(200_000), "stereo", *flags.split())
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(RoomeqError, match="copy or export it again"):
        decoded(path)


@pytest.mark.parametrize("container", ["FLAC", "WAV", "AIFF", "W64", "CAF", "OGG"])
@pytest.mark.parametrize(
    "tail",
    [id3v1("a"), ape_tag("a"), ape_tag("a") + id3v1("a"), bytes(3000)],
    ids=["ID3v1", "APE", "both", "padding"],
)
def test_what_follows_the_audio_is_neither_damage_nor_sound(tmp_path, container, tail):
    path = tmp_path / "song"
    sf.write(path, noise(20_000), RATE, format=container)
    whole, music = path.read_bytes(), sf.read(path)[0]
    path.write_bytes(whole + tail)
    assert np.array_equal(decoded(path)[1], music)
    path.write_bytes(whole[:-4000] + tail[:128])
    with pytest.raises(RoomeqError, match="truncated"):
        decoded(path)


def test_a_flac_between_id3_tags_is_read_unless_it_is_cut(tmp_path):
    path = tmp_path / "a.flac"
    sf.write(path, noise(20_000), RATE, "PCM_24")
    whole, music = path.read_bytes(), sf.read(path)[0]
    path.write_bytes(id3v2("a") + id3v2("b") + whole + id3v1("a"))
    assert np.array_equal(decoded(path)[1], music)
    path.write_bytes(id3v2("a") + whole[:-5] + id3v1("a"))
    with pytest.raises(RoomeqError, match="truncated"):
        decoded(path)


def test_wavpack_may_end_in_an_id3v1_tag(tmp_path):
    music = np.round(noise(60_000) * 2**15) / 2**15
    path = encoded(tmp_path / "a, b: c.wv", music)
    path.write_bytes(path.read_bytes() + id3v1("a"))
    assert np.array_equal(decoded(path)[1], music)


def test_an_ogg_that_is_cut_in_its_last_page_is_refused(tmp_path):
    path = tmp_path / "a.ogg"
    sf.write(path, noise(50_000), RATE)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(RoomeqError, match="truncated"):
        decoded(path)


def test_a_playlist_under_a_tracks_name_is_not_followed(tmp_path):
    encoded(tmp_path / "other.m4a", noise(9000))
    (tmp_path / "list.m4a").write_text("ffconcat version 1.0\nfile other.m4a\n")
    with pytest.raises(RoomeqError, match="is not audio"):
        decoded(tmp_path / "list.m4a")


def test_without_ffmpeg_the_error_says_to_install_it(tmp_path, monkeypatch):
    need_programs("ffmpeg")
    path = encoded(tmp_path / "a.m4a", noise(9000))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RoomeqError, match="install ffmpeg"):
        decoded(path)


def test_folders_are_walked_in_natural_order_and_once(tmp_path):
    wanted = ["intro.wav", "CD2/2.m4a", "CD2/10.FLAC", "CD10/1.ape"]
    for name in *wanted, "CD2/._2.m4a", ".trash/1.wav", "__MACOSX/1.wav", "cover.jpg":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    if os.name != "nt":
        for link, target in ("CD2/loop", ".."), ("above", ".."), ("again", "CD10"):
            (tmp_path / link).symlink_to(target)
    assert audio_files(tmp_path) == [tmp_path / name for name in wanted]
