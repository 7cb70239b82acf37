"""A plain filter with a latency, in files, in a pipe and in the processor, against scipy."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile as sf
from crossovers import spectra
from latency import LATENCY, comb_tone, late_filter, later, minimum_phase_filter, saved, swing_db
from mixing import TWO_TWO, mixed, mixing_filter
from support import RATE, convolved, noise, roughness, succeed, write

import roomeq
from roomeq.core.layout import spread


def played(processor, samples, changes):
    """In equal pieces, each after its change: a filter, or whether to bypass."""
    outs = []
    for change, piece in zip(changes, np.split(samples, len(changes)), strict=True):
        if isinstance(change, bool):
            processor.bypass = change
        else:
            processor.swap(change)
        outs.append(processor.process(piece))
    return np.concatenate(outs)


@pytest.mark.parametrize("tail", [False, True])
def test_a_gapless_album_is_trimmed_as_one_signal(tmp_path, tail):
    eq, samples = late_filter(), noise(30_000)
    tracks = np.split(samples, [200, 9000, 29_900])  # the first and last are under the latency
    for number, track in enumerate(tracks):
        write(tmp_path / "in" / f"{number}.wav", track)
    done = roomeq.apply(eq, tmp_path / "in", tmp_path / "out", trim_latency=True, tail=tail)
    outs = [sf.read(path)[0] for path in done.files]
    expected = convolved(samples, eq.taps)[LATENCY:][: None if tail else len(samples)]
    assert list(map(len, outs[:-1])) == list(map(len, tracks[:-1]))
    assert np.abs(np.concatenate(outs) - expected).max() < 1e-6


@pytest.mark.parametrize(
    ("speakers", "channels", "columns"),
    [
        (("L", "R"), 2, [0, 1]),
        (("L",), 2, [0, 0]),
        (("L", "R", "C"), 2, [0, 1]),
        (("L", "R"), 1, [0, 1]),
    ],
)
def test_apply_trims_the_recorded_latency_in_any_layout(tmp_path, speakers, channels, columns):
    eq, samples = late_filter(speakers), noise(9000, channels)
    files = saved(eq, tmp_path / "eq.wav"), write(tmp_path / "in.wav", samples)
    for flags, start in ([], 0), (["--trim-latency"], LATENCY):
        said = succeed("apply", *files, "-o", tmp_path / "out.wav", "--force", *flags).stderr
        expected = convolved(samples, eq.taps[:, columns])[start:][:9000]
        assert np.abs(sf.read(tmp_path / "out.wav")[0] - expected).max() < 1e-6
    assert "latency 10.0 ms" in said


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_a_trimmed_click_stays_in_its_place_at_another_rate(tmp_path, rate):
    click = np.zeros((4000, 2))
    click[2000] = 0.5
    sf.write(tmp_path / "in.wav", click, rate, "FLOAT")
    roomeq.apply(late_filter(), tmp_path / "in.wav", tmp_path / "out.wav", trim_latency=True)
    assert list(np.abs(sf.read(tmp_path / "out.wav")[0]).argmax(axis=0)) == [2000, 2000]


def test_a_pipe_tells_the_latency(tmp_path):
    eq, samples = late_filter(), noise(9000)
    flags = f"--rate {RATE} --channels 2 --format f32le".split()
    done = succeed(
        "pipe", saved(eq, tmp_path / "eq.wav"), *flags, input=samples.tobytes(), text=False
    )
    out = np.frombuffer(done.stdout, "<f4").reshape(-1, 2)
    assert np.abs(out - convolved(samples, eq.taps)[:9000]).max() < 1e-6
    assert b"latency 10.0 ms" in done.stderr


@pytest.mark.parametrize(
    ("speakers", "change"),
    [
        ("L", lambda eq: eq.for_channels(3)),
        ("L", lambda eq: spread(eq, ("L", "R"))),
        ("LR", lambda eq: eq.picked([0]).at_rate(44_100)),
        ("LR", lambda eq: eq.at_rate(96_000).delayed_to(0.0301).at_rate(44_100)),
        ("abcd", lambda eq: eq.as_true_stereo().wired({"L": 2, "R": 0}).at_rate(44_100)),
    ],
)
def test_the_stated_latency_stays_true(speakers, change):
    eq, freqs_hz = late_filter(tuple(speakers)), np.geomspace(20, 18_000, 30)
    assert np.abs(spectra(change(eq), freqs_hz)[0] - spectra(eq, freqs_hz)[0]).max() < 1e-3


def test_bypass_is_the_input_as_late_as_the_filter():
    eq, samples = late_filter(), noise(3 * 14_400)
    out = played(roomeq.Processor(eq, RATE, 2), samples, [False, True, False])
    bypassed, filtered = slice(27_000, 28_800), slice(41_500, 43_200)
    dry = later(samples, LATENCY)[bypassed]
    gain = np.sum(out[bypassed] * dry) / np.sum(dry**2)
    assert 0.19 < gain < 0.2 and np.abs(out[bypassed] - gain * dry).max() < 1e-6
    assert np.abs(out[filtered] - convolved(samples, eq.taps)[filtered]).max() < 1e-6


def test_a_filter_with_less_latency_is_delayed_to_match():
    early, samples = minimum_phase_filter(), noise(2 * 14_400)
    processor = roomeq.Processor(late_filter(), RATE, 2)
    assert processor.latency == 0
    out = played(processor, samples, [False, early])
    expected = later(convolved(samples, early.taps), LATENCY)[: len(samples)]
    assert processor.latency == LATENCY and np.abs(out - expected)[-1500:].max() < 1e-6


def test_filters_that_mix_are_delayed_to_match_too():
    early, samples = mixing_filter(replace(TWO_TWO, latency_s=0.01), 2000), noise(2 * 9600)
    out = played(roomeq.Processor(mixing_filter(length=2000), RATE, 2), samples, [False, early])
    expected = later(mixed(samples, early), 480)[: len(samples)]
    assert np.abs(out - expected)[-1500:].max() < 1e-6


@pytest.mark.parametrize("rate", [48_000, 44_100])
def test_no_switch_is_a_comb_filter(rate):
    late, early, tone = late_filter(), minimum_phase_filter(), comb_tone(7 * 12_000, rate)
    changes = [False, True, False, early, True, late, False]
    out = played(roomeq.Processor(late, rate, 2), tone, changes)
    assert swing_db(out[2000:, 0]) < 0.3
    unstated = played(roomeq.Processor(late.with_latency(0), rate, 2), tone, changes)
    assert swing_db(unstated[2000:, 0]) > 20


@pytest.mark.parametrize("bypass", [False, True])
def test_a_longer_latency_comes_in_without_a_click(bypass):
    tone = np.repeat(np.sin(2 * np.pi * 100 * np.arange(2 * 14_400) / RATE)[:, None], 2, axis=1)
    processor = roomeq.Processor(minimum_phase_filter(), RATE, 2)
    out = played(processor, tone, [bypass, late_filter(latency=570)])
    assert roughness(out[10_000:, 0]) < 2e-5 and np.abs(out[10_000:]).max() < 0.201
