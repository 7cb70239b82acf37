"""A guess at a speaker's correction that takes no solver."""

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.core.arrays import from_db
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.speaker.problem import Problem
from roomeq.equalizer.speaker.shape import outside_share


def estimated(problem: Problem) -> Outcome:
    """The mean of the seats inverted, within the gain limits and the range."""
    seats = problem.seats
    gain_db = problem.inverted_mean_db(seats.errors_db()[problem.counted])
    on_cells_db = np.interp(CENTRES_HZ, seats.bands.centres_hz, gain_db)
    return Outcome(
        problem=problem, gain=from_db(on_cells_db * (1 - outside_share(problem, CENTRES_HZ)))
    )
