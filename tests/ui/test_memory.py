"""What survives a restart, which rooms are offered, and that no room gets another's choices."""

import json
import shutil
from pathlib import Path

import pytest
from pages import wired
from support import DEMO_ROOM, ROOT, listing
from tables import curve, folder_of

import roomeq
from roomeq.ui.board import RequestFields
from roomeq.ui.room.panel import room_name

STATE = "page.state.json"
FALLING, RISING = "20 0.3\n1000 0\n20000 -2\n", "20 0\n1000 0\n20000 4\n"


@pytest.fixture
def room(tmp_path):
    return folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2)})


def do(session, action, **fields):
    session.do(action, RequestFields(fields))


def shelf(session, shelf_db=None):
    if shelf_db is not None:
        do(session, "shape/edit", edit="settings", values={"shelf_db": shelf_db})
    return session.shaping.shape.settings.shelf_db


def calibrate(client, tmp_path, folder, text):
    (tmp_path / "out" / folder).mkdir()
    (tmp_path / "out" / folder / "mic.txt").write_text(text)
    assert not client.do("room/calibrate", folder=folder)


@pytest.mark.slow
def test_a_restart_gives_the_same_filter_and_a_calibration_new_variants(serve, room, tmp_path):
    client = serve(measurements=room)
    assert not client.do("shape/edit", edit="add", hz=250, db=-2)
    client.solved()
    assert not client.do("listen/keep", name="2")
    assert not client.do("shape/edit", edit="settings", values={"shelf_db": 6, "max_cut_db": 9})
    calibrate(client, tmp_path, "a", FALLING)
    before = client.solved()
    assert not client.do("keep/export", host="wav")

    again = serve(measurements=room, settings=None)
    assert again.solved()["install"]["shown_sha256"] == before["install"]["shown_sha256"]
    assert not again.do("keep/export", host="wav") and not (tmp_path / "out" / "eq-2.wav").exists()

    def variant_taps():
        again.wait(lambda state: state["listen"]["variants"]["2"] == "ready")
        return again.session.listening.kept["2"].result.filter.taps

    falling = variant_taps()
    calibrate(again, tmp_path, "b", RISING)
    rising = variant_taps()
    assert not again.do("listen/recall", name="2")
    assert again.solved()["shape"]["settings"]["shelf_db"] == 3
    assert (again.session.shaping.current().result.filter.taps == rising).all()
    assert abs(rising - falling).max() > 0.01


def test_a_half_chosen_system_and_the_devices_survive(describe, desk, tmp_path):
    (room := tmp_path / "room").mkdir()
    session = describe(room)
    do(session, "system/speakers", names=["L", "R", "SW"])
    do(session, "system/output", name="R", number=1)
    do(session, "measure/choose", countdown_s=12)
    do(session, "devices/pick", section="listen", direction="output", output="card")
    again = describe(room)
    assert again.system.speakers.outputs == {"L": None, "R": 0, "SW": None}
    assert again.measuring.choices.countdown_s == 12
    assert again.sound.devices.for_the_speakers().name == "card"


def test_a_room_file_that_was_edited_goes_before_the_state(describe, desk, tmp_path):
    room = wired(tmp_path / "room", L=1, R=2, SW=3)
    do(describe(room), "system/method", method="subs")
    assert describe(room).system.speakers.reference == "L=1"
    (room / "room.toml").write_text("[speakers.SW]\nchannel = 6\n")
    assert describe(room).system.speakers.outputs == {"SW": 5}


def test_each_room_has_its_own_and_moves_with_its_results(describe, room, tmp_path):
    session = describe(room, results=None)
    assert listing(room) == ["L.txt", "R.txt"]
    shelf(session, 7)
    do(session, "start/demo")
    assert shelf(session) == 3
    shelf(session, -2)
    moved = shutil.move(room, tmp_path / "moved")
    assert shelf(describe(moved, results=None)) == 7
    assert shelf(describe(DEMO_ROOM, results=moved / "roomeq-ui")) == -2


def test_a_preset_goes_before_the_state_which_undo_brings_back(describe, room):
    shelf(describe(room), 7)
    session = describe(room, settings=roomeq.Settings(shelf_db=1))
    assert shelf(session) == 1
    do(session, "shape/undo")
    assert shelf(session) == 7


@pytest.mark.parametrize(
    ("old", "new"),
    [("{", "<"), ('"shelf_db": 7', '"shelf_db": 99'), ("60.0", "6.0"), ('"rooms"', '"x"')],
)
def test_a_damaged_state_is_told_of_and_kept(describe, room, tmp_path, old, new):
    shelf(describe(room), 7)
    file = tmp_path / "out" / STATE
    file.write_text(damaged := file.read_text().replace(old, new))
    session = describe(room)
    assert "is damaged" in session.board.sections["memory"]["error"] and shelf(session) == 3
    assert (tmp_path / "out" / "page.damaged.json").read_text() == damaged
    shelf(session, 5)
    assert shelf(describe(room)) == 5 and not session.board.sections["memory"]["error"]


def test_a_newer_state_is_never_written_over(describe, room, tmp_path):
    (tmp_path / "out").mkdir()
    (file := tmp_path / "out" / STATE).write_text(newer := json.dumps({"format_version": 2}))
    shelf(session := describe(room), 7)
    assert "newer roomeq" in session.board.sections["memory"]["error"]
    assert file.read_text() == newer


def test_the_stored_sample_opens_whole(describe, tmp_path):
    stored = shutil.copytree(ROOT / "tests/stored/v4", tmp_path / "v4")
    session = describe(stored / "room", results=None)
    settings, variant = session.shaping.shape.settings, session.shaping.variants.drafts["2"]
    assert (settings.shelf_db, settings.joint, settings.crossover_hz) == (5.5, True, 90)
    assert variant.points[1] == (60, -2.5) and not session.shaping.prefers_joint
    assert session.system.speakers.outputs == {"L": 0, "R": 1, "SW": None}
    assert session.measuring.choices.countdown_s == 10
    assert str(session.sound.devices.picked["measure output"]) == "USB DAC (PipeWire)"
    assert session.rooms.mic_cal.read_text().startswith("20 ")


def test_recent_rooms_are_offered_and_no_other_path_opens(describe, room, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = {"results": None, "recent_file": tmp_path / "recent.json"}
    other, gone = (folder_of(tmp_path / name, {"L": curve(3)}) for name in ("other", "gone"))
    for named in room, gone, other:
        shelf(describe(named, **given), 7 if named == room else 1)
    shutil.rmtree(gone)
    assert len(describe(other, **given).board.sections["start"]["recent"]) == 1
    session = describe(None, **given)
    offered = session.board.sections["start"]["recent"]
    assert [each["name"] for each in offered] == ["other", "room"]
    with pytest.raises(roomeq.RoomeqError, match="that room is gone"):
        do(session, "start/recent", path=str(DEMO_ROOM))
    do(session, "start/recent", path=offered[1]["path"])
    assert shelf(session) == 7 and session.workspace.root.samefile(room / "roomeq-ui")


@pytest.mark.parametrize("answer", [{}, {"name": "room"}])
def test_a_mistyped_folder_is_asked_about(describe, room, tmp_path, monkeypatch, answer):
    monkeypatch.chdir(tmp_path)
    session = describe(tmp_path / "rom", results=None)
    assert session.board.sections["start"]["missing"]["alike"] == ["room"]
    with pytest.raises(roomeq.RoomeqError, match="no such folder"):
        do(session, "start/meant", name="..")
    assert not (tmp_path / "rom").exists()
    do(session, "start/meant", **answer)
    assert (tmp_path / "rom").exists() == session.rooms.awaits_takes == (not answer)
    assert session.workspace.root == tmp_path / answer.get("name", "rom") / "roomeq-ui"


def test_weights_stay_with_their_seats_when_one_is_added(describe, tmp_path):
    room = folder_of(tmp_path / "room", {"L 1": curve(1), "L 2": curve(2)})
    session = describe(room, settings=roomeq.Settings(weights=(1, 0.25)))
    folder_of(room, {"L 3": curve(3)})
    do(session, "room/reread")
    assert session.shaping.shape.settings.weights == (1, 0.25, 1)


def test_a_room_that_the_page_made_has_its_choices_when_it_is_named(
    describe, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    do(session := describe(None, results=None), "start/new")
    folder_of(session.rooms.path, {"L": curve(1)})
    do(session, "room/reread")
    shelf(session, 7)
    monkeypatch.chdir(tmp_path / "roomeq-ui")
    assert shelf(describe(Path("room"), results=None)) == 7


def test_the_sub_gain_goes_for_every_variant_and_outlasts_joint_bass(describe, tmp_path):
    room = folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2), "SW": curve(3, 20, 120)})
    session = describe(room, settings=roomeq.Settings(joint=True))
    shaping = session.shaping
    shaping.variants.begin({"1": shaping.shape.but(shelf_db=8)})
    for values in {"sub_gain_db": -6}, {"joint": False}, {"joint": True}:
        do(session, "shape/edit", edit="settings", values=values)
    assert shaping.shape.settings.sub_gain_db == -6
    do(again := describe(room, settings=None), "listen/recall", name="1")
    assert (shelf(again), again.shaping.shape.settings.sub_gain_db) == (8, -6)


def test_a_dropped_project_keeps_its_name_beside_a_calibration(tmp_path):
    for name in "lounge.mdat", "room.toml", "umik.txt":
        (tmp_path / name).touch()
    assert room_name(tmp_path, dropped=True) == "lounge.mdat"
