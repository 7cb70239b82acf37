"""Exports for hosts that Debian lacks, parsed by their rules."""

import io
import json
import re
import zipfile

import numpy as np
import pytest
import soundfile as sf
import yaml
from export.interpreters import FRAMES, equalizer_apo, pipewire_stream
from support import RATE, gain_db, minimum_phase_gap_db, noise, random_taps, write
from wired import plain, two_one

import roomeq

RATES = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000]
FREQS = np.geomspace(20, 20_000, 1500)


def assert_same_filter(eq_file, taps, rate):
    original = sf.read(eq_file)[0]
    assert len(taps) / rate == pytest.approx(len(original) / RATE, abs=1e-4)
    for old, new in zip(original.T, taps.T, strict=True):
        assert np.abs(gain_db(new, FREQS, rate) - gain_db(old, FREQS)).max() < 0.05
        assert np.argmax(new != 0) == round(np.argmax(old != 0) * rate / RATE)
        assert minimum_phase_gap_db(new) < 0.01


@pytest.mark.parametrize("name", ["camilladsp.yml", "camilladsp-v3.yml", "camilladsp-v2.yml"])
def test_camilladsp(export, stereo_eq, name):
    folder = export("camilladsp")
    config = yaml.safe_load((folder / name).read_text())
    assert set(config) == {"devices", "filters", "pipeline"}
    assert config["devices"]["capture"]["format"] == ("FLOAT32LE" if "-v" in name else "F32_LE")
    for rate in RATES if name == "camilladsp.yml" else [RATE]:
        channels = {}
        for step in config["pipeline"]:
            (entry,) = (config["filters"][key] for key in step["names"])
            assert (entry["type"], entry["parameters"]["type"]) == ("Conv", "Wav")
            taps = sf.read(
                folder / entry["parameters"]["filename"].replace("$samplerate$", str(rate))
            )[0]
            channels[step["channel"] if "v2" in name else step["channels"][0]] = taps[
                :, entry["parameters"]["channel"]
            ]
        assert_same_filter(stereo_eq, np.column_stack([channels[0], channels[1]]), rate)


def test_equalizer_apo(export, stereo_eq):
    folder, found, rate, channel = export("equalizer-apo"), {}, None, None
    for command, value in re.findall(
        r"^(\w+):\s*?(.*)$", (folder / "roomeq.txt").read_text(), re.M
    ):
        assert command in ("If", "EndIf", "Channel", "Convolution")
        if command in ("If", "EndIf"):
            rate = int(value.removeprefix(" sampleRate == ")) if "Rate" in value else None
        elif command == "Channel":
            channel = value.strip()
        else:
            found[rate, channel], file_rate = sf.read(folder / value.strip())
            assert file_rate == rate
    assert set(found) == {(rate, side) for rate in RATES for side in "LR"} and channel == "all"
    assert_same_filter(stereo_eq, np.column_stack([found[44_100, "L"], found[44_100, "R"]]), 44_100)


def test_roon(export, stereo_eq):
    with zipfile.ZipFile(export("roon") / "roomeq.zip") as archive:
        filters = {
            rate: taps
            for taps, rate in (sf.read(io.BytesIO(archive.read(n))) for n in archive.namelist())
        }
    assert list(filters) == RATES
    assert_same_filter(stereo_eq, filters[176_400], 176_400)


def easyeffects_convolver(folder, rate=RATE):
    (preset,) = folder.glob(f"*-{rate}.json")
    output = json.loads(preset.read_text())["output"]
    return output[output["plugins_order"][0]]


def test_easyeffects_plays_each_new_filter_after_an_import_that_replaces_nothing(tmp_path):
    taps, imported, names = random_taps(99, 2), {}, []
    exports = (taps, None), (taps / 2, None), (taps, "L=2,R=1"), (taps, None)
    for k, (new, layout) in enumerate(exports):
        eq, folder = roomeq.Filter(new, RATE, ("L", "R")), tmp_path / str(k)
        steps = roomeq.export_filter(eq, "easyeffects", folder, layout=layout).steps
        imported = {file.stem: file for file in folder.glob("*.irs")} | imported
        names.append(easyeffects_convolver(folder)["kernel-name"])
        heard = sf.read(imported[names[-1]], dtype="float32")[0]
        assert np.array_equal(heard, new[:, ::-1] if layout else new)
        assert names[-1].replace(f"-{RATE}", "-RATE.irs") in steps[2]
    assert names[0] == names[-1]


def test_easyeffects_is_stereo_without_autogain(export, tmp_path):
    taps = random_taps(99, 1)
    folder = export("easyeffects", write(tmp_path / "mono.wav", taps))
    convolver = easyeffects_convolver(folder)
    assert not convolver["autogain"] and convolver["kernel-path"] == str(
        folder / f"{convolver['kernel-name']}.irs"
    )
    assert np.array_equal(
        sf.read(convolver["kernel-path"], dtype="float32")[0], np.hstack([taps, taps])
    )


def test_easyeffects_has_a_preset_of_the_same_gain_for_each_rate(export, stereo_eq):
    folder = export("easyeffects")
    for rate in RATES:
        convolver = easyeffects_convolver(folder, rate)
        taps, file_rate = sf.read(folder / f"{convolver['kernel-name']}.irs")
        assert file_rate == rate
        assert_same_filter(stereo_eq, taps, rate)
    assert "pw-top" in (folder / "INSTALL.txt").read_text()


@pytest.mark.parametrize("eq", [plain(), two_one()], ids=["plain", "mixing"])
def test_equalizer_apo_filters_the_named_output_and_no_microphone(eq, tmp_path, monkeypatch):
    monkeypatch.setattr("roomeq.export.bundle.RATES_HZ", (RATE,))
    roomeq.export_filter(eq, "equalizer-apo", tmp_path, device="USB DAC")
    music = noise(FRAMES, 6)

    def is_filtered(stage, device):
        heard = equalizer_apo(tmp_path, music, RATE, stage=stage, device=device)
        return not np.array_equal(heard, music)

    assert is_filtered("post-mix", "Speakers USB DAC")
    assert is_filtered("pre-mix", "Speakers USB DAC")  # where it has no post-mix stage
    assert not is_filtered("capture", "Microphone USB DAC")
    assert not is_filtered("post-mix", "Headphones Realtek Audio")


@pytest.mark.parametrize(
    ("host", "name"), [("equalizer-apo", "roomeq.txt"), ("peq", "equalizer-apo.txt")]
)
def test_equalizer_apo_loses_its_stock_settings_and_spares_microphones(host, name, tmp_path):
    eq = roomeq.Filter(np.full((1, 2), 0.5), RATE, ("L", "R"))
    steps = " ".join(roomeq.export_filter(eq, host, tmp_path, bands=1).steps)
    assert f'replace all that is in it with the one line "Include: {name}"' in steps
    commands = re.findall(r"^\w.*", (tmp_path / name).read_text(), re.M)
    assert commands[0] == 'If: stage != "capture"' and commands[-2:] == ["Channel: all", "EndIf:"]


def test_the_name_of_a_pipewire_device_stays_text(export):
    name = 'Küche "1" } #$x \\'
    assert pipewire_stream(export("pipewire", device=name))["device"] == name


@pytest.mark.parametrize("name", ["!dac", "~.*", "roomeq"])
def test_pipewire_is_not_tied_to_a_pattern_or_to_itself(export, name):
    with pytest.raises(roomeq.RoomeqError, match="give the real output's name"):
        export("pipewire", device=name)


def test_raw_and_text(export, stereo_eq):
    right = sf.read(stereo_eq, dtype="float32")[0][:, 1]
    assert np.array_equal(np.fromfile(export("raw") / "R-48000.f32", "<f4"), right)
    assert np.array_equal(np.loadtxt(export("text", force=True) / "R-48000.txt", "f4"), right)
