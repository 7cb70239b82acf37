"""The bridge between two clocks."""

import numpy as np
import pytest
from support import RATE, roughness

from roomeq.playback.bridge import Bridge


def across_clocks(ppm, seconds, block, rate=RATE, hz=1000):
    """Yields the output blocks of a sine, with callbacks up to 2 ms late."""
    bridge, random = Bridge(1, rate, rate, block), np.random.default_rng(0)
    written = 0
    for count in range(int(seconds * rate / block)):
        now = (count + 0.37) * block / rate + random.uniform(0, 0.002)
        while (
            due := (written + block) / (rate * (1 + ppm * 1e-6)) + random.uniform(0, 0.002)
        ) < now:
            bridge.write(np.sin(2 * np.pi * hz / rate * (written + np.arange(block)))[:, None], due)
            written += block
        out = np.empty((block, 1), "f4")
        bridge.read(out, now)
        yield out[:, 0], bridge


@pytest.mark.slow
@pytest.mark.parametrize("ppm", [-200, 200])
def test_two_clocks_give_no_clicks(ppm):
    blocks, bridges = zip(*across_clocks(ppm, 90, 256), strict=True)
    tone = np.concatenate(blocks)[RATE:]
    assert bridges[0].dropouts == 0
    assert roughness(tone, 1000) < 1e-4  # one sample dropped leaves 0.13
    assert np.abs(tone).max() == pytest.approx(1, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("ppm", [-200, 200])
def test_two_clocks_keep_their_delay_for_hours(ppm):
    """At a low rate, so that three hours are quick. The phase of a 1 Hz sine shows the delay."""
    rate, block = 1000, 100
    blocks, bridges = zip(*across_clocks(ppm, 3 * 3600, block, rate, 1), strict=True)
    tone = np.concatenate(blocks)
    phase = 2 * np.pi * np.arange(len(tone)) / rate * (1 + ppm * 1e-6)
    minutes = (tone * np.exp(-1j * phase)).reshape(180, -1).mean(axis=1)[2:]
    assert bridges[0].dropouts == 0
    assert np.ptp(np.unwrap(np.angle(minutes))) / (2 * np.pi) < 0.001  # uncorrected: 2.2 s


def test_the_bridge_recovers_from_a_stalled_input():
    bridge, out = Bridge(1, RATE, RATE, 480), np.empty((480, 1), "f4")
    for count in range(300):
        if not 100 <= count < 130:
            bridge.write(np.ones((480, 1)), count / 100)
        bridge.read(out, count / 100 + 0.005)
    assert bridge.dropouts == 1 and out == pytest.approx(1, abs=1e-4)
