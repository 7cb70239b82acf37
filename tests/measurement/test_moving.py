"""The moving microphone, in a simulated room that changes while the noise plays."""

import json
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from scipy import signal as sg
from support import RATE, as_json, band_db, succeed

import roomeq
from roomeq.acoustics.grid import Bands, known_range, to_cells
from roomeq.capture.rig import Rig
from roomeq.cli.moving import moving_take
from roomeq.core.errors import BadTakeError, RoomeqError
from roomeq.core.filter import fingerprint
from roomeq.measurement import simulation
from roomeq.measurement.moving import average
from roomeq.measurement.moving_noise import FADE_S, LEAD_S, SETTLE_S, render
from roomeq.measurement.stimulus import plan_for
from roomeq.measurement.storage.folder import Folder
from roomeq.measurement.wiring import filter_for, on_outputs

PLACES = 10
SIXTHS = np.geomspace(25, 18_000, 115)
PAIR = plan_for("L,R", "", RATE, 30, 1.5, -12, with_sum=True)
SHORT = replace(PAIR, seconds=10)
LEFT = PAIR.excitations[0]


@cache
def path():
    """(places, outputs, frames): L, R and a subwoofer, along a loop around the main seat."""
    turns = 2 * np.pi * np.arange(PLACES) / PLACES
    loop = np.c_[0.4 * np.cos(turns), 0.3 * np.sin(turns), 0.15 * np.sin(2 * turns)]
    speakers = simulation.PAIR_M | {"SW": simulation.SUBS_M["SW1"]}
    takes = simulation._takes(speakers, loop + simulation.SEATS_M[0])
    return 0.3 * np.array([[take[name][0] for name in speakers] for take in takes])


def heard(outputs, seconds):
    """Crossfades from place to place, once round the loop in `seconds`."""
    place = (np.arange(len(outputs)) / RATE - LEAD_S - FADE_S - SETTLE_S) / seconds * PLACES
    sound = np.zeros(len(outputs))
    for k, responses in enumerate(path()):
        share = 1 - np.abs((place - k + PLACES / 2) % PLACES - PLACES / 2)
        edges = np.flatnonzero(np.diff(share > 0, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):  # only where this place is heard
            lead = min(start, responses.shape[1])
            for output, response in zip(outputs[start - lead : end].T, responses, strict=False):
                if output.any():
                    there = sg.fftconvolve(output, response)[lead : len(output)]
                    sound[start:end] += share[start:end] * there
    return sound


def true_db(outputs, centres_hz):
    """The mean power along the loop. Between places a and b it is (a² + b² + ab) / 3."""
    freqs_hz, here = np.fft.rfftfreq(8 * RATE, 1 / RATE), path()[:, outputs].sum(axis=1)
    here = np.array([sg.freqz(h, worN=len(freqs_hz), include_nyquist=True)[1] for h in here])
    power = (2 * np.abs(here) ** 2 + (here * np.roll(here, 1, 0).conj()).real).mean(axis=0) / 3
    bands = [(freqs_hz > hz / 2 ** (1 / 12)) & (freqs_hz < hz * 2 ** (1 / 12)) for hz in centres_hz]
    return 10 * np.log10([power[band].mean() for band in bands])


def hiss(frames, size=1e-5):
    return size * np.random.default_rng(2).standard_normal(frames)


@dataclass(frozen=True, eq=False)
class VirtualRig(Rig):
    def record(self, plan, signal, cues=()):
        sound = np.pad(heard(on_outputs(signal, plan, self.eq), plan.seconds), (RATE // 3, RATE))
        return sound + hiss(len(sound)), 0


def measure(folder, plan, eq=None, force=False, rig=VirtualRig):
    rig = rig(None, None, 0, RATE, eq and filter_for(eq, plan))
    moving_take(rig, plan, folder, "seat1", yes=True, countdown=0, force=force)


@cache
def left():
    return np.pad(heard(render(PAIR, LEFT), PAIR.seconds), (0, RATE))


def worst_db(recording, tmp_path, rate=RATE):
    (tmp_path / "L.txt").write_text(average(recording, rate, PAIR, LEFT).table)
    power = roomeq.load_measurements(tmp_path / "L.txt").speakers["L"][0].power
    return np.abs(Bands(SIXTHS, 1 / 6).gain_db(power) - true_db([0], SIXTHS)).max()


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("moving") / "room")
    measure(folder, PAIR)
    return folder.path


def test_each_speaker_and_the_pair_are_the_mean_power(room):
    found = roomeq.load_measurements(room)
    (pair,) = found.sums
    groups = [*found.speakers.values(), pair.responses]
    for (response,), outputs in zip(groups, ([0], [1], [0, 1]), strict=True):
        assert response.phase is None and response.clock is None
        error_db = Bands(SIXTHS, 1 / 6).gain_db(response.power) - true_db(outputs, SIXTHS)
        assert np.abs(error_db).max() < 0.5


def test_the_noise_itself_is_not_taken_for_bumps():
    plan, response = replace(PAIR, seconds=5), path()[0, :2].sum(axis=0)
    found = average(sg.oaconvolve(render(plan, LEFT)[:, 0], response), RATE, plan, LEFT)
    found_db = Bands(SIXTHS, 1 / 6).gain_db(to_cells(found.freqs_hz, found.power))
    assert found_db == pytest.approx(band_db(response, SIXTHS, 1 / 6), abs=0.5)


def test_a_subwoofer_gets_only_bass(tmp_path):
    plan = plan_for("SW=3", "", RATE, 30, 1.5, -12)
    freqs_hz, played = sg.welch(render(plan, plan.excitations[0])[:, 0], RATE, nperseg=RATE)
    assert played[freqs_hz > 510].sum() < 1e-6 * played.sum()
    measure(Folder(tmp_path), plan)
    power, bass = roomeq.load_measurements(tmp_path).speakers["SW"][0].power, SIXTHS[SIXTHS < 250]
    assert Bands(bass, 1 / 6).gain_db(power) == pytest.approx(true_db([2], bass), abs=0.5)


def test_the_noise_keeps_to_its_level_and_fades():
    both = render(PAIR, PAIR.excitations[2]).sum(axis=1)
    sounding = np.trim_zeros(both)
    assert np.abs(both).max() == pytest.approx(PAIR.amplitude)
    assert np.abs([sounding[:1000], sounding[-1000:]]).max() < 0.01 * PAIR.amplitude


@pytest.mark.parametrize(("latency_s", "rate", "up"), [(5, RATE, 5001), (0, 44_100, 4999)])
def test_latency_and_clocks_do_not_matter(tmp_path, latency_s, rate, up):
    late = np.pad(left(), (latency_s * RATE, 0))[: len(left())]
    drifted = sg.resample(late, round(len(late) * up / 5000 * rate / RATE))
    assert worst_db(drifted + hiss(len(drifted)), tmp_path, rate) < 0.5


@pytest.mark.parametrize("size", [0.03, 0.1, 0.5, 3])
def test_bumps_do_not_spoil_the_mean(tmp_path, size):
    recording, times_s = left() + hiss(len(left())), np.arange(RATE // 2) / RATE
    for at_s, hz in (1, 40), (11, 35), (23.4, 90):
        thump = size * np.sin(2 * np.pi * hz * times_s) * np.exp(-times_s / 0.06)
        recording[round(at_s * RATE) :][: len(thump)] += thump * (0.2 if at_s == 1 else 1)
    assert worst_db(np.clip(recording, -1, 1), tmp_path) < 0.5


def test_rumble_is_left_out_of_the_range(tmp_path):
    rumble = sg.sosfilt(sg.butter(8, 35, fs=RATE, output="sos"), hiss(len(left()), 0.2))
    found = average(left() + rumble, RATE, PAIR, LEFT)
    (tmp_path / "L.txt").write_text(found.table)
    low_hz, _ = known_range(roomeq.load_measurements(tmp_path / "L.txt").speakers["L"][0].power)
    assert 33 < low_hz < 60
    assert found.facts["range_hz"][0] == pytest.approx(low_hz, abs=0.2)


def muted(seconds):
    return np.abs(np.arange(len(left())) / RATE - 15) > seconds / 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: np.clip(40 * x, -1, 1), "clipping"),
        (lambda x: 0 * x, "no signal"),
        (lambda x: hiss(len(x)), "no signal"),
        (lambda x: x + hiss(len(x), 0.008), "too much noise"),
        (lambda x: x * muted(0.01), "a gap 11 s"),
        (lambda x: x * muted(0.2) + hiss(len(x)), "a gap 11 s"),
    ],
)
def test_a_bad_take_is_refused(spoil, message):
    with pytest.raises(BadTakeError, match=message):
        average(spoil(left()), RATE, PAIR, LEFT)


def test_a_dead_speaker_is_tried_three_times_and_nothing_is_saved(tmp_path, capsys):
    class NoRight(VirtualRig):
        def record(self, plan, signal, cues=()):
            return super().record(plan, signal * [1, 0])

    with pytest.raises(RoomeqError, match="no signal from speaker R"):
        measure(Folder(tmp_path), SHORT, rig=NoRight)
    assert capsys.readouterr().err.count("R was not saved") == 2
    assert not list(tmp_path.iterdir())


def test_one_method_replaces_the_other(tmp_path):
    folder, record = Folder(tmp_path), tmp_path / "measurements.json"
    swept = {"L": (path()[0, 0], RATE, {})}
    folder.save("seat1", swept, force=False)
    with pytest.raises(RoomeqError, match="exists"):
        folder.save_moving("seat1", {"L": ("", {})}, force=False)
    folder.save_moving("seat1", {"L": ("", {})}, force=True)
    assert [file.name for file in tmp_path.glob("L/*")] == ["seat1.txt"]
    assert json.loads(record.read_text())["format_version"] == 2
    assert Folder.open(tmp_path).has("L", "seat1")
    folder.save("seat1", swept, force=True)
    assert [file.name for file in tmp_path.glob("L/*")] == ["seat1.wav"]
    assert json.loads(record.read_text())["format_version"] == 1


@pytest.mark.slow
def test_it_is_inspected_designed_from_and_verified(room, tmp_path):
    assert "moving-microphone average" in str(as_json("inspect", room))
    said = succeed("design", room, "-o", tmp_path / "eq.wav").stderr
    record = json.loads((tmp_path / "eq.json").read_text())
    assert "more seats" not in said + (tmp_path / "eq.html").read_text()
    assert record["sums"][0]["source"] == "measured"
    assert [speaker["delay_samples"] for speaker in record["speakers"]] == [0, 0]
    assert "levels are not matched" not in said

    eq = roomeq.load_filter(tmp_path / "eq.wav")
    measure(Folder(tmp_path / "after", setup={"filter_sha256": fingerprint(eq.taps)}), SHORT, eq)
    verified = as_json("verify", tmp_path / "eq.wav", tmp_path / "after", "--before", room)
    for entry in *verified["speakers"], verified["sums"][0]:
        assert entry["measured"]["rms_from_prediction_db"] < 0.3


@pytest.mark.slow
def test_the_command_on_the_rig(rig, tmp_path):
    rig.client("room", path()[0, :2].T)
    flags = ["--moving", "--positions", 1, "--seconds", 5, "--level", -32, "-y", "--countdown", 0]
    child = rig.roomeq("measure", tmp_path / "room", "--input", "room", "--output", "room", *flags)
    said = child.communicate(timeout=120)[1]
    assert child.returncode == 0, said
    found = roomeq.load_measurements(tmp_path / "room")
    measured_db = Bands(SIXTHS, 1 / 6).gain_db(found.sums[0].responses[0].power)
    assert measured_db == pytest.approx(band_db(path()[0, :2].sum(axis=0), SIXTHS, 1 / 6), abs=0.5)
