"""Plots of the toolbox's filters against their masks."""

from collections.abc import Callable
from functools import partial

import numpy as np

from roomeq.core.arrays import Array, to_db
from roomeq.filters.array import array_pattern
from roomeq.filters.figures import Figures, Gain
from roomeq.filters.fir import Fir
from roomeq.filters.forms import magnitude
from roomeq.filters.spec import Spec
from roomeq.report.charts.chart import Chart, Line, span
from roomeq.report.charts.plot import png


def _axis(rate: int | None) -> tuple[float, str]:
    return (rate / 2000, "kHz") if rate else (1.0, "fraction of Nyquist")


def _against_mask(
    gain: Gain, spec: Spec, figures: Figures, end: float, scale: float, unit: str
) -> bytes:
    """The whole response, and the passbands close up."""
    x = np.linspace(0, end, 4001)
    level_db = to_db(gain(x) ** 2)
    bounds = [(b, g) for b in spec.bands for g in (b.lower, b.upper) if 0 < g < np.inf]
    lines = [Line("response", x * scale, level_db, colour=0)]
    if bounds:
        edges = np.ravel([[band.low, band.high, np.nan] for band, _ in bounds])
        lines.append(
            Line(
                "mask",
                edges * scale,
                np.repeat([20 * np.log10(g) for _, g in bounds], 3),
                "guide",
                3,
            )
        )
    passes = np.concatenate(
        [to_db(gain(np.linspace(b.low, b.high, 500)) ** 2) for b in spec.passbands]
    )
    margin = 0.5 * np.ptp(passes) + 0.01
    floor_db = (
        max(20 * np.log10(max(figures.stopband_peak, 1e-7)) - 30, -160)
        if spec.stopbands
        else passes.min() - 20
    )
    low, high = spec.passbands[0].low, spec.passbands[-1].high
    wider = 0.1 * (high - low)
    close_up = (max(0, low - wider) * scale, min(end, high + wider) * scale)
    whole = Chart("Response", (0, end * scale), (floor_db, passes.max() + 5), lines, unit)
    return png(
        [
            [
                whole,
                Chart(
                    "Passband",
                    close_up,
                    (passes.min() - margin, passes.max() + margin),
                    lines,
                    unit,
                ),
            ]
        ],
        6,
    )


def mask_png(gain: Gain, spec: Spec, figures: Figures, rate: int | None) -> bytes:
    return _against_mask(gain, spec, figures, 1, *_axis(rate))


def pattern_png(design: Fir, spacing: float) -> bytes:
    pattern = partial(array_pattern, design.taps, spacing)
    return _against_mask(pattern, design.spec, design.figures, 180, 1, "degrees from the axis")


def fit_png(
    taps: Array, curve: Callable[[Array], Array], low: float, high: float, rate: int | None
) -> bytes:
    """The curve is drawn at the filter's level, since the pink filter is scaled to 0 dB."""
    freqs = np.geomspace(low, high, 2000) if low and rate else np.linspace(low, high, 2000)
    level_db, wanted_db = (to_db(gain**2) for gain in (magnitude(taps, freqs), curve(freqs)))
    error_db = level_db - wanted_db
    error_db -= (error_db.max() + error_db.min()) / 2
    scale, unit = (rate / 2, "Hz") if low and rate else _axis(rate)
    x, limits = freqs * scale, (low * scale, high * scale)
    lines = [
        Line("response", x, level_db, colour=0),
        Line("curve", x, level_db - error_db, "guide", 3),
    ]
    most = 1.5 * np.abs(error_db).max() + 1e-3
    error = Chart("Error", limits, (-most, most), [Line("error", x, error_db, colour=0)], unit)
    return png([[Chart("Response", limits, span([level_db], 5, 10), lines, unit), error]], 6)
