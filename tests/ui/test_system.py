"""Choosing the speakers, finding their outputs and each way of measuring, on stand-in devices."""

import tomllib
from dataclasses import replace

import pytest
from desk import CARD, SUB
from pairs import demo_impulses
from support import butter, impulse
from tables import curve, folder_of

import roomeq
from roomeq.devices.device import Device
from roomeq.readers.moving import MOVING
from roomeq.ui.board import RequestFields, UnconfirmedError

TWO_ONE = ["L", "R", "SW"]


@pytest.fixture
def session(describe, desk, tmp_path):
    (tmp_path / "room").mkdir()
    return describe(tmp_path / "room")


def do(session, action, **fields):
    session.pages.add("a")
    session.do(action, RequestFields({"page": "a"} | fields))
    if session.sound._job:
        session.sound._job._thread.join()
    return session.board.sections[action.partition("/")[0]]


def find_by_ear(session, plugged, **more):
    """`plugged` has the speaker on each output that has one. Gives the outputs that were tried."""
    tried, shown = [], do(session, "system/search")
    while search := shown["search"]:
        tried.append(number := search["number"])
        shown = do(session, "system/answer", number=number, name=plugged.get(number), **more)
    return tried


def outputs_in(folder):
    speakers = tomllib.loads((folder / "room.toml").read_text())["speakers"]
    return {name: keys["channel"] for name, keys in speakers.items()}


def test_swapped_cables_are_found_and_fill_the_room_file(session, desk, tmp_path):
    do(session, "system/speakers", names=TWO_ONE)
    assert not (tmp_path / "room" / "room.toml").exists()
    assert find_by_ear(session, {1: "R", 2: "L", 5: "SW"}) == [1, 2, 3, 4, 5]
    assert desk.test_sounds == [(output, -36) for output in range(5)]
    assert outputs_in(tmp_path / "room") == {"L": 2, "R": 1, "SW": 5}
    assert 'output = "card"' in (tmp_path / "room" / "room.toml").read_text()
    assert session.board.sections["measure"]["needed"] == 4


def test_the_outputs_of_the_speakers_names_are_tried_first(session, monkeypatch):
    names = "L", "R", "C", "LFE", "BL", "BR"
    monkeypatch.setattr(Device, "channel_names", lambda *_: names)
    do(session, "system/speakers", names=TWO_ONE)
    assert find_by_ear(session, {1: "L", 2: "R", 4: "SW"}) == [1, 2, 4]


def test_louder_has_a_limit_and_ends_with_its_output(session, desk):
    do(session, "system/speakers", names=TWO_ONE)
    do(session, "system/search")
    for _ in range(4):
        do(session, "system/repeat", louder=True)
    for _ in range(2):  # a double click
        do(session, "system/answer", number=1)
    assert desk.test_sounds == [(0, -36), (0, -30), (0, -24), (0, -18), (0, -18), (1, -36)]


def test_a_speaker_that_never_sounds_is_named_and_nothing_is_measured(session):
    do(session, "system/speakers", names=TWO_ONE)
    with pytest.raises(roomeq.RoomeqError, match="none of its outputs reached SW"):
        find_by_ear(session, {1: "L", 2: "R"})
    with pytest.raises(roomeq.RoomeqError, match="Find the outputs"):
        do(session, "measure/take", number=1)


def test_another_device_has_other_outputs(session, desk):
    desk.devices.append(replace(CARD, index=1, name="laptop", outputs=2))
    do(session, "system/speakers", names=TWO_ONE)
    find_by_ear(session, {1: "L", 2: "R", 3: "SW"})
    session.do(
        "devices/pick",
        RequestFields({"section": "measure", "direction": "output", "output": "laptop"}),
    )
    assert not session.board.sections["measure"]["ready"]
    with pytest.raises(roomeq.RoomeqError, match=r"has 2 outputs, and these speakers need 3"):
        do(session, "system/search")


def test_another_programs_room_gets_its_outputs_and_asks_before_a_swap(describe, desk, tmp_path):
    room = folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2), "SW": curve(3, 20, 120)})
    session = describe(room)
    find_by_ear(session, {1: "L", 2: "R", 6: "SW"})
    wiring = roomeq.load_measurements(room).wiring
    assert (dict(wiring.outputs), wiring.device) == ({"L": 0, "R": 1, "SW": 5}, "card")
    with pytest.raises(UnconfirmedError, match="SW goes to output 1") as asked:
        find_by_ear(session, {1: "SW", 2: "R", 3: "L"})
    assert outputs_in(room)["SW"] == 6
    find_by_ear(session, {1: "SW", 2: "R", 3: "L"}, confirmed=asked.value.hazards)
    assert outputs_in(room) == {"L": 3, "R": 2, "SW": 1}


def measured_by(method, session, desk, tmp_path, names, seconds=1):
    desk.speakers += [SUB / 10, SUB / 12]
    do(session, "system/speakers", names=names)
    find_by_ear(session, dict(enumerate(names, 1)))
    do(session, "system/method", method=method)
    do(session, "measure/choose", seconds=seconds, countdown_s=0)
    shown = do(session, "measure/take", number=1)
    assert (shown["error"], len(shown["takes"])) == ("", 1)
    return roomeq.load_measurements(tmp_path / "room")


@pytest.mark.slow
def test_a_moving_microphone(session, desk, tmp_path):
    room = measured_by("moving", session, desk, tmp_path, ["L", "R"], seconds=6)
    assert {group[0].kind for group in room.groups.values()} == {MOVING}
    assert (
        list(room.groups) == ["L", "R", "L+R"] and session.board.sections["measure"]["needed"] == 1
    )


@pytest.mark.slow
def test_sums(session, desk, tmp_path):
    assert list(measured_by("sums", session, desk, tmp_path, ["L", "R"]).groups) == [
        "L",
        "R",
        "L+R",
    ]


@pytest.mark.slow
def test_subs_alone_are_timed_by_a_main(session, desk, tmp_path):
    room = measured_by("subs", session, desk, tmp_path, ["L", "R", "SW1", "SW2"])
    assert outputs_in(tmp_path / "room") == {"SW1": 3, "SW2": 4} and room.subs == ("SW1", "SW2")
    assert all(group[0].clock for group in room.speakers.values())
    assert not desk.played[-1][:, 1].any()


@pytest.mark.slow
def test_a_small_speaker_that_was_taken_for_the_sub_is_not_declared_one(session, desk, tmp_path):
    desk.speakers.append(impulse(butter(4, 80, "hp"), seconds=0.5) / 4)
    do(session, "system/speakers", names=TWO_ONE)
    find_by_ear(session, dict(enumerate(TWO_ONE, 1)))
    do(session, "measure/choose", seconds=1, countdown_s=0)
    for _ in range(2):  # the first press ends with advice on its volume
        shown = do(session, "measure/take", number=1, again=True)
    assert len(shown["takes"]) == 1
    with pytest.raises(roomeq.RoomeqError, match="could harm it"):
        roomeq.design(roomeq.load_measurements(tmp_path / "room"), roomeq.Settings(joint=True))


def test_a_sub_on_a_main_speakers_usual_output_is_asked_about(describe, desk, tmp_path):
    session = describe(folder_of(tmp_path / "room", {"SW": curve(3, 20, 120)}))
    with pytest.raises(UnconfirmedError, match="output 2, which usually feeds a main"):
        do(session, "system/output", name="SW", number=2)
    assert not (tmp_path / "room" / "room.toml").exists()
    do(session, "system/output", name="SW", number=3)
    assert outputs_in(tmp_path / "room") == {"SW": 3}


@pytest.mark.slow
def test_a_microphone_that_stayed_and_a_volume_that_changed_are_remarked_on(
    session, desk, tmp_path
):
    def doubts_of(number):
        shown = do(session, "measure/take", number=number, again=True)
        return " ".join(shown["takes"][number - 1]["doubts"])

    measured_by("sweeps", session, desk, tmp_path, ["L", "R"])
    assert "just like seat 1" in doubts_of(2)
    desk.speakers[:2] = 0.3 * demo_impulses()[:, 1]
    assert doubts_of(2) == ""
    desk.speakers[1] = desk.speakers[1] / 2
    assert doubts_of(2).startswith("R is 6 dB quieter than in the take before")
    desk.speakers[:2] = 0.03 * demo_impulses()[:, 2]
    assert "much quieter than seat 2" in doubts_of(3)
