"""The choice of a miniDSP's model, and a plain filter on each."""

import json
import os
import re

import numpy as np
import pytest
import soundfile as sf
from parametric.test_parametric import FREQS, cookbook, minidsp_sections
from scipy import signal
from support import DEMO_ROOM, RATE, listing, refused, run, succeed, write

import roomeq


@pytest.fixture
def cut_eq(tmp_path):
    """A cut of 9 dB at 60 Hz."""
    taps = signal.sosfilt([cookbook("PK", 60, -9, 4, RATE)], signal.unit_impulse(RATE // 2))
    return write(tmp_path / "cut.wav", taps / 2)


@pytest.fixture
def short_eq(tmp_path):
    """It fits a FIR as it is."""
    return write(tmp_path / "short.wav", signal.unit_impulse((64, 2), 0) / 2 + [[0, 1e-3]])


def device_db(folder, speaker, rate, freqs=FREQS):
    (file,) = folder.glob(f"biquads-{speaker}*")
    gain = signal.sosfreqz(minidsp_sections(file), freqs, fs=rate)[1]
    for fir in folder.glob(f"fir-{speaker}*"):
        gain *= signal.freqz(np.fromfile(fir, "<f4"), 1, freqs, fs=rate)[1]
    return 20 * np.log10(np.abs(gain))


@pytest.mark.parametrize(
    ("model", "rate", "has_fir"),
    [
        ("2x4 HD", 96_000, True),
        ("flex", 96_000, True),
        ("flex-dirac", 48_000, False),
        ("DDRC24", 48_000, False),
        ("other-48k", 48_000, False),
        ("other-96k", 96_000, False),
    ],
)
def test_a_cut_lands_on_its_frequency_at_the_rate_of_the_model(
    export, cut_eq, model, rate, has_fir
):
    folder = export("minidsp", cut_eq, model=model)
    gain_db = device_db(folder, "", rate)
    assert FREQS[gain_db.argmin()] == pytest.approx(60, rel=0.01)
    assert (gain_db.min(), gain_db.max()) == pytest.approx((-15.02, -6.02), abs=0.15)
    assert bool([*folder.glob("fir-*")]) == has_fir
    assert "warning" not in (folder / "INSTALL.txt").read_text()


@pytest.mark.slow
def test_biquads_alone_have_the_stated_error_the_balance_and_the_delay(export, stereo_eq):
    folder, taps = export("minidsp", model="ddrc-24"), sf.read(stereo_eq)[0].T
    assert listing(folder) == ["INSTALL.txt", "biquads-L-ddrc-24.txt", "biquads-R-ddrc-24.txt"]
    text, lowered_db = (folder / "INSTALL.txt").read_text(), np.linspace(0, 1, 101)
    is_as_stated = []  # for each speaker, by how far the two may have been lowered together
    for name, own in zip("LR", taps, strict=True):
        wanted_db = 20 * np.log10(np.abs(signal.freqz(own, 1, FREQS, fs=RATE)[1]))
        error_db = device_db(folder, name, 48_000) - wanted_db
        stated_db = float(re.search(rf"{name}: biquads alone .* (\S+) dB RMS", text)[1])
        rms_db = np.sqrt(np.mean((error_db + lowered_db[:, None]) ** 2, axis=1))
        is_as_stated.append(np.abs(rms_db - stated_db) < 0.015)
        assert stated_db < wanted_db.std() / 2
        assert device_db(folder, name, 48_000, np.geomspace(1, 23_999, 9000)).max() <= 1e-3
        delay_ms = float(re.search(rf"output of {name},.* delay of (\S+) ms", text)[1])
        assert delay_ms == pytest.approx(np.argmax(own != 0) / 48, abs=0.0101)
        assert round(100 * delay_ms) % 2 == 0
    assert np.all(is_as_stated, axis=0).any()


@pytest.mark.slow
@pytest.mark.parametrize("boost_db", [0, 3])
def test_biquads_alone_keep_the_boost_limit_and_the_highpass(export, tmp_path, boost_db):
    flags = "--max-boost", boost_db, "--highpass", 30, "--no-report"
    succeed("design", DEMO_ROOM / "L", *flags, "-o", tmp_path / "eq.wav")
    folder = export("minidsp", tmp_path / "eq.wav", model="flex-dirac")
    preamp_db = json.loads((tmp_path / "eq.json").read_text())["preamp_db"]
    assert device_db(folder, "L", 48_000).max() - preamp_db <= boost_db + 0.01
    assert device_db(folder, "L", 48_000, np.array([15])) - preamp_db < -22


def test_with_no_model_the_files_keep_their_names_and_a_warning_names_the_models(
    short_eq, tmp_path
):
    said = succeed("export", short_eq, "--to", "minidsp", "-o", tmp_path / "out").stderr
    marker = "ONLY-FOR-2x4HD-or-Flex.txt"
    released = ["biquads-L.txt", "biquads-R.txt", "fir-L.bin", "fir-R.bin"]
    assert set(listing(tmp_path / "out")) == {"INSTALL.txt", marker, *released}
    done = roomeq.export_filter(roomeq.load_filter(short_eq), "minidsp", tmp_path / "again")
    install, beside = ((tmp_path / "out" / name).read_text() for name in ("INSTALL.txt", marker))
    for text in said, install, beside, done.notes[-1]:
        assert "a 2x4 HD or a Flex, without Dirac Live" in text
        assert "an octave too low" in text and "may clip" in text
    assert "--model" in said and install.startswith("1. Check your model")


def test_with_only_a_rate_no_model_is_promised(export, short_eq):
    text = (export("minidsp", short_eq, rate=48_000) / "INSTALL.txt").read_text()
    assert "runs at 48000 Hz and has a FIR" in text and "2x4 HD" not in text


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminal")
@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "model"), [(b"\n99\n4\n", "ddrc-24"), (b"Flex\n", "flex"), (b"\x04", None)]
)
def test_a_terminal_is_asked_until_it_names_a_model(short_eq, tmp_path, typed, model):
    keyboard, terminal = os.openpty()
    os.write(keyboard, typed)
    streams = {"capture_output": False, "stdin": terminal, "stderr": terminal}
    done = run("export", short_eq, "--to", "minidsp", "-o", tmp_path / "out", **streams)
    os.close(terminal)
    os.close(keyboard)
    assert (done.returncode == 0) == (tmp_path / "out").exists() == bool(model)
    assert not model or (tmp_path / "out" / f"biquads-L-{model}.txt").exists()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--to minidsp --model nano", "use 2x4hd, flex,"),
        ("--to minidsp --model ddrc-24 --rate 96000", "is made at 48000 Hz; leave --rate out"),
        ("--to roon --model flex", "--model is for minidsp and peq"),
        ("--to peq --model flex --bands 11", "flex has 10"),
    ],
)
def test_a_model_that_cannot_be_meant_is_refused(short_eq, tmp_path, options, said):
    assert said in refused("export", short_eq, *options.split(), "-o", tmp_path / "out")


def test_a_delay_that_the_model_lacks_is_refused(tmp_path):
    taps = np.column_stack([signal.unit_impulse(4000, k) for k in (0, 48 * 31)]) / 2
    options = "--to", "minidsp", "--model", "ddrc-24", "-o", tmp_path / "out"
    assert "delays R by 31 ms" in refused("export", write(tmp_path / "eq.wav", taps), *options)


def test_peq_makes_its_biquads_for_the_model(export, cut_eq):
    gain_db = device_db(export("peq", cut_eq, model="ddrc-24", bands=2), "", 48_000)
    assert FREQS[gain_db.argmin()] == pytest.approx(60, rel=0.01)
