"""Which channel of a raw stream goes where, true stereo, and pipes on Windows."""

import errno
import io
import os
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal
from support import RATE, convolved, noise, random_taps, refused, succeed, write

import roomeq
from roomeq.cli.commands import pipe

GAINS = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])  # L R C LFE BL BR


def flags(channels, rate=RATE):
    return "--rate", rate, "--channels", channels, "--format", "f32le"


def piped(eq, music, *more, rate=RATE):
    done = succeed(
        "pipe", eq, *flags(music.shape[1], rate), *more, input=music.tobytes(), text=False
    )
    return np.frombuffer(done.stdout, "<f4").reshape(len(music), -1), done.stderr.decode()


@pytest.mark.parametrize(
    ("channels", "more", "columns", "gains", "said"),
    [
        (6, "", range(6), GAINS, "1 L, 2 R, 3 C, 4 LFE, 5 BL, 6 BR"),
        (6, "--input-layout FL,FR,RL,RR,FC,LFE", range(6), GAINS[[0, 1, 4, 5, 2, 3]], "5 FC"),
        (2, "", [0, 1], GAINS[:2], "1 L, 2 R"),
        (1, "", [0, 0], GAINS[:2], "2 channels come out"),
        (2, "--speakers L=3,R=1", [1, 0, 0], [0.2, 0, 0.1], "1 R, 2 silent, 3 L"),
    ],
)
def test_channels_go_by_name(tmp_path, channels, more, columns, gains, said):
    music = noise(500, channels)
    out, messages = piped(write(tmp_path / "eq.wav", GAINS[None]), music, *more.split())
    assert out == pytest.approx(music[:, columns] * gains, abs=1e-6)
    assert said in messages


def test_an_order_that_is_not_known_is_asked_for(tmp_path):
    eq = write(tmp_path / "eq.wav", np.full((1, 8), 0.5))
    assert "--input-layout" in refused("pipe", eq, *flags(6))
    assert "a name for each" in refused("pipe", eq, *flags(6), "--input-layout", "L,R")
    assert "--channels 0" in refused("pipe", eq, *flags(0))


@pytest.fixture
def four_paths(tmp_path):
    taps = random_taps(700, 4) * np.array([0.7, 0.2, 0.1, 0.6], "f4")
    return write(tmp_path / "four.wav", taps), taps


def crossed(music, taps):
    paths = convolved(music[:, [0, 0, 1, 1]], taps)[: len(music)]
    return paths[:, :2] + paths[:, 2:]


def test_true_stereo_through_pipe(four_paths):
    (path, taps), music = four_paths, noise(5000)
    assert np.abs(piped(path, music)[0] - crossed(music, taps)).max() < 1e-6
    apart = piped(path, music, "--no-true-stereo")[0]
    assert np.abs(apart - convolved(music, taps[:, :2])[:5000]).max() < 1e-6


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_true_stereo_at_another_rate(four_paths, rate):
    (path, taps), freqs = four_paths, np.geomspace(20, 19_000, 200)
    clicks = np.zeros((8000, 2), "f4")
    clicks[0, 0] = clicks[4000, 1] = 1
    heard = np.hstack(np.split(piped(path, clicks, rate=rate)[0], 2))
    latency_s = roomeq.load_filter(path, true_stereo=True).at_rate(rate).latency_s
    for reached, wanted in zip(heard.T, taps.T, strict=True):
        gains = signal.freqz(reached, worN=freqs, fs=rate)[1] * np.exp(
            2j * np.pi * freqs * latency_s
        )
        assert np.abs(gains - signal.freqz(wanted, worN=freqs, fs=RATE)[1]).max() < 1e-3


def test_true_stereo_in_the_processor_and_its_bypass(four_paths):
    (path, taps), music = four_paths, noise(5000)
    with pytest.raises(roomeq.RoomeqError, match="true_stereo=True"):
        roomeq.Processor(roomeq.load_filter(path), RATE, 2)
    processor = roomeq.Processor(roomeq.load_filter(path, true_stereo=True), RATE, 2)
    assert np.abs(processor.process(music) - crossed(music, taps)).max() < 1e-6
    processor.bypass = True
    processor.reset()
    plain = processor.process(music)
    assert plain == pytest.approx(music * plain.std() / music.std(), abs=1e-6)
    assert plain.std() == pytest.approx(crossed(music, taps).std(), rel=0.2)


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOSPC])
def test_on_windows_a_closed_pipe_ends_it_quietly(tmp_path, monkeypatch, code):
    class Failing(io.BytesIO):
        def write(self, _):
            raise OSError(code, os.strerror(code))

    eq = write(tmp_path / "eq.wav", [0.5])
    noise(9).tofile(tmp_path / "in")
    monkeypatch.setattr("roomeq.cli.console.sys", SimpleNamespace(platform="win32"))
    with (tmp_path / "in").open("rb") as source, (tmp_path / "out").open("wb") as sink:
        out = SimpleNamespace(
            closed=False, isatty=sink.isatty, fileno=sink.fileno, buffer=Failing()
        )
        monkeypatch.setattr(pipe, "sys", SimpleNamespace(stdin=source, stdout=out))
        if code == errno.EINVAL:
            pipe.run(eq, RATE, 2, "f32le")
        else:
            with pytest.raises(OSError, match="space"):
                pipe.run(eq, RATE, 2, "f32le")
