"""The device that a filter was measured on, among those that are there now."""

import pytest
from wired import plain, two_one

from roomeq import RoomeqError
from roomeq.devices.desktop import Node
from roomeq.devices.finding import Device
from roomeq.devices.measured import located, output_for

NAMES = "Headphones", "USB DAC Pro", "USB DAC"
HEADPHONES, PRO, DAC = (Device(k, name, "Core Audio", 0, 6, 48_000) for k, name in enumerate(NAMES))
ON_THE_DAC = {"device": "USB DAC", "host_api": "Core Audio"}


@pytest.fixture
def devices(monkeypatch):
    found = [HEADPHONES, PRO, DAC]
    monkeypatch.setattr("roomeq.devices.finding.all_devices", lambda: found)
    monkeypatch.setattr("roomeq.devices.finding.default_device", lambda *_: HEADPHONES)
    return found


def test_the_measured_device_is_the_default(devices):
    assert output_for(two_one(**ON_THE_DAC), None) == (DAC, [])
    assert output_for(two_one(**ON_THE_DAC), "2") == (DAC, [])
    assert output_for(two_one(device="dac pro"), None) == (PRO, [])
    assert output_for(two_one(), None) == (HEADPHONES, [])


def test_another_device_gets_a_note(devices):
    device, (note,) = output_for(two_one(**ON_THE_DAC), "pro")
    assert device == PRO and "measured on USB DAC (Core Audio), and plays on USB DAC Pro" in note


@pytest.mark.parametrize(
    "eq", [two_one(**ON_THE_DAC), plain(**ON_THE_DAC), plain("L=3,R=4", **ON_THE_DAC)]
)
def test_no_device_stands_in_where_that_may_harm(devices, eq):
    devices.remove(DAC)
    with pytest.raises(RoomeqError, match=r"USB DAC \(Core Audio\), which is not connected"):
        output_for(eq, None)


def test_a_plain_pair_falls_back_and_says_so(devices):
    devices.remove(DAC)
    device, (note,) = output_for(plain("L=1,R=2", **ON_THE_DAC), None)
    assert device == HEADPHONES and "not connected; it plays on the default, Headphones" in note


@pytest.mark.parametrize(
    ("device", "host_api", "node", "positions"),
    [
        ("Receiver", "PipeWire", "hdmi", "L R LFE BL BR"),
        ("recei", None, "hdmi", "L R LFE BL BR"),
        ("Recei", "PipeWire", None, ""),
        ("Receiver", "MME", None, ""),
        ("surround51:CARD=0", "ALSA", None, "L R C LFE BL BR"),
    ],
)
def test_an_export_learns_the_node_and_its_positions(
    monkeypatch, device, host_api, node, positions
):
    sink = Node(
        name="hdmi",
        description="Receiver",
        is_sink=True,
        positions=("L", "R", "BL", "BR", "LFE"),
        rate=48_000,
        on_pipewire=True,
        is_default=False,
        monitor_of=None,
    )
    monkeypatch.setattr("roomeq.devices.desktop.nodes", lambda: [sink])
    found = located(two_one(device=device, host_api=host_api)).wiring
    assert (found.node, " ".join(found.positions)) == (node, positions)
