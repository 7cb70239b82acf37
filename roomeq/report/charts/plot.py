"""Charts as a PNG. Only matplotlib's figure API is used, so no display is needed."""

import io
import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from roomeq.core.arrays import Array
from roomeq.report.charts.chart import (
    BAR_OCTAVES,
    COLOURS,
    Chart,
    Line,
    frequency_ticks_hz,
    hz_label,
)

if TYPE_CHECKING:
    from roomeq.equalizer.scoring.evaluation import Evaluation

_LEGEND_LINES, _LEGEND_COLUMNS, _NAME_LENGTH = 15, 3, 34
_AXES_IN, _TITLE_IN, _LABELS_IN, _LEGEND_ROW_IN = 2.85, 0.4, 0.45, 0.15  # heights
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 0.9},
    "faint": {"linewidth": 0.8, "alpha": 0.6},
    "main": {"linewidth": 1.7},
    "guide": {"linewidth": 1.0, "linestyle": "--"},
}


def png(rows: list[list[Chart]], width_in: float = 5.2) -> bytes:
    """Each legend stands below its chart, where it covers nothing."""
    most = max(len(_named(chart, k == 0)) for row in rows for k, chart in enumerate(row))
    below_in = _LABELS_IN + _LEGEND_ROW_IN * (math.ceil(most / _LEGEND_COLUMNS) + 0.5)
    height_in = (_TITLE_IN + _AXES_IN + below_in) * len(rows)
    columns = max(map(len, rows))
    figure = Figure(figsize=(width_in * columns, height_in), dpi=100)
    grid = figure.add_gridspec(len(rows), columns)
    # Fixed margins: matplotlib's own layout would double the time.
    inch = 1 / (width_in * columns)
    figure.subplots_adjust(
        left=0.65 * inch,
        right=1 - 0.25 * inch,
        bottom=below_in / height_in,
        top=1 - _TITLE_IN / height_in,
        wspace=0.16,
        hspace=(below_in + _TITLE_IN) / _AXES_IN,
    )
    for row, charts in enumerate(rows):
        for column, chart in enumerate(charts):
            _draw(figure.add_subplot(grid[row, column]), chart, name_seats=column == 0)
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(buffer, format="png", pil_kwargs={"compress_level": 3})
    return buffer.getvalue()


def _text(words: str) -> str:
    """Users' names are not mathtext."""
    return words.encode("utf-8", "replace").decode().replace("$", r"\$")


def _named(chart: Chart, name_seats: bool) -> list[Line]:
    """The lines in its legend."""
    name_seats = name_seats and len(chart.lines) <= _LEGEND_LINES
    return [line for line in chart.lines if line.seat is None or name_seats][:_LEGEND_LINES]


def _shortened(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else name[: _NAME_LENGTH - 1] + "…"


def _draw(axes: Axes, chart: Chart, name_seats: bool) -> None:
    across = np.log10 if chart.x_unit == "Hz" else np.asarray  # a linear axis is quicker to draw
    axes.tick_params(labelsize=8)  # before any tick is made, or each is made twice
    axes.grid(color="0.9")
    axes.set_autoscale_on(False)
    handles: dict[Line, Artist] = {}
    for place, line in enumerate(chart.lines):
        colour = "black" if line.colour is None else COLOURS[line.colour % len(COLOURS)]
        if line.base is not None:
            handles[line] = axes.fill_between(
                across(line.x), line.base, line.y, color=colour, alpha=0.16, linewidth=0
            )
        elif line.style == "bars":  # side by side within each third of an octave
            left = across(line.x * 2 ** (BAR_OCTAVES * (place - 1)))
            width = BAR_OCTAVES * np.log10(2)
            bars = axes.bar(left, line.y, width, align="edge", color=colour, zorder=2)
            handles[line] = bars[0]
        else:
            style = _STYLES[line.style]
            handles[line] = axes.plot(across(line.x), line.y, color=colour, **style)[0]
    if chart.x_unit == "Hz":
        ticks_hz = frequency_ticks_hz(*chart.x_range)
        axes.set_xticks(across(ticks_hz), map(hz_label, ticks_hz))
    axes.set(
        xlim=across(chart.x_range), ylim=chart.y_range, xlabel=chart.x_unit, ylabel=chart.y_unit
    )
    # Fixed places: matplotlib would otherwise measure every tick label, several times over.
    axes.xaxis.set_label_coords(0.5, -0.09)
    axes.yaxis.set_label_coords(-0.075, 0.5)
    axes.set_title(_text(chart.title), fontsize=10, y=1)
    named = _named(chart, name_seats)
    axes.legend(
        [handles[line] for line in named],
        [_text(_shortened(line.name)) for line in named],
        loc="upper center",
        bbox_to_anchor=(0.5, -_LABELS_IN / _AXES_IN),
        borderaxespad=0,
        columnspacing=1,
        frameon=False,
        fontsize=7,
        ncols=_LEGEND_COLUMNS,
    )


def design_png(result: "Evaluation") -> bytes:
    """A row for each sum and each input: before, after, and one chart more. A sum's other charts
    go beside the inputs that have none."""
    from roomeq.report.charts.results import details, responses  # these load the equalizer
    from roomeq.report.wording import title

    rows, spare = [], list[Chart]()
    for prediction in (p for p in result.sums + result.inputs if p.is_known):
        more, name = details(result, prediction), title(result, prediction)
        row = responses(result, prediction) + more[:1]
        rows.append([replace(chart, title=f"{name}: {chart.title}") for chart in row])
        if prediction in result.sums:
            spare += more[1:]
        elif spare and not more:
            rows[-1].append(spare.pop(0))
    return png([*rows, spare] if spare else rows)


def curves_png(curves: list[tuple[str, Array, Array]]) -> bytes:
    """Named curves of dB against Hz, each about its own typical level."""
    lines = [
        Line(name, freqs, levels - np.percentile(levels, 70), colour=k)
        for k, (name, freqs, levels) in enumerate(curves)
    ]
    return png([[Chart("Each about its own level", (10, 24_000), (-40, 20), lines)]], 10)
