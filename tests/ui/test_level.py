"""The level at a real desktop's output, as the page's sound starts and stops."""

import subprocess

import pytest
from desktop_rig import SURROUND
from heard_level import HeardLevel, spawned
from pages import Client
from subs import room_of
from support import DEMO_ROOM, ROOMEQ

pytestmark = pytest.mark.slow


def test_stop_joint_bass_and_exit_are_never_louder(desktop, tmp_path):
    desktop.card("card", SURROUND, "Amplifier")
    desktop.make_default("sink", "card")
    heard, room = HeardLevel(desktop), room_of(tmp_path / "room", "2.1", seats=2)
    (tmp_path / "deep.toml").write_text(
        "taps = 16384\njoint = true\nsub-gain = 12\nmax-boost = 15\n"
    )
    command = *ROOMEQ, "ui", room, "--no-browser", "--preset", tmp_path / "deep.toml"
    child = spawned(desktop, *command, stdout=subprocess.PIPE)
    page = Client(child.stdout.readline().strip())
    page.solved()

    def play():
        assert not page.do("listen/play", what="system", layout="L=1,R=2,SW=4")
        return page.wait(lambda state: "system" in state["live"].get("status", ""), 30)["listen"]

    def stopped():
        return page.wait(lambda state: not state["live"]["doing"], 30)["listen"]

    play()
    heard.play()
    filtered_db = heard.steady_db()
    assert filtered_db < -12 - 6
    page.send("POST", "stop")
    assert "lowered the volume of Amplifier by" in stopped()["level_notes"][-1]
    assert filtered_db - 8 < heard.steady_db() < filtered_db + 1
    play()
    assert heard.steady_db() == pytest.approx(filtered_db, abs=0.3)

    assert not page.do("shape/edit", edit="settings", values={"joint": False, "max_boost_db": 0})
    assert "Joint bass" in stopped()["error"]
    page.solved()
    assert filtered_db - 8 < heard.steady_db() < filtered_db + 1
    shown = play()
    assert shown["volume_db"] < -12 - 6 and 'lowered "Volume"' in shown["level_notes"][0]
    plain_db = heard.steady_db()
    assert filtered_db - 8 < plain_db < filtered_db + 1

    since = len(heard.windows_db())
    child.terminate()
    assert "lowered the volume of Amplifier" in child.communicate(timeout=30)[1].splitlines()[-1]
    assert heard.steady_db() > plain_db - 8
    assert heard.loudest_db(since) < plain_db + 1 and heard.loudest_db() < filtered_db + 1


def test_a_restart_after_a_crash_gives_the_sound_back_and_no_louder(desktop, tmp_path):
    desktop.card("card", "FL FR", "Amplifier")
    desktop.make_default("sink", "card")
    heard, command = HeardLevel(desktop), (*ROOMEQ, "ui", "--no-browser", "-o", tmp_path)
    child = spawned(desktop, *command, DEMO_ROOM, stdout=subprocess.PIPE)
    page = Client(child.stdout.readline().strip())
    page.solved()
    assert not page.do("listen/play", what="system")
    page.wait(lambda state: "system" in state["live"].get("status", ""), 30)
    heard.play()
    filtered_db = heard.steady_db()
    child.kill()
    child.communicate()
    heard.steady_db(silent=True)

    child = spawned(desktop, *command, stdout=subprocess.PIPE)
    told = Client(child.stdout.readline().strip()).state()["listen"]["level_notes"]
    assert "has its sound back" in told[-1]
    assert filtered_db - 8 < heard.steady_db() and heard.loudest_db() < filtered_db + 1
    child.terminate()
    child.communicate()
