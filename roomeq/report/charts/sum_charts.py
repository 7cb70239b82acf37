"""The charts of speakers playing together."""

from roomeq.equalizer.bass.sums import SumOutcome
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.report.charts.chart import Chart, Line, before_and_after
from roomeq.report.charts.decay import sum_decay


def sum_charts(result: Evaluation, outcome: SumOutcome) -> list[Chart]:
    """Before and after at each seat, on one scale, and the decay; none if the sum is not known."""
    if not outcome.is_known:
        return []
    total, freqs_hz = outcome.sum, outcome.sum.bands.centres_hz
    target = Line("target", freqs_hz, result.target.at(freqs_hz), "guide")
    x_range, errors_db = (min(20, total.range_hz[0]), 200), (outcome.before_db, outcome.after_db)
    charts = before_and_after(target, x_range, total.seats, errors_db, outcome.heard_db)
    decay = sum_decay(result, outcome)
    return [*charts, decay] if decay else charts
