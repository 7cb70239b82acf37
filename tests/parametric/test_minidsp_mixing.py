"""A filter that mixes on a miniDSP: the written settings, run by scipy on the room's own files."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soundfile as sf
from export.layouts import LAYOUTS, managed
from mixing import TWO_TWO, mixing_filter, saved
from scipy import signal
from support import refused, succeed, write

import roomeq
from roomeq.measurement.simulation import PAIR_M, SEATS_M, SUBS_M, simulate

FREQS = np.arange(1, 2048) * 48_000 / (1 << 18)  # to 375 Hz
SEATS = 3
DESIGNS = {
    "subs": ("SW1 SW2", "--range 25 120"),
    "one sub": ("SW1", "--range 25 120 --crossover 100"),
    "no boost": ("SW1 SW2", "--range 25 120 --max-boost 0"),
    "2.1": ("L R SW1", "--crossover 80"),
    "2.2": ("L R SW1 SW2", "--crossover 80"),
}
CASES = {
    "subs": ("subs", 96_000, ""),
    "subs at 48 kHz": ("subs", 48_000, "--rate 48000 --speakers SW1=6,SW2=2"),
    "subs at 192 kHz": ("subs", 192_000, "--rate 192000"),
    "one sub": ("one sub", 96_000, ""),
    "no boost": ("no boost", 96_000, ""),
    "2.1": ("2.1", 96_000, ""),
    "2.2": ("2.2", 96_000, ""),
    "2.2 with no FIR": ("2.2", 96_000, "--speakers L=2,R=1,SW1=4,SW2=5"),
    "2.1 with no FIR, at 48 kHz": ("2.1", 48_000, "--model ddrc-24"),
}
every_case = pytest.mark.parametrize("case", CASES)


class Output:
    """One output of the device, from its line in INSTALL.txt."""

    def __init__(self, line, folder, rate):
        self.rate, self.inputs = rate, [int(k) - 1 for k in re.findall(r"input (\d)", line)]
        numbers = re.search(r"at (\S+) dB; gain (\S+) dB; delay (\S+) ms", line).groups()
        self.mix_db, self.gain_db, self.delay_ms = map(float, numbers)
        self.sign = -1 if "inverted" in line else 1
        text = (folder / re.search(r"PEQ (\S+);", line)[1]).read_text()
        self.written = np.array(re.findall(r"[ab]\d=([-\d.]+)", text), float).reshape(-1, 5)
        held = self.written.astype("f4").astype(float)
        self.peq = np.column_stack([held[:, :3], np.ones(len(held)), -held[:, 3:]])
        self.slopes = np.array([[1.0, 0, 0, 1, 0, 0]])
        if slope := re.search(r"(\w+pass) (\d+) Hz, Linkwitz-Riley 24", line):
            half = signal.butter(2, int(slope[2]), slope[1], fs=rate, output="sos")
            self.slopes = np.vstack([half, half])
        fir = re.search(r"FIR (\S+bin)", line)
        self.taps = np.fromfile(folder / fir[1], "<f4").astype(float) if fir else np.ones(1)

    def crossover(self, freqs):
        return signal.sosfreqz(self.slopes, freqs, fs=self.rate)[1]

    def feed(self, freqs):
        """With all the inputs in phase."""
        size = self.sign * len(self.inputs) * 10 ** ((self.mix_db + self.gain_db) / 20)
        gain = size * self.crossover(freqs) * signal.sosfreqz(self.peq, freqs, fs=self.rate)[1]
        gain *= signal.freqz(self.taps, 1, freqs, fs=self.rate)[1]
        return gain * np.exp(-2j * np.pi * freqs * self.delay_ms / 1000)


class Export:
    def __init__(self, eq, room, folder, rate):
        self.eq, self.text = roomeq.load_filter(eq), (folder / "INSTALL.txt").read_text()
        self.record = json.loads(eq.with_suffix(".json").read_text())
        lines = re.findall(r"Output \d \((\w+)\): (.*)", self.text)
        self.outputs = {name: Output(line, folder, rate) for name, line in lines}
        self.mains = [name for name in self.outputs if name in PAIR_M]
        self.rooms = {name: room[name] for name in self.outputs}

    def feeds(self):
        return {name: output.feed(FREQS) for name, output in self.outputs.items()}

    def plain_feeds(self):
        subs = len(self.outputs) - len(self.mains)
        matched = 10 ** (self.eq.routing.sub_trim_db / 20)
        share = matched * len(self.mains) / subs if self.mains else 1
        return {
            name: output.crossover(FREQS) * (1 if name in self.mains else share)
            for name, output in self.outputs.items()
        }

    def levels_db(self, feeds):
        """(seats, bands) of 1/12 octave, over the target and any lowpass of subs alone."""
        power = np.abs(sum(feeds[name] * self.rooms[name] for name in feeds)) ** 2
        hz, db = np.array(self.record["target_curve"]).T
        power /= 10 ** (np.interp(np.log(FREQS), np.log(hz), db) / 10)
        if not self.mains:
            power /= np.abs(self.outputs["SW1"].crossover(FREQS)) ** 2
        low, high = self.record["sums"][0]["range_hz"]
        centres = low * 2 ** (np.arange(round(24 * np.log2(high / low)) + 1) / 24)
        bands = np.abs(np.log2(FREQS / centres[:, None])) <= 1 / 24
        return 10 * np.log10(power @ bands.T / bands.sum(axis=1))

    def errors_db(self, feeds):
        levels_db = self.levels_db(feeds)
        errors_db = levels_db - levels_db.mean(axis=1, keepdims=True)
        return np.sqrt(np.mean(errors_db**2)), np.abs(errors_db).max()

    def printed(self, form):
        return tuple(map(float, re.search(rf"{form}: +(\S+) dB RMS, +(\S+)", self.text).groups()))


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("minidsp") / "room"
    simulate(folder, PAIR_M | SUBS_M, SEATS_M[:SEATS])
    return folder


@pytest.fixture(scope="module")
def designed(room, tmp_path_factory):
    """The measurements that a design was made from are gone before it is exported."""

    @cache
    def design(name):
        folder = tmp_path_factory.mktemp("design")
        speakers, flags = DESIGNS[name]
        for speaker in speakers.split():
            shutil.copytree(room / speaker, folder / "room" / speaker)
        options = f"--joint --timing shared --no-report {flags}".split()
        succeed("design", folder / "room", "-o", folder / "eq.wav", *options)
        shutil.rmtree(folder / "room")
        return folder / "eq.wav"

    return design


@pytest.fixture(scope="module")
def exported(room, designed, tmp_path_factory):
    def spectra(name):
        samples = [sf.read(room / name / f"seat{k + 1}.wav")[0] for k in range(SEATS)]
        return np.array([np.fft.rfft(h, 1 << 18)[1 : len(FREQS) + 1] for h in samples])

    responses = {name: spectra(name) for name in PAIR_M | SUBS_M}

    @cache
    def export(case):
        design, rate, options = CASES[case]
        folder = tmp_path_factory.mktemp("export")
        succeed("export", designed(design), "--to", "minidsp", "-o", folder, *options.split())
        return Export(designed(design), responses, folder, rate)

    return export


@pytest.mark.slow
@every_case
def test_the_printed_scores_are_what_the_room_gives(exported, case):
    done = exported(case)
    for form, feeds in ("no filter", done.plain_feeds()), ("this miniDSP", done.feeds()):
        rms_db, worst_db = done.errors_db(feeds)
        assert done.printed(form)[0] == pytest.approx(rms_db, abs=0.06)
        assert done.printed(form)[1] == pytest.approx(worst_db, rel=0.1)
    fir_db = done.record["sums"][0]["after"]["rms_db"]
    assert done.printed("FIR filter")[0] == pytest.approx(fir_db, abs=0.05)
    halfway_db = (done.printed("no filter")[0] + fir_db) / 2
    assert done.printed("this miniDSP")[0] < halfway_db


@pytest.mark.slow
@every_case
def test_the_device_can_hold_the_settings(exported, case):
    outputs = exported(case).outputs.values()
    peaks = [np.abs(o.feed(np.geomspace(1, o.rate / 2, 8000))).max() for o in outputs]
    assert 0.98 < max(peaks) <= 1
    assert min(output.delay_ms for output in outputs) == 0
    for output in outputs:
        assert output.written.shape == (10, 5) and len(output.taps) <= 2042
        assert np.abs(output.written - output.written.astype("f4")).max() < 1e-16
        assert -72 <= output.gain_db <= 12 and output.delay_ms <= 30
        radii = np.abs([np.roots(row[3:]) for row in output.peq])
        assert radii.max() ** output.rate < 0.1  # every pole has died away within a second


@pytest.mark.slow
@pytest.mark.parametrize("case", [case for case in CASES if not case.startswith("2")])
def test_subs_keep_the_boost_limit_and_get_none_below_their_range(exported, case):
    done = exported(case)
    lost_db = np.mean(done.levels_db(done.plain_feeds()) - done.levels_db(done.feeds()))
    for feed in done.feeds().values():
        boost_db = 20 * np.log10(np.abs(feed)) + lost_db
        assert boost_db.max() < done.record["settings"]["max_boost_db"] + 0.5
        assert boost_db[FREQS < 12].max() < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "within_db"),
    [("2.1", 0.3), ("2.2", 0.3), ("2.2 with no FIR", 1), ("2.1 with no FIR, at 48 kHz", 1)],
)
def test_mains_keep_their_correction_and_their_balance(exported, case, within_db):
    done, freqs = exported(case), np.geomspace(320, 20_000, 400)
    errors_db = []
    for name in done.mains:
        path = done.eq.paths.index((done.eq.inputs.index(name), done.eq.outputs.index(name)))
        wanted = signal.freqz(done.eq.taps[:, path], 1, freqs, fs=done.eq.rate)[1]
        errors_db.append(20 * np.log10(np.abs(done.outputs[name].feed(freqs) / wanted)))
        assert done.outputs[name].inputs == [done.eq.inputs.index(name)]
        assert (len(done.outputs[name].taps) == 1) == ("no FIR" in case)
    assert np.std(errors_db) < within_db
    delays = [speaker["delay_samples"] for speaker in done.record["speakers"][:2]]
    apart_ms = done.outputs["L"].delay_ms - done.outputs["R"].delay_ms
    assert apart_ms == pytest.approx((delays[0] - delays[1]) / 48, abs=0.011)


@pytest.mark.slow
def test_speakers_are_on_the_outputs_that_were_asked_for(exported):
    text = exported("2.2 with no FIR").text
    assert re.findall(r"Output (\d) \((\w+)", text) == list(
        zip("1245", ["R", "L", "SW1", "SW2"], strict=True)
    )
    assert "Output 3: no input; mute it" in text and "Flex Eight" in text
    assert "to 6 taps" in exported("2.2").text and "to 6 taps" not in text


@pytest.mark.parametrize(
    ("eq", "said"),
    [
        (LAYOUTS["pair"], "design without --joint"),
        (LAYOUTS["5.1"], "has 6 inputs"),
        (managed("L R LFE", "L R SW1", "SW1"), "--no-lfe"),
        (mixing_filter(replace(TWO_TWO, crossovers_hz=(60, 80)), 300), "one --crossover"),
        (LAYOUTS["2.1"].wired({"L": 0, "R": 1, "LFE": 8}), "needs 9 outputs"),
        (LAYOUTS["2.1"], "put it beside the filter"),
    ],
)
def test_what_a_minidsp_cannot_do_is_refused(eq, said, tmp_path):
    file = saved(eq, tmp_path / "eq.wav")
    line = refused("export", file, "--to", "minidsp", "-o", tmp_path / "out")
    assert said in line and "eq.wav" in line and not (tmp_path / "out").exists()


def test_a_model_with_too_few_outputs_is_refused(tmp_path):
    file = saved(LAYOUTS["2.1"].wired({"L": 0, "R": 1, "LFE": 4}), tmp_path / "eq.wav")
    line = refused("export", file, "--to", "minidsp", "--model", "flex", "-o", tmp_path / "out")
    assert "needs 5 outputs, and this miniDSP has 4" in line


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda model: model.clear(), "damaged"),
        (lambda model: model.update(version=2), "upgrade roomeq"),
        (lambda model: model.update(seat_shares=[0.5, 0.5]), "damaged"),
        (lambda model: model.update(plain_level_db=float("nan")), "damaged"),
        (lambda model: model.update(bands=model["bands"][:-8]), "damaged"),
        (lambda model: model["speakers"].pop(), "damaged"),
        (lambda model: model["speakers"][0].update(response=None), "damaged"),
    ],
)
def test_a_damaged_room_is_refused(designed, damage, said, tmp_path):
    record = json.loads(designed("subs").with_suffix(".json").read_text())
    damage(record["joint"]["model"])
    (tmp_path / "eq.json").write_text(json.dumps(record))
    file = shutil.copy(designed("subs"), tmp_path)
    assert said in refused("export", file, "--to", "minidsp", "-o", tmp_path / "out")


def test_other_exports_do_not_load_the_equalizer():
    code = "import sys, roomeq.export.hosts; sys.exit('roomeq.equalizer' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("late_ms", "model", "stays_late"),
    [(25, "ddrc-24", False), (70, "ddrc-24", True), (70, "flex", False)],
)
def test_the_mains_wait_for_a_late_sub_or_a_note_says_that_they_cannot(
    room, tmp_path, late_ms, model, stays_late
):
    shutil.copytree(room / "L", tmp_path / "room" / "L")
    for path in (room / "SW1").glob("*.wav"):
        write(tmp_path / "room" / "SW1" / path.name, np.pad(sf.read(path)[0], (48 * late_ms, 0)))
    options = ["--joint", "--timing", "shared", "--no-report", "--crossover", "80"]
    options += ["--max-latency", "100"]  # so that it is the device that limits the wait
    succeed("design", tmp_path / "room", "-o", tmp_path / "eq.wav", *options)
    options = ["--to", "minidsp", "--model", model, "-o", tmp_path / "dsp"]
    said = succeed("export", tmp_path / "eq.wav", *options).stderr
    main_ms, sub_ms = map(float, re.findall(r"; delay (\S+) ms", said))
    assert ("behind the mains" in said) == stays_late
    assert stays_late or main_ms - sub_ms == pytest.approx(late_ms, abs=12)
