"""Biquads in the float32 that a miniDSP holds. A section is a row b0 b1 b2 1 a1 a2."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roomeq.core.arrays import Array, rms, to_db
from roomeq.core.errors import argument, require
from roomeq.parametric.biquads import Biquad, total_db
from roomeq.parametric.goal import Goal

_PASS_ALL = 1.0, 0, 0, 1, 0, 0
_STEP = 2.0**-24  # between the float32 values just under 1, as a2 is in the bass
_OVERSHOOT_WEIGHT = 30  # on gain past a limit, relative to an error


def as_float32(values: Array) -> Array:
    return values.astype(np.float32).astype(float)


def section_of(biquad: Biquad, rate: int, gain_db: float = 0.0) -> Array:
    """With a plain `gain_db` on top.

    In the bass a section's corner and its gain at 0 Hz hang on the sums of its coefficients, which
    are a few dozen float32 steps. So a2 and b2 take up the rounding of the others: a peak then has
    exactly no gain at 0 Hz, where rounding each by itself can leave 1 dB.
    """
    exact = biquad.coefficients(rate)
    exact[:3] *= 10 ** (gain_db / 20)
    b0, b1, _, _, a1, _ = as_float32(exact)
    a2 = float(np.float32(exact[3:].sum() - 1 - a1))
    require(
        1 + a1 + a2 > 0,
        f"{argument('rate', rate)}: a float32 biquad at {biquad.hz:.0f} Hz would be unstable;"
        " give the rate that the device runs at, such as 96000",
    )
    b2 = exact[:3].sum() / exact[3:].sum() * (1 + a1 + a2) - b0 - b1
    return as_float32(np.array([b0, b1, b2, 1, a1, a2]))


def fitted_sections(
    bands: Sequence[Biquad],
    goal: Goal,
    rate: int,
    weights: Array | float = 1.0,
    *,
    gain_db: float = 0.0,
) -> list[Array]:
    """The goal's crossover and the `bands`, with `gain_db` in the first.

    Float32 has only a few corners in the bass. Each band in turn takes the nearest one or a
    neighbour, whichever leaves the least error: `weights` (freqs,) are as in `bands.fit`.
    """
    biquads = [*goal.crossover, *bands]
    if not biquads:
        return [as_float32(np.array([10 ** (gain_db / 20), *_PASS_ALL[1:]]))]
    rest_db = gain_db + total_db(goal.crossover, goal.freqs_hz, rate)

    def cost(sections: list[Array]) -> float:
        reached_db = gain_db_of(sections, goal.freqs_hz, rate) - rest_db
        beyond_db = reached_db - np.clip(reached_db, goal.floor_db, goal.ceiling_db)
        return rms((reached_db - goal.wanted_db) * weights) + _OVERSHOOT_WEIGHT * rms(beyond_db)

    gains_db = [gain_db, *[0.0] * (len(biquads) - 1)]
    sections = [section_of(b, rate, db) for b, db in zip(biquads, gains_db, strict=True)]
    for k in range(len(goal.crossover), len(biquads)):
        trials = [section_of(near, rate, gains_db[k]) for near in _neighbours(biquads[k], rate)]
        sections = min(([*sections[:k], trial, *sections[k + 1 :]] for trial in trials), key=cost)
    return sections


def _neighbours(biquad: Biquad, rate: int) -> list[Biquad]:
    """It, and it a float32 step higher and lower: 1 + a1 + a2 goes as its corner squared."""
    steps = biquad.coefficients(rate)[3:].sum() / _STEP
    moves = (0, 1, -1) if steps > 2 else (0, 1)
    return [replace(biquad, hz=biquad.hz * (1 + move / steps) ** 0.5) for move in moves]


def gain_of(sections: Sequence[Array], freqs_hz: Array, rate: int) -> Array:
    """(freqs,), complex."""
    z = np.exp(-2j * np.pi * freqs_hz / rate)
    gain = np.ones(len(freqs_hz), complex)
    for b0, b1, b2, _, a1, a2 in sections:
        gain *= (b0 + z * (b1 + z * b2)) / (1 + z * (a1 + z * a2))
    return gain


def gain_db_of(sections: Sequence[Array], freqs_hz: Array, rate: int) -> Array:
    return to_db(np.abs(gain_of(sections, freqs_hz, rate)) ** 2)


def sections_text(sections: Sequence[Array], slots: int) -> str:
    """Spare slots pass all. miniDSP adds its feedback terms, so a1 and a2 change sign."""
    rows = [*sections, *[np.array(_PASS_ALL)] * (slots - len(sections))]
    blocks = [
        f"biquad{number},\nb0={b0:.17f},\nb1={b1:.17f},\nb2={b2:.17f},\n"
        f"a1={0 - a1:.17f},\na2={0 - a2:.17f}"
        for number, (b0, b1, b2, _, a1, a2) in enumerate(rows, 1)
    ]
    return ",\n".join(blocks) + "\n"
