"""One device under several host APIs, through a stand-in for Windows' PortAudio."""

import json

import pytest
from support import run_here
from windows_audio import DIRECT_SOUND, MICROPHONE, MME, RECEIVER, WASAPI, Card, computer

from roomeq import RoomeqError
from roomeq.devices.finding import find_again, find_device

LISTING = f"""\
Inputs (* default):
 *  1  {MICROPHONE}  [MME]  2 channels, 44.1 48 88.2 96 176.4 192 kHz
         also 6 on DirectSound, 10 on WASAPI
      and 1 of WDM-KS, for the same cards; --json lists those
Outputs (* default):
 *  3  Speakers (Laptop)  [MME]  2 channels, 44.1 48 88.2 96 176.4 192 kHz
         also 8 on DirectSound, 11 on WASAPI
    4  {RECEIVER}  [MME]  6 channels, 44.1 48 88.2 96 176.4 192 kHz
         1 L, 2 R, 3 C, 4 LFE, 5 BL, 6 BR
         also 9 on DirectSound, 12 on WASAPI
      and 2 of WDM-KS, for the same cards; --json lists those
"""


@pytest.fixture
def windows(monkeypatch):
    return computer(
        monkeypatch,
        Card(MICROPHONE, inputs=2),
        Card("Speakers (Laptop)", outputs=2, driver_outputs=8),
        Card(RECEIVER, outputs=6),
        host_apis=(MME, DIRECT_SOUND, WASAPI, "Windows WDM-KS"),
    )


def test_each_device_is_listed_once_under_its_whole_name(windows):
    assert run_here(["devices"], ".").stdout == LISTING


def test_the_json_keeps_every_entry(windows):
    outputs = json.loads(run_here(["devices", "--json"], ".").stdout)["outputs"]
    assert [device["index"] for device in outputs] == [2, 3, 4, 7, 8, 9, 11, 12, 14, 15]
    assert (outputs[2]["name"], outputs[2]["whole_name"]) == (RECEIVER[:31], RECEIVER)


@pytest.mark.parametrize(
    ("wanted", "host_api", "index"),
    [
        ("receiver", None, 4),
        (RECEIVER, None, 4),
        (RECEIVER[:31], None, 4),
        ("audio device", None, 4),
        ("receiver wasapi", None, 12),
        ("receiver", DIRECT_SOUND, 9),
        ("15", None, 15),
        (None, WASAPI, 11),
        ("soundmapper", None, 3),
        ("7", None, 8),
    ],
)
def test_the_ways_to_name_a_device(windows, wanted, host_api, index):
    assert find_device(wanted, "output", host_api).index == index


def test_a_cut_name_that_was_recorded_is_found(windows):
    assert find_again(RECEIVER[:31], "output", MME).index == 4


def test_no_channel_is_offered_that_windows_would_mix_into_the_others(windows):
    with pytest.raises(RoomeqError, match="has 2 output channels"):
        find_device("laptop", "output").lanes("output", 4)


def test_names_that_differ_only_past_the_cut_are_not_confused(windows):
    windows.cards.append(Card(RECEIVER.replace("Device", "Dock"), outputs=2))
    windows._initialize()
    dock = find_device("dock", "output")
    assert (dock.host_api, dock.outputs) == (DIRECT_SOUND, 2)
    assert [find_device(number, "output").outputs for number in "45"] == [6, 2]
