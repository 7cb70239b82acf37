"""Raw taps are read as what they are, or refused; never as another filter."""

import numpy as np
import pytest
from scipy import signal
from support import RATE, butter, peak, random_taps, shared_data

import roomeq

SUFFIXES = {"<f4": ".f32", "<f8": ".f64", "<i4": ".s32", "<i2": ".s16", "<i3": ".s24"}
KINDS = "minimum", "linear", "delayed", "impulse", "halfband", "lowpass", "noise"


def encoded(taps, code):
    """The bytes, and the taps that they hold."""
    if code[1] == "f":
        return taps.astype(code).tobytes(), taps.astype(code).astype(float)
    scale = 2 ** (8 * int(code[2]) - 1)
    words = np.clip(np.rint(taps * scale), -scale, scale - 1)
    if code == "<i3":
        return words.astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes(), words / scale
    return words.astype(code).tobytes(), words / scale


def some_filter(kind, length, rng):
    pulse = signal.unit_impulse(length)
    bands = zip(
        10 ** rng.uniform(1.5, 4.2, 4), rng.uniform(-12, 6, 4), rng.uniform(0.5, 8, 4), strict=True
    )
    minimum = signal.sosfilt(np.vstack([peak(*band) for band in bands]), pulse)
    if kind == "linear":
        taps = np.roll(np.fft.irfft(np.abs(np.fft.rfft(minimum)), length), length // 2)
    elif kind in ("delayed", "impulse"):
        taps = np.pad(pulse if kind == "impulse" else minimum, (rng.integers(length), 0))[:length]
    elif kind == "halfband":
        taps = signal.firwin(length | 1, 0.5)
    elif kind == "lowpass":
        taps = signal.sosfilt(butter(4, 10 ** rng.uniform(2, 4), "low"), pulse)
    elif kind == "noise":
        taps = random_taps(length, 1, rng.integers(1 << 30))[:, 0].astype(float)
    else:
        taps = minimum
    taps = taps / np.abs(taps).max() * rng.choice([1, 0.5, -1, *10 ** rng.uniform(-1.5, 0, 3)])
    return taps.astype("f4").astype(float) if rng.random() < 0.3 else taps


def read(path, data):
    path.write_bytes(data)
    try:
        return roomeq.load_filter(path, rate=RATE).taps[:, 0]
    except roomeq.RoomeqError as error:
        return str(error)


@pytest.mark.parametrize("code", SUFFIXES)
@pytest.mark.parametrize("kind", KINDS)
def test_never_another_filter(tmp_path, kind, code):
    rng = np.random.default_rng(KINDS.index(kind))
    for _ in range(25):
        length = round(2 ** rng.uniform(1, 13))
        data, taps = encoded(some_filter(kind, length, rng), code)
        found = read(tmp_path / "h.raw", data)
        if isinstance(found, str):
            short, loud = np.count_nonzero(taps) < 200, np.abs(taps).sum() > 50  # or +34 dB
            assert short or loud or kind == "halfband", found  # whose sizes jump at every tap
            found = read(tmp_path / f"h{SUFFIXES[code]}", data)
        assert np.array_equal(found, taps), (length, found)


@pytest.mark.parametrize("code", ["<f4", "<f8"])
@pytest.mark.parametrize("delay", [0, 1, 2, 7])
def test_a_unit_impulse_in_floats_needs_no_suffix(tmp_path, code, delay):
    data, taps = encoded(signal.unit_impulse(1024, delay), code)
    assert np.array_equal(read(tmp_path / "dirac.pcm", data), taps)


@pytest.mark.parametrize("code", ["<i4", "<i3", "<f4", "<f8"])
def test_16_bit_taps_in_wider_words_need_no_suffix(tmp_path, code):
    rng = np.random.default_rng(0)
    for kind in ("minimum", "linear", "noise") * 8:
        data, taps = encoded(encoded(some_filter(kind, 4096, rng), "<i2")[1], code)
        assert np.array_equal(read(tmp_path / "h.raw", data), taps)


def test_a_suffix_still_gives_int16_with_every_other_tap_zero(tmp_path):
    data, _ = encoded(encoded(random_taps(500, 1)[:, 0], "<i2")[1], "<i4")
    assert np.array_equal(read(tmp_path / "h.s16", data), np.frombuffer(data, "<i2") / 2**15)


def test_a_doubt_names_the_suffixes(tmp_path):
    data, _ = encoded(0.5 * signal.unit_impulse(64, 1), "<i4")  # also 2.0 in either float
    said = read(tmp_path / "h.raw", data)
    assert all(suffix in said for suffix in (".f32", ".f64", ".s32"))


def test_what_is_not_read_is_refused(tmp_path):
    taps = some_filter("minimum", 4096, np.random.default_rng(1))
    for code in ">f4", ">f8", ">i4", ">i2":
        assert "big-endian" in read(tmp_path / "h.raw", encoded(taps, code)[0])
    cut_short = [encoded(taps, code)[0][:-2] for code in ("<f4", "<f8", "<i4")]
    int24_in_words = encoded(taps / 256, "<i4")[0]
    broken_wav = b"RIFF" + encoded(taps, "<i2")[0]
    for data in *cut_short, int24_in_words, broken_wav, np.random.default_rng(0).bytes(9600):
        assert isinstance(read(tmp_path / "h.raw", data), str)
    assert "looks like float32" in read(tmp_path / "h.dbl", encoded(taps, "<f4")[0])


@pytest.mark.parametrize("name", ["h.txt", "h.s32"])
def test_damaged_text_is_never_raw_taps(tmp_path, name):
    text = b"Preamp: -3.0 dB\0\nFilter: ON PK Fc 52 Hz Gain -9 dB Q 5.0\n"
    assert "plain text" in read(tmp_path / name, text)


def test_real_files_are_float32_and_a_note_says_so():
    for path in shared_data("formats/raw-pcm/*.pcm"):
        eq = roomeq.load_filter(path, rate=44_100)
        assert np.array_equal(eq.taps[:, 0], np.fromfile(path, "<f4"))
        assert "raw float32" in eq.notes[0]
