"""From a sweep with the sum in it to a verified pair."""

import numpy as np
import pytest
import soundfile as sf
from pairs import demo_impulses
from support import as_json, band_db, convolved, noise, refused, succeed, write


def record(folder, name, room, taps=None):
    played = sf.read(folder / "sweep.wav")[0]
    heard = convolved(played if taps is None else convolved(played, taps), 0.2 * room.T).sum(axis=1)
    return write(folder / name / "left.wav", heard + noise(len(heard), 1, 1e-6)[:, 0])


@pytest.mark.slow
def test_the_sum_is_swept_checked_and_verified(tmp_path):
    room, here = demo_impulses()[:, 0], {"cwd": tmp_path}
    succeed("sweep", "--sum", "--seconds", 2, "--decay", 1, "-o", "sweep.wav", **here)
    assert np.abs(sf.read(tmp_path / "sweep.wav")[0].sum(axis=1)).max() < 0.252  # no louder
    succeed("deconvolve", record(tmp_path, "a", room), "--sweep", "sweep.wav", "-o", "room", **here)
    thirds = 50 * 2 ** (np.arange(20) / 3)
    measured = sf.read(tmp_path / "room/L+R/left.wav")[0]
    assert (
        np.abs(band_db(measured, thirds, 1 / 3) - band_db(0.2 * room.sum(0), thirds, 1 / 3)).max()
        < 0.1
    )

    done = succeed("design", "room", "-o", "eq.wav", **here)
    assert "L+R is 0.0 dB RMS from the computed sum" in done.stderr
    assert "dB in the bass and from" in done.stderr.splitlines()[0]
    assert "L+R together" in (tmp_path / "eq.html").read_text("utf-8")

    taps = sf.read(tmp_path / "eq.wav")[0]
    for name, played in ("right", taps), ("swapped", taps * [1, -1]):
        recording = record(tmp_path, f"{name}-take", room, played)
        succeed("deconvolve", recording, "--sweep", "sweep.wav", "-o", name, **here)
        (found,) = as_json("verify", "eq.wav", name, "--before", "room", **here)["sums"]
        assert (found["measured"]["rms_from_prediction_db"] < 0.2) == (name == "right")


def test_a_sum_needs_two_speakers(tmp_path):
    assert "--sum needs" in refused(
        "sweep", "--sum", "--speakers", "L,LFE", "-o", tmp_path / "s.wav"
    )
