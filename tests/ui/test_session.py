"""What the page can ask for, without a browser or sound."""

import shutil
import threading

import numpy as np
import pytest
from pages import assert_the_command_makes_the_same_taps
from scipy.stats import binomtest
from subs import room_of
from support import DEMO_ROOM, RATE, ROOT, gain_db, impulse, peak, shared_data
from tables import curve, folder_of

import roomeq
from roomeq.core.tasks import StoppedError, until
from roomeq.ui.listening.blind import TRIALS, Blind, verdict
from roomeq.ui.listening.comparison_player import _Matcher
from roomeq.workflow.presets import preset_text


def set_to(client, **values):
    return client.do("shape/edit", edit="settings", values=values)


def saved_and_made_again(client, tmp_path):
    client.solved()
    assert client.do("keep/save", name="my eq") is None
    assert_the_command_makes_the_same_taps(
        client.state()["keep"]["command"], tmp_path / "out" / "my eq.wav"
    )


def test_all_that_was_shaped_is_in_the_preset(serve, tmp_path):
    client = serve(measurements=DEMO_ROOM)
    assert not client.do("shape/edit", edit="add", hz=250.04, db=-1.125)
    assert not set_to(client, range_hz=[0, 5000], max_boost_db=1.125, weights=[1, 0.5, 0, 1, 1])
    saved_and_made_again(client, tmp_path)
    assert "Replace files of that name" in client.do("keep/save", name="my eq")
    assert not client.do("keep/export", host="camilladsp")
    assert (tmp_path / "out" / "my eq-camilladsp" / "INSTALL.txt").exists()
    again = serve(
        measurements=DEMO_ROOM, settings=roomeq.load_preset(tmp_path / "out" / "my eq.toml")
    )
    assert again.solved()["shape"]["chart"] == client.state()["shape"]["chart"]


@pytest.mark.slow
def test_joint_bass_from_a_real_project(serve, tmp_path):
    client = serve(
        measurements=shared_data() / "formats/rew-mdat/v5.31_subs-1k5.mdat",
        settings=roomeq.Settings(),
    )
    assert not set_to(client, joint=True)
    client.solved()
    assert not client.do("shape/preview", edit="move", index=1, hz=60, db=9)
    assert not client.do("shape/edit", edit="move", index=1, hz=60, db=9)
    saved_and_made_again(client, tmp_path)
    assert roomeq.load_filter(tmp_path / "out" / "my eq.wav").routing
    assert "harm" in client.do("listen/play", what="example")  # its subs are called SL and SR


@pytest.mark.slow
def test_the_sub_gain_is_saved_in_the_preset_and_ends_with_joint_bass(serve, tmp_path):
    room = room_of(tmp_path / "room", "2.1", seats=2)
    client = serve(measurements=room, settings=roomeq.Settings(joint=True))
    assert "must be" in set_to(client, sub_gain_db=99)
    assert not set_to(client, sub_gain_db=7.5)
    saved_and_made_again(client, tmp_path)
    assert roomeq.load_preset(tmp_path / "out" / "my eq.toml").sub_gain_db == 7.5
    assert not set_to(client, joint=False)
    assert client.solved()["shape"]["settings"]["sub_gain_db"] == 0


def test_files_with_no_measurement_leave_the_room(serve, tmp_path):
    client = serve(measurements=DEMO_ROOM / "L")
    (tmp_path / "out" / "junk").mkdir(parents=True)
    (tmp_path / "out" / "junk" / "a.txt").write_text("notes")
    assert "a.txt" in client.do("start/dropped", folder="junk")
    assert client.solved()["room"]["name"] == "L"


def test_results_in_the_measurements_folder_are_no_measurements(serve, tmp_path):
    room = folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2)})
    client = serve(measurements=room, results=room / "roomeq-ui")
    client.solved()
    client.do("keep/save", name="eq")
    assert not roomeq.load_measurements(room).notes


def test_the_last_request_wins_and_each_can_be_undone(serve):
    client = serve(measurements=DEMO_ROOM / "L")
    for shelf_db in 4, 5, 6:
        set_to(client, shelf_db=shelf_db)
    assert client.solved()["shape"]["settings"]["shelf_db"] == 6
    client.do("shape/undo")
    assert client.solved()["shape"]["settings"]["shelf_db"] == 5
    assert '"Corrected range" at 900 to 100 Hz' in set_to(client, range_hz=[900, 100])
    assert "leaves nothing" in set_to(client, range_hz=[100, 101])
    assert client.solved()["shape"]["settings"]["range_hz"] is None


def test_a_design_that_is_called_off_ends():
    room, stop = roomeq.load_measurements(DEMO_ROOM), threading.Event()
    stop.set()
    with pytest.raises(StoppedError), until(stop):
        roomeq.design(room)


def test_a_preset_reads_back_as_it_was(tmp_path):
    settings = roomeq.Settings(
        max_cut_db=12.125,
        weights=(1, 0.25),
        joint=True,
        sub_gain_db=-7.5,
        subs=("a", "b"),
        main_seat="my chair",
        smoothing=6,
    )
    (tmp_path / "p.toml").write_text(preset_text(settings))
    assert roomeq.load_preset(tmp_path / "p.toml") == settings


def test_variants_are_equally_loud_and_the_level_never_rises():
    taps = impulse(peak(60, -6, 2), delay=0)
    loud, quiet = roomeq.Filter(taps, RATE), roomeq.Filter(taps / 4, RATE)
    matcher, both = _Matcher(loud, RATE), {"current": loud, "1": quiet}
    picked = [
        matcher.pick(both, "current"),
        matcher.pick(both, "1"),
        matcher.pick({"current": loud}, "current"),
    ]
    assert [gain_db(eq.taps[:, 0], 1000) for eq in picked] == pytest.approx([-20] * 3, abs=0.02)


def test_a_blind_comparison_tells_hearing_from_guessing():
    blind, lots = Blind({"A": "current", "B": "bypass"}), []
    for _ in range(60):
        blind.side = "X"
        lots.append("A" if blind.playing == "current" else "B")
        assert set(blind.shown()) == {"names", "side", "trial", "trials"}
        blind.answer(lots[-1])
    assert np.all(blind.right) and set(lots) == {"A", "B"}
    for right in range(TRIALS + 1):
        heard = binomtest(right, TRIALS, alternative="greater").pvalue < 0.05
        assert ("you can hear" in verdict(right)) == heard


@pytest.mark.slow
def test_verifying_uses_the_calibration_of_the_measured_folder(serve, desk, monkeypatch, tmp_path):
    (calibration,) = (ROOT / "tests/stored/v1").rglob("mic-calibration.txt")
    calibration = shutil.copytree(calibration.parent, tmp_path / "room") / calibration.name
    client, given = serve(measurements=calibration.parent), []
    monkeypatch.setattr(
        "roomeq.ui.measuring.panel.MeasurePanel.take",
        lambda *arguments: given.append(arguments[-1]),
    )
    client.solved()
    assert not client.do("devices/pick", section="measure", direction="output", output="card")
    client.solved()
    with client.open("GET", "events?page=a") as events:
        events.readline()
        assert not client.do("verify/take", page="a", number=1)
    assert given == [calibration.resolve()]


def test_a_saved_preset_never_replaces_a_room_file(serve, tmp_path):
    room, text = folder_of(tmp_path / "room", {"1": curve(1)}), '[speakers.L]\nseats.a = "1.txt"\n'
    (room / "room.toml").write_text(text)
    client = serve(measurements=room, results=room)
    client.solved()
    assert "is a room file" in client.do("keep/save", name="room", force=True)
    assert (room / "room.toml").read_text() == text


@pytest.mark.slow
def test_export_uses_the_room_on_the_screen_and_not_the_saved_one(serve, tmp_path):
    client, out = serve(measurements=DEMO_ROOM), tmp_path / "out"
    client.solved()
    assert not client.do("keep/save", name="eq")
    demo = (out / "eq.wav").read_bytes()
    folder_of(out / "mine", {"L": curve(1), "R": curve(2)})
    assert not client.do("start/dropped", folder="mine")
    assert client.solved()["keep"]["stale"]

    assert not client.do("keep/export", host="wav")
    mine = roomeq.design(roomeq.load_measurements(out / "mine"), roomeq.Settings(taps=4096)).filter
    exported = roomeq.load_filter(out / "eq-2-wav" / f"roomeq-{mine.rate}.wav")
    assert np.abs(exported.taps - mine.taps).max() < 1e-3
    assert (out / "eq.wav").read_bytes() == demo and not client.state()["keep"]["stale"]


@pytest.mark.slow
def test_joint_bass_is_on_from_the_start_until_the_owner_switches_it_off(serve, tmp_path):
    room = room_of(tmp_path / "room", "2.1", seats=2)
    client = serve(measurements=room, settings=roomeq.Settings(), prefers_joint=True)
    assert client.solved()["shape"]["settings"]["joint"]
    assert not client.do("keep/save", name="eq")
    assert roomeq.load_filter(tmp_path / "out" / "eq.wav").routing.subs == ("SW",)
    assert not set_to(client, joint=False)
    assert not client.do("room/reread")
    assert not client.solved()["shape"]["settings"]["joint"]


@pytest.mark.slow
def test_a_room_that_allows_no_joint_bass_gets_a_filter_and_the_reason(serve, tmp_path):
    room = room_of(tmp_path / "room", "2.1", seats=2)
    client = serve(measurements=room, settings=roomeq.Settings(timing="none"), prefers_joint=True)
    shape = client.solved()["shape"]
    assert not shape["settings"]["joint"] and shape["notes"][0].startswith("Joint bass is off")
