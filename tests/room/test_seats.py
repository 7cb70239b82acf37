"""Files count as seats of one speaker only if their data allows it."""

import re

import numpy as np
import pytest
from support import refused, succeed, words_of
from tables import FREQS, curve, folder_of, table

import roomeq
from roomeq.room.main_seat import with_main_seat

SUB = {"low": 20, "high": 110}


def seats(folder, **options):
    room = roomeq.load_measurements(folder, **options)
    return {name: [r.file_seat for r in group] for name, group in room.speakers.items()}, room.notes


@pytest.mark.parametrize(
    ("curves", "said"),
    [
        ({"L a": curve(1, high=900), "L b": curve(2, low=2000)}, "they play"),
        ({"one": curve(1), "two": curve(2, **SUB)}, "they play"),
        ({"L a": curve(1), "L b": curve(2) - 3 * np.log2(FREQS)}, "shapes differ|they play"),
        ({"L lundi": curve(1, mode_db=12), "L mardi": curve(1), "R": curve(2)}, "did not move"),
        ({"L before": curve(1), "L after": curve(2)}, "'after'"),
        ({"L a": curve(1, low=1), "L b": 80 - np.log2(FREQS)}, "as smooth as a target"),
        ({"Left C": curve(1), "Right C": curve(2)}, "may be the speaker L or C"),
        ({"Sub left": curve(1, **SUB), "Sub right": curve(2, **SUB)}, "two subwoofers"),
        (
            {"left/L": curve(1), "left/R": curve(2), "right/L": curve(3), "right/R": curve(4)},
            "both",
        ),
        ({"Left seat": curve(1), "Right seat": curve(2)}, "two seats"),
        (
            {"L1": curve(1), "L2": curve(2), "SW1": curve(3, **SUB), "SW2": curve(4, **SUB)},
            "two seats",
        ),
        ({"KEF R3 1": curve(1), "Polk R200 1": curve(2)}, "'kef'"),
        ({"L": curve(1), "SVS 1": curve(2, **SUB), "SVS 2": curve(3, **SUB)}, "SUB=SVS"),
        ({"speaker1": curve(1), "speaker2": curve(2)}, "two speakers"),
    ],
)
def test_a_doubt_is_asked_with_flags_that_settle_it(tmp_path, curves, said):
    room = folder_of(tmp_path / "room", curves)
    question = refused("design", room, "-o", tmp_path / "eq.wav")
    assert re.search(said, question)
    answers = [way[way.index("--speaker") :] for way in question.split("; or ")]
    assert len(answers) > 1
    for answer in answers:
        assert "cannot be designed" not in succeed("inspect", room, *words_of(answer)).stderr


def test_seats_that_differ_as_seats_do_are_not_asked_about(tmp_path):
    curves = {
        f"L {k}": curve(k, low=30 + 4 * k, mode_db=15 - 9 * k, level=70 + k) for k in range(4)
    }
    assert seats(folder_of(tmp_path, curves)) == ({"L": list(curves)}, [])


def test_a_subwoofer_may_have_any_shape_at_another_seat(tmp_path):
    node_db = 30 * np.exp(-2 * np.log2(FREQS / 40) ** 2) - 15 * np.exp(
        -4 * np.log2(FREQS / 90) ** 2
    )
    curves = {"SW seat1": curve(1, **SUB), "SW seat2": curve(2, **SUB) - node_db}
    assert seats(folder_of(tmp_path, curves)) == ({"SW": list(curves)}, [])


def test_one_take_counts_once(tmp_path):
    curves = {"a": curve(1), "b": curve(1) - 20, "c": curve(2)}
    found, notes = seats(folder_of(tmp_path, curves))
    assert found == {"speaker": ["a", "c"]} and notes == ["skipped b.txt: the same take as a.txt"]


def test_a_smoothed_export_is_known_by_its_header(tmp_path):
    smoothed = np.convolve(np.pad(curve(1), 8, "edge"), np.ones(17) / 17, "valid")
    for name, levels_db, time in ("a", curve(1), 1), ("b", smoothed, 1), ("z", curve(2), 2):
        table(tmp_path / f"{name}.txt", levels_db, f"Dated: 10:0{time}", "Measurement: L Jan 2")
    assert seats(tmp_path)[0] == {"L": ["a", "z"]}


@pytest.mark.parametrize(
    "source",
    ["EQ window target shape", "R sofa Filtered", "RMS average", "Trace Arithmetic result A * B"],
)
def test_what_rew_computed_is_no_seat(tmp_path, source):
    table(tmp_path / "R 1.txt", curve(1), "Source: USB microphone")
    table(tmp_path / "R 2.txt", curve(2), f"Source: {source}")
    found, notes = seats(tmp_path)
    assert found == {"R": ["R 1"]} and "skipped R 2.txt" in notes[0]


def test_an_average_serves_alone_and_is_known_without_a_header(tmp_path):
    assert seats(table(tmp_path / "a" / "L.txt", curve(1), "Source: RMS average"))[0] == {
        "L": ["L"]
    }
    curves = {f"L{k}": curve(k) for k in range(3)}
    curves["L3"] = 10 * np.log10(np.mean([10 ** (c / 10) for c in curves.values()], axis=0))
    assert seats(folder_of(tmp_path / "b", curves))[0] == {"L": ["L0", "L1", "L2"]}


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("Left,Right,Left Sub,Right Sub", {"L": 1, "R": 1, "SW1": 1, "SW2": 1}),
        ("L left,L right,Sub left,Sub right", {"L": 2, "SUB": 2}),
    ],
)
def test_a_side_tells_a_sub_unless_it_is_a_seat(tmp_path, names, expected):
    curves = {n: curve(k, **(SUB if "Sub" in n else {})) for k, n in enumerate(names.split(","))}
    assert {n: len(g) for n, g in seats(folder_of(tmp_path, curves))[0].items()} == expected


@pytest.mark.parametrize("name", ["L+Sub", "L Sub"])
def test_a_main_with_its_sub_is_a_sum(tmp_path, name):
    curves = {"L": curve(1, low=70), name: curve(1, low=20)}
    assert seats(folder_of(tmp_path, curves))[0] == {"L": ["L"]}


def test_an_answer_sorts_the_files_of_every_speaker(tmp_path):
    names = [f"{side} {when} {k}" for side in "LR" for when in ("after", "before") for k in (1, 2)]
    room = folder_of(tmp_path / "room", {name: curve(k) for k, name in enumerate(names)})
    first = refused("design", room, "-o", tmp_path / "eq.wav").split("; or ")[0]
    answer = words_of(first.partition("leave out 'after' give ")[2])
    assert answer == ["--speaker", "L=L before *", "--speaker", "R=R before *"]


def test_ordinary_seats_pair_and_a_main_one_is_pointed_out(tmp_path):
    places = "1", "ear height", "MLP", "old couch"
    names = [f"{speaker} {place}" for speaker in ("L", "Sub") for place in places]
    curves = {n: curve(k, **(SUB if "Sub" in n else {})) for k, n in enumerate(names)}
    room = roomeq.load_measurements(folder_of(tmp_path, curves))
    assert tuple(room.at_common_seats(["L", "SUB"])) == places
    assert "`main_seat='MLP'`" in with_main_seat(room, None).notes[-1]
