"""Filtering audio files: the samples, the formats and the tags."""

import subprocess

import numpy as np
import pytest
import soundfile as sf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import firwin, welch
from support import RATE, convolved, need_programs, noise, random_taps, succeed, write

import roomeq
from roomeq.streaming.albums import files

UNITY = roomeq.Filter([1.0], RATE)


@settings(max_examples=25)
@given(
    length=st.sampled_from([1, 2, 33, 4097, 8193, 65_536, 100_000]),
    frames=st.one_of(st.integers(1, 1_500_000), st.sampled_from([262_144, 393_218, 393_219])),
    channels=st.integers(1, 5),
    mono=st.booleans(),
    tail=st.booleans(),
)
def test_float_output_is_the_convolution(tmp_path_factory, length, frames, channels, mono, tail):
    folder = tmp_path_factory.mktemp("apply")
    taps = random_taps(length, 1 if mono else channels)
    samples = np.random.default_rng(frames).uniform(-1, 1, (frames, channels)).astype("f4")
    roomeq.apply(
        roomeq.Filter(taps, RATE), write(folder / "in.wav", samples), folder / "out.wav", tail=tail
    )
    result = sf.read(folder / "out.wav", always_2d=True)[0]
    assert len(result) == frames + tail * (length - 1)
    assert np.abs(result - convolved(samples, taps)[: len(result)]).max() < 1e-6
    for path in folder.iterdir():
        path.unlink()


@pytest.mark.parametrize(
    ("suffix", "subtype", "step"),
    [
        ("wav", "PCM_16", 2**-15),
        ("wav", "PCM_24", 2**-23),
        ("wav", "PCM_32", 2**-31),
        ("wav", "DOUBLE", 1e-14),
        ("wav", "PCM_U8", 2**-7),
        ("flac", "PCM_16", 2**-15),
        ("FLAC", "PCM_24", 2**-23),
        ("aiff", "PCM_24", 2**-23),
    ],
)
def test_format_depth_tags_and_length_are_kept(tmp_path, suffix, subtype, step):
    source, target, taps = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}", random_taps(300)
    with sf.SoundFile(source, "w", RATE, 2, subtype) as audio:
        audio.title, audio.artist = "Étude", "Nobody"
        audio.write(noise(50_001))
    roomeq.apply(roomeq.Filter(taps, RATE), source, target)
    with sf.SoundFile(source) as old, sf.SoundFile(target) as new:
        assert (new.format, new.subtype, new.frames) == (old.format, subtype, 50_001)
        assert new.copy_metadata() == old.copy_metadata() and new.artist == "Nobody"
        assert np.abs(new.read() - convolved(old.read(), taps)[:50_001]).max() <= 1.6 * step


def test_cover_art_free_tags_and_the_channel_mask_survive(tmp_path, stereo_eq):
    need_programs("ffmpeg", "ffprobe")
    write(tmp_path / "in.wav", noise(20_000, 6))
    cover = [
        "-i",
        stereo_eq.with_suffix(".png"),
        "-map",
        "0",
        "-map",
        "1",
        "-c:v",
        "copy",
        "-disposition:v",
        "attached_pic",
    ]
    recipes = {
        "a.flac": [*cover, "-metadata", "MOOD=calm"],
        "b.wav": ["-af", "channelmap=channel_layout=5.1(side)", "-c:a", "pcm_s24le"],
        "c.aiff": ["-write_id3v2", "1", "-metadata", "album_artist=Nobody"],
    }
    for name, flags in recipes.items():
        subprocess.run(
            ["ffmpeg", "-v", "error", "-i", "in.wav", *flags, name], cwd=tmp_path, check=True
        )
    roomeq.apply(UNITY, [tmp_path / name for name in recipes], tmp_path / "out")
    for name, words in (
        ("a.flac", ["MOOD=calm", "codec_name=png"]),
        ("b.wav", ["5.1(side)"]),
        ("c.aiff", ["album_artist=Nobody"]),
    ):
        probe = subprocess.check_output(
            ["ffprobe", "-v", "error", "-show_format", "-show_streams", tmp_path / "out" / name],
            text=True,
        )
        assert all(word in probe for word in words)
        assert sf.read(tmp_path / "out" / name)[0].shape == (20_000, 6)


def test_sixteen_bits_get_triangular_dither(tmp_path):
    """With TPDF the error is white, at 1/4 step squared, even for a tone below one step."""
    samples = np.round(8 * np.sin(2 * np.pi * np.arange(960_000) / 48)).astype("i2")
    roomeq.apply(
        roomeq.Filter([0.03], RATE),
        write(tmp_path / "in.wav", samples, subtype="PCM_16"),
        tmp_path / "out.wav",
    )
    error = sf.read(tmp_path / "out.wav", dtype="int16")[0] - 0.03 * samples
    assert error.var() == pytest.approx(0.25, rel=0.02)
    spectrum = welch(error, nperseg=1024)[1][2:-1]
    assert spectrum.max() < 1.3 * spectrum.min()


def test_a_batch_that_would_clip_is_lowered_as_one(tmp_path):
    square = np.sign(np.sin(np.arange(400_000) / 50)) * 0.99
    taps = firwin(101, 0.2)
    taps /= np.abs(np.fft.rfft(taps, 8192)).max()
    write(tmp_path / "eq.wav", taps)
    for name, level in ("1 quiet", 0.25), ("2 loud", 1):
        write(tmp_path / "album" / f"{name}.flac", level * square, subtype="PCM_24")
    said = succeed(
        "apply", "eq.wav", "album/*.flac", "-o", "out", "--no-gapless", cwd=tmp_path
    ).stderr
    lowered = 10 ** (-float(said.split(" by ")[1].split()[0]) / 20)
    for name, level in ("1 quiet", 0.25), ("2 loud", 1):
        result = sf.read(tmp_path / "out" / f"{name}.flac")[0]
        assert np.abs(result - lowered * level * convolved(square, taps)[:400_000]).max() < 1e-5
    assert 0.98 < np.abs(result).max() < 0.999


def test_rf64_is_chosen_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "RIFF_LIMIT_BYTES", 100_000)
    with sf.SoundFile(tmp_path / "in.wav", "w", RATE, 2, "FLOAT") as audio:
        audio.title = "long"
        audio.write(noise(20_000))
    roomeq.apply(UNITY, tmp_path / "in.wav", tmp_path / "out.wav")
    with sf.SoundFile(tmp_path / "out.wav") as audio:
        assert (audio.format, audio.frames, audio.title) == ("RF64", 20_000, "long")
