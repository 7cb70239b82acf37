"""No narrow boosts, no square shoulders, and no more ringing than a room has."""

import numpy as np
import pytest
import soundfile as sf
from pairs import demo_impulses, late_share_db, through
from scipy import signal
from support import DEMO_ROOM, RATE, gain_db, impulse, peak, shared_data

import roomeq

FINE = 30 * 2 ** (np.arange(9 * 192) / 192)


def narrowest_boost_octaves(h):
    """The least width at half power of any peak above 1 dB."""
    gains = gain_db(h, FINE)
    tops = np.flatnonzero((gains[1:-1] > np.maximum(gains[:-2], gains[2:])) & (gains[1:-1] > 1)) + 1
    widths = [np.inf]
    for top in tops:
        below = np.flatnonzero(gains < gains[top] - 3)
        if below.min(initial=top) < top < below.max(initial=top):
            widths.append((below[below > top][0] - below[below < top][-1]) / 192)
    return min(widths)


@pytest.mark.parametrize("width", [0.125, 0.5])
def test_a_boost_is_no_narrower_than_asked(designed, width):
    seats = [impulse(peak(150, -12, 40), peak(70, 12, 12))] * 3
    assert (
        narrowest_boost_octaves(designed(seats, target="flat", min_boost_width_octaves=0)[1]) < 0.11
    )
    h = designed(seats, target="flat", min_boost_width_octaves=width)[1]
    assert narrowest_boost_octaves(h) > 0.97 * width


def test_a_cut_may_still_be_narrow(designed):
    h = designed([impulse(peak(70, 12, 12))] * 3, target="flat")[1]
    assert gain_db(h, 70) < -9 and np.abs(gain_db(h, [59, 83])).max() < 1.5


def test_one_seat_gets_no_boost_into_a_narrow_null(designed):
    echo = impulse() + 0.95 * impulse(delay=100 + RATE // 160)  # cancels at 80 Hz
    narrow = impulse(peak(80, -25, 30))
    assert gain_db(designed([narrow], target="flat")[1], 80) < 2
    assert gain_db(designed([narrow] * 3, target="flat")[1], 80) > 3
    assert gain_db(designed([echo], target="flat")[1], 80) > 0  # its broad dip is still a dip


def test_two_seats_do_not_chase_a_comb(designed):
    comb = impulse() + 0.5 * impulse(delay=100 + RATE // 120)  # a tooth every 120 Hz
    seats = [signal.sosfilt(peak(60, db, 1), comb) for db in (0, 2, 4)]  # or they are one take
    above = np.geomspace(450, 1200, 300)
    ripples_db = [np.ptp(gain_db(designed(seats[:n], target="flat")[1], above)) for n in (2, 3)]
    assert ripples_db[0] < 1 < ripples_db[1]


def test_the_demos_bass_rings_at_most_4_db_longer():
    room, eq = demo_impulses(), roomeq.design(roomeq.load_measurements(DEMO_ROOM)).filter
    after = through(room, eq.taps)
    for before_h, after_h in [*zip(room, after, strict=True), (room.sum(0), after.sum(0))]:
        assert late_share_db(after_h, 0.02) - late_share_db(before_h, 0.02) < 4


@pytest.mark.slow
def test_real_bass_rings_less_than_with_narrow_boosts():
    paths = [shared_data(f"rooms/otala*/*speaker{k}.wav") for k in (1, 2)]
    room = np.array([[sf.read(path)[0] for path in group] for group in paths])
    loaded = roomeq.load_measurements(paths[0] + paths[1], speakers={"L": "*r1.*", "R": "*r2.*"})
    rises_db = [
        late_share_db(through(room, roomeq.design(loaded, settings).filter.taps))
        - late_share_db(room)
        for settings in (
            roomeq.Settings(timing="shared"),
            roomeq.Settings(min_boost_width_octaves=0),
        )
    ]
    assert rises_db[0] < 0 < rises_db[1]
