"""`roomeq install` under Wine, into a stock Equalizer APO folder. Equalizer APO itself cannot run
there, so its registry entries are made here, and its files are played by an interpreter."""

import json

import numpy as np
import pytest
from export.interpreters import FRAMES, equalizer_apo
from mixing import saved
from support import write
from wired import two_one

pytestmark = pytest.mark.slow

STOCK = {
    "config.txt": b"Preamp: -6 dB\r\nInclude: example.txt\r\nGraphicEQ: 25 0; 40 0; 16000 0\r\n",
    "example.txt": b"Filter 1: ON PK Fc 20 Hz Gain 4,0 dB Q 1,00\r\n",
}
_SET_UP = r"""
import winreg
from winreg import HKEY_LOCAL_MACHINE as MACHINE, REG_SZ
key = winreg.CreateKey(MACHINE, r"SOFTWARE\EqualizerAPO")
winreg.SetValueEx(key, "ConfigPath", 0, REG_SZ, r"C:\Program Files\EqualizerAPO\config")
"""
_ATTACH = r"""
import winreg
from winreg import HKEY_LOCAL_MACHINE as MACHINE, REG_SZ
outputs = r"SOFTWARE\Microsoft\Windows\CurrentVersion\MMDevices\Audio\Render"
key = winreg.OpenKey(MACHINE, outputs)
for number in range(winreg.QueryInfoKey(key)[0]):
    effects = winreg.CreateKey(key, winreg.EnumKey(key, number) + r"\FxProperties")
    post_mix = "{EC1CC9CE-FAED-4822-828A-82A81A6F018F}"
    winreg.SetValueEx(effects, "{d04e05a6-594b-4fb6-a80d-01af5eed7d1d},7", 0, REG_SZ, post_mix)
"""


def lines_run(config, guid):
    """The lines of config.txt that act on the device with this GUID, by Equalizer APO's rules."""
    on_device, holds, variables = True, [], {}
    for line in config.read_text().splitlines()[1:]:
        command, _, value = (part.strip() for part in line.partition(":"))
        if command == "Device":
            on_device = value in ("all", guid)
        elif not on_device:
            continue
        elif command == "If":
            name, number = value.split(" == ")
            holds.append(variables[name] == number)
        elif command in ("Else", "EndIf"):
            holds += [not holds.pop()][: command == "Else"]
        elif command == "Eval":
            variables.update([value.split("=")])
        elif all(holds):
            yield line


def test_install_replace_and_remove(desktop, wine, tmp_path):
    desktop.card("dac", "FL FR", "USB DAC")
    folder = wine.drive_c / "Program Files/EqualizerAPO/config"

    def install(*arguments, status=0):
        done = wine.roomeq("install", *arguments, "--json")
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done.stderr, json.loads(done.stdout or "null")

    deep, louder = write(tmp_path / "a.wav", [[0.1, 0.05]]), write(tmp_path / "b.wav", [[0.5, 0.5]])
    folder.mkdir(parents=True)
    for name, content in STOCK.items():
        (folder / name).write_bytes(content)
    assert wine.python("-c", _SET_UP).returncode == 0

    assert "needs 5" in install(saved(two_one(), tmp_path / "sub.wav"), status=1)[0]
    _, found = install(deep, "--device", "USB DAC")
    assert "Device Selector" in found["fault"]
    config = folder / "config.txt"
    guid = next(line[8:] for line in config.read_text().splitlines() if "Device: {" in line)
    assert list(lines_run(config, guid)) == [r"Include: roomeq\roomeq.txt"]
    assert list(lines_run(config, "{another}")) == ["Include: config-before-roomeq.txt"]
    assert (folder / "config-before-roomeq.txt").read_bytes() == STOCK["config.txt"]
    music = np.ones((FRAMES, 2))
    assert equalizer_apo(folder / "roomeq", music, 48_000, "LR")[-1] == pytest.approx([0.1, 0.05])

    # Now a change would be heard, and Wine forgets a volume as soon as it is set.
    assert wine.python("-c", _ATTACH).returncode == 0
    said, found = install(louder, "--device", "USB DAC", "--force")
    assert found["running"] and "by 16 dB" in said
    played = wine.roomeq("play", louder, deep, "--output", "USB DAC")
    assert played.returncode == 1 and "filtered twice" in played.stderr

    assert "turn the amplifier 6 dB down" in install("--remove", status=1)[0]
    assert (folder / "roomeq/roomeq.txt").exists()
    assert not install("--remove", "--force")[1]["installed"]
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == STOCK
