"""A microphone that may not be used, through a stand-in for PortAudio."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import RATE
from windows_audio import MICROPHONE, RECEIVER, Card, computer

from roomeq import Filter, RoomeqError
from roomeq.capture.level import find_level
from roomeq.capture.preparation import connected, planned
from roomeq.capture.settings import MeasuringSetup
from roomeq.devices.finding import Device
from roomeq.playback.live import Player
from roomeq.playback.route import ChannelOptions, from_input


def refusal(monkeypatch, host_api, *, may_record=False):
    """Why the level check fails, and what it said before."""
    cards = Card(MICROPHONE, inputs=2), Card(RECEIVER, outputs=2)
    computer(monkeypatch, *cards, host_apis=[host_api]).may_record = may_record
    setup, said = MeasuringSetup(speakers="L", level_dbfs=-42 if may_record else -12), []
    with pytest.raises(RoomeqError) as error:
        rig, plan, _ = connected(setup, planned(setup, None), None)
        find_level(rig, plan, said.append)
    return str(error.value), said


@pytest.mark.parametrize("host_api", ["MME", "Windows DirectSound", "Windows WASAPI"])
def test_windows_names_its_setting(monkeypatch, host_api):
    said, _ = refusal(monkeypatch, host_api)
    assert "no permission" in said and "Settings > Privacy & security > Microphone" in said


def test_macos_names_its_setting_before_the_level_rises(monkeypatch):
    said, probes = refusal(monkeypatch, "Core Audio")
    assert "System Settings > Privacy & Security > Microphone" in said and not probes


def test_a_microphone_that_hears_noise_has_permission(monkeypatch):
    said, _ = refusal(monkeypatch, "Core Audio", may_record=True)
    assert "no signal was recorded" in said and "permission" not in said


@pytest.mark.parametrize(
    ("host_api", "level", "is_told"),
    [("Core Audio", 0, True), ("Core Audio", 1e-6, False), ("MME", 0, False)],
)
def test_play_suspects_an_input_that_stays_at_zero(host_api, level, is_told):
    eq, cable = Filter(np.ones((1, 2)), RATE, ["L", "R"]), Device(0, "cable", host_api, 2, 2, RATE)
    player = Player(eq, from_input(eq, cable, cable, ChannelOptions()), rate=RATE, block=12_000)
    player._outlet = SimpleNamespace(write=lambda _: None)
    for count in range(24):
        assert not player.may_lack_permission or count > 20
        player._filter(np.full((12_000, 2), level * (count == 0), np.float32))
    assert player.may_lack_permission == is_told
