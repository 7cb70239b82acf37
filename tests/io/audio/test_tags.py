"""Tags and covers between formats, written and read back by ffmpeg."""

import subprocess

import pytest
import soundfile as sf
from albums import encoded, id3v1, id3v2, probed
from matplotlib.image import imsave
from support import RATE, need_programs, noise

import roomeq

UNITY = roomeq.Filter([1.0], RATE)
TAGS = {"title": "Étude 練習", "artist": "Nobody", "album": "A=B", "album_artist": "Many"}
TAGS |= {"composer": "Someone", "genre": "Noise", "date": "1999", "track": "3", "disc": "2"}


@pytest.mark.parametrize(
    ("source", "flags", "target"),
    [
        ("a.aiff", "-write_id3v2 1", "b.flac"),
        ("a.aiff", "-write_id3v2 1", "b.wav"),
        ("a.mp3", "-id3v2_version 3", "b.flac"),
        ("a.m4a", "-c:a alac", "b.flac"),
        ("a.flac", "", "b.aiff"),
        ("a.flac", "", "b.wav"),
    ],
)
def test_tags_and_the_cover_survive_there_and_back(tmp_path, source, flags, target):
    cover = tmp_path / "cover.png"
    imsave(cover, noise(30, 30))
    flags = ["-i", cover, "-map", 0, "-map", 1, "-c:v", "copy", *flags.split()]
    flags += [word for item in TAGS.items() for word in ("-metadata", "=".join(item))]
    source = encoded(
        tmp_path / source, noise(9000), "stereo", *flags, "-disposition:v", "attached_pic"
    )
    for path in tmp_path / target, tmp_path / "c.flac":
        assert not roomeq.apply(UNITY, source, path).notes
        # Of a WAV, ffprobe shows only the INFO text. Its ID3 tag is judged by the FLAC made of it.
        hidden = {"album_artist", "composer", "disc"} if path.suffix == ".wav" else set()
        assert {key for key, _ in TAGS.items() - probed(path)[1].items()} <= hidden
        assert sf.info(path).frames == 9000
        picture = ["-map", "0:v", "-c", "copy", "-f", "image2pipe", "-"]
        extracted = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, *picture])
        assert extracted == cover.read_bytes()
        source = path


@pytest.mark.parametrize("name", ["a.wv", "a.opus", "a.ogg", "a.wma", "a.wav", "a.caf", "a.mka"])
def test_other_formats_keep_their_text(tmp_path, name):
    source = encoded(tmp_path / name, noise(9000), "stereo", "-metadata", "title=Noise")
    roomeq.apply(UNITY, source, tmp_path / "b.flac")
    assert probed(tmp_path / "b.flac")[1]["title"] == "Noise"


@pytest.mark.parametrize(
    ("own", "front", "tail"),
    [
        ("", b"", id3v1("Noise")),
        ("", id3v2("Noise"), id3v1("Noi")),
        ("Noise", id3v2("Old", footer=True), id3v1("Old")),
    ],
    ids=["ID3v1", "ID3v2", "its own"],
)
def test_a_flac_with_no_tags_of_its_own_keeps_those_around_it(tmp_path, own, front, tail):
    need_programs("ffmpeg")
    source = tmp_path / "a.flac"
    with sf.SoundFile(source, "w", RATE, 2) as audio:
        if own:
            audio.title = own
        audio.write(noise(9000))
    source.write_bytes(front + source.read_bytes() + tail)
    roomeq.apply(UNITY, source, tmp_path / "b.flac")
    assert probed(tmp_path / "b.flac")[1]["title"] == "Noise"
