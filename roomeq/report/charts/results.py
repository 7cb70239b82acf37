"""The charts of a design or a verification."""

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import Array, power_of_two, to_db
from roomeq.core.filter import Filter
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.equalizer.smoothing import standard_thirds
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.report.charts.chart import Chart, Line, before_and_after, seat_lines, span
from roomeq.report.charts.decay import decay_chart
from roomeq.report.charts.marks import with_shortfalls

_DEEPEST_DB = 60  # below a chart's top
_FEEDS_HZ, _FEEDS_DEPTH_DB = (10, 500), 45

_Axis = tuple[float, float]


def responses(result: Evaluation, prediction: Prediction) -> list[Chart]:
    """Before, after and any second measurement: at each seat, and on one scale."""
    transfer, shown = prediction.transfer, _shown_bands(result, prediction)
    freqs_hz, scored_hz = shown.centres_hz, transfer.bands.centres_hz
    (before_db, after_db), sloped = prediction.errors_in(shown), transfer.target * prediction.slope
    floor = _spread_floor(result.outcome_of(prediction), _level_db(sloped, scored_hz))

    def lines(seats: list[str], x_hz: Array, errors_db: Array, target: Array) -> list[Line]:
        guide = Line("target", freqs_hz, _level_db(target, freqs_hz), "guide")
        return [*seat_lines(seats, x_hz, errors_db + _level_db(target, x_hz)), guide]

    panels = {
        "Before": lines(transfer.seats, freqs_hz, before_db, transfer.target),
        "After (predicted)": floor + lines(transfer.seats, freqs_hz, after_db, sloped),
    }
    scored_db = [prediction.before_db, prediction.after_db]
    if measured := prediction.measured_db:
        scored_db.append(np.array(list(measured.values())))
        panels["After (measured)"] = floor + lines(list(measured), scored_hz, scored_db[-1], sloped)
    low_db, high_db = span([db + _level_db(transfer.target, scored_hz) for db in scored_db], 5, 30)
    axes = _axis_hz(result, prediction), (max(low_db, high_db - _DEEPEST_DB), high_db)
    before, *after = (Chart(title, *axes, found) for title, found in panels.items())
    # Not on the sum of several inputs, which is drawn at a level of its own.
    shortfalls = [one for one in result.shortfalls if one.name == prediction.name]
    return [before, *(with_shortfalls(chart, shortfalls) for chart in after)]


def details(result: Evaluation, prediction: Prediction, *, decay: bool = True) -> list[Chart]:
    """What explains the responses, the most telling first."""
    axis_hz, charts = _axis_hz(result, prediction), list[Chart | None]()
    if outcome := result.outcome_of(prediction):
        charts += [
            _filter_gain(outcome, axis_hz, with_limits=result.designed),
            _group_delay(result.playing, prediction.name, axis_hz),
            _third_octaves(prediction, axis_hz),
        ]
    if decay and (outcome or prediction in result.sums):
        charts.append(decay_chart(result, prediction))
    if prediction in result.sums and result.filter.routing:
        charts += [_spread(prediction, axis_hz), _feeds(prediction, result.preamp_db)]
    return [chart for chart in charts if chart]


def inputs_compared(result: Evaluation) -> list[Chart]:
    """Each input's mean over the seats: before, after and in any second measurement."""
    panels: dict[str, list[Line]] = {"Before": [], "After (predicted)": [], "After (measured)": []}
    inside = []
    for k, prediction in enumerate(result.inputs):
        transfer, shown_hz = prediction.transfer, _shown_bands(result, prediction).centres_hz
        errors = prediction.errors_in(Bands(shown_hz, 1 / 6, transfer.known_hz))
        curves = [(shown_hz, errors_db) for errors_db in errors]
        if measured := prediction.measured_db:
            curves.append((transfer.bands.centres_hz, np.array(list(measured.values()))))
        for lines, (freqs_hz, errors_db) in zip(panels.values(), curves, strict=False):
            level_db = errors_db.mean(axis=0) + _level_db(transfer.target, freqs_hz)
            lines.append(Line(prediction.name, freqs_hz, level_db, colour=k))
            low_hz, high_hz = transfer.range_hz
            inside.append(level_db[(freqs_hz >= low_hz) & (freqs_hz <= high_hz)])
    axes = np.array([_axis_hz(result, prediction) for prediction in result.inputs])
    x_range, (low_db, high_db) = (axes.min(), axes.max()), span(inside, 5, 30)
    y_range, freqs_hz = (max(low_db, high_db - _DEEPEST_DB), high_db), log_spaced(*x_range, 12)
    target = Line("target", freqs_hz, result.target.at(freqs_hz), "guide")
    before, *after = (
        Chart(title, x_range, y_range, [*lines, target]) for title, lines in panels.items() if lines
    )
    return [before, *(with_shortfalls(chart, result.shortfalls) for chart in after)]


def _axis_hz(result: Evaluation, prediction: Prediction) -> _Axis:
    low_hz, high_hz = prediction.transfer.range_hz
    if prediction.transfer.powers is None:
        return min(20, low_hz), SUM_TOP_HZ
    has_treble = result.speakers[prediction.name].seats.usable.high_hz > 1000
    return 10 if low_hz < 20 or high_hz < 500 else 20, 20_000 if has_treble else 1000


def _shown_bands(result: Evaluation, prediction: Prediction) -> Bands:
    """A whole response is also shown beyond the range that is scored."""
    transfer, (low_hz, high_hz) = prediction.transfer, _axis_hz(result, prediction)
    if transfer.powers is None:
        return transfer.bands
    high_hz = min(high_hz, transfer.known_hz[1], result.filter.rate / 2)
    freqs_hz = log_spaced(max(low_hz, transfer.known_hz[0]), high_hz, 48)
    octaves = result.speakers[prediction.name].seats.scoring.smoothing.octaves(freqs_hz)
    return Bands(freqs_hz, np.maximum(octaves, 1 / 48), transfer.known_hz)


def _level_db(power: Array, freqs_hz: Array) -> Array:
    return np.interp(freqs_hz, CENTRES_HZ, to_db(power))


def _spread_floor(outcome: Outcome | None, middle_db: Array) -> list[Line]:
    """One filter for one speaker cannot bring its seats nearer to each other."""
    if outcome is None or len(outcome.seats.responses) < 2:
        return []
    spread_db, freqs_hz = outcome.problem.floors_db()[0], outcome.seats.bands.centres_hz
    top_db, bottom_db = middle_db + spread_db, middle_db - spread_db
    return [Line("floor set by seat spread", freqs_hz, top_db, "area", base=bottom_db)]


def _filter_gain(outcome: Outcome, axis_hz: _Axis, *, with_limits: bool) -> Chart:
    freqs_hz = log_spaced(*axis_hz, 96)
    gain_db = _level_db(outcome.gain, freqs_hz)
    slope_db = to_db(outcome.seats.scoring.crossover.power(freqs_hz))
    lines = [Line("filter", freqs_hz, gain_db + slope_db, "main")]
    shown = [np.maximum(gain_db, gain_db.max() - _DEEPEST_DB)]
    if with_limits:
        ceiling_db = outcome.problem.ceiling_db(freqs_hz)
        floor_db = np.full(len(freqs_hz), -outcome.problem.limits.max_cut_db)
        lines.append(Line("boost limit", freqs_hz, ceiling_db, "guide", 3))
        lines.append(Line("cut limit", freqs_hz, floor_db, "guide", 0))
        shown += [ceiling_db, np.maximum(floor_db, -25)]
    return Chart("Filter gain, before the preamp", axis_hz, span(shown, 5, 20), lines)


def _group_delay(eq: Filter, speaker: str, axis_hz: _Axis) -> Chart:
    taps, rate = eq.taps[:, eq.speakers.index(speaker)], eq.rate
    size, freqs_hz = power_of_two(max(2 * len(taps), 2 * rate)), log_spaced(*axis_hz, 96)
    spectrum, weighted = (np.fft.rfft(h, size) for h in (taps, taps * np.arange(len(taps))))
    power = np.abs(spectrum) ** 2
    delay_ms = 1000 / rate * (weighted * spectrum.conj()).real / (power + 1e-7 * power.max())
    delay_ms = np.interp(freqs_hz, np.fft.rfftfreq(size, 1 / rate), delay_ms)
    y_range = span([delay_ms], 10 if np.ptp(delay_ms) > 20 else 1, 4)
    lines = [Line("group delay", freqs_hz, delay_ms, "main")]
    return Chart("Filter group delay", axis_hz, y_range, lines, y_unit="ms")


def _third_octaves(prediction: Prediction, axis_hz: _Axis) -> Chart:
    transfer = prediction.transfer
    bands = Bands(standard_thirds(*transfer.range_hz), 1 / 3, transfer.known_hz)
    means_db = [errors_db.mean(axis=0) for errors_db in prediction.errors_in(bands)]
    lines = before_and_after(bands.centres_hz, means_db, "bars")
    return Chart("Third-octave error, mean of the seats", axis_hz, span(means_db, 2, 8), lines)


def _spread(bass: Prediction, axis_hz: _Axis) -> Chart | None:
    if len(bass.transfer.seats) < 2:
        return None
    spreads_db = [errors_db.std(axis=0) for errors_db in (bass.before_db, bass.after_db)]
    lines = before_and_after(bass.transfer.bands.centres_hz, spreads_db)
    y_range = 0, span(spreads_db, 2, 0)[1]
    return Chart("Spread between seats (standard deviation)", axis_hz, y_range, lines)


def _feeds(bass: Prediction, preamp_db: float) -> Chart:
    freqs_hz, sent = (
        log_spaced(*_FEEDS_HZ, 96),
        zip(bass.transfer.speakers, bass.feeds, strict=True),
    )
    lines = [
        Line(name, freqs_hz, _level_db(np.abs(feed) ** 2, freqs_hz) - preamp_db, colour=k)
        for k, (name, feed) in enumerate(sent)
    ]
    top_db = span([line.y for line in lines], 5, 0)[1]
    title = "What each speaker is sent" + ", before the preamp" * bool(preamp_db)
    return Chart(title, _FEEDS_HZ, (top_db - _FEEDS_DEPTH_DB, top_db), lines)
