"""The evidence for a shared clock, and what speaks against it."""

import json
import shutil

import numpy as np
import pytest
import soundfile as sf
from pairs import demo_impulses, rew_table, write_room
from support import DEMO_ROOM, RATE, as_json, impulse, peak, refused, shared_data, succeed, write

import roomeq
from roomeq.acoustics.phase import BASS_HZ


def timing(*arguments):
    return as_json("inspect", *arguments)["timing"]


def delays(room, **options):
    result = roomeq.design(roomeq.load_measurements(room), roomeq.Settings(taps=1024, **options))
    return [speaker["delay_samples"] for speaker in result.summary()["speakers"]]


@pytest.mark.parametrize("kind", ["audio", "table"])
def test_the_phase_is_that_of_the_file(tmp_path, kind):
    samples = impulse(peak(60, 10, 4), peak(130, -12, 3), delay=2000)
    path = (
        write(tmp_path / "a.wav", samples)
        if kind == "audio"
        else rew_table(tmp_path / "a.txt", samples)
    )
    phase = roomeq.load_measurements(path).speakers["speaker"][0].phase
    some = np.flatnonzero((BASS_HZ > 15) & (BASS_HZ < 400))[::40]
    truth = np.exp(-2j * np.pi * np.outer(BASS_HZ[some], np.arange(len(samples)) / RATE)) @ samples
    assert np.abs(np.angle(np.exp(1j * phase.radians[some]) / truth)).max() < 0.01
    assert phase.arrival_s == pytest.approx(2000 / RATE, abs=3e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("room", "timed", "reason"),
    [
        ("rooms/delleceste-listening-room", True, "REW's acoustic reference"),
        ("rooms/two-subs-3seats", True, "REW's acoustic reference"),
        ("rooms/bw685-living-room", True, "REW's loopback"),
        ("formats/audyssey-ady", True, "Audyssey's own timing"),
        ("rooms/audyssey-8pos", False, "the files hold no phase"),
    ],
)
def test_real_sets_say_whether_they_are_timed(room, timed, reason):
    found = timing(shared_data() / room)
    assert (found["timed"], found["reason"], found["opposite_polarity"]) == (timed, reason, [])


@pytest.mark.parametrize(("rooms", "most_db"), [("rooms/delleceste*", 1.5), ("rooms/bw685*", 2.5)])
def test_computed_sums_match_the_real_measured_ones(rooms, most_db):
    (check,) = timing(*shared_data(rooms))["measured_sums"]
    assert check["agrees"] and 0.1 < check["rms_from_computed_db"] < most_db


@pytest.mark.slow
def test_real_rew_files_are_aligned_by_the_delays_that_rew_found():
    for kind in "ir", "fr":  # 11.6238 ms less 10.3264 ms
        assert delays(shared_data(f"rooms/bw685*/{kind}_? sed*")) == [62, 0]


def test_bare_files_are_timed_only_on_the_users_word(tmp_path):
    write_room(tmp_path, np.array([[impulse(delay=100)], [impulse(delay=130)]]))
    assert "Not timed: the files name no timing reference" in succeed("inspect", tmp_path).stderr
    assert (delays(tmp_path), delays(tmp_path, timing="shared")) == ([0, 0], [30, 0])
    assert timing(DEMO_ROOM)["timed"] and not timing(DEMO_ROOM, "--timing", "none")["timed"]


@pytest.mark.parametrize(
    ("right", "reason"),
    [
        ({}, "REW's acoustic reference"),
        ({"reference": "R"}, "different timing references"),
        ({"format": "with no timing"}, "no timing reference"),
    ],
)
def test_both_tables_need_the_same_reference(tmp_path, right, reason):
    rew_table(tmp_path / "L.txt", impulse(delay=96), delay_ms=2)
    rew_table(tmp_path / "R.txt", impulse(delay=120), delay_ms=2.5, **right)
    found = timing(tmp_path)
    assert reason in found["reason"] and found["timed"] == (not right)


def test_a_claim_that_cannot_hold_is_refused(tmp_path):
    for name in "LR":
        np.savetxt(tmp_path / f"{name}.txt", [[20, 70], [200, 75], [20_000, 71]])
    assert "no phase" in refused("design", tmp_path, "--timing", "shared", "-o", tmp_path / "e.wav")


def test_a_response_that_was_shifted_after_measuring_is_doubted(tmp_path):
    room = shutil.copytree(DEMO_ROOM, tmp_path / "room")
    for path in room.glob("R/*.wav"):
        write(path, np.roll(sf.read(path)[0], 96))
    assert timing(room)["doubted"] == ["R"] and delays(room) == [0, 0]
    record = json.loads((room / "measurements.json").read_text())
    for name, facts in record["takes"].items():
        facts["arrival_s"] += 0.002 * name.startswith("R")
    (room / "measurements.json").write_text(json.dumps(record))
    assert timing(room)["doubted"] == [] and delays(room) == [96, 0]


@pytest.mark.parametrize(("claimed", "agrees"), [(240, True), (0, False), (-100, False)])
def test_a_measured_sum_confirms_or_refutes_the_timing(tmp_path, claimed, agrees):
    """R really is 5 ms late, which would otherwise be too much to believe."""
    left, right = demo_impulses()[:, :2]
    heard = left + np.roll(right, 240, axis=-1)
    write_room(tmp_path, [left, np.roll(right, claimed, axis=-1), heard], ["L", "R", "L+R"])
    found = timing(tmp_path, "--timing", "shared")
    assert (found["measured_sums"][0]["agrees"], found["timed"]) == (agrees, agrees)
    assert delays(tmp_path, timing="shared") == [240 * agrees, 0]
