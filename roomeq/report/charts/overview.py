"""All speakers and their target on one chart, to shape the target by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced, smoothed_db
from roomeq.acoustics.response import Response
from roomeq.core.arrays import Array, to_db
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.report.charts.chart import Chart, Line, span

BASS_AXIS_HZ = 15, 250
_OCTAVES = 1 / 6
_SHAPING_DB, _GAIN_DB = (-20, 20), (-25, 15)  # fixed, so that nothing moves under the pointer


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace:
    """The mean of the seats, against the target, at `freqs_hz`."""

    name: str
    freqs_hz: Array
    before_db: Array
    after_db: Array
    is_sum: bool = False

    @classmethod
    def of(cls, prediction: Prediction, *, is_sum: bool = False) -> "Trace":
        transfer, bands = prediction.transfer, prediction.transfer.bands
        if transfer.powers is not None:
            low_hz, high_hz = transfer.known_hz
            freqs_hz = log_spaced(max(low_hz, 10), min(high_hz, 20_000), 24)
            bands = Bands(freqs_hz, _OCTAVES, transfer.known_hz)
        before_db, after_db = (
            np.average(db, 0, transfer.weights) for db in prediction.errors_in(bands)
        )
        return cls(
            name=prediction.name,
            freqs_hz=bands.centres_hz,
            before_db=before_db,
            after_db=after_db,
            is_sum=is_sum,
        )


def axis_hz(traces: Sequence[Trace]) -> tuple[float, float]:
    return (15, 20_000) if max(trace.freqs_hz[-1] for trace in traces) > 500 else (10, 500)


def shaping_chart(
    title: str,
    traces: Sequence[Trace],
    target: Callable[[Array], Array],
    x_range: tuple[float, float],
) -> Chart:
    """A sum is what is heard, so beside one the speakers' own curves are thinner."""
    freqs_hz, lines = log_spaced(*x_range, 24), []
    has_sum = any(trace.is_sum for trace in traces)
    for k, trace in enumerate(traces):
        aim_db, style = target(trace.freqs_hz), "main" if trace.is_sum == has_sum else "line"
        lines += [
            Line(f"{trace.name} before", trace.freqs_hz, aim_db + trace.before_db, "faint", k),
            Line(f"{trace.name} after", trace.freqs_hz, aim_db + trace.after_db, style, k),
        ]
    lines.append(Line("target", freqs_hz, target(freqs_hz), "guide"))
    return Chart(title, x_range, _SHAPING_DB, lines)


def agreement_charts(result: Evaluation) -> list[Chart]:
    """For each sum and input that was measured through the filter: the mean of those seats."""
    charts = []
    for found in (p for p in result.sums + result.inputs if p.measured_db):
        freqs_hz = found.transfer.bands.centres_hz
        rows = list(map(found.transfer.seats.index, found.measured_db))
        lines = [
            Line("before", freqs_hz, found.before_db[rows].mean(axis=0), "faint", 1),
            Line("measured", freqs_hz, np.mean([*found.measured_db.values()], axis=0), "main", 0),
            Line("predicted", freqs_hz, found.after_db[rows].mean(axis=0), "guide"),
        ]
        title, y_range = f"{found.name}, from the target", span([line.y for line in lines], 5, 20)
        charts.append(Chart(title, (freqs_hz[0], freqs_hz[-1]), y_range, lines))
    return charts


def gain_chart(outcomes: Sequence[Outcome], x_range: tuple[float, float]) -> Chart:
    freqs_hz = log_spaced(*x_range, 48)
    lines = [
        Line(
            outcome.seats.name,
            freqs_hz,
            np.interp(freqs_hz, CENTRES_HZ, to_db(outcome.gain)),
            colour=k,
        )
        for k, outcome in enumerate(outcomes)
    ]
    return Chart("Filter gain, before the preamp", x_range, _GAIN_DB, lines)


def takes_chart(title: str, responses: dict[str, Response]) -> Chart:
    curves = {name: smoothed_db(response.power, _OCTAVES) for name, response in responses.items()}
    lines = [Line(name, *curve, colour=k) for k, (name, curve) in enumerate(curves.items())]
    top_db = span([line.y for line in lines], 5, 0)[1]
    return Chart(title, (15, 20_000), (top_db - 45, top_db), lines)
