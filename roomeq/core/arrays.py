"""The array type of the annotations, decibels, and small things that all signal code needs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roomeq.core.errors import require

Array = NDArray[Any]
DB_PER_NEPER = 10 / np.log(10)  # of power
DB_PER_GAIN = 2 * DB_PER_NEPER  # for a small change in amplitude, as a share of it


def to_db(power: ArrayLike) -> Array:
    """Decibels of a power (a squared magnitude); zero gives -300."""
    return 10 * np.log10(np.maximum(power, 1e-30))


def from_db(level_db: ArrayLike) -> Array:
    """The power that `level_db` stands for."""
    return 10 ** (np.asarray(level_db) / 10)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def power_of_two(at_least: float) -> int:
    return 1 << max(int(np.ceil(at_least)) - 1, 0).bit_length()


def fade(position: ArrayLike) -> Array:
    """A raised cosine: 0 up to `position` 0, and 1 from `position` 1."""
    return np.sin(np.pi / 2 * np.clip(position, 0, 1)) ** 2


def summed(feeds: Array, rooms: Array) -> Array:
    """(seats, frequencies): `feeds` (speakers, frequencies) through `rooms` (speakers, seats,
    frequencies), added up."""
    return np.einsum("kf,kpf->pf", feeds, rooms)


def side_by_side(parts: list[Array]) -> Array:
    """Signals (length,) or (length, channels) as one, with zeros after the shorter ones."""
    columns = [part.reshape(len(part), -1) for part in parts]
    longest = max(map(len, columns))
    return np.hstack([np.pad(part, ((0, longest - len(part)), (0, 0))) for part in columns])


def require_finite(samples: Array, path: object) -> None:
    require(
        np.isfinite(samples).all(),
        f"{path}: holds NaN or infinite samples; the file is damaged, so export it again",
    )
