"""The few all-pass sections that explain the excess phase of a speaker's direct sound.

The phase is known only within a turn, so the error has many minima. A coarse search over usual
crossovers finds the best few, and least squares refines those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.grid import log_spaced
from roomeq.core.allpass import AllPass, total_lag
from roomeq.core.arrays import Array, rms
from roomeq.filters.solvers.least_squares import Block, minimise

MOST_SECTIONS = 4
_BOUNDS = np.log([[250, 0.3], [8000, 1.8]])  # the least and the most of a section's Hz and Q
# Of the error, or a section is not worth having. One of the first order has less to fit with.
_EARNS, _FIRST_ORDER_EARNS = np.radians([5, 4])
_SHARP_FROM_HZ, _SHARP_Q = 330, 1.4
_SOFT = np.radians(15)  # a larger error counts by its size, not its square: it is a reflection
_USUAL = [AllPass(hz, q) for hz in log_spaced(270, 7000, 3) for q in (None, 0.7, 1.3)]
_DELAYS_S = np.arange(-0.0003, 0.000301, 0.00001)  # of what is left, from the treble's arrival
_KEPT, _REFINED = 12, 3  # of the coarse search's best, for each number of sections
_STEPS, _TOLERANCE, _NUDGE = 15, 1e-3, 1e-5


@dataclass(frozen=True, kw_only=True)
class CrossoverFit:
    sections: tuple[AllPass, ...]
    error: float  # in radians: the root of the mean cost, which is the RMS error if that is small


def fit_crossovers(excess: Array, freqs_hz: Array) -> CrossoverFit:
    """Sections for all of `excess` (speakers, frequencies). Each has its own delay and polarity."""
    fits, starts = [_refined((), excess, freqs_hz)], [tuple[AllPass, ...]()]
    for count in range(1, MOST_SECTIONS + 1):
        starts = _best_with_one_more(starts, excess, freqs_hz)
        tried = [*starts[:_REFINED], *_by_turns(count, excess, freqs_hz)]
        refined = [_refined(start, excess, freqs_hz) for start in tried]
        fits.append(min(refined, key=_cost))
        starts = [fits[-1].sections, *starts]
    return min(fits, key=_cost)


def _cost(fit: CrossoverFit) -> float:
    """A sharp section at the low end would rest on a few frequencies, where the room has a say."""
    if any(s.hz < _SHARP_FROM_HZ and (s.q or 0) > _SHARP_Q for s in fit.sections):
        return np.inf
    return fit.error + sum(_EARNS if section.q else _FIRST_ORDER_EARNS for section in fit.sections)


def levelled(phase: Array, freqs_hz: Array) -> Array:
    """(frequencies,): a wrapped `phase`, less the polarity and the fine delay that fit it best."""
    sign, delay_s = _polarity_and_delay(phase, freqs_hz)
    left = np.angle(sign * np.exp(1j * (phase + 2 * np.pi * freqs_hz * delay_s)))
    return np.angle(np.exp(1j * (left - freqs_hz * (freqs_hz @ left) / (freqs_hz @ freqs_hz))))


def _polarity_and_delay(phase: Array, freqs_hz: Array) -> tuple[float, float]:
    agreement = np.cos(phase + 2 * np.pi * np.outer(_DELAYS_S, freqs_hz)).sum(axis=1)
    best = np.abs(agreement).argmax()
    return np.sign(agreement[best]), _DELAYS_S[best]


def _best_with_one_more(
    starts: list[tuple[AllPass, ...]], excess: Array, freqs_hz: Array
) -> list[tuple[AllPass, ...]]:
    """By how well the phase that is left agrees with a pure delay."""
    usual = np.array([section.lag(freqs_hz) for section in _USUAL])
    lags = np.array([total_lag(start, freqs_hz) for start in starts])[:, None] + usual
    left = np.exp(1j * lags.reshape(-1, 1, len(freqs_hz))) * np.exp(1j * excess)
    delays = np.exp(2j * np.pi * np.outer(freqs_hz, _DELAYS_S))
    agreement = np.abs((left.reshape(-1, len(freqs_hz)) @ delays).real).max(axis=1)
    ranked = np.argsort(-agreement.reshape(len(left), -1).sum(axis=1))[: 4 * _KEPT]
    found = (_in_order([*starts[k // len(_USUAL)], _USUAL[k % len(_USUAL)]]) for k in ranked)
    return list(dict.fromkeys(found))[:_KEPT]


def _by_turns(count: int, excess: Array, freqs_hz: Array) -> Iterator[tuple[AllPass, ...]]:
    """Starts with a section in the middle of each equal part of the unwrapped phase's fall. Where
    it falls by several turns, no one section agrees with it, and the coarse search gets lost."""
    unwrapped = np.unwrap(excess).mean(axis=0)
    fallen = np.maximum.accumulate(unwrapped[0] - unwrapped)
    for below in 0, np.pi / 2, np.pi:  # how far it may have fallen below the first frequency
        middles = (np.arange(count) + 0.5) / count * (fallen[-1] + below) - below
        yield tuple(AllPass(hz, 1.0) for hz in np.interp(middles, fallen, freqs_hz).tolist())


def _in_order(sections: Sequence[AllPass]) -> tuple[AllPass, ...]:
    return tuple(sorted(sections, key=lambda section: (section.hz, section.q or 0)))


def _refined(start: tuple[AllPass, ...], excess: Array, freqs_hz: Array) -> CrossoverFit:
    """The unknowns are two for each section, and then each speaker's delay."""
    speakers, count = len(excess), 2 * len(start)
    aligned = [_polarity_and_delay(one + total_lag(start, freqs_hz), freqs_hz) for one in excess]
    signs, delays_s = np.transpose(aligned)
    turn = 2 * np.pi * freqs_hz / freqs_hz[-1]  # a delay's unknown is in periods at the top
    middle, half = _BOUNDS.mean(axis=0), np.ptp(_BOUNDS, axis=0) / 2

    def sections_at(x: Array) -> list[AllPass]:
        values = np.exp(middle + half * np.tanh(x[:count].reshape(-1, 2))).tolist()
        return [AllPass(hz, was.q and q) for (hz, q), was in zip(values, start, strict=True)]

    def blocks(x: Array) -> Iterator[Block]:
        lag = total_lag(sections_at(x), freqs_hz)
        left = np.angle(signs[:, None] * np.exp(1j * (excess + lag + np.outer(x[count:], turn))))
        root = np.sqrt(1 + (left.ravel() / _SOFT) ** 2)
        residuals = left.ravel() * np.sqrt(2 / (1 + root))  # whose squares are the soft L1 loss

        def slopes() -> Array:
            nudged = [
                total_lag(sections_at(x + step), freqs_hz)
                for step in _NUDGE * np.eye(count, len(x))
            ]
            by_section = (np.reshape(nudged, (count, len(lag))) - lag).T / _NUDGE
            rows = np.hstack(
                [np.tile(by_section, (speakers, 1)), np.kron(np.eye(speakers), turn).T]
            )
            return (np.sqrt((1 + root) / 2) / root)[:, None] * rows

        yield Block(residuals, slopes, slice(None))

    values = np.log([(section.hz, section.q or 1) for section in start]).reshape(-1, 2)
    within = np.arctanh(np.clip((values - middle) / half, -0.99, 0.99)).ravel()
    x = np.concatenate([within, delays_s * freqs_hz[-1]])
    x = minimise(blocks, x, steps=_STEPS, tolerance=_TOLERANCE)
    return CrossoverFit(sections=_in_order(sections_at(x)), error=rms(next(blocks(x)).residuals))
