"""A chart as the geometry that the page's template draws.

The curves stretch with the page and the labels are HTML beside them, so text keeps its size on a
phone and nothing needs a script to be seen.
"""

from typing import Any

import numpy as np

from roomeq.core.arrays import Array
from roomeq.report.charts.chart import (
    BAR_OCTAVES,
    COLOURS,
    Chart,
    Line,
    frequency_ticks_hz,
    hz_label,
)

SIZE = 4000  # of the view box, both ways


def geometry(chart: Chart) -> dict[str, Any]:
    logarithmic = chart.x_unit == "Hz"
    (left, right), (bottom, top) = chart.x_range, chart.y_range

    def across(x: Array) -> Array:
        return (
            np.log(x / left) / np.log(right / left) if logarithmic else (x - left) / (right - left)
        )

    def down(y: Array) -> Array:
        return (top - y) / (top - bottom)

    def points(x: Array, y: Array) -> str:
        pairs = np.rint(SIZE * np.column_stack([across(x), np.clip(down(y), -9, 9)])).astype(int)
        return " ".join(f"{a},{b}" for a, b in pairs.tolist())

    def shape(line: Line, place: int) -> dict[str, Any]:
        x, y = line.x, line.y
        if line.base is not None:
            x, y = np.concatenate([x, x[::-1]]), np.concatenate([y, line.base[::-1]])
        elif line.style == "bars":  # side by side within each third of an octave
            x = np.outer(x, 2 ** (BAR_OCTAVES * (np.array([0, 0, 1, 1]) + place - 1))).ravel()
            y = np.outer(y, [0, 1, 1, 0]).ravel()
        colour = "currentColor" if line.colour is None else COLOURS[line.colour % len(COLOURS)]
        return {
            "name": line.name,
            "style": line.style,
            "seat": line.seat,
            "colour": colour,
            "points": points(x, y),
        }

    if logarithmic:
        x_ticks = [(hz, hz_label(hz)) for hz in frequency_ticks_hz(left, right)]
    else:
        x_ticks = [(x, f"{x:g}") for x in _ticks(left, right)]
    return {
        "chart": chart,
        "size": SIZE,
        "axes": [float(value) for value in (left, right, bottom, top)],
        "x_ticks": [(round(100 * float(across(np.array(x))), 2), label) for x, label in x_ticks],
        "y_ticks": [
            (round(100 * float(down(np.array(y))), 2), f"{y:g}") for y in _ticks(bottom, top)
        ],
        "shapes": [shape(line, place) for place, line in enumerate(chart.lines)],
    }


def _ticks(low: float, high: float) -> list[int]:
    step = next(m * 10**e for e in range(9) for m in (1, 2, 5) if (high - low) / (m * 10**e) <= 9)
    return list(range(int(np.ceil(low / step)) * step, int(np.floor(high)) + 1, step))
