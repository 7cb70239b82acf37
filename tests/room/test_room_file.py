"""A room file says which take is which, so nothing is guessed; and its mistakes are told."""

import json
import shutil
import tomllib

import numpy as np
import pytest
import soundfile as sf
from pairs import rew_table
from subs import impulses, room_of
from support import DEMO_ROOM, RATE, as_json, butter, impulse, peak, refused, succeed, write

import roomeq
from roomeq.core.filter import fingerprint
from roomeq.measurement.storage.folder import Folder
from roomeq.roomfile.reading import read_room_file

SMALL = """\
format-version = 1
main-seat = "sofa"
output = "USB DAC"

[speakers.L]
channel = 1
seats = { chair = "takes/1.wav", sofa = "takes/2.wav" }

[speakers.R]
channel = 4

[speakers.R.seats]
chair = "takes/3.wav"
sofa = "takes/4.wav"
"""
QUICK = "--taps", 2048, "--no-report"
FACTS = {"peak_dbfs": -20}


def take(number):
    colour = butter(2, 40, "hp"), peak(100 * number, 4, 2)
    return impulse(*colour, seconds=0.1) * (1 - number / 20)


@pytest.fixture
def file(tmp_path):
    for number in 1, 2, 3, 4:
        write(tmp_path / f"room/takes/{number}.wav", take(number))
    (tmp_path / "room/room.toml").write_text(SMALL)
    return tmp_path / "room/room.toml"


def grouping(room):
    return {name: [(r.seat, r.path.name) for r in group] for name, group in room.groups.items()}


TRUE = {"L": [("sofa", "2.wav"), ("chair", "1.wav")], "R": [("sofa", "4.wav"), ("chair", "3.wav")]}


@pytest.mark.slow
def test_numbered_files_give_the_taps_of_well_named_ones(tmp_path):
    simulated, seats = room_of(tmp_path / "simulated", "2.1", seats=3), ("a", "b", "c")
    numbers, lines = iter([7, 2, 9, 4, 1, 8, 3, 6, 5]), ['timing = "shared"', 'main-seat = "a"']
    (tmp_path / "numbered").mkdir()
    for name in "SW", "R", "L":
        lines.append(f"[speakers.{name}.seats]")
        for seat, samples in zip(seats, impulses(simulated, name), strict=True):
            named, number = rew_table(tmp_path / f"named/{name} {seat}.txt", samples), next(numbers)
            shutil.copy(named, tmp_path / f"numbered/{number}.txt")
            lines.append(f'{seat} = "{number}.txt"')
    (tmp_path / "numbered/room.toml").write_text("\n".join(lines))
    flags = "--joint", "--range", 25, 200, "--no-report"
    succeed("design", tmp_path / "named", "--timing", "shared", *flags, "-o", tmp_path / "a.wav")
    record = as_json("design", tmp_path / "numbered", *flags, "-o", tmp_path / "b.wav")
    assert np.array_equal(sf.read(tmp_path / "a.wav")[0], sf.read(tmp_path / "b.wav")[0])
    scores = as_json("verify", tmp_path / "b.wav", tmp_path / "numbered", "--no-report")
    assert scores["sums"][0]["after"] == pytest.approx(record["sums"][0]["after"], abs=0.01)


def test_the_file_or_its_folder_gives_the_room_and_its_wiring(file, tmp_path):
    assert grouping(roomeq.load_measurements(file)) == TRUE
    assert grouping(roomeq.load_measurements(file.parent)) == TRUE
    record = as_json("design", file, *QUICK, "-o", tmp_path / "eq.wav")
    wiring = {"outputs": {"L": 1, "R": 4}, "subs": [], "device": "USB DAC", "host_api": None}
    assert record["wiring"] == wiring
    assert roomeq.load_filter(tmp_path / "eq.wav").layout() == "L=1,R=4"

    record["wiring"]["outputs"]["R"] = 1
    (tmp_path / "eq.json").write_text(json.dumps(record))
    with pytest.raises(roomeq.RoomeqError, match="outputs is damaged"):
        roomeq.load_filter(tmp_path / "eq.wav")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SMALL.replace("\n", "\r\n"), "utf-8-sig"),
        (SMALL, "utf-16"),
        (SMALL.replace("takes/", ".\\takes\\"), "utf-8"),
        (SMALL.replace("takes/", "takes\\\\"), "utf-8"),
        (SMALL.replace("takes/", "takes\\").replace('"', "'"), "utf-8"),
        (SMALL.replace(" ", "\xa0"), "utf-8"),
        ("# Wohnzimmer, März\n" + SMALL.replace('"sofa"', '"Sofa"'), "cp1252"),
    ],
    ids=["Notepad", "PowerShell", "backslashes", "doubled", "single quotes", "pasted", "code page"],
)
def test_it_is_read_as_windows_saves_it(file, text, encoding):
    file.write_bytes(text.encode(encoding))
    room = roomeq.load_measurements(file.parent)
    assert grouping(room) == TRUE and room.wiring.device == "USB DAC"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("channel = 4", "chanel = 4", 10, "unknown key 'chanel'; did you mean 'channel'?"),
        ("channel = 4", 'timing = "shared"', 10, "move it to the top"),
        ("takes/4.wav", "takes/44.wav", 14, "did you mean '4.wav'?"),
        ("takes/4.wav", "takes/../takes/1.wav", 14, "both L at chair and R at sofa; give each"),
        ("takes/4.wav", "takes/4.wav#Left", 14, "holds one measurement; leave out #Left"),
        ("channel = 4", "channel = 1", 10, "L and R are both on channel 1; give each"),
        ("channel = 4", "channel = 0", 10, "give a number from 1"),
        ("channel = 4", 'channel = "four"', 10, "write a whole number"),
        ("channel = 4", 'sub = "no"', 10, "write true or false"),
        ('sofa = "takes/4.wav"', "", 12, "R lacks the seat 'sofa'; add it, or set it to false"),
        ('sofa = "takes/4', 'Sofa = "takes/4', 14, "L lacks the seat 'Sofa', and R lacks 'sofa'"),
        ("channel = 4", "sub = yes", 10, "write true or false"),
        ("channel = 4", "output = 4", 10, "write channel for a speaker's output"),
        ('output = "USB DAC"', 'mic-cal = "takes/1.wav"', 3, "1.wav"),
        ('sofa = "takes/4.wav"', 'chair = "takes/4.wav"', 14, "repeats a name; keep one"),
        ('sofa = "takes/4.wav"', 'left sofa = "takes/4.wav"', 14, "in double quotes"),
        ('main-seat = "sofa"', 'main-seat = "couch"', 2, "use one of chair, sofa"),
        ('"USB DAC"', "3", 3, "give output its name"),
        ('"USB DAC"', "\u201cUSB DAC\u201d", 3, "plain quotes"),
        ('output = "USB DAC"', 'mic-cal = "umik.txt"', 3, "there is no file"),
        ("format-version = 1", "format-version = 2", 1, "upgrade roomeq"),
    ],
)
def test_a_mistake_gets_its_line_its_cause_and_its_remedy(file, old, new, line, words):
    file.write_text(SMALL.replace(old, new), "utf-8")
    said = refused("design", file.parent, "-o", file.with_name("eq.wav"))
    assert f"room.toml: line {line}: " in said and words in said


def test_files_that_it_does_not_name_are_mentioned_once_and_not_read(file, tmp_path):
    file.with_name("L sofa.wav").write_text("RIFF, and broken")
    said = succeed("design", file.parent, *QUICK, "-o", file.with_name("eq.wav")).stderr
    assert said.count("L sofa.wav") == 1
    notes = roomeq.load_measurements(file).notes
    assert "not used, since room.toml does not name them: L sofa.wav" in notes


def test_it_may_be_pasted_with_its_fence_and_have_numbers_in_quotes(file):
    expected, text = read_room_file(file), SMALL.replace("channel = 4", 'channel = "4"')
    file.write_text(f"```toml\n{text}```\n", "utf-8")
    assert read_room_file(file) == expected and expected.outputs["R"] == 3


def test_flags_override_it(file, tmp_path):
    file.write_text('timing = "shared"\n' + SMALL)
    flags = *QUICK, "--force", "-o", tmp_path / "eq.wav"
    assert as_json("design", file, *flags)["settings"]["timing"] == "shared"
    record = as_json("design", file, *flags, "--timing", "auto", "--main-seat", "chair")
    assert record["settings"]["timing"] == "auto"
    assert record["speakers"][0]["positions"][0]["file"].endswith("1.wav")


def test_a_preset_of_the_same_name_is_left_alone(tmp_path):
    folder, preset = shutil.copytree(DEMO_ROOM, tmp_path / "room"), 'target = "flat"\n'
    (folder / "room.toml").write_text(preset)
    assert grouping(roomeq.load_measurements(folder)) == grouping(
        roomeq.load_measurements(DEMO_ROOM)
    )
    Folder.open(folder).save("seat9", {"L": (take(1), RATE, FACTS)}, force=False)
    assert (folder / "room.toml").read_text() == preset
    assert roomeq.load_measurements(folder).speakers["L"][-1].seat == "seat9"


def measured(path, seat, setup, through=None, really_at=None):
    folder = Folder.open(path)
    folder.setup |= setup
    number = really_at or int(seat[-1])
    takes = {"L": take(number), "R": take(number + 2)}
    if through:
        folder.setup |= {"filter_sha256": fingerprint(through.taps), "main_position": "seat1"}
        takes = {n: np.convolve(h, through.taps[:, k]) for k, (n, h) in enumerate(takes.items())}
    folder.save(seat, {name: (h, RATE, FACTS) for name, h in takes.items()}, force=False)
    return path


def test_the_owners_edits_and_comments_survive_a_later_take(tmp_path):
    setup = {"speakers": "L=3,R=4", "output": "USB DAC", "main_position": "seat1"}
    file = measured(tmp_path, "seat1", setup) / "room.toml"
    edited = file.read_text().replace("channel = 4", "channel = 6  # rewired in May")
    edited = edited.replace("seat1 =", "sofa =").replace('"seat1"', '"sofa"') + "# the end\n"
    file.write_text(edited)
    assert Folder.open(tmp_path).setup["speakers"] == "L=3,R=6"

    measured(tmp_path, "seat2", {})
    assert set(edited.splitlines()) <= set(file.read_text().splitlines())
    told = tomllib.loads(file.read_text())["speakers"]["R"]
    assert told == {"channel": 6, "seats": {"sofa": "R/seat1.wav", "seat2": "R/seat2.wav"}}
    assert not setup.keys() & json.loads(file.with_name("measurements.json").read_text())["setup"]


def test_a_second_measurement_is_compared_at_seats_that_the_owner_renamed(tmp_path):
    for seat in "seat1", "seat2":
        file = measured(tmp_path / "room", seat, {}) / "room.toml"
    file.write_text(file.read_text().replace("seat1 =", "sofa =").replace("seat2 =", "chair ="))
    succeed("design", file, *QUICK, "-o", tmp_path / "eq.wav")
    check = measured(tmp_path / "check", "seat2", {}, roomeq.load_filter(tmp_path / "eq.wav"))
    scores = as_json("verify", tmp_path / "eq.wav", check, "--no-report")
    assert [seat["name"] for seat in scores["speakers"][0]["positions"]] == ["chair"]
    assert scores["speakers"][0]["measured"]["rms_from_prediction_db"] < 0.05


def test_a_second_measurement_begins_at_the_main_seat_that_the_owner_chose(tmp_path):
    for seat in "seat1", "seat2":
        file = measured(tmp_path / "room", seat, {"main_position": "seat1"}) / "room.toml"
    file.write_text(file.read_text().replace('main-seat = "seat1"', 'main-seat = "seat2"'))
    succeed("design", file, *QUICK, "-o", tmp_path / "eq.wav")
    eq = roomeq.load_filter(tmp_path / "eq.wav")
    for seat, really_at in ("seat1", 2), ("seat2", 1):
        check = measured(tmp_path / "check", seat, {}, eq, really_at)
    scores = as_json("verify", tmp_path / "eq.wav", check, "--no-report")
    assert len(scores["speakers"][0]["positions"]) == 2
    assert scores["speakers"][0]["measured"]["worst_from_prediction_db"] < 0.1


def test_a_sub_that_is_moved_onto_a_mains_output_is_noted_until_it_is_swept_there(tmp_path):
    file = measured(tmp_path, "seat1", {"speakers": "L=3,R=4"}) / "room.toml"
    moved = file.read_text().replace("channel = 3", "channel = 5")
    file.write_text(moved.replace("channel = 4", "channel = 3\nsub = true"))
    notes = " ".join(roomeq.load_measurements(file).notes)
    assert "subwoofer R goes to output 3, where L was measured" in notes
    assert "R is marked as a subwoofer, but it plays from" in notes
    measured(tmp_path, "seat2", {})
    assert "was measured" not in " ".join(roomeq.load_measurements(file).notes)


def test_filters_of_one_speaker_each_keep_their_outputs_together(tmp_path):
    for name, number, output in ("L", 1, 3), ("R", 2, 4), ("C", 3, 4):
        write(tmp_path / f"{number}.wav", take(number))
        table = f'[speakers.{name}]\nchannel = {output}\nseats.sofa = "{number}.wav"'
        (tmp_path / "room.toml").write_text(f'output = "DAC"\n{table}')
        succeed("design", tmp_path, *QUICK, "-o", tmp_path / f"{name}.wav")
    eq = roomeq.load_filter([tmp_path / "R.wav", tmp_path / "L.wav"])
    assert (eq.layout(), eq.wiring.device) == ("L=3,R=4", "DAC")
    assert roomeq.load_filter([tmp_path / "R.wav", tmp_path / "C.wav"]).layout() is None


def test_of_another_programs_seats_the_main_one_is_compared(file, tmp_path):
    file.write_text(SMALL.replace('main-seat = "sofa"', 'main-seat = "chair"'))
    succeed("design", file, *QUICK, "-o", tmp_path / "eq.wav")
    check = measured(tmp_path / "check", "seat1", {}, roomeq.load_filter(tmp_path / "eq.wav"))
    scores = as_json("verify", tmp_path / "eq.wav", check, "--no-report")
    assert "seat1 is compared with the main seat, chair" in " ".join(scores["notes"])
    assert scores["speakers"][1]["measured"]["rms_from_prediction_db"] < 0.05
