"""A gain that moves during a take is refused, and a steady one is not."""

import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import soundfile as sf
from recordings import foreign, recorded, through
from scipy import signal
from support import RATE, succeed, write

from roomeq.core.errors import BadTakeError
from roomeq.measurement.bare import BareSweep
from roomeq.measurement.stimulus import plan_for
from roomeq.measurement.takes import analyse

PLAYED = {
    "own": plan_for("L", "", RATE, 3, 1.5, -12),
    "bare": BareSweep(samples=foreign(3), rate=RATE, band_hz=(20, 21_000)),
}
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")


@cache
def sound(kind):
    stimulus = PLAYED[kind].render() if kind == "own" else np.pad(foreign(3), (0, RATE))[:, None]
    return through(stimulus)


def ffmpeg(folder, samples, *options, name="out.wav"):
    source = write(folder / "in.wav", samples)
    for words in [source, *options, folder / name], [folder / name, "-f", "wav", folder / "back"]:
        *words, output = words
        codec = ["-c:a", "pcm_f32le"] if output.suffix != ".mp3" else []
        subprocess.run(["ffmpeg", "-v", "error", "-i", *words, *codec, output], check=True)
    return sf.read(folder / "back")[0]


def automatic_gain(samples, attack_s, release_s):
    """Holds the peaks of each millisecond at 0.2, with a gain of at most 20 dB."""
    step = RATE // 1000
    level, levels = 0.0, []
    for peak in np.abs(samples[: len(samples) // step * step]).reshape(-1, step).max(axis=1):
        level += (peak - level) / (1000 * (attack_s if peak > level else release_s))
        levels.append(max(level, 0.02))
    places = step * np.arange(len(levels))
    return 0.1 * samples * np.interp(np.arange(len(samples)), places, 0.2 / np.array(levels))


@needs_ffmpeg
@pytest.mark.parametrize("kind", PLAYED)
@pytest.mark.parametrize(
    "effect",
    ["acompressor=threshold=0.03:ratio=4", "dynaudnorm=f=100:g=5", "alimiter=limit=0.1:level=0"],
)
def test_a_compressor_is_refused(tmp_path, kind, effect):
    recording = ffmpeg(tmp_path, recorded(sound(kind), 0, 1, -50), "-af", effect)
    with pytest.raises(BadTakeError, match="automatic gain"):
        analyse(recording, RATE, PLAYED[kind])


@pytest.mark.parametrize("kind", PLAYED)
@pytest.mark.parametrize(("attack_s", "release_s"), [(0.005, 0.2), (0.05, 1), (0.01, 5), (0.5, 10)])
def test_automatic_gain_is_refused(kind, attack_s, release_s):
    recording = automatic_gain(recorded(sound(kind), 0, 1, -40), attack_s, release_s)
    with pytest.raises(BadTakeError, match="automatic gain"):
        analyse(recording, RATE, PLAYED[kind])


@pytest.mark.parametrize("lead_s", [0, 0.2])
@pytest.mark.parametrize(("attack_s", "release_s"), [(0.005, 0.2), (0.01, 5), (0.5, 10)])
def test_automatic_gain_is_refused_with_no_silence_before_the_sweep(lead_s, attack_s, release_s):
    steady = recorded(sound("bare"), 0, lead_s, -40)
    assert analyse(steady, RATE, PLAYED["bare"])
    with pytest.raises(BadTakeError, match="automatic gain"):
        analyse(automatic_gain(steady, attack_s, release_s), RATE, PLAYED["bare"])


def test_another_programs_sweep_says_what_it_cannot_find(tmp_path):
    sweep = write(tmp_path / "sweep.wav", foreign(3))
    recording = write(tmp_path / "seat.wav", 0.2 * recorded(sound("bare")))
    said = succeed("deconvolve", recording, "--sweep", sweep, "-o", tmp_path / "room").stderr
    assert "a compressor or night mode in the player cannot be found" in said


def test_a_compressor_before_the_noise_is_refused():
    recording = recorded(automatic_gain(sound("own"), 0.01, 0.3), 80, 1, -40)
    with pytest.raises(BadTakeError, match="compressor"):
        analyse(recording, RATE, PLAYED["own"])


@needs_ffmpeg
@pytest.mark.parametrize("kind", PLAYED)
def test_a_lossy_codec_is_no_moving_gain(tmp_path, kind):
    recording = ffmpeg(tmp_path, recorded(sound(kind), 0, 1, -50), "-b:a", "128k", name="out.mp3")
    assert analyse(recording, RATE, PLAYED[kind])


@pytest.mark.parametrize("muted_s", [0.5, 1, 1.6])
def test_a_waking_device_is_no_moving_gain(muted_s):
    stimulus = PLAYED["own"].render()
    stimulus[: round(muted_s * RATE)] = 0
    assert analyse(recorded(through(stimulus)), RATE, PLAYED["own"])


@pytest.mark.parametrize("kind", PLAYED)
def test_a_fan_that_stops_is_no_moving_gain(kind):
    recording = recorded(sound(kind), 0, 1, -60)
    fan = signal.lfilter([1], [1, -0.5], np.random.default_rng(5).normal(0, 5e-4, len(recording)))
    fan[-4 * RATE :] = 0
    assert analyse(recording + fan, RATE, PLAYED[kind])
