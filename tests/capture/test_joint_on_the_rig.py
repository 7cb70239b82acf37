"""A filter that mixes, from the first sweep to `verify`, on a JACK server with no sound card."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import soundfile as sf
from jack_rig import wait_for
from support import as_json, band_db, convolved, refused, succeed

from roomeq.measurement.simulation import PAIR_M, SEATS_M, SUBS_M, simulate

pytestmark = pytest.mark.slow

SPEAKERS = PAIR_M | SUBS_M
SEATS = ["seat1", "seat2"]
SIXTHS = np.geomspace(25, 16_000, 225)
TOLERANCE_DB = 0.5
# At this level, the level check takes one step.
QUICK = ["--input", "room", "--output", "room", "--seconds", 2, "--decay", 1, "--level", -32]


def virtual_room(folder):
    """(seats, frames, outputs), with L, R, SW1 and SW2 on outputs 1 to 4."""
    simulate(folder, SPEAKERS, SEATS_M[: len(SEATS)])
    responses = [[sf.read(folder / name / f"{seat}.wav")[0] for name in SPEAKERS] for seat in SEATS]
    return np.transpose(responses, (0, 2, 1))


def measure(rig, room, folder, *flags):
    """Answers the prompts, and carries the microphone round the seats and back to the first."""
    child = rig.roomeq(
        "measure", folder, "--positions", len(SEATS), *QUICK, *flags, stdin=subprocess.PIPE
    )
    print(file=child.stdin, flush=True)
    for number in range(1, len(SEATS) + 1):
        wait_for(child, f"Seat {number} of")
        if number > 1:
            rig.tell(room)
        print(file=child.stdin, flush=True)
        said = child.stderr.readline()
        assert "not saved" not in said, said
    assert child.wait(60) == 0, child.stderr.read()
    rig.tell(room)


def expected(truth, eq_file, inputs):
    """(frames,): one seat's true responses (frames, outputs), as `inputs` play through the taps."""
    taps, wav = sf.read(eq_file)[0], eq_file.read_bytes()
    routing = json.JSONDecoder().raw_decode(wav[wav.index(b'{"format"') :].decode("latin-1"))[0]
    return sum(
        convolved(truth[:, list(SPEAKERS).index(routing["outputs"][sink])], path)
        for (source, sink), path in zip(routing["paths"], taps.T, strict=True)
        if routing["inputs"][source] in inputs
    )


def worst_from_truth_db(truth, folder, name, centres):
    """Over the seats and the sixths of an octave, with no allowance for level."""
    differences_db = [
        band_db(sf.read(folder / "after" / name / f"{seat}.wav")[0], centres, 1 / 6)
        - band_db(expected(responses, folder / "eq.wav", name.split("+")), centres, 1 / 6)
        for seat, responses in zip(SEATS, truth, strict=True)
    ]
    return np.abs(differences_db).max()


def agreements(verified):
    return {h["name"]: h["measured"] for h in [*verified["joint"]["inputs"], *verified["sums"]]}


def test_mains_and_subs(rig, tmp_path):
    truth, here = virtual_room(tmp_path / "truth"), {"cwd": tmp_path}
    room = rig.client("room", truth)
    measure(rig, room, tmp_path / "plain", "--speakers", "L,R,SW1,SW2")
    succeed("design", "plain", "--joint", "-o", "eq.wav", "--no-report", **here)
    measure(rig, room, tmp_path / "after", "--filter", tmp_path / "eq.wav", "--sum")
    for name in "L", "R", "L+R":
        assert worst_from_truth_db(truth, tmp_path, name, SIXTHS) < TOLERANCE_DB, name

    verified = as_json("verify", "eq.wav", "after", **here)
    found = agreements(verified)
    assert list(found) == ["L", "R", "L+R+SW1+SW2"]
    assert all(figures["worst_from_prediction_db"] < TOLERANCE_DB for figures in found.values())
    for low_hz, high_hz in (heard["range_hz"] for heard in verified["joint"]["inputs"]):
        assert low_hz <= SIXTHS[0] and high_hz >= SIXTHS[-1]
    assert found["L+R+SW1+SW2"]["rms_db"] < 0.5 * verified["sums"][0]["before"]["rms_db"]
    assert (tmp_path / "eq-verify.html").read_text("utf-8").count("Measured through the") == 3

    verify = ["verify", "eq.wav", "--no-report"]
    assert succeed(*verify, "after", **here).stderr.count("Measured through the") == 3
    assert agreements(as_json(*verify, "plain", "after", **here)) == found
    (tmp_path / "plain").rename(tmp_path / "moved")
    assert "--before" in refused(*verify, "after", **here)
    assert agreements(as_json(*verify, "after", "--before", "moved", **here)) == found

    shutil.rmtree(tmp_path / "after/L+R")
    (added_up,) = as_json(*verify, "after", "moved", **here)["sums"]
    assert added_up["measured"] == pytest.approx(found["L+R+SW1+SW2"], abs=0.05)
    shutil.rmtree(tmp_path / "after/R")
    assert "only predicted" in succeed(*verify, "after", "moved", **here).stderr


def test_subs_alone(rig, tmp_path):
    truth, here = virtual_room(tmp_path / "truth"), {"cwd": tmp_path}
    room = rig.client("room", truth)
    wiring = ["--speakers", "SW1=3,SW2=4", "--reference", "L=1"]
    measure(rig, room, tmp_path / "plain", *wiring)
    design = as_json("design", "plain", "--joint", "-o", "eq.wav", "--no-report", **here)
    measure(rig, room, tmp_path / "after", "--filter", tmp_path / "eq.wav")
    (name,), centres = design["inputs"], np.geomspace(*design["sums"][0]["range_hz"], 80)
    assert worst_from_truth_db(truth, tmp_path, name, centres) < TOLERANCE_DB

    (bass,) = as_json("verify", "eq.wav", "after", **here)["sums"]
    assert bass["measured"]["worst_from_prediction_db"] < TOLERANCE_DB
    assert bass["measured"]["rms_db"] < 0.5 * bass["before"]["rms_db"]
    assert "After (measured)" in (tmp_path / "eq-verify.html").read_text("utf-8")
