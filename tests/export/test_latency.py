"""A filter that undoes crossovers, in the hosts that convolve: its phase, and its latency."""

import re

import numpy as np
import pytest
import soundfile as sf
from export.interpreters import FRAMES, camilladsp, equalizer_apo, jriver
from scipy import signal
from support import RATE, noise, random_taps

import roomeq
from roomeq.export.hosts import HOSTS

FREQS = np.geomspace(20, 20_000, 300)
LATENCY = 240
FIVE_ONE, SEVEN_ONE = "L R C LFE SL SR", "L R C LFE RL RR SL SR"


def late_filter(speakers):
    names = tuple(speakers.split())
    taps = np.pad(random_taps(64, len(names)), ((LATENCY, 0), (0, 0)))
    return roomeq.Filter(taps, RATE, names).with_latency(LATENCY / RATE)


def assert_in_step(heard, music, eq, places):
    expected = np.pad(music.astype(float), ((LATENCY, 0), (0, 0)))[:FRAMES]
    for taps, place in zip(eq.taps.T, places, strict=True):
        expected[:, place] = signal.lfilter(taps, 1, music[:, place])
    assert np.abs(heard - expected).max() < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("host", ["pipewire", "brutefir"])
def test_the_phase_is_the_same_at_other_rates(export, phase_eq, host):
    """With no allowance for a delay, but the latency that the note gives for that rate."""
    gains = {}
    for rate in 48_000, 44_100, 96_000:
        folder = export(host, phase_eq, rate=rate, force=True)
        if host == "pipewire":
            channels = sf.read(folder / f"roomeq-{rate}.wav")[0].T
        else:
            channels = [np.fromfile(folder / f"{name}.f32", "<f4") for name in "LR"]
        note = (folder / "INSTALL.txt").read_text().partition("latency is ")[2]
        said = re.search(rf"(\S+) ms(;| at [\d, ]*{rate})", note)
        ahead = np.exp(2j * np.pi * FREQS * float(said[1]) / 1000)
        gains[rate] = ahead * [signal.freqz(taps, 1, FREQS, fs=rate)[1] for taps in channels]
    for rate in 44_100, 96_000:
        assert np.abs(np.angle(gains[rate] / gains[48_000], deg=True)).max() < 5
        assert np.abs(gains[rate] / gains[48_000]) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("host", [host for host in HOSTS if host != "peq"])
def test_a_host_that_holds_it_whole_tells_the_latency(host, tmp_path):
    done = roomeq.export_filter(late_filter("L R"), host, tmp_path, rate=RATE)
    assert any("latency" in note and "5.0 ms" in note for note in done.notes)


@pytest.mark.parametrize(
    ("speakers", "layout", "device", "places"),
    [
        ("L R", None, "L R", [0, 1]),
        ("L R", None, SEVEN_ONE, [0, 1]),
        ("L R BL BR", None, FIVE_ONE, [0, 1, 4, 5]),
        ("L R BL BR", None, SEVEN_ONE, [0, 1, 4, 5]),
        ("L R", "L=3,R=1", FIVE_ONE, [2, 0]),
    ],
)
def test_equalizer_apo_delays_the_other_channels_once(speakers, layout, device, places, tmp_path):
    eq, music = late_filter(speakers), noise(FRAMES, len(device.split()))
    roomeq.export_filter(eq, "equalizer-apo", tmp_path, layout=layout)
    assert_in_step(equalizer_apo(tmp_path, music, RATE, device.split()), music, eq, places)


@pytest.mark.parametrize(
    ("speakers", "file", "places"),
    [("C LFE", "camilladsp", [2, 3]), ("L R SW1", "camilladsp-alsa-v2", [0, 1, 5])],
)
def test_camilladsp_delays_the_other_channels(speakers, file, places, tmp_path):
    eq, music = late_filter(speakers), noise(FRAMES, 6)
    done = roomeq.export_filter(eq, "camilladsp", tmp_path)
    assert_in_step(camilladsp(tmp_path / f"{file}.yml", music, RATE), music, eq, places)
    assert "no filter is delayed by the filter's latency" in " ".join(done.steps)
    assert sf.read(tmp_path / "roomeq-delay-96000.wav")[0].argmax() == 2 * LATENCY


def test_jriver_delays_the_other_channels(tmp_path):
    eq = late_filter("L R C")
    roomeq.export_filter(eq, "jriver", tmp_path)
    assert_in_step(*jriver(tmp_path, RATE), eq, [0, 1, 2])
