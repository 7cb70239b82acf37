"""The analogue prototypes of a parametric equalizer's sections.

Q and the shelves' mid-gain corner are defined as in Equalizer APO, after Bristow-Johnson.
"""

Quadratic = tuple[float, float, float]


def prototype(kind: str, gain_db: float, q: float) -> tuple[Quadratic, Quadratic]:
    """Numerator and denominator in s^2, s and 1, with the corner at s = j."""
    a, damping = 10 ** (gain_db / 40), 1 / q
    middle, resonance = a**0.5 * damping, (1.0, damping, 1.0)
    return {
        "PK": ((1.0, a * damping, 1.0), (1.0, damping / a, 1.0)),
        "LSC": ((a, a * middle, a * a), (a, middle, 1.0)),
        "HSC": ((a * a, a * middle, a), (1.0, middle, a)),
        "HPQ": ((1.0, 0.0, 0.0), resonance),
        "LPQ": ((0.0, 0.0, 1.0), resonance),
        "BP": ((0.0, damping, 0.0), resonance),
        "NO": ((1.0, 0.0, 1.0), resonance),
        "AP": ((1.0, -damping, 1.0), resonance),
        "HP1": ((0.0, 1.0, 0.0), (0.0, 1.0, 1.0)),
        "LP1": ((0.0, 0.0, 1.0), (0.0, 1.0, 1.0)),
    }[kind]
