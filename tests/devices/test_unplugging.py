"""Devices that go away and come back, on a real PipeWire desktop and on a stand-in for Windows."""

import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from jack_rig import wait_for
from pages import Client, wired
from support import RATE, ROOMEQ, impulse, write
from windows_audio import MICROPHONE, RECEIVER, Card, computer

from roomeq import RoomeqError
from roomeq.devices.finding import Streams, find_device
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.device_choice import DeviceChoice

PULSE_ONLY = "pcm.!pipewire { type absent }\npcm.!default { type pulse }\n"
QUICK = ["--speakers", "L", "--level", "-42", "--seconds", "1", "--decay", "1", "--positions", "2"]
TONE = 0.1 * np.sin(2 * np.pi * np.arange(60 * RATE) / 48)


def furnish(desktop, plugin="pipewire"):
    """A room, and other speakers that a stream would fall back on."""
    if plugin == "pulse":
        (desktop.folder / ".asoundrc").write_text(PULSE_ONLY)
    desktop.card("other", "FL FR")
    desktop.room("FL FR", {"FL": write(desktop.folder / "h.wav", impulse())})


@contextmanager
def running(desktop, *arguments):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [*ROOMEQ, *map(str, arguments)]
    with subprocess.Popen(command, env=desktop.env, text=True, **pipes) as child:
        try:
            yield child
        finally:
            child.kill()


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def wait_for_streams(desktop, kind):
    """Until ALSA's plugin is linked to a device, in that direction."""
    links = ["pw-link", "--links"]
    wait_until(
        lambda: any(
            "ALSA" in line and f":{kind}_" in line
            for line in subprocess.check_output(links, env=desktop.env, text=True).splitlines()
        )
    )


def kill_the_server(desktop):
    next(c for c in reversed(desktop.children) if c.args == ("pipewire",)).kill()


def last_words(child):
    """What it says from now on, apart from its progress. A flood would fill the pipe and hang."""
    assert child.wait(20) == 1
    progress = "  sweeping", "Track 1", "Level check"
    return [line for line in child.stderr if not line.startswith(progress)]


@pytest.mark.slow
def test_measure_ends_with_one_line_and_keeps_its_takes(desktop, tmp_path):
    furnish(desktop)
    with running(desktop, "measure", tmp_path / "m", *QUICK) as child:
        for question in "Set the amplifier", "Seat 1", "Seat 2":
            wait_for(child, question)
            print(file=child.stdin, flush=True)
        wait_for_streams(desktop, "input")
        desktop.unplug("room")
        (line,) = last_words(child)
    assert line.startswith(("error: Living room", "error: UMIK-1")) and "went away" in line
    assert [file.name for file in (tmp_path / "m" / "L").iterdir()] == ["seat1.wav"]


@pytest.mark.slow
def test_no_sweep_goes_to_the_next_output(desktop, tmp_path):
    furnish(desktop)
    with running(desktop, "measure", tmp_path / "m", *QUICK) as child:
        wait_for(child, "Set the amplifier")
        desktop.unplug("room")
        with desktop.listening("other") as peaks:
            print(file=child.stdin, flush=True)
            (line,) = last_words(child)
    assert "UMIK-1 and Living room: the audio device or its server went away" in line
    assert not any(peaks)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plugin", "gone"),
    [("pipewire", "card"), ("pipewire", "cable"), ("pulse", "card"), ("pulse", "server")],
)
def test_play_ends_with_one_line(desktop, tmp_path, plugin, gone):
    furnish(desktop, plugin)
    for name in "card", "cable":
        desktop.card(name, "FL FR")
    wire = write(tmp_path / "wire.wav", np.eye(64, 1))
    music = write(tmp_path / "tone.wav", TONE)
    heard = ["--input", "cable.monitor"] if gone == "cable" else [music]
    with running(desktop, "play", wire, *heard, "--output", "card") as child:
        wait_for(child, "Playing")
        wait_for_streams(desktop, "output")
        with desktop.listening("room") as peaks:
            kill_the_server(desktop) if gone == "server" else desktop.unplug(gone)
            (line,) = last_words(child)
    assert "went away" in line and gone.replace("server", "card") in line and not any(peaks)


def running_threads(child):
    tasks = Path(f"/proc/{child.pid}/task").iterdir()
    return [task for task in tasks if (task / "stat").read_text().rpartition(")")[2][1] == "R"]


@pytest.mark.slow
def test_the_page_measures_again_after_the_server_was_killed(desktop, tmp_path):
    furnish(desktop)
    with running(desktop, "ui", wired(tmp_path / "m", L=1), "--no-browser") as child:
        page = Client(child.stdout.readline().strip())
        assert page.do("measure/choose", seconds=1, level_dbfs=-42, countdown_s=0) is None
        take = {"page": "a", "number": 1, "input": "UMIK-1", "output": "Living room"}
        with page.open("GET", "events?page=a") as events:
            events.readline()
            assert page.do("measure/take", **take) is None
            wait_for_streams(desktop, "input")
            kill_the_server(desktop)
            assert "went away" in page.wait(lambda s: s["measure"]["error"])["measure"]["error"]
            wait_until(lambda: not running_threads(child))  # PortAudio's would spin for ever
            page.do("devices/look")  # while there are none
            desktop.restart()
            for _ in range(3):  # a busy machine may spoil a take
                assert page.do("measure/take", **take) is None
                measured = page.wait(lambda s: not s["live"]["doing"])["measure"]
                if "was not saved" not in measured["error"]:
                    break
            assert measured["takes"], measured["error"]
        child.terminate()
        child.wait(20)
        assert "Expression" not in child.stderr.read()


def sound_on(device):
    with Streams(device) as streams:
        streams.open(lambda out: out.fill(0.1), RATE, 0, sink=(device, 2))


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr("roomeq.devices.streams._RECENT_S", 0)
    cards = [Card(name, outputs=2) for name in ("Headset", RECEIVER, "Television")]
    return computer(monkeypatch, *cards, Card(MICROPHONE, inputs=2))


def test_a_device_keeps_its_sound_when_the_numbers_move(windows):
    device, (headset, receiver, television) = find_device("receiver", "output"), windows.cards[:3]
    windows.cards.remove(headset)
    sound_on(device)
    assert receiver.sounded and not television.sounded
    windows.cards.remove(receiver)
    with pytest.raises(RoomeqError, match=r"Receiver.*went away"):
        sound_on(device)
    assert not television.sounded


def test_of_two_equal_cards_neither_stands_in_for_the_other(windows):
    first, second = windows.cards[0], Card("Headset", outputs=2)
    windows.cards.insert(1, second)
    windows._initialize()
    devices = [find_device(number, "output") for number in ("3", "4")]
    sound_on(devices[1])
    assert second.sounded and not first.sounded
    windows.cards.remove(first)
    with pytest.raises(RoomeqError, match="went away"):
        sound_on(devices[0])


def test_the_page_finds_a_device_that_is_plugged_in_later(windows):
    choice = DeviceChoice(board := Board(), None, None)
    choice.show()
    windows.cards.append(Card("DAC", outputs=2))
    with Streams() as streams:
        streams.open(lambda out: out.fill(0), RATE, 0, sink=(find_device(None, "output"), 2))
        with pytest.raises(RoomeqError, match="press Stop"):
            choice.look_again()
    choice.look_again()
    assert "DAC" in [device["name"] for device in board.sections["devices"]["output"]]
    sound_on(choice.chosen("listen", "output", RequestFields({"output": "DAC"})))
    assert windows.cards[-1].sounded


def test_one_thread_opens_every_stream(windows):
    device = find_device(None, "output")
    worker = threading.Thread(target=sound_on, args=[device])
    worker.start()
    worker.join()
    sound_on(device)
    (caller,) = windows.callers
    assert caller not in (worker, threading.current_thread())
