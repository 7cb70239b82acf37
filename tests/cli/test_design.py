"""What `roomeq design` prints, and what it does with bad input."""

import json

import numpy as np
import pytest
import soundfile as sf
from support import DEMO_ROOM, as_json, band_db, impulse, listing, noise, refused, write


def test_json_scores_are_those_of_the_written_taps(tmp_path):
    flags = "--target flat --smoothing 6 --range 50 12800 --level-range 50 12800 --no-report"
    summary = as_json("design", DEMO_ROOM / "L", "-o", tmp_path / "eq.wav", *flags.split())
    assert summary == json.loads((tmp_path / "eq.json").read_text())
    taps, centres = sf.read(tmp_path / "eq.wav")[0], 50 * 2 ** (np.arange(193) / 24)
    for seat in summary["speakers"][0]["positions"]:
        room = sf.read(seat["file"])[0]
        level = band_db(room, centres[::4], 1 / 3).mean() + summary["preamp_db"]
        error = band_db(np.convolve(room, taps), centres, 1 / 6) - level
        assert seat["after"]["worst_db"] == pytest.approx(np.abs(error).max(), abs=0.1)
        assert seat["after"]["rms_db"] == pytest.approx(np.sqrt(np.mean(error**2)), abs=0.02)


def test_flags_override_a_preset(tmp_path):
    flags = "--preset hall --max-boost 1 --taps 256 --weights 1 1 1 1 0.5 --no-report"
    settings = as_json("design", DEMO_ROOM / "L", "-o", tmp_path / "eq.wav", *flags.split())[
        "settings"
    ]
    assert (settings["method"], settings["max_boost_db"], settings["weights"][-1]) == (
        "third-octave",
        1,
        0.5,
    )


def damaged(folder, kind):
    path = write(folder / f"{kind}.wav", impulse() * {"silent": 0, "nan": np.nan}.get(kind, 1))
    if kind in ("truncated", "empty"):
        path.write_bytes(path.read_bytes()[: 20_000 * (kind == "truncated")])
    elif kind == "not-audio":
        path.write_bytes(np.random.default_rng(0).bytes(5001))
    elif kind == "music":
        write(path, noise(200_000, 1))
    return path


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("silent", "silent"),
        ("nan", "NaN"),
        ("truncated", "truncated"),
        ("empty", "empty"),
        ("not-audio", "neither audio"),
        ("music", "music"),
    ],
)
def test_design_refuses_bad_measurements(tmp_path, kind, cause):
    message = refused("design", damaged(tmp_path, kind), "-o", tmp_path / "out/eq.wav")
    assert cause in message.partition(f"{kind}.wav")[2]
    assert listing(tmp_path) == [f"{kind}.wav"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--range 20 30000", "Nyquist"),
        ("--range 500 100", "low then high"),
        ("--taps 3", "--taps 3"),
        ("--max-boost nan", "--max-boost"),
        ("--max-boost 0 --max-cut 0", "nothing to do"),
        ("--smoothing lots", "1/N octave"),
        ("--preset studoi", "did you mean studio"),
        ("--target nowhere.txt", "no such target"),
        ("--weights 1,2", "speaker has 1;"),
        ("--tapz 5", "--taps"),
        ("-o seat.wav --force", "replace an input"),
        ("-o eq.flac", ".wav"),
    ],
)
def test_design_refuses_bad_flags(tmp_path, flags, cause):
    write(tmp_path / "seat.wav", impulse())
    assert cause in refused("design", "seat.wav", "-o", "eq.wav", *flags.split(), cwd=tmp_path)
    assert listing(tmp_path) == ["seat.wav"]
