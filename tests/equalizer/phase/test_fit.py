"""Crossovers that are known, found again in simulated rooms."""

import numpy as np
import pytest
import soundfile as sf
from crossovers import at_a_seat, loudspeaker
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from subs import room_of
from support import RATE

from roomeq.acoustics.direct import DIRECT_HZ, EarlySound
from roomeq.core.allpass import AllPass, latency_for_s, undoing_taps
from roomeq.equalizer.phase.fit import fit_crossovers


def found_in(samples, rate=RATE):
    return fit_crossovers(EarlySound.of_impulse(samples, rate).excess[None], DIRECT_HZ).sections


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 25), marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("crossovers_hz", "order"),
    [((), 4), ((2200,), 4), ((900,), 4), ((1800,), 2), ((350, 3000), 4), ((600, 4000), 4)],
)
def test_the_crossovers_are_found_and_no_others(crossovers_hz, order, seeds):
    for seed in seeds:
        found = found_in(at_a_seat(loudspeaker(crossovers_hz, order), seed))
        assert [section.hz for section in found] == pytest.approx(crossovers_hz, rel=0.15), seed


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_the_measurements_rate_and_polarity_do_not_matter(rate):
    samples = -signal.resample_poly(at_a_seat(loudspeaker([2200]), 0), rate, RATE)
    (section,) = found_in(samples, rate)
    assert (section.hz, section.q) == pytest.approx((2200, 0.707), rel=0.15)


SECTIONS = st.builds(AllPass, st.floats(250, 8000), st.none() | st.floats(0.3, 1.8))


@settings(max_examples=30)
@given(st.lists(SECTIONS, min_size=1, max_size=4), st.sampled_from([44_100, 48_000, 96_000]))
def test_the_inverse_changes_no_level_and_has_the_opposite_phase(sections, rate):
    latency = round(latency_for_s(sections, rate) * rate)
    freqs_hz = np.geomspace(10, 20_000, 400)
    gain = signal.freqz(undoing_taps(sections, rate, latency), 1, freqs_hz, fs=rate)[1]
    assert np.abs(20 * np.log10(np.abs(gain))).max() < 0.02
    for section in sections:
        poles = [1, section.hz / section.q, section.hz**2] if section.q else [1, section.hz]
        gain *= np.polyval(poles, -1j * freqs_hz) / np.polyval(poles, 1j * freqs_hz)
    phase = np.unwrap(np.angle(gain * np.exp(2j * np.pi * freqs_hz * latency / rate)))
    delay_s, _ = line = np.polyfit(2 * np.pi * freqs_hz, phase, 1)
    assert abs(delay_s) < 0.6 / rate
    assert np.degrees(np.abs(phase - np.polyval(line, 2 * np.pi * freqs_hz))).max() < 3


@pytest.mark.slow
def test_the_modes_of_a_room_are_no_crossover(tmp_path):
    """The simulated room's speakers have one driver."""
    for path in room_of(tmp_path, "2.0", seats=6).glob("*/*.wav"):
        assert found_in(sf.read(path)[0]) == (), path
