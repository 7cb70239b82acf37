"""Decay times against modes of known reverberation time, and against the outside scorer."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats
from support import SHARED, shared_data

from roomeq.acoustics.decay import decay_times_ms, means_of_seats
from roomeq.acoustics.impulse import response_of
from roomeq.acoustics.phase import BASS_HZ

RATE = 4000
UNFILTERED = np.ones((1, len(BASS_HZ)))


def expected_ms(reverberation_s):
    """The energy left of one mode falls evenly, by 60 dB in that time."""
    return 1000 * reverberation_s * (25 + 10 * np.log10(0.9)) / 60


def mode(hz, reverberation_s, seconds=2.0):
    times_s = np.arange(round(seconds * RATE)) / RATE
    return np.cos(2 * np.pi * hz * times_s) * 1000 ** (-times_s / reverberation_s)


def noisy(samples, level_db, seats=12):
    noise = np.random.default_rng(0).standard_normal((seats, len(samples)))
    return samples + 10 ** (level_db / 20) * noise


def spectra(samples):
    """(..., cells). One transform, whose bins are close enough to draw lines between."""
    size = 64 * RATE
    bins_hz, rows = np.fft.rfftfreq(size, 1 / RATE), np.fft.rfft(np.atleast_2d(samples), size)
    return np.array([np.interp(BASS_HZ, bins_hz, row) for row in rows])


def times_ms(samples, hz, feeds=UNFILTERED, known_hz=(0, RATE / 2), is_table=False):
    """(seats,) in one band, of one speaker's `samples` (seats, n)."""
    rooms = spectra(samples)[None]
    lengths_s = np.full(rooms.shape[:2], np.inf if is_table else np.shape(samples)[-1] / RATE)
    return decay_times_ms(rooms, feeds, np.array([hz]), known_hz=known_hz, lengths_s=lengths_s)[
        :, 0
    ]


def resonance(hz, reverberation_s):
    """The polynomial in s, in Hz, whose roots are that mode's."""
    damping_hz = np.log(1000) / reverberation_s / (2 * np.pi)
    return (1j * BASS_HZ + damping_hz) ** 2 + hz**2


@pytest.mark.parametrize("is_table", [False, True])
@pytest.mark.parametrize(("hz", "seconds"), [(31, 0.9), (50, 0.6), (100, 0.3), (200, 0.8)])
def test_a_mode_takes_its_share_of_the_reverberation_time(hz, seconds, is_table):
    found_ms = times_ms(mode(hz, seconds), hz, is_table=is_table)
    assert found_ms == pytest.approx(expected_ms(seconds), rel=0.04)


def test_a_long_file_tells_a_long_decay():
    assert times_ms(mode(40, 1.5, seconds=3), 40) == pytest.approx(expected_ms(1.5), rel=0.04)


@pytest.mark.parametrize("is_table", [False, True])
@pytest.mark.parametrize("hz", [25, 63])
def test_an_impulse_takes_the_bands_own_time(hz, is_table):
    """A band is nearly Gaussian in frequency, so its energy is in time too."""
    deviation_s = 1 / (2 * np.pi * 2**0.5 * hz * 0.25 * np.log(2))
    own_ms = 1000 * deviation_s * (stats.norm.isf(10**-2.5) - stats.norm.isf(0.9))
    found_ms = times_ms(signal.unit_impulse(RATE), hz, is_table=is_table)
    assert found_ms == pytest.approx(own_ms, rel=0.06)


@pytest.mark.parametrize("is_table", [False, True])
def test_noise_does_not_lengthen_a_decay(is_table):
    samples = noisy(mode(63, 0.6), -23)
    band = signal.sosfilt(signal.butter(2, (53, 75), "bandpass", fs=RATE, output="sos"), samples)
    late_share = (band[:, RATE // 2 :] ** 2).sum(axis=1) / (band**2).sum(axis=1)
    assert (late_share > 10**-2.5).all()  # so a plain backward integral gives over 500 ms
    found_ms = times_ms(samples, 63, is_table=is_table)
    assert found_ms == pytest.approx(expected_ms(0.6), rel=0.2)  # just above the floor
    assert found_ms.mean() == pytest.approx(expected_ms(0.6), rel=0.04)


def test_a_decay_that_is_lost_in_noise_has_no_time():
    assert np.isnan(times_ms(noisy(mode(63, 0.6), -6), 63)).all()
    assert np.isnan(times_ms(noisy(np.zeros(RATE), 0), 63)).all()
    assert np.isnan(times_ms(np.zeros(RATE), 63)).all()


def test_hum_takes_only_its_own_band():
    samples = mode(50, 0.5) + mode(100, 0.5) + 0.05 * mode(50, np.inf)
    assert np.isnan(times_ms(samples, 50))
    assert times_ms(samples, 100) == pytest.approx(expected_ms(0.5), rel=0.04)


def test_a_file_that_ends_too_soon_has_no_time():
    """A receiver's files are 341 ms long."""
    assert np.isnan(times_ms(mode(100, 0.8, seconds=0.341), 100))
    quick_ms = times_ms(mode(100, 0.25, seconds=0.341), 100)
    assert quick_ms == pytest.approx(expected_ms(0.25), rel=0.06)


def test_a_band_that_was_measured_in_part_has_no_time():
    for known_hz in (45, 2000), (0, 55):
        assert np.isnan(times_ms(mode(50, 0.6), 50, known_hz=known_hz))


def test_level_tone_and_delay_change_no_time():
    samples = noisy(mode(40, 0.9) + mode(125, 0.3), -40, seats=1)
    shelf = 0.1 * (1j * BASS_HZ + 140) / (1j * BASS_HZ + 35)
    feeds = shelf[None] * np.exp(-2j * np.pi * BASS_HZ * 0.03)
    for hz in 40, 125:
        assert times_ms(samples, hz, feeds) == pytest.approx(times_ms(samples, hz), rel=0.03)


def test_a_filter_that_cancels_a_mode_leaves_its_own():
    feeds = resonance(80, 0.9) / resonance(80, 0.4)
    assert times_ms(mode(80, 0.9), 80, feeds[None]) == pytest.approx(expected_ms(0.4), rel=0.05)


def test_a_filter_that_rings_beyond_the_measurement_is_not_taken_for_noise():
    feeds = resonance(80, 0.2) / resonance(80, 1.2)
    found_ms = times_ms(mode(80, 0.2, seconds=0.4), 80, feeds[None])
    assert found_ms == pytest.approx(expected_ms(1.2), rel=0.04)


def test_speakers_add_with_their_phase():
    """The second cancels the slow mode of the first."""
    rooms = spectra([mode(80, 0.4) + mode(80, 0.9), mode(80, 0.9)])[:, None]
    options = {"known_hz": (0, 2000), "lengths_s": np.full((2, 1), 2.0)}
    found_ms = decay_times_ms(rooms, UNFILTERED * [[1], [-1]], np.array([80]), **options)
    assert found_ms == pytest.approx(expected_ms(0.4), rel=0.04)


def test_a_mode_is_the_same_after_the_reader():
    """Which cuts the noise off, and keeps power and phase on cells."""
    samples = noisy(mode(125, 0.7), -50, seats=1)[0]
    samples = signal.resample_poly(np.pad(samples, (80, 0)), 2, 1)
    samples[159:162] += [-10, 20, -10]  # the treble of the direct sound
    response = response_of(Path("seat.wav"), "test", samples, 2 * RATE)
    rooms = (response.bass * response.advance)[None, None]
    lengths_s = np.full((1, 1), len(response.impulse.samples) / (2 * RATE) - 0.01)
    options = {"known_hz": (0, RATE), "lengths_s": lengths_s}
    found_ms = decay_times_ms(rooms, UNFILTERED, np.array([125]), **options)
    assert found_ms == pytest.approx(expected_ms(0.7), rel=0.04)


def test_before_and_after_are_means_of_the_same_seats():
    before = np.array([[100, 100], [200, np.nan], [900, 300]])
    after = np.array([[50, 80], [70, 60], [np.nan, np.nan]])
    np.testing.assert_array_equal(means_of_seats(before, after), [[150, np.nan], [60, np.nan]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "tolerance"), [("joint, 4 subs simulated", 0.02), ("joint, 2 mains 2 woofers", 0.07)]
)
def test_the_outside_scorer_agrees(tmp_path, name, tolerance):
    """It counts noise as decay, so its time in a real room is a little longer."""
    shared_data()
    scorer = runpy.run_path(str(SHARED / "tools/score_bass.py"))
    case = scorer["cases"](tmp_path)[name]()
    low_hz, high_hz = case.range_hz
    centres_hz = 2 ** np.arange(np.log2(max(30, low_hz * 1.3)), np.log2(high_hz / 1.3), 1 / 3)

    def on_cells(values):
        return np.apply_along_axis(lambda row: np.interp(BASS_HZ, scorer["FREQS"], row), -1, values)

    seats = case.room.shape[:2]
    for matrix in case.plain(), case.one_eq(list(range(seats[1]))):
        rooms, feeds = on_cells(case.room), on_cells(matrix.sum(axis=1))
        options = {"known_hz": (0, 375), "lengths_s": np.ones(seats)}
        found_ms = decay_times_ms(rooms, feeds, centres_hz, **options).mean()
        theirs_ms = case.decay_ms(case.together(matrix, case.room))
        assert found_ms == pytest.approx(theirs_ms, rel=tolerance)
