"""`roomeq measure` from start to end, on stand-in devices that run faster than real time."""

import json
import os
import select
import sys
from dataclasses import replace

import numpy as np
import pytest
import soundfile as sf
from desk import CARD, QUICK, SUB, measure, plugged_in
from scipy import signal
from support import RATE, as_json, band_db, butter, impulse, need, refused, succeed

from roomeq.cli import prompts
from roomeq.devices.finding import Device


@pytest.fixture
def desk(monkeypatch):
    return plugged_in(monkeypatch)


def test_a_retake_keeps_every_setting_unless_told_otherwise(desk, tmp_path):
    measure(tmp_path, *QUICK, "--level", -35, "--input-channel", 2, "--rate", 48_000)
    first, setup = (
        desk.played[-1],
        json.loads((tmp_path / "measurements.json").read_text())["setup"],
    )
    assert desk.loudest_db() == pytest.approx(-35, abs=0.1)
    measure(tmp_path, "--retake", 1, "--yes", "--countdown", 0)
    assert np.array_equal(desk.played[-1], first) and desk.inputs_open == 2
    assert json.loads((tmp_path / "measurements.json").read_text())["setup"] == setup
    assert 'output-host-api = "Some API"' in (tmp_path / "room.toml").read_text()
    measure(tmp_path, "--positions", 2, "--level", -30, "--yes", "--countdown", 0)
    assert desk.loudest_db() == pytest.approx(-30, abs=0.1)


def test_a_damaged_setting_is_refused_before_any_sound(desk, tmp_path):
    measure(tmp_path, *QUICK)
    record = tmp_path / "measurements.json"
    record.write_text(record.read_text().replace('"level_dbfs": ', '"level_dbfs": "loud", "x": '))
    desk.played.clear()
    assert "level_dbfs is damaged" in measure(tmp_path, "--retake", 1, "--yes", status=1)
    assert desk.played == []


@pytest.mark.parametrize("latency_s", [2, 4.9])
def test_a_late_output_is_waited_for_and_never_made_louder_for_it(desk, tmp_path, latency_s):
    measure(tmp_path / "prompt", *QUICK)
    prompt_db = [np.abs(sent).max() for sent in desk.played]
    desk.played.clear()
    desk.latency_s = latency_s
    said = measure(tmp_path / "late", *QUICK)
    assert [np.abs(sent).max() for sent in desk.played] == prompt_db
    assert (f"about {latency_s:.1f} s late" in said) == (latency_s > 1) and "not saved" not in said
    centres = 60 * 2 ** np.arange(0, 8, 1 / 3)
    found = band_db(sf.read(tmp_path / "late/R/seat1.wav")[0], centres, 1 / 3)
    assert found == pytest.approx(band_db(desk.speakers[1], centres, 1 / 3), abs=0.1)


def test_the_meter_names_each_speaker_while_it_is_heard(desk, tmp_path, monkeypatch):
    lines = []
    monkeypatch.setattr(prompts, "status", lines.append)
    desk.speakers[1] = desk.speakers[1] / 10
    measure(tmp_path, *QUICK)
    bars = {n: max(x.count("#") for x in lines if f"{n} should" in x) for n in "LR"}
    assert bars["L"] > 10 and any("dBFS" in line for line in lines) and bars["R"] > 5


def test_the_check_lists_level_distance_and_polarity(desk, tmp_path):
    left, right = desk.speakers
    desk.speakers = [left, -0.5 * np.roll(right / 1.12, 140), np.zeros_like(left), SUB]
    said = measure(tmp_path, *QUICK, "--speakers", "L=1,R=2,LFE=4")
    rows = {words[0]: words for words in map(str.split, said.splitlines()) if "m" in words}
    assert float(rows["R"][1]) == pytest.approx(-6, abs=1) and rows["R"][-1] == "INVERTED"
    assert float(rows["R"][3]) - float(rows["L"][3]) == pytest.approx(1, abs=0.02)
    assert "note: R seems inverted" in said and "no subwoofer" not in said


def test_a_mono_downmix_and_a_full_range_sub_are_named(desk, tmp_path):
    both = sum(desk.speakers) / 2
    desk.speakers = [both, both, impulse(butter(2, 40, "hp"), seconds=0.5)]
    said = measure(tmp_path, *QUICK, "--speakers", "L,R,SW=3")
    assert "L and R have the same response" in said and "SW does not roll off" in said


def test_an_enter_from_before_a_prompt_does_not_answer_it(monkeypatch):
    need(sys.platform != "win32", "there are no pseudo-terminals")
    keyboard, terminal = os.openpty()
    with open(terminal) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        os.write(keyboard, b"during the sweep\n")
        select.select([stdin], [], [], 5)
        monkeypatch.setattr(prompts, "say", lambda _: os.write(keyboard, b"answer\nnext\n"))
        prompts.ask("Ready?", False, 0)
        assert stdin.readline() == "next\n"
    os.close(keyboard)


@pytest.mark.slow
def test_a_moving_microphone_is_resumed_as_such_and_verified_with_its_sum(desk, tmp_path):
    room, after, eq = tmp_path / "room", tmp_path / "after", tmp_path / "eq.wav"
    flags = "--moving", "--seconds", 5, "--yes", "--countdown", 0
    measure(room, *flags)
    measure(room, "--retake", 1, "--yes", "--countdown", 0)
    assert sorted(path.parent.name for path in room.glob("*/seat1.txt")) == ["L", "L+R", "R"]
    succeed("design", room, "-o", eq, "--no-report", "--no-match-levels")
    measure(after, *flags, "--filter", eq)
    total = as_json("verify", eq, after, "--no-report")["sums"][0]
    assert total["measured"]["rms_from_prediction_db"] < 0.5
    assert "5 or more" in measure(tmp_path / "short", "--moving", "--seconds", 2, status=1)


@pytest.mark.slow
def test_a_room_measured_through_the_installed_filter_is_known_as_such(desk, tmp_path, monkeypatch):
    room, after, eq = tmp_path / "room", tmp_path / "after", tmp_path / "eq.wav"
    measure(room, *QUICK)
    succeed("design", room, "-o", eq, "--no-report")
    desk.speakers = list(signal.fftconvolve(desk.speakers, sf.read(eq)[0].T, axes=1))
    monkeypatch.setattr(Device, "is_own_filter", True)
    assert "Next: roomeq verify" in measure(after, *QUICK)
    left = as_json("verify", eq, after, "--no-report")["speakers"][0]
    assert left["measured"]["rms_from_prediction_db"] < 0.2
    assert "through a filter" in refused("design", after, "-o", tmp_path / "again.wav")
    assert "a second time" in measure(tmp_path / "twice", *QUICK, "--filter", eq, status=1)
    assert "use a new folder" in measure(room, "--retake", 1, "--yes", status=1)


def test_the_owners_edits_steer_the_next_seat_and_survive_it(desk, tmp_path):
    left, right = desk.speakers
    desk.speakers = [left, right, SUB, SUB]
    measure(tmp_path, *QUICK, "--speakers", "L,R,SW1=3")
    room = tmp_path / "room.toml"
    edited = room.read_text().replace("channel = 3", "channel = 4  # moved to the rear socket")
    room.write_text(f"# The living room\n{edited}")
    desk.devices = [Device(0, "new card", "Some API", 2, 4, RATE), replace(CARD, index=1)]
    measure(tmp_path, "--positions", 2, "--yes", "--countdown", 0)
    assert desk.sink.name == "card" and desk.played[-1].any(axis=0).tolist() == [1, 1, 0, 1]
    for kept in "# The living room\n", "channel = 4  # moved to the rear socket", "SW1/seat2.wav":
        assert kept in room.read_text()


def test_only_a_number_moves_a_speaker_of_a_resumed_folder(desk, tmp_path, monkeypatch):
    desk.speakers += [SUB, SUB]
    measure(tmp_path, *QUICK, "--speakers", "L,R,SW1=4")
    monkeypatch.setattr("roomeq.cli.commands.measure.check_level", lambda *_: sys.exit())
    again = tmp_path, "--positions", 2, "--speakers"
    assert "Outputs: L=1,R=2,SW1=4" in measure(*again, "L,R,SW1")
    assert "SW1 goes to output 2, where R was measured" in measure(*again, "L,R=3,SW1=2")


@pytest.mark.slow
def test_it_goes_by_the_owners_names_and_warns_of_a_sub_that_was_moved(desk, tmp_path):
    desk.speakers.append(SUB)
    measure(tmp_path, *QUICK, "--speakers", "L=1,R=2,SW1=3", "--positions", 2)
    room = tmp_path / "room.toml"
    text = room.read_text().replace("speakers.SW1", "speakers.Rel").replace("seat1 =", "sofa =")
    room.write_text(text.replace("seat2 =", "chair =").replace('= "seat1"', '= "chair"'))
    again = "--yes", "--countdown", 0, "--retake"
    said = measure(tmp_path, *again, "sofa", "--speakers", "L=1,R=2,Rel=3")
    assert "Seat 1 of 2: microphone at ear height at sofa." in said and "harm" not in said
    assert not (tmp_path / "Rel").exists()

    swapped = room.read_text().replace("channel = 2", "channel = 0").replace("= 3", "= 2")
    room.write_text(swapped.replace("channel = 0", "channel = 3"))
    desk.speakers[1:] = desk.speakers[:0:-1]
    said = measure(tmp_path, *again, 2)
    assert "at the main seat, chair." in said
    assert said.index("Rel goes to output 2, where R was measured") < said.index("Level check")
