"""No input that hears the speakers, and no sound that stays at full scale."""

import numpy as np
import pytest
from scipy import signal
from support import RATE, noise, write

import roomeq
from roomeq.devices.finding import Device
from roomeq.playback.bank import Bank
from roomeq.playback.howl import Watch, check_input

SPEAKERS = Device(0, "Speakers", "Core Audio", 0, 2, RATE)


def device(name):
    return Device(1, name, "Core Audio", 2, 2, RATE)


@pytest.mark.parametrize("name", ["default", "Scarlett 2i2", "Mikrofon", "Stereo Mix"])
def test_a_default_input_that_is_no_known_loopback_is_refused(name):
    with pytest.raises(roomeq.RoomeqError, match="would howl"):
        check_input(device(name), SPEAKERS, named=False)
    assert check_input(device(name), SPEAKERS, named=True) == []


@pytest.mark.parametrize(
    ("heard", "played"),
    [
        ("BlackHole 2ch", "BlackHole 2ch"),
        ("CABLE Output (VB-Audio Virtual ", "CABLE Input (VB-Audio Virtual C"),
    ],
)
def test_a_cable_is_taken_unless_it_is_also_the_output(heard, played):
    assert check_input(device(heard), SPEAKERS, named=False) == []
    assert check_input(device(heard), device("BlackHole 16ch"), named=True) == []
    with pytest.raises(roomeq.RoomeqError, match="feed it back"):
        check_input(device(heard), device(played), named=True)


def seconds_to_mute(samples):
    watch = Watch(RATE, 1)
    blocks = samples[: len(samples) // 480 * 480].reshape(-1, 480, 1)
    return next((k / 100 for k, block in enumerate(blocks) if watch.pinned(block)), None)


def test_a_howl_is_found_within_a_second_of_reaching_full_scale():
    times = np.arange(5 * RATE) / RATE
    howl = np.minimum(0.1 * 10**times, 1.05) * np.sin(2 * np.pi * 700 * times)
    assert 1 < seconds_to_mute(howl) < 2


def test_a_click_that_circles_is_found():
    times = np.arange(5 * RATE) / RATE
    assert seconds_to_mute(2 * np.sin(2e4 * times) * (times % 0.1 < 0.005)) < 2.5


def test_music_that_was_clipped_in_mastering_plays_on():
    pink = signal.lfilter([1], [1, -0.98], noise(20 * RATE, 1)[:, 0])
    loud = np.clip(0.5 * pink / pink.std(), -1, 1)  # -6 dBFS RMS, and 5 % of it at full scale
    assert seconds_to_mute(loud) is None


def reloading(path, steps_db, gain_db=0):
    write(path, [10 ** (steps_db[0] / 20)])
    bank = Bank([path], roomeq.load_filter, gain_db)
    bank.fit(bank.filters[0].picked([0, 0], ["L", "R"]), RATE)
    processor = roomeq.Processor(bank.filters[0], RATE, 2)
    for length, step_db in enumerate(steps_db[1:], 2):
        write(path, 10 ** (step_db / 20) * np.eye(length, 1))
        assert not bank.reload(processor) and bank.reload(processor)
    return bank, 20 * np.log10(processor.process(np.ones((1, 2)))[0, 0])


@pytest.mark.parametrize(("gain_db", "reached_db"), [(0, 10), (6, 5), (-30, 10)])
def test_small_reloads_do_not_walk_past_the_limit(tmp_path, gain_db, reached_db):
    _, playing_db = reloading(tmp_path / "eq.wav", [0, 5, 10, 15, 20], gain_db)
    assert playing_db == pytest.approx(reached_db, abs=1e-3)


def test_the_volume_keys_do_not_either(tmp_path):
    bank, _ = reloading(tmp_path / "eq.wav", [40], gain_db=-40)
    assert bank.most_gain_db == pytest.approx(12 - 40)
