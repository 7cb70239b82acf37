"""What users stored must open in every release. The files in stored/ are never made again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile as sf
from support import as_json, json_keys, succeed

import roomeq
from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.measurement.storage.folder import Folder
from roomeq.measurement.takes import analyse, read_sweep
from roomeq.workflow.recorded_room import designed_from

V1 = Path(__file__).parent / "stored/v1"


def test_a_folder_and_a_preset_give_their_filter_and_every_json_key():
    room = roomeq.load_measurements(V1 / "room")
    result = roomeq.design(room, roomeq.load_preset(V1 / "preset.toml"))
    stored = json.loads((V1 / "eq.json").read_text())
    assert room.mic_cal.name == "mic-calibration.txt"
    assert [speaker["delay_samples"] for speaker in result.summary()["speakers"]] == [7, 0]
    assert result.summary()["settings"].items() >= stored["settings"].items()
    assert json_keys(result.summary()) >= json_keys(stored)


def test_a_filter_verifies_and_exports_by_its_record(tmp_path):
    stored = json.loads((V1 / "eq.json").read_text())
    scores = as_json("verify", V1 / "eq.wav", V1 / "room", "--no-report")
    assert scores["preamp_db"] == stored["preamp_db"]
    assert scores["speakers"][1]["after"] == pytest.approx(stored["speakers"][1]["after"], abs=0.02)
    succeed("export", V1 / "eq.wav", "--to", "peq", "--bands", 2, "-o", tmp_path)
    assert "Delay: 0.1458 ms" in (tmp_path / "peq-L.txt").read_text()


def test_a_sweep_file_still_deconvolves():
    samples, rate = sf.read(V1 / "sweep.flac")
    take = analyse(np.pad(samples @ [0.5, 0.25], rate), rate, read_sweep(V1 / "sweep.flac"))
    for name, gain in ("L", 0.5), ("R", 0.25):
        assert np.abs(np.fft.rfft(take[name][0], rate))[100:10_000] == pytest.approx(gain, rel=0.01)


def test_a_newer_folder_is_refused_rather_than_misread(tmp_path):
    record = Path(shutil.copytree(V1 / "room", tmp_path / "room"), "measurements.json")
    record.write_text(record.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(roomeq.RoomeqError, match="newer roomeq"):
        roomeq.load_measurements(tmp_path / "room")


def test_a_sweep_file_with_a_sum_still_deconvolves():
    path = V1.with_name("v2") / "sweep.flac"
    samples, rate = sf.read(path)
    take = analyse(np.pad(samples @ [0.5, 0.25], rate), rate, read_sweep(path))
    for name, gain in ("L", 0.5), ("R", 0.25), ("L+R", 0.75):
        assert np.abs(np.fft.rfft(take[name][0], rate))[100:10_000] == pytest.approx(gain, rel=0.01)


def test_a_filter_that_mixes_opens_alone_and_exports_by_its_record(tmp_path):
    stored = V1.with_name("v2") / "eq.wav"
    eq = roomeq.load_filter(shutil.copy(stored, tmp_path))
    record = json.loads(stored.with_suffix(".json").read_text())
    assert (eq.inputs, eq.outputs) == (("L", "R"), ("L", "R", "SW"))
    assert (eq.paths, eq.latency_s) == (((0, 0), (0, 2), (1, 1), (1, 2)), record["latency_s"])
    assert np.array_equal(eq.taps, sf.read(stored)[0])
    said = succeed("export", stored, "--to", "minidsp", "-o", tmp_path / "dsp").stderr
    assert f"with the FIR filter:  {record['sums'][0]['after']['rms_db']:.2f} dB RMS" in said


def test_a_folder_of_moving_averages_is_calibrated_and_matched_in_level():
    """R was simulated 3 dB louder than in the usual room, and the microphone is 2 dB up on top."""
    folder = V1.with_name("v2") / "room"
    room = roomeq.load_measurements(folder)
    hz, stored_db, _ = np.loadtxt(folder / "L/seat1.txt", comments="*").T
    loaded_db = 10 * np.log10(np.interp(hz, CENTRES_HZ, room.speakers["L"][0].power))
    assert np.mean((stored_db - loaded_db)[(hz > 10_000) & (hz < 20_000)]) == pytest.approx(2, 0.05)
    summary = roomeq.design(room).summary()
    assert [found.name for found in room.sums] == ["L+R"]
    assert [speaker["trim_db"] for speaker in summary["speakers"]] == pytest.approx(
        [0, -3], abs=0.6
    )


V3 = V1.with_name("v3")
WIRING = {
    "outputs": {"L": 1, "R": 2, "SW1": 5},
    "subs": ["SW1"],
    "device": "USB DAC",
    "host_api": "PipeWire",
}


def test_a_folder_with_a_room_file_gives_its_wiring_and_the_owners_names():
    room = roomeq.load_measurements(V3 / "room")
    assert room.wiring.summary() == WIRING and room.mic_cal.name == "mic-calibration.txt"
    assert list(room.at_common_seats(["L", "R", "SW1"])) == ["sofa"]
    assert Folder.open(V3 / "room").setup["speakers"] == "L=1,R=2,SW1=5"


def test_a_room_file_that_was_written_by_hand_is_read_whole():
    room = roomeq.load_measurements(V3 / "by-hand.toml")
    told = room.description
    assert list(room.groups) == ["L", "Rel", "L+Rel"] and room.subs == ("Rel",)
    assert (told.timing, told.main_seat, told.raw_rate) == ("shared", "sofa", 48_000)
    assert (told.outputs, told.output) == ({"L": 0, "Rel": 3}, "USB DAC")
    assert told.speakers["L"].measured_with_sub and told.speakers["L"].seats["chair"] is None


def test_a_filter_keeps_its_wiring_alone_and_its_room_in_its_record(tmp_path, monkeypatch):
    assert roomeq.load_filter(shutil.copy(V3 / "eq.wav", tmp_path)).wiring.summary() == WIRING
    record = json.loads((V3 / "eq.json").read_text())
    monkeypatch.chdir(V3)  # the sample's paths were made relative
    assert designed_from(record).description == roomeq.load_measurements("room").description
    scores = as_json("verify", "eq.wav", "room", "--no-report")
    assert scores["sums"][0]["after"] == pytest.approx(record["sums"][0]["after"], abs=0.02)


def test_a_filter_for_a_louder_sub_keeps_its_trim_and_its_gain(tmp_path, monkeypatch):
    record = json.loads((V3 / "sub-gain.json").read_text())
    alone = roomeq.load_filter(shutil.copy(V3 / "sub-gain.wav", tmp_path))
    assert alone.routing.sub_trim_db == record["joint"]["baseline"]["sub_trim_db"] < -5
    monkeypatch.chdir(V3)  # the sample's paths were made relative
    scores = as_json("verify", "sub-gain.wav", "room", "--no-report")
    assert scores["sums"][0]["after"] == pytest.approx(record["sums"][0]["after"], abs=0.02)
