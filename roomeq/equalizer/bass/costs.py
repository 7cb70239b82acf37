"""What a bass filter is judged by, as residuals in dB and their slopes in its unknowns c.

Each cost's squares add up to a mean over log frequency and over the seats, so the weights hold
for any number of either.
"""

from collections.abc import Callable, Iterator

import numpy as np

from roomeq.acoustics.grid import Bands, log_spaced
from roomeq.acoustics.summation import SUM_OCTAVES, SUM_TOP_HZ
from roomeq.core.arrays import DB_PER_NEPER, Array, from_db, to_db
from roomeq.equalizer.bass.bands import BassBands
from roomeq.equalizer.bass.basis import STEP_OCTAVES, TOP_HZ, BassBasis
from roomeq.equalizer.bass.heard import BandErrors, seat_rows, stressed
from roomeq.equalizer.bass.level import LevelAnchors
from roomeq.equalizer.bass.sums import Sum
from roomeq.equalizer.speaker.aim import trusted_power, without_narrow_nulls
from roomeq.equalizer.speaker.constraints import peak_curvature
from roomeq.equalizer.speaker.problem import FEW_SEATS, Problem
from roomeq.equalizer.speaker.shape import OUTSIDE_WEIGHT, outside_share
from roomeq.filters.solvers.least_squares import Block

_PER_OCTAVE = 24
_LEVEL_WEIGHT = 12  # of each octave's mean error, or a pair's bass would sink for a flatter sum
_FREE_LEVEL = 0.5  # the share of a change of volume that is not counted
_SMOOTHNESS_OCTAVES = 0.01  # the length over which a wiggle costs as much as an error
_LIMIT_WEIGHT, _SHARPNESS_WEIGHT = 30, 15  # stiff enough that the solver has little left to trim


class OwnError:
    """One speaker's error at its seats, and that of its level in each octave.

    Where the bass alone sets the speaker's level, it has nothing to be too thin against. An offset
    of all of it is then only a change of volume, and counts little.
    """

    def __init__(self, problem: Problem, basis: BassBasis, weight: float, *, summed: bool) -> None:
        seats, self._basis = problem.seats, basis
        bands = _bands([problem], seats.range_hz[0])
        count = len(bands.centres_hz)
        power = trusted_power(problem)[problem.counted]
        self._rows = seat_rows(basis.band_means(bands), power[:, basis.cells])
        self._seat_shares = seats.weights[problem.counted] / seats.weights.sum()
        shares = np.repeat(self._seat_shares, count) / count
        all_bass = seats.level_bands.centres_hz[-1] < 1.25 * SUM_TOP_HZ
        self._weights = np.sqrt(weight * shares)
        self._level = _FREE_LEVEL * (summed and all_bass) * shares
        self._anchors = LevelAnchors(
            bands.centres_hz,
            np.full(count, 1 / count),
            _reachable_db(problem, bands),
            weight * _LEVEL_WEIGHT * (summed and not all_bass),
        )

    def block(self, c: Array, columns: slice) -> Block:
        gain_rows = self._basis.gain_rows
        gain = from_db(gain_rows @ c)
        band_power = self._rows @ gain
        errors_db = to_db(band_power)
        residuals, steepness = stressed(errors_db - self._level @ errors_db, self._weights)
        off_level_db = self._anchors.residuals(self._over_the_seats(errors_db))

        def slopes() -> Array:
            plain = self._rows @ (gain[:, None] * gain_rows) / band_power[:, None]
            of_level = self._anchors.rows @ self._over_the_seats(plain)
            return np.vstack([steepness[:, None] * (plain - self._level @ plain), of_level])

        return Block(np.concatenate([residuals, off_level_db]), slopes, columns)

    def _over_the_seats(self, values: Array) -> Array:
        """The mean (bands, ...) of (seats x bands, ...)."""
        by_seat = values.reshape(len(self._seat_shares), -1, *values.shape[1:])
        return np.tensordot(self._seat_shares, by_seat, 1)


class FilterPenalties:
    """The filter's own limits as stiff penalties, and the costs on ripple and on stray gain."""

    def __init__(self, problem: Problem, basis: BassBasis) -> None:
        rows, freqs_hz = basis.gain_rows, basis.freqs_hz
        self._rows, self._widths_octaves = rows, problem.boost_width_at(freqs_hz[1:-1])
        self._floor_db, self._ceiling_db = -problem.limits.max_cut_db, problem.ceiling_db(freqs_hz)
        # The first and second derivative of ln R, by octaves.
        self._slope_rows = (rows[2:] - rows[:-2]) / (2 * STEP_OCTAVES * DB_PER_NEPER)
        self._bend_rows = np.diff(rows, 2, axis=0) / (STEP_OCTAVES**2 * DB_PER_NEPER)

        low_hz, high_hz = problem.seats.range_hz
        self._mean = np.sqrt(STEP_OCTAVES / np.log2(min(high_hz, TOP_HZ) / low_hz))
        stray = OUTSIDE_WEIGHT * outside_share(problem, freqs_hz)[:, None] ** 2 * rows
        ripple = _SMOOTHNESS_OCTAVES * DB_PER_NEPER * self._slope_rows
        # The triangular factor has the same sum of squares, in fewer rows.
        self._linear = np.asarray(np.linalg.qr(self._mean * np.vstack([stray, ripple]), "r"))

    def blocks(self, c: Array, columns: slice) -> Iterator[Block]:
        yield Block(self._linear @ c, lambda: self._linear, columns)
        yield self._beyond_limits(c, columns)
        if self._widths_octaves.any():
            yield self._too_sharp(c, columns)

    def _beyond_limits(self, c: Array, columns: slice) -> Block:
        gain_db = self._rows @ c
        excess_db = gain_db - np.clip(gain_db, self._floor_db, self._ceiling_db)
        beyond, weight = excess_db != 0, _LIMIT_WEIGHT * self._mean
        return Block(weight * excess_db[beyond], lambda: weight * self._rows[beyond], columns)

    def _too_sharp(self, c: Array, columns: slice) -> Block:
        """R'' + k R >= 0 is (g'' + g'^2) / k + 1 >= 0, with g = ln R."""
        k, slope = peak_curvature(self._widths_octaves), self._slope_rows @ c
        margin = (self._bend_rows @ c + slope**2) / k + 1
        sharp, weight = margin < 0, _SHARPNESS_WEIGHT * self._mean

        def slopes() -> Array:
            squared = 2 * slope[sharp, None] * self._slope_rows[sharp]
            return weight / k[sharp, None] * (self._bend_rows[sharp] + squared)

        return Block(weight * margin[sharp], slopes, columns)


class SumError:
    """The error of the speakers together, each seat at its own level."""

    def __init__(
        self, total: Sum, problems: list[Problem], basis: BassBasis, weight: float
    ) -> None:
        bands, shares = _bands(problems, total.range_hz[0]), total.weights / total.weights.sum()
        self._basis = basis
        self._bands, self._weight = BassBands(bands, shares, basis.band_means(bands)), weight
        parts, limits = total.parts, problems[0].limits
        few = np.count_nonzero(total.weights) <= FEW_SEATS
        if few and limits.null_guard and limits.min_boost_width_octaves:
            power = np.maximum(total.power(), 1e-300)
            parts = parts * np.sqrt(without_narrow_nulls(power) / power)
        self._parts = parts[..., basis.cells]
        self._shared_rows = seat_rows(self._bands.means, np.abs(self._parts.sum(axis=0)) ** 2)

    def shared_block(self, c: Array) -> Block:
        """With one filter for all, whose phase then does not matter."""
        rows, gain = self._shared_rows, from_db(self._basis.gain_rows @ c)
        return self._block(rows @ gain, lambda: rows @ (gain[:, None] * self._basis.gain_rows))

    def block(self, each: Array, log_rows: list[Array]) -> Block:
        """With unknowns `each` (speakers, unknowns), whose `log_rows` give their complex gains."""
        gains = np.exp([rows @ c for rows, c in zip(log_rows, each, strict=True)])
        parts = self._parts * gains[:, None]
        total = parts.sum(axis=0)

        def power_slopes() -> Array:
            # d|S|^2 = 2 Re(conj(S) dS), and a speaker's dS is its part times d(ln gain).
            by_speaker = [
                (seat_rows(self._bands.means, total.conj() * part) @ rows).real
                for part, rows in zip(parts, log_rows, strict=True)
            ]
            return 2 * DB_PER_NEPER * np.hstack(by_speaker)

        return self._block((np.abs(total) ** 2 @ self._bands.means.T).ravel(), power_slopes)

    def _block(self, band_power: Array, power_slopes: Callable[[], Array]) -> Block:
        """`band_power` is (seats x bands,). Its slopes come times 4.34, as those of dB need."""
        levels_db = to_db(band_power).reshape(self._bands.shares.shape)
        errors = BandErrors(self._bands, levels_db, self._weight)

        def slopes() -> Array:
            band_slopes = power_slopes() / band_power[:, None]
            return errors.error_slopes(band_slopes.reshape(*levels_db.shape, -1))

        return Block(errors.residuals, slopes, slice(None))


def _reachable_db(problem: Problem, bands: Bands) -> Array:
    """(bands,): the mean error over the seats that is left by the best gain that is allowed."""
    seats = problem.seats
    errors_db = seats.bands.gain_db(trusted_power(problem)[problem.counted])
    mean_db = np.average(errors_db, 0, seats.weights[problem.counted])
    left_db = mean_db + problem.inverted_mean_db(errors_db)
    return np.interp(bands.centres_hz, seats.bands.centres_hz, left_db)


def _bands(problems: list[Problem], low_hz: float) -> Bands:
    """From `low_hz` to the top of the bass, as far as all of the speakers are corrected."""
    members = [problem.seats for problem in problems]
    centres_hz = log_spaced(low_hz, min(TOP_HZ, *(m.range_hz[1] for m in members)), _PER_OCTAVE)
    lows_hz, highs_hz = zip(*(m.usable.known_hz for m in members), strict=True)
    octaves = np.maximum(members[0].scoring.smoothing.octaves(centres_hz), SUM_OCTAVES)
    return Bands(centres_hz, octaves, (max(lows_hz), min(highs_hz)))
