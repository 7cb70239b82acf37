"""From the first sweep to `verify` on a PipeWire desktop, with the outputs typed only once."""

import subprocess

import numpy as np
import pytest
import soundfile as sf
from desktop_rig import SURROUND
from subs import room_of
from support import RATE, as_json, refused, succeed, write

pytestmark = pytest.mark.slow
QUICK = "--seconds", 1, "--decay", 1, "--positions", 1, "--level", -32, "--yes", "--countdown", 0


def assert_the_bass_is_on_5_alone(peaks):
    """The mains keep what their highpass lets through."""
    assert peaks[4] > 1e-3 and max(peaks[:2]) < peaks[4] / 4
    assert peaks[2] == peaks[3] == peaks[5] == 0


def test_the_sub_stays_on_the_output_that_it_was_measured_on(desktop, tmp_path):
    here = {"env": desktop.env, "cwd": tmp_path}
    truth, heard = room_of(tmp_path / "truth", "2.1", seats=1), {}
    for position, name in {"FL": "L", "FR": "R", "RL": "SW"}.items():
        heard[position] = write(truth / f"{name}.wav", sf.read(truth / name / "seat1.wav")[0])
    desktop.room(SURROUND, heard)
    succeed("measure", "room", "--speakers", "L=1,R=2,SW1=5", *QUICK, **here)
    succeed("design", "room", "--joint", "-o", "eq.wav", "--no-report", cwd=tmp_path)

    desktop.card("other", SURROUND, "Living room TV")
    desktop.make_default("sink", "other")
    tone = 0.3 * np.sin(2 * np.pi * 35 * np.arange(RATE) / RATE) * np.hanning(RATE)
    bass = write(tmp_path / "bass.wav", np.column_stack([tone, tone]))
    with desktop.listening("room") as peaks:
        assert "SW1 on 5 (BL)" in succeed("play", "eq.wav", bass, **here).stderr
    assert_the_bass_is_on_5_alone(peaks)

    with desktop.listening("room") as peaks:
        succeed("measure", "after", "--filter", "eq.wav", *QUICK, **here)
    assert [peak > 0 for peak in peaks] == [True, True, False, False, True, False]
    verified = as_json("verify", "eq.wav", "after", "--no-report", cwd=tmp_path)
    assert verified["sums"][0]["measured"]["rms_from_prediction_db"] < 0.5

    succeed("export", "eq.wav", "--to", "pipewire", "-o", "pw", **here)
    desktop.run_export(tmp_path / "pw")
    with desktop.listening("room") as peaks:
        subprocess.run(["pw-play", "--target", "roomeq", bass], check=True, timeout=30, **here)
    assert_the_bass_is_on_5_alone(peaks)

    record = tmp_path / "eq.json"
    record.write_text(record.read_text().replace('"Living room"', '"Living"'))
    assert "Living (PipeWire), which is not connected" in refused("play", "eq.wav", bass, **here)
