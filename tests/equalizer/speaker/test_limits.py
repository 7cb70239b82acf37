"""The limits on the filter, judged on the written taps."""

import numpy as np
import pytest
from support import DEMO_ROOM, RATE, gain_db, impulse, peak

import roomeq

DENSE = np.linspace(0, RATE / 2, 1 << 19)
ROUGH = [
    impulse(peak(45, 14, 8), peak(120, -15, 5), peak(2000, -9, 1)),
    impulse(peak(47, 16, 7), peak(125, -12, 4), peak(2200, -10, 1)),
]


@pytest.mark.parametrize("taps", [32, 64, 200, 1024, 32_768])
@pytest.mark.parametrize(("boost", "cut"), [(6, 20), (0, 8), (2, 3), (4, 0)])
def test_boost_and_cut_hold_everywhere(designed, taps, boost, cut):
    result, h = designed(ROUGH, taps=taps, max_boost_db=boost, max_cut_db=cut)
    gains = gain_db(h, DENSE)
    assert -cut - 1e-3 <= gains.min() < gains.max() <= boost + 1e-3
    assert gains.max() + result.preamp_db <= 0
    assert np.ptp(gains) > 0.5 * min(boost + cut, 6)


@pytest.mark.parametrize("taps", [100, 256, 1024])
def test_a_short_filter_is_no_worse_than_none(taps):
    room = roomeq.load_measurements(DEMO_ROOM / "L")
    scores = roomeq.design(room, roomeq.Settings(taps=taps, max_boost_db=12)).summary()["speakers"][
        0
    ]
    assert scores["after"]["rms_db"] < scores["before"]["rms_db"]


@pytest.mark.slow
def test_slope_and_energy_limits_hold(designed):
    freqs = np.geomspace(10, 23_000, 3000)

    def steepest(h):
        return np.abs(np.diff(gain_db(h, freqs)) / np.diff(np.log2(freqs))).max()

    free = designed(ROUGH, target="flat")[1]
    held = designed(ROUGH, target="flat", max_slope_db_per_octave=6, max_energy_db=-1)[1]
    assert steepest(held) <= 6 < steepest(free)
    assert held @ held <= 10**-0.1 < free @ free


def test_contradictory_limits_give_no_filter(designed):
    with pytest.raises(roomeq.InfeasibleError, match=r"contradict.*`max_energy_db`"):
        designed(ROUGH, max_cut_db=3, max_energy_db=-10)


def test_a_failed_solve_gives_no_filter(designed, monkeypatch):
    monkeypatch.setattr("roomeq.filters.solvers.conic.ATTEMPTS", [{"max_iter": 2}])
    with pytest.raises(roomeq.RoomeqError, match="no accurate optimum"):
        designed(ROUGH)


@pytest.mark.parametrize(
    ("seats", "options", "cause"),
    [
        ([impulse(peak(500, 5, 2)), impulse(peak(500, -5, 2))], {}, "seat spread"),
        ([impulse(peak(500, -14, 2))], {}, "boost limit"),
        ([impulse(peak(500, 14, 2))], {"max_cut_db": 5}, "cut limit"),
        ([impulse(peak(50, 10, 6))], {"taps": 256}, "length"),
    ],
)
def test_the_limiting_cause_is_named(designed, seats, options, cause):
    assert (
        designed(seats, target="flat", **options)[0].summary()["speakers"][0]["limited_by"] == cause
    )
