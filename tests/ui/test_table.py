"""The table of speakers, seats and takes, and the room file that it writes."""

import copy
import shutil
import tomllib

import pytest
from support import DEMO_ROOM, ROOT, listing, refused
from tables import curve, folder_of, measurement, project

import roomeq
from roomeq.ui.board import RequestFields, UnconfirmedError

ROOM_FILE = """\
# My living room
timing = "none"  # no loopback
main-seat = "sofa"

[speakers.L]
channel = 1  # the red cable
seats = { sofa = "1.txt", chair = "2.txt" }

[speakers.R]
channel = 2
seats = { sofa = "3.txt", chair = "4.txt" }

[speakers.SW1]
sub = true
channel = 5
seats = { sofa = "5.txt", chair = "6.txt" }

[sums."L+R"]
seats = { sofa = "7.txt" }
"""


@pytest.fixture
def room(tmp_path):
    curves = {k: curve(k, 20, 120) if k in (5, 6) else curve(k) for k in range(1, 9)}
    folder = folder_of(tmp_path / "room", curves)
    (folder / "room.toml").write_text(ROOM_FILE)
    return folder


def shown(session):
    return session.board.sections["room"]


def save(session, changes=None, **more):
    """Each key of `changes` is a way into the table, such as ("speakers", 0, "output")."""
    table = copy.deepcopy(shown(session)["table"])
    for (*way, last), value in (changes or {}).items():
        place = table
        for key in way:
            place = place[key]
        place[last] = value
    fields = table | {"revision": shown(session)["revision"]} | more
    session.do("room/describe", RequestFields(fields))
    assert not shown(session)["error"]


def stored(file):
    return tomllib.loads(file.read_text())


def test_a_room_file_is_shown_with_what_it_leaves_out(describe, room):
    for named in room, room / "room.toml":
        table = shown(describe(named))["table"]
        assert [tuple(one.values()) for one in table["speakers"]] == [
            ("L", "main", 1),
            ("R", "main", 2),
            ("SW1", "sub", 5),
            ("L+R", "sum", None),
        ]
        assert table["takes"][3] == {"name": "4.txt", "speaker": 1, "seat": 1}
        assert table["takes"][7] == {"name": "8.txt", "speaker": None, "seat": None}


def test_outputs_are_swapped_and_nothing_else_changes(describe, room):
    session = describe(room)
    save(session, {("speakers", 0, "output"): 2, ("speakers", 1, "output"): 1})
    swapped = ROOM_FILE.replace("l = 2", "l = 1").replace("l = 1  #", "l = 2  #")
    assert (room / "room.toml").read_text() == swapped
    assert session.board.sections["listen"]["layout"] == "L=2,R=1,SW1=5"


def test_names_are_swapped_and_takes_exchanged(describe, room):
    session = describe(room)
    names = {("seats", 0): "chair", ("seats", 1): "sofa", ("speakers", 1, "name"): "FR"}
    exchanged = {("takes", 0, "speaker"): None, ("takes", 7, "speaker"): 0, ("takes", 7, "seat"): 0}
    save(session, names | exchanged)
    told = stored(room / "room.toml")
    assert told["speakers"]["L"]["seats"] == {"chair": "8.txt", "sofa": "2.txt"}
    assert (told["main-seat"], told["sums"]) == ("chair", {"L+FR": {"seats": {"chair": "7.txt"}}})
    assert shown(session)["table"]["takes"][0] == {"name": "1.txt", "speaker": None, "seat": None}


def test_a_renamed_speakers_comment_is_kept(describe, room):
    save(describe(room), {("speakers", 0, "name"): "FL"})
    assert (room / "room.toml").read_text().count("# the red cable") == 1


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({("speakers", 1, "output"): 5}, "R and SW1 are both on output 5"),
        ({("speakers", 0, "output"): None, ("speakers", 1, "output"): 1}, "both on output 1"),
        ({("speakers", 1, "output"): "5a"}, "must be a number from 1 to 64"),
        ({("speakers", 1, "name"): "left"}, "L and left name one speaker"),
        ({("speakers", 1, "name"): "a,b"}, "cannot name a speaker"),
        ({("speakers", 2, "kind"): "main"}, "SW1 is a subwoofer's name"),
        ({("speakers", 3, "name"): "L+C"}, "no sum of these speakers"),
        ({("seats", 1): "sofa"}, "two seats are called sofa"),
        ({("takes", 1, "seat"): 0}, "1.txt and 2.txt are both L at sofa"),
        ({("takes", 7, "speaker"): 0}, "8.txt has no seat"),
        ({("takes", k, "speaker"): None for k in (0, 2, 4, 6)}, "main seat has no measurement"),
        ({("takes", 0, "speaker"): -1}, "damaged"),
        ({("takes",): []}, "damaged"),
    ],
)
def test_a_mistake_is_refused_and_leaves_the_file(describe, room, changes, said):
    with pytest.raises(roomeq.RoomeqError, match=said):
        save(describe(room), changes)
    assert (room / "room.toml").read_text() == ROOM_FILE


def test_a_sub_is_moved_to_a_mains_output_only_when_confirmed(describe, room):
    session, swap = describe(room), {("speakers", 0, "output"): 5, ("speakers", 2, "output"): 1}
    with pytest.raises(UnconfirmedError, match="SW1 goes to output 1") as asked:
        save(session, swap, confirmed=["something else"])
    assert (room / "room.toml").read_text() == ROOM_FILE
    save(session, swap, confirmed=asked.value.hazards)
    assert stored(room / "room.toml")["speakers"]["SW1"]["channel"] == 1


def test_an_edit_made_elsewhere_is_not_lost(describe, room):
    session = describe(room)
    earlier = shown(session)["revision"]
    (room / "room.toml").write_text(ROOM_FILE.replace("channel = 5", "channel = 4"))
    with pytest.raises(roomeq.RoomeqError, match="Read the files again"):
        save(session)
    session.do("room/reread", RequestFields({}))
    with pytest.raises(roomeq.RoomeqError, match="changed meanwhile"):
        save(session, revision=earlier)
    assert shown(session)["table"]["speakers"][2]["output"] == 4


def test_a_mistake_in_the_file_is_shown_and_nothing_is_guessed(describe, room):
    (room / "room.toml").write_text(ROOM_FILE.replace("channel = 5", "chanel = 5"))
    session = describe(room)
    assert "line 15: unknown key 'chanel'" in shown(session)["error"]
    assert not (session.rooms.room or shown(session)["table"])


def test_a_missing_file_is_left_out_in_the_table(describe, room):
    (room / "2.txt").unlink()
    session = describe(room)
    assert "there is no file" in shown(session)["error"]
    save(session, {("takes", 1, "speaker"): None})
    assert stored(room / "room.toml")["speakers"]["L"]["seats"] == {"sofa": "1.txt", "chair": False}


def test_a_doubtful_sub_stays_so_until_the_owner_says(describe, tmp_path):
    folder = folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2), "SW": curve(3)})
    (folder / "room.toml").write_text(
        "".join(f'[speakers.{n}]\nseats.a = "{n}.txt"\n' for n in ("L", "R", "SW"))
    )
    session = describe(folder)
    save(session)
    assert session.rooms.room.doubtful_subs and not shown(session)["table"]["speakers"][2]["kind"]
    save(session, {("speakers", 2, "kind"): "sub"})
    assert not session.rooms.room.doubtful_subs


@pytest.mark.parametrize("case", ["demo", "project", "preset", "read-only"])
def test_a_room_file_with_no_place_of_its_own_goes_to_the_results(
    describe, tmp_path, monkeypatch, case
):
    named = folder = folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2)})
    if case == "demo":
        named = folder = DEMO_ROOM
    elif case == "project":
        named = folder / "a.mdat"
        named.write_bytes(project(measurement("L", curve(1)), measurement("R", curve(2))))
    elif case == "preset":
        (folder / "room.toml").write_text("max-boost = 3\n")
    else:  # permissions do not stop root
        monkeypatch.setattr("os.access", lambda path, _: path != folder)
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    session = describe(named)
    for output in 3, 4:
        save(session, {("speakers", 1, "output"): output})
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert listing(tmp_path / "out") == [".roomeq-results", "my-room.toml", "page.state.json"]
    session = describe(named)  # as after a restart
    assert session.rooms.words() == [str(tmp_path / "out" / "my-room.toml")]
    assert dict(roomeq.load_measurements(session.rooms.words()).wiring.outputs) == {"L": 0, "R": 3}


def test_the_next_take_follows_the_table_of_an_older_folder(describe, tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/v1/room", tmp_path / "room")
    session = describe(folder)
    save(session, {("speakers", 0, "output"): 3, ("speakers", 1, "output"): 4})
    assert session.measuring._usual.speakers == "L=3,R=4"
    assert stored(folder / "room.toml")["mic-cal"] == "mic-calibration.txt"


def test_weights_follow_their_seats_and_a_presets_word_gives_way(describe, room):
    session = describe(room, settings=roomeq.Settings(weights=(1, 0.25), main_seat="sofa"))
    save(session, {("main_seat",): 1})
    settings = session.shaping.shape.settings
    assert (settings.weights, settings.main_seat) == ((0.25, 1), None)


def test_a_dropped_room_file_names_only_what_was_dropped(describe, room, tmp_path):
    session = describe(None)
    for name, text in ("a", ROOM_FILE), ("b", ROOM_FILE.replace("1.txt", "../../room/1.txt")):
        dropped = shutil.copytree(room, tmp_path / "out" / name)
        (dropped / "room.toml").rename(dropped / "mine.toml").write_text(text)
        session.do("start/dropped", RequestFields({"folder": name}))
        assert bool(session.rooms.room) == (name == "a")
    assert "other folders" in shown(session)["error"] and not shown(session)["table"]


@pytest.mark.parametrize(
    ("name", "text", "is_target"),
    [
        ("house curve.txt", "20 1\n20000 -1\n", True),
        ("harman.txt", "20 6\n100 3\n1000 0\n20000 -6\n", True),
        ("7001234.txt", "20 0.3\n1000 0\n20000 -2\n", False),
    ],
)
def test_a_target_is_no_calibration(describe, tmp_path, name, text, is_target):
    (file := tmp_path / "out" / "files" / name).parent.mkdir(parents=True)
    file.write_text(text)
    session, fields = describe(None), RequestFields({"folder": "files"})
    if is_target:
        with pytest.raises(roomeq.RoomeqError, match="target curve"):
            session.do("room/calibrate", fields)
        assert "target curve" in refused("ui", "--no-browser", "--mic-cal", file, "-o", tmp_path)
    else:
        session.do("room/calibrate", fields)
    assert shown(session)["mic_cal"] == (None if is_target else name)


def calibrate(session, folder, text):
    (file := session.workspace.place(folder, "mic.txt")).parent.mkdir()
    file.write_text(text)
    session.do("room/calibrate", RequestFields({"folder": folder}))
    assert not shown(session)["error"]


def test_a_calibration_is_copied_beside_the_room_file_at_once(describe, room):
    (room / "mic.txt").write_text("mine")
    session, text = describe(room), "20 0.3\n1000 0\n20000 -2\n"
    for folder in "a", "b":
        calibrate(session, folder, text)
        assert stored(room / "room.toml")["mic-cal"] == "mic-2.txt"
    assert [(room / name).read_text() for name in ("mic.txt", "mic-2.txt")] == ["mine", text]
    assert set(ROOM_FILE.splitlines()) < set((room / "room.toml").read_text().splitlines())
    calibrate(session, "c", text.replace("-2", "-1"))
    assert session.rooms.room.mic_cal == room / "mic-3.txt"
    assert session.rooms.words() == [str(room / "room.toml")]


def test_a_new_room_file_gets_a_copy_of_the_calibration(describe, tmp_path):
    session = describe(room := folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2)}))
    calibrate(session, "a", "20 0.3\n1000 0\n20000 -2\n")
    assert listing(room) == ["L.txt", "R.txt"]
    save(session)
    assert stored(room / "room.toml")["mic-cal"] == "mic.txt"
    assert session.rooms.room.mic_cal == room / "mic.txt"
