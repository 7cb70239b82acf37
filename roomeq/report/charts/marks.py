"""Shading for where the boost limit stops the target."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from roomeq.equalizer.scoring.shortfall import Shortfall
from roomeq.report.charts.chart import Chart, Line
from roomeq.report.shortfall import weak_stretches

_RED = 3  # of the colours
_MARGIN = 2 ** (1 / 24)  # half a step of the search, so that one frequency has a width too


def with_shortfalls(chart: Chart, shortfalls: Iterable[Shortfall]) -> Chart:
    """With a band behind the curves for each weak stretch."""
    bottom_db, top_db = chart.y_range
    bands = [
        Line(
            f"boost limit: {stretch.deepest_db:.0f} dB short at {stretch.deepest_hz:.0f} Hz",
            np.array([stretch.low_hz / _MARGIN, stretch.high_hz * _MARGIN]),
            np.full(2, top_db),
            "area",
            _RED,
            base=np.full(2, bottom_db),
        )
        for stretch in weak_stretches(shortfalls)
    ]
    return replace(chart, lines=bands + chart.lines)
