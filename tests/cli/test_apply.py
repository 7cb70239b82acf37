"""What `roomeq apply` says, and what it does with bad input."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest
import soundfile as sf
from support import ROOMEQ, listing, noise, random_taps, refused, succeed, write


def test_float_output_past_full_scale_is_announced(tmp_path):
    write(tmp_path / "eq.wav", [2.0])
    write(tmp_path / "in.wav", np.full(100, 0.9))
    assert (
        "+5.11 dBFS" in succeed("apply", "eq.wav", "in.wav", "-o", "out.wav", cwd=tmp_path).stderr
    )


def test_the_order_of_the_arguments_does_not_matter(tmp_path):
    write(tmp_path / "eq.wav", random_taps(100))
    write(tmp_path / "in.wav", noise(1000))
    succeed("apply", "--tail", "eq.wav", "in.wav", "-o", "a.wav", cwd=tmp_path, fresh=True)
    succeed("apply", "-o", "b.wav", "eq.wav", "in.wav", "--tail", cwd=tmp_path, fresh=True)
    first, second = (sf.read(tmp_path / name)[0] for name in ("a.wav", "b.wav"))
    assert len(first) == 1099 and np.array_equal(first, second)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("eq.wav good.wav six.wav -o out", "six.wav: has 6 channels"),
        ("eq.wav good.wav -o out --input-layout L,R,C", "but --input-layout names 3"),
        ("eq.wav good.wav -o out --speakers L", "give --speakers an output for each"),
        ("eq.wav good.wav nan.wav -o out", "nan.wav: holds NaN"),
        ("eq.wav cut.wav -o out.wav", "cut.wav: the audio is truncated"),
        ("eq.wav cut.flac -o out.wav", "cut.flac: the audio is truncated"),
        ("eq.wav text.wav -o out.wav", "text.wav: is not audio"),
        ("eq.wav good.wav -o good.wav --force", "replace an input"),
        ("eq.wav good.wav -o eq.wav --force", "replace an input"),
        ("eq.wav good.wav -o . --force", "replace an input"),
        ("eq.wav good.wav -o mono.wav", "--force"),
        ("eq.wav good.wav -o out.mp3", "WAV, FLAC and AIFF"),
        ("song.wav eq.wav -o out.wav", "song.wav: is music"),
        ("zero.wav good.wav -o out.wav", "zero.wav: every tap is zero"),
        ("nan.wav good.wav -o out.wav", "nan.wav: holds NaN"),
        ("text.wav good.wav -o out.wav", "text.wav: is not a filter"),
    ],
)
def test_bad_input_leaves_nothing(tmp_path, arguments, cause):
    late_nan = noise(700_000)
    late_nan[-5] = np.nan
    for name, samples in {
        "eq": random_taps(64),
        "good": noise(999),
        "mono": noise(999, 1),
        "six": noise(999, 6),
        "nan": late_nan,
        "zero": np.zeros(9),
        "song": noise(200_000),
    }.items():
        write(tmp_path / f"{name}.wav", samples)
    for name in "cut.wav", "cut.flac":
        path = write(tmp_path / name, noise(50_000), subtype="PCM_16")
        path.write_bytes(path.read_bytes()[:70_000])
    (tmp_path / "text.wav").write_text("hello")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in refused("apply", *arguments.split(), cwd=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_leaves_nothing(tmp_path):
    write(tmp_path / "eq.wav", random_taps(65_536))
    write(tmp_path / "in.wav", noise(10_000_000))
    child = subprocess.Popen(
        [*ROOMEQ, "apply", "eq.wav", "in.wav", "-o", "out.flac"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while child.poll() is None and not any(
        path.stat().st_size for path in tmp_path.glob(".*.part")
    ):
        time.sleep(0.002)
    child.send_signal(signal.SIGINT)
    assert child.communicate()[1].strip() == "error: interrupted; no partial file was left"
    assert (child.returncode, listing(tmp_path)) == (130, ["eq.wav", "in.wav"])
