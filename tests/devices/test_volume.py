"""An output's volume, judged by what a private desktop's own `pactl` then says."""

import json

import pytest

from roomeq.devices import desktop as pulse
from roomeq.devices.mixer import volume


@pytest.fixture
def amp(desktop, monkeypatch):
    desktop.card("amp", "FL FR")
    desktop.pactl("set-sink-volume", "amp", "1.0", "0.5")
    for name, value in desktop.env.items():
        monkeypatch.setenv(name, value)

    def state():
        sinks = json.loads(desktop.pactl("--format=json", "list", "sinks"))
        sink = next(found for found in sinks if found["name"] == "amp")
        return [float(v["db"].split()[0]) for v in sink["volume"].values()], sink["mute"]

    return state


@pytest.mark.slow
def test_lowering_keeps_the_balance_and_mutes_where_the_volume_will_not_move(amp, monkeypatch):
    assert volume.lower("amp", 21) == "lowered"
    assert amp() == (pytest.approx([-21, -27.02], abs=0.02), False)
    assert volume.read("amp").channels_db == pytest.approx([-21, -27.02], abs=0.02)
    assert (volume.read("absent"), volume.lower("absent", 3)) == (None, "failed")

    pactl = pulse.pactl
    monkeypatch.setattr(pulse, "pactl", lambda *a: "" if a[0] == "set-sink-volume" else pactl(*a))
    assert volume.lower("amp", 6) == "muted"
    assert amp() == (pytest.approx([-21, -27.02], abs=0.02), True)
