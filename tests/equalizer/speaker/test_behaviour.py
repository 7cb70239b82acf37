"""What is corrected and what is left alone, judged on the written taps."""

import numpy as np
import pytest
from scipy import signal
from support import band_db, butter, gain_db, impulse, peak, shared_data

import roomeq


@pytest.mark.parametrize(
    "options", [{}, {"range_hz": (20, 20_000)}, {"range_hz": (0, 300)}, {"taps": 1024}]
)
def test_nothing_is_boosted_below_the_roll_off(designed, options):
    _, h = designed([impulse(butter(4, 90, "highpass"), peak(200, -5, 2))] * 2, **options)
    assert gain_db(h, np.linspace(0, 70, 300)).max() <= 1e-3
    assert gain_db(h, 200) > 2


def test_rumble_below_the_roll_off_is_not_the_speaker(designed):
    _, h = designed(
        [
            impulse(butter(4, 70, "highpass"), seconds=2)
            + impulse(butter(3, (11, 19), "bandpass"), seconds=2)
        ]
    )
    assert gain_db(h, np.linspace(0, 50, 300)).max() <= 1e-3


def test_a_room_dip_is_not_a_roll_off(designed):
    result, h = designed([impulse(butter(4, 28, "highpass"), peak(70, -16, 1.5))], target="flat")
    assert result.summary()["speakers"][0]["usable_range_hz"][0] < 32
    assert gain_db(h, 70) > 5.5


def test_a_subwoofer_is_a_speaker(designed):
    sub = impulse(butter(4, 22, "highpass"), butter(4, 110, "lowpass"), peak(50, 9, 5), seconds=1.5)
    result, h = designed([sub], target="flat")
    low, high = result.summary()["speakers"][0]["usable_range_hz"]
    assert 15 < low < 24 and 100 < high < 150
    assert gain_db(h, 50) < -7
    assert np.abs(gain_db(h, np.geomspace(300, 20_000, 100))).max() < 0.05


def test_one_seats_null_is_not_filled_at_the_others_cost(designed):
    seats = [impulse()] * 3 + [impulse(peak(90, -25, 3))]
    freqs = np.geomspace(60, 140, 50)
    guarded, bare = (designed(seats, target="flat", null_guard=guard)[1] for guard in (True, False))
    assert band_db(guarded, freqs, 1 / 24).max() < 2.6
    assert band_db(bare, freqs, 1 / 24).max() > 5.5
    assert gain_db(designed([seats[3]] * 4, target="flat")[1], 90) > 5.5  # everyone's dip


def test_the_treble_has_no_narrow_ripple():
    result = roomeq.design(roomeq.load_measurements(shared_data("rooms/aachen-lecture/*.wav")))
    freqs = np.geomspace(2000, 16_000, 400)
    h = result.filter.taps[:, 0]
    assert np.abs(gain_db(h, freqs) - band_db(h, freqs, 1 / 6)).max() < 0.4


def test_bass_only_leaves_the_rest_alone_and_keeps_the_level(designed):
    _, h = designed([impulse(peak(80, 8, 0.7))], target="flat", range_hz=(20, 300))
    assert np.abs(gain_db(h, np.geomspace(500, 20_000, 200))).max() < 0.05
    assert gain_db(h, 80) < -6


def test_a_far_seat_is_an_error_only_with_fixed_gains(designed):
    seats = [impulse(), impulse() / 2]
    worst = [
        designed(seats, target="flat", position_gain=g, taps=256)[0].summary()["speakers"][0][
            "after"
        ]["worst_db"]
        for g in ("levelled", "fixed")
    ]
    assert worst == pytest.approx([0, 3.01], abs=0.05)


def test_unknown_frequencies_are_never_boosted(tmp_path):
    freqs = np.geomspace(40, 200, 200)
    np.savetxt(tmp_path / "bass.txt", np.c_[freqs, 80 - 5 * np.abs(np.log2(freqs / 90))])
    result = roomeq.design(
        roomeq.load_measurements(tmp_path / "bass.txt"), roomeq.Settings(range_hz=(20, 20_000))
    )
    outside = np.r_[np.linspace(0, 39.9, 100), np.geomspace(200.5, 24_000, 500)]
    assert gain_db(result.filter.taps[:, 0], outside).max() - result.preamp_db < 1e-3


def test_noise_is_not_boosted(designed):
    clean = impulse(peak(300, -12, 1), seconds=2)
    hum = signal.sosfilt(
        butter(4, (250, 360), "bandpass"), np.random.default_rng(0).standard_normal(len(clean))
    )
    assert gain_db(designed([clean], target="flat")[1], 300) > 5
    assert gain_db(designed([clean + 1e-3 * hum], target="flat")[1], 300) < 0.01
