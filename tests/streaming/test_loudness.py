"""How much a filter lowers sound, judged by signals that scipy filters."""

import numpy as np
import pytest
from mixing import SUBS_ALONE, TWO_TWO, mixed, mixing_filter
from scipy import signal
from subs import joint, room_of
from support import RATE, butter, noise

from roomeq import Filter
from roomeq.streaming.loudness import plain_at_equal_loudness, quietest_gain_db


def impulse_of(sections):
    return signal.sosfilt(sections, signal.unit_impulse(8192))


def sounds():
    freqs_hz = np.fft.rfftfreq(RATE, 1 / RATE)
    phases = np.exp(2j * np.pi * np.random.default_rng(1).random(len(freqs_hz)))
    for low_hz, slope in (20, 0), (20, -1), (50, -2), (100, -1):
        band = (freqs_hz >= low_hz) & (freqs_hz <= 20_000)
        yield np.fft.irfft(phases * band * np.maximum(freqs_hz, 1) ** (slope / 2))
    times_s = np.arange(RATE) / RATE
    yield np.sin(2 * np.pi * 1000 * times_s)
    yield sum(np.sin(2 * np.pi * hz * times_s) for hz in (55, 82, 110))  # a bass line


def test_a_plain_gain_is_that_of_the_quietest_channel_and_never_a_boost():
    assert quietest_gain_db(Filter([[0.5, 0.1]], RATE)) == pytest.approx(-20)
    assert quietest_gain_db(Filter([[2.0, 2.0]], RATE)) == 0
    assert quietest_gain_db(Filter([[0.1, 0.0]], RATE)) == pytest.approx(-20)


@pytest.mark.parametrize(("kind", "corner_hz"), [("lowpass", 3000), ("highpass", 150)])
def test_no_sound_is_lowered_by_more_and_one_nearly_by_as_much(kind, corner_hz):
    shelf = impulse_of(signal.butter(1, corner_hz, kind, fs=RATE, output="sos"))
    shelf[0] += 0.4
    eq = Filter(0.1 * np.c_[shelf, signal.unit_impulse(len(shelf))], RATE)
    gains_db = [
        10 * np.log10((mixed(np.outer(sound, side), eq) ** 2).sum() / (sound**2).sum())
        for sound in sounds()
        for side in np.eye(2)
    ]
    assert min(gains_db) - 2 < quietest_gain_db(eq) < min(gains_db) + 0.1


def test_crossovers_are_not_taken_for_silence():
    for routing, lowest_db in (TWO_TWO, -6), (SUBS_ALONE, -5):
        assert lowest_db < quietest_gain_db(mixing_filter(routing).plain()) <= 0
    sub = impulse_of(signal.butter(4, 120, fs=RATE, output="sos"))
    eq = Filter(0.1 * np.c_[signal.unit_impulse(len(sub)), sub], RATE, ("L", "LFE"))
    assert quietest_gain_db(eq) == pytest.approx(-20, abs=1)


@pytest.mark.slow
def test_subwoofers_alone_get_as_much_bass_from_the_bypass_as_from_the_filter(tmp_path):
    def bass_db(eq):
        rumble = signal.sosfilt(
            butter(4, 100, "lp"), signal.sosfilt(butter(4, 35, "hp"), noise(RATE * 8, 1)[:, 0])
        )
        return 10 * np.log10(sum(np.var(signal.fftconvolve(rumble, taps)) for taps in eq.taps.T))

    eq = joint(room_of(tmp_path, "0.2"), crossover_hz=120).filter
    assert bass_db(plain_at_equal_loudness(eq)) == pytest.approx(bass_db(eq), abs=2)
