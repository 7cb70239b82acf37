"""Unequal seat weights: the optimum of a slow search, in about as few programs as equal ones."""

from dataclasses import replace
from unittest import mock

import clarabel
import numpy as np
import pytest
from support import DEMO_ROOM, impulse, peak, shared_data

import roomeq
from roomeq.equalizer.speaker import correction
from roomeq.equalizer.speaker.correction import correct
from roomeq.filters.chebyshev import least_worst_error

SEATS = [impulse(peak(2000, 8, 1)), impulse(peak(2200, -5, 1)), impulse(peak(900, 4, 2))]


def problem_of(room, **options):
    result = roomeq.design(roomeq.load_measurements(room), roomeq.Settings(**options))
    return result.evaluation.outcomes[-1].problem


def weighted(problem, lightest):
    weights = np.geomspace(1, lightest, len(problem.counted))
    return replace(problem, seats=replace(problem.seats, weights=weights))


def programs_solved(problem):
    with mock.patch("clarabel.DefaultSolver", wraps=clarabel.DefaultSolver) as solver:
        correct(problem)
    return solver.call_count


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "third-octave"},
        {"position_gain": "floating", "float_db": 20, "taps": 256},
    ],
    ids=["defaults", "third-octave", "floating"],
)
@pytest.mark.parametrize("room", ["demo", "audyssey-8pos"])
def test_the_optimum_is_that_of_a_bracketed_search(room, options):
    def bracketed(fit, limits):
        return least_worst_error(replace(fit, floor=None), limits)

    equal = problem_of(DEMO_ROOM if room == "demo" else shared_data(f"rooms/{room}"), **options)
    for lightest in 0.5, 0.05, 1e-4:
        problem = weighted(equal, lightest)
        with mock.patch.object(correction, "least_worst_error", bracketed):
            expected_db = correct(problem).optimum_db
        assert correct(problem).optimum_db == pytest.approx(expected_db, abs=0.003)


@pytest.mark.slow
def test_unequal_weights_need_few_more_programs():
    equal = problem_of(DEMO_ROOM)
    most = 1.5 * programs_solved(equal)
    for lightest in 0.5, 0.05, 1e-4, 1e-200:
        assert programs_solved(weighted(equal, lightest)) <= most


@pytest.mark.parametrize(
    ("errors_db", "options", "floor_db"),
    [
        ((3, -3), {}, 1.2),  # a gain of -1.8 dB leaves 1.2 and -4.8
        ((3, -3), {"position_gain": "floating", "float_db": 1}, 0.8),
        ((-10, -10), {"max_boost_db": 0}, 10),
        ((12, 28), {"max_cut_db": 10}, 4.5),
    ],
)
def test_the_weighted_floor(designed, errors_db, options, floor_db):
    result, _ = designed(SEATS[:2], taps=16, weights=(4, 1), **options)
    problem = result.evaluation.outcomes[0].problem
    in_bands_db = np.zeros_like(problem.seats.errors_db())
    in_bands_db[:, in_bands_db.shape[1] // 2] = errors_db
    assert problem.weighted_floor_db(in_bands_db) == pytest.approx(floor_db)


def test_leaving_out_the_heaviest_seat_is_a_design_for_the_others(designed):
    options = {"taps": 256, "method": "third-octave"}
    result, _ = designed([impulse(), *SEATS], weights=(100, 1, 1, 1), **options)
    whole = result.evaluation.outcomes[0].problem
    others = designed(SEATS, **options)[0].evaluation.outcomes[0].problem
    left_out = replace(others, seats=whole.seats.without(0))
    found, expected = correct(left_out), correct(others)
    assert found.optimum_db == pytest.approx(expected.optimum_db, abs=0.003)
    assert found.lags == pytest.approx(expected.lags, abs=1e-3)
