"""Measuring through a filter that undoes crossovers, on stand-in devices and from a recording."""

import numpy as np
import pytest
import soundfile as sf
from crossovers import at_a_seat, loudspeaker
from desk import QUICK, measure, plugged_in
from recordings import recorded, through
from scipy import signal
from support import RATE, as_json, convolved, succeed, write

from roomeq.devices.finding import Device

pytestmark = pytest.mark.slow

# A low, steep crossover puts much of the filter far ahead of its peak.
SPEAKER = loudspeaker([300, 2500], order=8)
ROOMS = [at_a_seat(np.pad(SPEAKER, (late, 0)), seed) for seed, late in enumerate([0, 50])]
OFF = "The phase of L and R is not as predicted"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the measurements in room, and their filters in eq.wav and minimum.wav."""
    folder = tmp_path_factory.mktemp("phase")
    with pytest.MonkeyPatch.context() as patch:
        plugged_in(patch).speakers = ROOMS
        measure(folder / "room", *QUICK)
    for name, phase in ("eq.wav", "crossovers"), ("minimum.wav", "minimum"):
        succeed("design", "room", "--phase", phase, "-o", name, "--no-report", cwd=folder)
    return folder


def verified(folder, after):
    """The degrees from the prediction of each speaker, and all that the verdict says."""
    found = as_json("verify", "eq.wav", after, "--before", "room", "--no-report", cwd=folder)
    seats = [speaker["positions"][0]["measured"] for speaker in found["phase"]["speakers"]]
    return [seat["rms_from_prediction_degrees"] for seat in seats], str(found["verdict"])


def assert_whole(folder, after, rooms):
    """Each response is the true one from 30 ms ahead of its peak, and both arrive together."""
    peaks = []
    for name, room, taps in zip("LR", rooms, sf.read(folder / "eq.wav")[0].T, strict=True):
        pair = sf.read(after / name / "seat1.wav")[0], np.pad(convolved(room, taps), (RATE, 0))
        band = signal.butter(4, [250, 10_000], "bandpass", fs=RATE, output="sos")
        found, true = (signal.sosfiltfilt(band, samples) for samples in pair)
        peaks.append(np.abs(found).argmax())
        found, true = (h[np.abs(h).argmax() - 1440 :][:4800] for h in (found, true))
        # The sweep's lower limit still turns the phase a little at 250 Hz.
        assert np.abs(found - true).max() < 0.02 * np.abs(true).max()
    assert abs(peaks[0] - peaks[1]) <= 1


def assert_as_predicted(folder, after):
    assert_whole(folder, after, ROOMS)
    degrees, verdict = verified(folder, after)
    assert len(degrees) == 2 and max(degrees) < 3 and OFF not in verdict


def test_measure_finds_the_whole_response(folder, monkeypatch, tmp_path):
    plugged_in(monkeypatch).speakers = ROOMS
    said = measure(tmp_path, *QUICK, "--filter", folder / "eq.wav")
    assert "not saved" not in said and "inverted" not in said.lower()
    assert_as_predicted(folder, tmp_path)


def test_a_speaker_with_no_crossover_is_measured_with_its_bass_ahead(folder, monkeypatch, tmp_path):
    rooms = [at_a_seat(np.pad(loudspeaker([]), (late, 0)), 0) for late in (0, 50)]
    plugged_in(monkeypatch).speakers = rooms
    assert "not saved" not in measure(tmp_path, *QUICK, "--filter", folder / "eq.wav")
    assert_whole(folder, tmp_path, rooms)


def test_so_does_deconvolve_of_a_filtered_sweep(folder, tmp_path):
    here = {"cwd": tmp_path}
    succeed("sweep", "-o", "sweep.wav", "--seconds", 1, "--decay", 1, **here)
    succeed("apply", folder / "eq.wav", "sweep.wav", "-o", "filtered.wav", **here)
    heard = through(sf.read(tmp_path / "filtered.wav")[0], ROOMS)
    write(tmp_path / "seat1.wav", recorded(heard, noise_db=-70))
    succeed("deconvolve", "seat1.wav", "--sweep", "sweep.wav", "-o", "after", **here)
    assert_as_predicted(folder, tmp_path / "after")


def test_verify_tells_when_only_the_levels_were_played(folder, monkeypatch, tmp_path):
    levels = sf.read(folder / "minimum.wav")[0]
    plugged_in(monkeypatch).speakers = list(signal.fftconvolve(ROOMS, levels.T, axes=1))
    monkeypatch.setattr(Device, "is_own_filter", True)  # an installed export has no hash
    measure(tmp_path, *QUICK)
    degrees, verdict = verified(folder, tmp_path)
    assert min(degrees) > 50 and OFF in verdict and "not only its levels" in verdict
