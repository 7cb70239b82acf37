"""Files played one after another."""

import time

import numpy as np
import pytest
from support import RATE, write

from roomeq.playback.playlist import Entry, Playlist


def entry(path, samples, rate=RATE, subtype="FLOAT"):
    write(path, samples, rate, subtype)
    return Entry(path=path, rate=rate, seconds=len(samples) / rate, channels=1, columns=(0, 0))


def heard(playlist, blocks, frames=480):
    """Read as a device would, but wait for the decoder."""
    out = np.empty((blocks, frames, 2), "f4")
    for block in out:
        decoder = playlist._decoder
        while not decoder.done and decoder.written - decoder.taken < RATE:
            time.sleep(0.001)
        playlist.read(block)
    return out.reshape(-1, 2)[:, 1]


def levels(tmp_path, seconds=5):
    return [entry(tmp_path / f"{k}.wav", np.full(seconds * RATE, k / 10)) for k in (1, 2, 3)]


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_files_at_another_rate_are_resampled_without_a_gap(tmp_path, rate):
    tone = 0.5 * np.sin(2 * np.pi * 15_000 * np.arange(rate) / rate)
    parts = np.split(tone, [20_001])
    with Playlist([entry(tmp_path / f"{k}.wav", x, rate) for k, x in enumerate(parts)], RATE) as p:
        played = heard(p, 100)
    expected = 0.5 * np.sin(2 * np.pi * 15_000 * np.arange(RATE) / RATE)
    assert np.abs(played - expected)[100:-100].max() < 2e-5


def test_a_pause_fades_and_loses_nothing(tmp_path):
    ramp = np.linspace(0.5, 0.6, RATE)
    with Playlist([entry(tmp_path / "a.wav", ramp)], RATE) as playlist:
        before = heard(playlist, 10)
        playlist.paused = True
        during = heard(playlist, 50)
        playlist.paused = False
        after = heard(playlist, 10)
    assert not during[480:].any()
    assert after[-1] == pytest.approx(ramp[21 * 480 - 1])
    assert np.abs(np.diff(np.r_[before, during, after])).max() < 0.002


def test_next_and_previous(tmp_path):
    played = []
    with Playlist(levels(tmp_path), RATE) as playlist:
        back, on = playlist.previous, playlist.next
        for presses, blocks in [([], 9), ([on, on], 9), ([back], 400), ([back], 9), ([back], 9)]:
            for press in presses:
                press()
            played.append(heard(playlist, blocks))
    # The second "previous" comes four seconds into its track, and so starts that again.
    assert [part[-1] for part in played] == pytest.approx([0.1, 0.3, 0.2, 0.2, 0.1])
    assert np.abs(np.diff(np.concatenate(played))).max() < 0.002


def test_a_track_that_breaks_off_is_left_for_the_next(tmp_path):
    noise = np.random.default_rng(0).uniform(-0.1, 0.1, RATE)
    damaged = entry(tmp_path / "a.flac", noise, subtype="PCM_16")
    damaged.path.write_bytes(damaged.path.read_bytes()[:40_000])
    with Playlist([damaged, levels(tmp_path)[1]], RATE) as playlist:
        assert heard(playlist, 150)[-1] == pytest.approx(0.2)
    assert "damaged" in playlist.failures[damaged.path]
