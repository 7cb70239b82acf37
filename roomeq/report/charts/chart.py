"""A chart as plain data, so that the PNG and the page draw the same curves."""

from dataclasses import dataclass, field

import numpy as np

from roomeq.core.arrays import Array

COLOURS = [
    "#2f7fd1",
    "#e2762b",
    "#2fa360",
    "#d6455d",
    "#9468cf",
    "#14a3ad",
    "#c9980f",
    "#d460b1",
    "#7f9a2e",
    "#a5714f",
]
BAR_OCTAVES = 0.14  # two bars and a gap fill a third of an octave
_BASS_TOP_HZ = 250  # of an axis that has the bass's ticks
_BASS_TICKS_HZ = [10, 15, 20, 30, 40, 50, 70, 100, 150, 200]
_AUDIO_TICKS_HZ = [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000]


@dataclass(frozen=True, eq=False)
class Line:
    """`style` is line, faint, main, guide, area (filled to `base`) or bars; `colour`, an index."""

    name: str
    x: Array
    y: Array
    style: str = "line"
    colour: int | None = None
    base: Array | None = None
    seat: int | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    lines: list[Line] = field(default_factory=list)
    x_unit: str = "Hz"  # on a logarithmic axis; any other is linear
    y_unit: str = "dB"


def frequency_ticks_hz(low_hz: float, high_hz: float) -> list[int]:
    ticks_hz = _BASS_TICKS_HZ if high_hz <= _BASS_TOP_HZ else _AUDIO_TICKS_HZ
    return [hz for hz in ticks_hz if low_hz <= hz <= high_hz]


def hz_label(hz: float) -> str:
    return f"{hz / 1000:g}k" if hz >= 1000 else f"{hz:g}"


def span(values: list[Array], step: float, least: float) -> tuple[float, float]:
    """Round limits that hold all the values, and are at least `least` apart."""
    low, high = min(np.nanmin(v) for v in values), max(np.nanmax(v) for v in values)
    spare = max(least - (high - low), step / 5) / 2
    return float(np.floor((low - spare) / step) * step), float(
        np.ceil((high + spare) / step) * step
    )


def seat_lines(names: list[str], x: Array, levels_db: Array) -> list[Line]:
    """A faint line for each row of `levels_db` (seats, points), under a bold one for their mean."""
    if len(names) == 1:
        return [Line(names[0], x, levels_db[0], colour=0, seat=0)]
    rows = enumerate(zip(names, levels_db, strict=True))
    lines = [Line(name, x, row, "faint", colour=k, seat=k) for k, (name, row) in rows]
    return [*lines, Line("mean of the seats", x, levels_db.mean(axis=0), "main")]


def before_and_after(x: Array, both: list[Array], style: str = "line") -> list[Line]:
    return [Line("before", x, both[0], style, 1), Line("after", x, both[1], style, 0)]
