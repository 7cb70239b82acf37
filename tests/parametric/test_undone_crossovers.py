"""Devices with few taps or none, and a filter that undoes crossovers."""

import json
import re
import shutil

import numpy as np
import pytest
import soundfile as sf
from crossovers import loudspeaker, room_with, spectra
from export.conftest import R_LATER
from parametric.test_parametric import minidsp_sections
from scipy import signal
from support import RATE, butter, minimum_phase_gap_db, refused, succeed, write

import roomeq
from roomeq.measurement.simulation import PAIR_M, SEATS_M, SUBS_M, simulate

pytestmark = pytest.mark.slow

FREQS = np.geomspace(300, 12_000, 300)


def firs(folder, names="LR"):
    return [np.fromfile(folder / f"fir-{name}.bin", "<f4") for name in names]


def test_peq_keeps_the_level_and_the_alignment(export, phase_eq):
    folder = export("peq", phase_eq)
    left, right = ((folder / f"peq-{name}.txt").read_text() for name in "LR")
    assert f"Delay: {1000 * R_LATER / RATE:.4f} ms" in left and "Delay" not in right
    assert "keeps the level only" in (folder / "INSTALL.txt").read_text()


def test_a_minidsp_holds_the_phase_in_its_fir(export, phase_eq):
    folder, eq = export("minidsp", phase_eq), roomeq.load_filter(phase_eq)
    ahead = np.exp(2j * np.pi * FREQS * eq.latency_s)
    for name, taps, wanted in zip("LR", firs(folder), spectra(eq, FREQS), strict=True):
        sections = minidsp_sections(folder / f"biquads-{name}.txt")
        both = signal.sosfilt(sections, np.pad(taps, (0, 96_000)))
        ratio = ahead * signal.freqz(both, 1, FREQS, fs=96_000)[1] / wanted
        assert np.std(20 * np.log10(np.abs(ratio))) < 0.5
        assert np.sqrt(np.mean(np.angle(ratio, deg=True) ** 2)) < 10
        assert len(taps) == 2042 and np.abs(np.fft.rfft(both)).max() <= 1
    assert f"latency of {1000 * eq.latency_s:.1f} ms" in (folder / "INSTALL.txt").read_text()


def test_a_minidsp_with_no_taps_to_spare_keeps_the_level_and_the_alignment(export, tmp_path):
    speaker, later = loudspeaker([300, 2500], order=8), 300
    room = room_with(tmp_path / "room", {"L": speaker, "C": np.pad(speaker, (later, 0))})
    flags = "--phase", "crossovers", "--timing", "shared", "--no-report"
    succeed("design", room, *flags, "-o", tmp_path / "eq.wav")
    folder = export("minidsp", tmp_path / "eq.wav")
    assert [np.argmax(taps != 0) for taps in firs(folder, "LC")] == [2 * later, 0]
    assert max(map(minimum_phase_gap_db, firs(folder, "LC"))) < 0.01
    assert "keeps the level only" in (folder / "INSTALL.txt").read_text()


def test_the_mains_of_a_minidsp_do_not_wait_for_an_all_pass_that_it_lacks(export, tmp_path):
    """The sub is later than the joint design's own share of the latency."""
    room = tmp_path / "room"
    simulate(room, PAIR_M | {"SW1": SUBS_M["SW1"]}, SEATS_M[:2])
    poles = butter(2, 500, "lp")[0, 3:]
    for path in room.glob("*/*.wav"):
        samples, is_sub = sf.read(path)[0], path.parent.name == "SW1"
        write(
            path, np.roll(samples, 520) if is_sub else signal.lfilter(poles[::-1], poles, samples)
        )
    flags = (
        "--joint --timing shared --crossover 80 --max-latency 5.5 --phase crossovers --no-report"
    )
    succeed("design", room, *flags.split(), "-o", tmp_path / "eq.wav")
    record = json.loads((tmp_path / "eq.json").read_text())
    own_ms = 1000 * (record["latency_s"] - record["phase"]["latency_s"])
    text = (export("minidsp", tmp_path / "eq.wav") / "INSTALL.txt").read_text()
    held_ms = float(re.search(r"mains are held back by (\S+) ms", text)[1])
    assert record["phase"]["latency_s"] > 0.002 and 0 < held_ms < own_ms + 0.1
    assert "keeps the level only" in text


@pytest.mark.parametrize("host", ["peq", "minidsp"])
def test_the_alignment_is_never_lost_in_silence(phase_eq, host, tmp_path):
    file = shutil.copy(phase_eq, tmp_path)
    if host == "peq":
        assert "may be lost" in succeed("export", file, "--to", host, "-o", tmp_path / "a").stderr
    else:
        assert "not minimum phase" in refused("export", file, "--to", host, "-o", tmp_path / "a")
    eq = roomeq.load_filter(phase_eq)
    unsaved = roomeq.Filter(eq.taps, eq.rate, eq.speakers).with_latency(eq.latency_s)
    with pytest.raises(roomeq.RoomeqError, match="save the design"):
        roomeq.export_filter(unsaved, host, tmp_path / "b")


@pytest.mark.parametrize(
    "damage",
    [
        lambda phase: phase.update(latency_s=1),
        lambda phase: phase.update(speakers=[]),
        lambda phase: phase["speakers"][0].update(all_passes=[{"hz": 0, "q": 1}]),
    ],
)
def test_a_damaged_phase_is_refused(phase_eq, damage, tmp_path):
    record = json.loads(phase_eq.with_suffix(".json").read_text())
    damage(record["phase"])
    (tmp_path / "eq.json").write_text(json.dumps(record))
    file = shutil.copy(phase_eq, tmp_path)
    assert "is damaged" in refused("export", file, "--to", "minidsp", "-o", tmp_path / "out")
