"""Measuring on real PortAudio streams, against a JACK server with no sound card."""

import json
import signal
import time

import numpy as np
import pytest
import soundfile as sf
from crossovers import degrees_from_a_delay, loudspeaker
from jack_rig import blank, wait_for
from scipy.signal import freqz
from support import (
    RATE,
    as_json,
    band_db,
    butter,
    convolved,
    impulse,
    listing,
    peak,
    refused,
    succeed,
)

pytestmark = pytest.mark.slow

SIXTHS = 30 * 2 ** (np.arange(222) / 24)  # to 18 kHz
DIRECT_HZ = np.geomspace(300, 12_000, 400)
QUICK = [
    "--input",
    "room",
    "--output",
    "room",
    "--yes",
    "--countdown",
    0,
    "--seconds",
    2,
    "--decay",
    1,
]


def virtual_room():
    left = impulse(butter(2, 35, "highpass"), peak(70, 8, 4), peak(3000, -4, 1), seconds=0.15)
    right = impulse(butter(2, 35, "highpass"), peak(120, 7, 4), seconds=0.15, delay=137)
    return np.column_stack([left + 0.3 * np.roll(left, 200), 0.7 * right])


def gain_of(samples):
    """On DIRECT_HZ, from its peak, so that the phase can be unwrapped."""
    peak_s = np.abs(samples).argmax() / RATE
    return freqz(samples, 1, DIRECT_HZ, fs=RATE)[1] * np.exp(2j * np.pi * DIRECT_HZ * peak_s)


def test_devices_are_listed_and_chosen(rig, tmp_path):
    rig.client("room", virtual_room())
    room = next(d for d in as_json("devices", env=rig.env)["outputs"] if d["name"] == "room")
    assert (room["outputs"], room["rates"], room["host_api"][:4]) == (2, [RATE], "JACK")
    assert "2 channels, 48 kHz" in succeed("devices", env=rig.env).stdout
    measure = ["measure", tmp_path / "m", "--input", "ROO", "--output"]
    assert "roomeq devices" in refused(*measure, "nothing", env=rig.env)
    assert "one of 48000" in refused(*measure, room["index"], "--rate", 96_000, env=rig.env)
    assert "3 are needed" in refused(*measure, "room", "--speakers", "L,R,C", env=rig.env)


def test_measure_design_and_measure_again(rig, tmp_path):
    """Of a simulated three-way pair, whose crossovers the filter undoes."""
    room, here = virtual_room(), {"env": rig.env, "cwd": tmp_path}
    room = convolved(room, loudspeaker([380, 3000], low_hz=15)[:, None])[: len(room)]
    rig.client("room", room)
    (tmp_path / "mic.txt").write_text("20 0\n1000 0\n20000 3\n")
    succeed("measure", "plain", "--positions", 1, "--sum", "--mic-cal", "mic.txt", *QUICK, **here)
    for name, truth in zip("LR", room.T, strict=True):
        measured = sf.read(tmp_path / "plain" / name / "seat1.wav")[0]
        assert np.abs(band_db(measured, SIXTHS, 1 / 6) - band_db(truth, SIXTHS, 1 / 6)).max() < 0.1

    design = as_json(
        "design", "plain", "--phase", "crossovers", "-o", "eq.wav", "--no-report", **here
    )
    assert [speaker["delay_samples"] for speaker in design["speakers"]] == [37, 0]
    succeed(
        "measure",
        "after",
        "--positions",
        1,
        "--sum",
        "--filter",
        "eq.wav",
        "--mic-cal",
        "mic.txt",
        *QUICK,
        **here,
    )
    predicted = convolved(room, sf.read(tmp_path / "eq.wav")[0])
    measured = [sf.read(tmp_path / "after" / name / "seat1.wav")[0] for name in "LR"]
    for found, truth in zip(measured, predicted.T, strict=True):
        assert np.abs(band_db(found, SIXTHS, 1 / 6) - band_db(truth, SIXTHS, 1 / 6)).max() < 0.3
    assert np.abs(measured[0]).argmax() == np.abs(measured[1]).argmax()

    assert design["timing"]["measured_sums"][0]["rms_from_computed_db"] < 0.1
    verified = as_json("verify", "eq.wav", "after", **here)
    assert verified["sums"][0]["measured"]["worst_from_prediction_db"] < 0.3
    for speaker in verified["speakers"]:
        assert speaker["measured"]["worst_from_prediction_db"] < 0.3
        assert speaker["measured"]["rms_db"] < 0.5 * speaker["before"]["rms_db"]
    channels = sf.read(tmp_path / "eq.wav")[0].T
    for speaker, taps in zip(verified["phase"]["speakers"], channels, strict=True):
        (seat,), file = speaker["positions"], f"{speaker['name']}/seat1.wav"
        assert seat["before"]["rms_degrees"] > 50 and max(seat["measured"].values()) < 10
        before, after = (gain_of(sf.read(tmp_path / run / file)[0]) for run in ("plain", "after"))
        assert degrees_from_a_delay(after / (before * gain_of(taps)), DIRECT_HZ) < 10
        assert degrees_from_a_delay(before, DIRECT_HZ) > 50
        assert degrees_from_a_delay(after, DIRECT_HZ) < 20  # with the reflection's own phase
    assert "After (measured)" in (tmp_path / "eq-verify.html").read_text("utf-8")
    assert "through a filter" in refused("design", "after", "-o", "again.wav", **here)


def test_a_killed_server_keeps_the_earlier_seats(rig, tmp_path):
    rig.client("room", virtual_room())
    child = rig.roomeq("measure", tmp_path / "m", "--positions", 2, "--speakers", "L", *QUICK)
    wait_for(child, "Seat 2")
    time.sleep(3.5)
    rig.server.kill()
    assert child.wait(10) == 1 and "went away" in child.stderr.read()
    assert listing(tmp_path / "m") == ["L", "L/seat1.wav", "measurements.json", "room.toml"]
    assert list(json.loads((tmp_path / "m/measurements.json").read_text())["takes"]) == ["L/seat1"]


def test_a_server_that_dies_between_takes_is_no_hang(rig, tmp_path):
    rig.client("room", virtual_room())
    child = rig.roomeq("measure", tmp_path / "m", "--level", -45, *QUICK, "--countdown", 2)
    wait_for(child, "Seat 1")
    rig.server.kill()
    assert child.wait(15) == 1 and "error: room" in child.stderr.read()


def test_prompts_resume_and_retake(rig, tmp_path):
    rig.client("room", virtual_room())
    flags = ["measure", tmp_path / "m", "--speakers", "R", "--level", -40, *QUICK[:4], *QUICK[-4:]]
    assert "--yes" in refused(*flags, "--positions", 2, input="\n\n", env=rig.env)  # no third Enter
    first = (tmp_path / "m/R/seat1.wav").stat().st_ino
    resumed = succeed(*flags, input="\n\n", env=rig.env).stderr
    assert "Seat 2 of 2" in resumed and "Seat 1" not in resumed
    assert (tmp_path / "m/R/seat1.wav").stat().st_ino == first
    assert "has all 2 seats" in succeed(*flags, env=rig.env).stderr
    succeed(*flags, "--retake", 1, input="\n\n", env=rig.env)
    assert (tmp_path / "m/R/seat1.wav").stat().st_ino != first


def test_a_muted_microphone_never_leads_to_a_loud_sweep(rig, tmp_path):
    rig.client("player", blank(1))
    recorder = rig.client("recorder", blank())
    assert "muted" in refused(
        "measure", tmp_path / "m", "--input", "player", "--output", "recorder", "--yes", env=rig.env
    )
    played = np.abs(rig.recording(recorder)).max(axis=1)
    assert played[np.argmax(played > 0) :][:RATE].max() < 0.01 and played.max() < 0.08
    assert not (tmp_path / "m").exists()


def test_ctrl_c_silences_the_sweep(rig, tmp_path):
    rig.client("player", blank(1))
    recorder = rig.client("recorder", blank())
    child = rig.roomeq(
        "measure", tmp_path / "m", "--input", "player", "--output", "recorder", "--yes"
    )
    wait_for(child, "Level check")
    time.sleep(0.9)
    child.send_signal(signal.SIGINT)
    assert child.wait(5) == 130
    assert 0 < np.count_nonzero(rig.recording(recorder)[:, 0]) < 0.7 * RATE  # of 0.75 s
