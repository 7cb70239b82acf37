"""One speaker's taps: the solved correction and any crossover slope, as minimum phase."""

from dataclasses import replace

import numpy as np

from roomeq.core.arrays import Array, power_of_two, to_db
from roomeq.core.errors import SolverError, argument, require
from roomeq.core.filter import Filter
from roomeq.equalizer.brief import MIN_TAPS, Limits
from roomeq.equalizer.scoring.prediction import gains_on_cells
from roomeq.equalizer.speaker.correction import Correction, correct
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.speaker.problem import FLAT_BASS, Problem
from roomeq.equalizer.speaker.seats import Seats
from roomeq.filters.factorization import power_spectrum, spectral_factor

_MATCH_DB = 0.005  # between the solved magnitude and the written taps

Channel = tuple[Array, Outcome]  # the taps, and their scores: not those of the solver's variables


def problem_within(seats: Seats, limits: Limits, length: int, rate: int) -> Problem:
    """The problem whose solution, with the crossover's ringing, is `length` taps long."""
    ringing = seats.scoring.crossover.ringing_taps(rate)
    require(
        length - ringing >= max(MIN_TAPS // 2, length // 8),
        f"{length} taps are too few for that `highpass_hz` or `lowpass_hz`;"
        f" use {argument('taps', power_of_two(2 * ringing))}, or raise the corner",
    )
    return Problem(seats=seats, limits=limits, taps=length - ringing, rate=rate)


def design_channel(problem: Problem) -> Channel:
    return _channel(problem, correct(problem))


def plain_channel(problem: Problem) -> Channel:
    """No correction at all, but for the crossover."""
    lags, offsets_db = np.eye(1, problem.taps)[0], np.zeros(len(problem.seats.weights))
    worst_db = float(np.abs(problem.seats.errors_db()[problem.counted]).max())
    return _channel(
        replace(problem, desired_bass=FLAT_BASS), Correction(lags, worst_db, offsets_db)
    )


def _channel(problem: Problem, correction: Correction) -> Channel:
    crossover = problem.seats.scoring.crossover
    if crossover.ringing_taps(problem.rate):
        taps = crossover.taps_with(correction.lags, problem.rate)
    else:
        taps = _factor(correction.lags, problem.seats.name)
    return taps, Outcome(
        problem=problem,
        gain=gains_on_cells(Filter(taps, problem.rate), crossover)[0],
        offsets_db=correction.offsets_db,
        optimum_db=correction.optimum_db,
    )


def _factor(lags: Array, name: str) -> Array:
    taps, size = spectral_factor(lags), power_of_two(4 * len(lags))
    reached = np.abs(np.fft.rfft(taps, size)) ** 2
    if not np.abs(to_db(reached / power_spectrum(lags, size))).max() < _MATCH_DB:
        raise SolverError(f"{name}: the taps do not match the solved magnitude; lower `max_cut_db`")
    return taps
