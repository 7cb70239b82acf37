"""`design --joint` and what follows it, from the command line."""

import json
import shutil

import numpy as np
import pytest
import soundfile as sf
from pairs import write_room
from subs import impulses, room_of
from support import DEMO_ROOM, as_json, listing, refused, succeed

import roomeq


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return room_of(tmp_path_factory.mktemp("room"), "0.2", seats=3)


@pytest.mark.slow
def test_the_demo_shows_all_of_it_and_verifies(tmp_path):
    said = succeed("demo", "--subs", "-o", tmp_path).stderr
    page = (tmp_path / "eq.html").read_text()
    for words in "spread between seats", "Volume lost", "polarity", "Latency", "Crossover":
        assert words in said and words in page
    assert all(chart in page for chart in ("Bass decay", "What each speaker is sent", "Spread"))
    assert "simulated" in said and "eq.png" in listing(tmp_path)
    assert np.abs(sf.read(tmp_path / "after.wav")[0]).max() < 0.26

    record = json.loads((tmp_path / "eq.json").read_text())
    assert (record["inputs"], record["outputs"]) == (["L", "R"], ["L", "R", "SW1", "SW2"])
    scores = as_json("verify", tmp_path / "eq.wav", tmp_path / "simulated-room")
    assert scores["sums"][0]["after"] == pytest.approx(record["sums"][0]["after"], abs=0.01)
    assert "plays on L, R, SW1, SW2" in refused("verify", tmp_path / "eq.wav", DEMO_ROOM)
    assert "--force" in refused("demo", "--subs", "-o", tmp_path)


def test_a_set_with_subs_is_told_of_it(room, tmp_path):
    assert "--joint does better" in succeed("design", room, "-o", tmp_path / "eq.wav").stderr


def test_the_outputs_that_were_measured_stay_with_the_filter(room, tmp_path):
    record = shutil.copytree(room, tmp_path / "r") / "measurements.json"
    wired = record.read_text().replace('"simulated": true', '"speakers": "SW1=4,SW2=3"')
    record.write_text(wired)
    said = succeed("design", record.parent, "--joint", "-o", tmp_path / "eq.wav", "--no-report")
    assert "Outputs: 4 SW1, 3 SW2." in said.stderr
    made = json.loads((tmp_path / "eq.json").read_text())
    assert made["wiring"]["outputs"] == {"SW1": 4, "SW2": 3}
    (tmp_path / "eq.json").unlink()
    assert roomeq.load_filter(tmp_path / "eq.wav").layout() == "SW1=4,SW2=3"


def test_subs_are_named_in_a_flag_a_preset_or_python(room, tmp_path):
    folder = write_room(tmp_path / "r", [impulses(room, f"SW{k}") for k in (1, 2)], ("Ann", "Bo"))
    preset = tmp_path / "mine.toml"
    preset.write_text('joint = true\nsubs = ["Ann", "Bo"]\nmax-latency = 0\ntiming = shared\n')
    flags = "--joint", "--subs", "Ann, Bo", "--max-latency", 0, "--timing", "shared"
    by_flags = as_json("design", folder, "-o", tmp_path / "a.wav", "--no-report", *flags)
    result = roomeq.design(roomeq.load_measurements(folder), roomeq.load_preset(preset))
    assert result.summary()["sha256"] == by_flags["sha256"]
    result.save(tmp_path / "b.wav")
    assert "--joint --subs Ann,Bo" in (tmp_path / "b.html").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--joint --timing none", "leave out --timing none"),
        ("--joint --subs SW1,SW7", "name them from SW1, SW2"),
        ("--joint --subs SW1", "leaves out SW2"),
        ("--joint --taps 4096", "use 16384"),
        ("--joint --crossover 500", "--crossover 500"),
        ("--joint --max-latency -1", "--max-latency -1"),
        ("--joint --highpass 20", "--highpass does not go with --joint"),
        ("--crossover 80", "add --joint"),
    ],
)
def test_refusals(room, tmp_path, flags, words):
    assert words in refused("design", room, "-o", tmp_path / "eq.wav", *flags.split())
    assert listing(tmp_path) == []


def test_untimed_measurements_are_refused_with_how_to_time_them(room, tmp_path):
    bare = shutil.copytree(room, tmp_path / "bare", ignore=shutil.ignore_patterns("*.json"))
    said = refused("design", bare, "--joint", "-o", tmp_path / "eq.wav")
    assert str(bare) in said and "timing reference" in said and "--timing shared" in said


def test_one_main_and_no_sub_has_nothing_to_join(tmp_path):
    said = refused("design", DEMO_ROOM / "L", "--joint", "-o", tmp_path / "eq.wav")
    assert "no subwoofer and no stereo pair" in said
