"""What other tests take for granted of the private desktop."""

import numpy as np
import pytest
from support import RATE, impulse, write

pytestmark = pytest.mark.slow


def outputs(desktop):
    return {line.split("\t")[1] for line in desktop.pactl("list", "short", "sinks").splitlines()}


def test_what_is_plugged_in_comes_back_after_a_restart(desktop, tmp_path):
    desktop.room("FL FR", {"FL": write(tmp_path / "wire.wav", impulse())})
    for name in "dac", "headset":
        desktop.card(name, "FL FR")
    desktop.unplug("headset")
    desktop.restart()
    assert outputs(desktop) - {"auto_null"} == {"room", "dac"}
    desktop.unplug("room")
    desktop.plug("headset")
    assert outputs(desktop) - {"auto_null"} == {"dac", "headset"}


def test_a_cards_monitor_follows_its_volume(desktop, tmp_path):
    desktop.card("dac", "FL FR")
    desktop.pactl("set-sink-volume", "dac", "0.25")
    steady = write(tmp_path / "steady.wav", np.full((RATE // 2, 2), 0.5))
    with desktop.listening("dac") as peaks:
        assert desktop.start("pw-play", "--target", "dac", steady).wait(30) == 0
    assert peaks == pytest.approx([0.125, 0.125], rel=0.01)
