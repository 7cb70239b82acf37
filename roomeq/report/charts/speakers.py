"""The charts of a design or a verification."""

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced
from roomeq.core.arrays import Array, power_of_two, to_db
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.smoothing import standard_thirds
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.report.charts.chart import Chart, Line, seat_lines, span

_DEEPEST_DB = 60  # below a chart's top


def _axis_hz(outcome: Outcome) -> tuple[float, float]:
    low, high = outcome.seats.range_hz
    return (10 if low < 20 or high < 500 else 20), (
        20_000 if outcome.seats.usable.high_hz > 1000 else 1000
    )


def _display_bands(result: Evaluation, outcome: Outcome) -> Bands:
    (low, high), known = _axis_hz(outcome), outcome.seats.usable.known_hz
    freqs = log_spaced(max(low, known[0]), min(high, known[1], result.filter.rate / 2), 48)
    return Bands(freqs, np.maximum(outcome.seats.scoring.smoothing.octaves(freqs), 1 / 48), known)


def responses(result: Evaluation, outcome: Outcome) -> list[Chart]:
    """Before, after and, if there is one, the second measurement: all on one scale."""
    seats, shown = outcome.seats, _display_bands(result, outcome)
    freqs_hz, scored_hz = shown.centres_hz, seats.bands.centres_hz
    names = [response.file_seat for response in seats.responses]

    def aim_db(hz: Array) -> Array:
        return result.target.at(hz) + to_db(seats.scoring.crossover.power(hz))

    target_db = result.target.at(freqs_hz)
    before = seat_lines(names, freqs_hz, shown.gain_db(seats.power) + target_db)
    panels = {"Before": [*before, Line("target", freqs_hz, target_db, "guide")]}

    after_db = shown.gain_db(seats.power * outcome.gain) - np.reshape(outcome.offsets_db, (-1, 1))
    afters = {"After (predicted)": (freqs_hz, after_db)}
    if seats.name in result.measured_db:
        afters["After (measured)"] = scored_hz, result.measured_db[seats.name]
    spread_db, middle_db = outcome.problem.floors_db()[0], aim_db(scored_hz)
    floor = Line(
        "floor set by seat spread",
        scored_hz,
        middle_db + spread_db,
        "area",
        base=middle_db - spread_db,
    )
    for title, (x_hz, errors_db) in afters.items():
        lines = seat_lines(names, x_hz, errors_db + aim_db(x_hz))
        lines.append(Line("target", freqs_hz, aim_db(freqs_hz), "guide"))
        panels[title] = [floor, *lines] if len(names) > 1 else lines

    scored_db = result.target.at(scored_hz)
    low_db, high_db = span([outcome.before_db + scored_db, outcome.after_db + scored_db], 5, 30)
    y_range = max(low_db, high_db - _DEEPEST_DB), high_db
    return [Chart(title, _axis_hz(outcome), y_range, lines) for title, lines in panels.items()]


def filter_gain(result: Evaluation, outcome: Outcome) -> Chart:
    freqs = log_spaced(*_axis_hz(outcome), 96)
    gain = np.interp(freqs, CENTRES_HZ, to_db(outcome.gain))
    lines = [
        Line("filter", freqs, gain + to_db(outcome.seats.scoring.crossover.power(freqs)), "main")
    ]
    shown = [np.maximum(gain, gain.max() - _DEEPEST_DB)]
    if result.designed:
        ceiling = outcome.problem.ceiling_db(freqs)
        floor = np.full(len(freqs), -outcome.problem.limits.max_cut_db)
        lines += [
            Line("boost limit", freqs, ceiling, "guide", 3),
            Line("cut limit", freqs, floor, "guide", 0),
        ]
        shown += [ceiling, np.maximum(floor, -25)]
    return Chart("Filter gain, before the preamp", _axis_hz(outcome), span(shown, 5, 20), lines)


def _taps(result: Evaluation, outcome: Outcome) -> Array:
    return result.filter.taps[:, outcome.channel]


def group_delay(result: Evaluation, outcome: Outcome) -> Chart:
    taps, rate = _taps(result, outcome), result.filter.rate
    size, freqs = power_of_two(max(2 * len(taps), 2 * rate)), log_spaced(*_axis_hz(outcome), 96)
    spectrum, weighted = (np.fft.rfft(h, size) for h in (taps, taps * np.arange(len(taps))))
    power = np.abs(spectrum) ** 2
    delay_ms = 1000 / rate * (weighted * spectrum.conj()).real / (power + 1e-7 * power.max())
    delay_ms = np.interp(freqs, np.fft.rfftfreq(size, 1 / rate), delay_ms)
    step = 10 if np.ptp(delay_ms) > 20 else 1
    lines = [Line("group delay", freqs, delay_ms, "main")]
    return Chart(
        "Filter group delay", _axis_hz(outcome), span([delay_ms], step, 4), lines, y_unit="ms"
    )


def third_octaves(outcome: Outcome) -> Chart:
    seats = outcome.seats
    bands = Bands(standard_thirds(*seats.range_hz), 1 / 3, seats.usable.known_hz)
    before, after = (bands.gain_db(seats.power * gain).mean(axis=0) for gain in (1, outcome.gain))
    lines = [
        Line("before", bands.centres_hz, before, "bars", 1),
        Line("after", bands.centres_hz, after, "bars", 0),
    ]
    return Chart(
        "Third-octave error, mean of the seats",
        _axis_hz(outcome),
        span([before, after], 2, 8),
        lines,
    )


def speakers_compared(result: Evaluation) -> list[Chart]:
    """Each speaker's mean over the seats, before and after."""
    panels: dict[str, list[Line]] = {"Before": [], "After (predicted)": []}
    inside = []
    for k, outcome in enumerate(result.outcomes):
        seats, shown = outcome.seats, _display_bands(result, outcome).centres_hz
        bands = Bands(shown, 1 / 6, seats.usable.known_hz)
        for lines, gain in zip(panels.values(), (1, outcome.gain), strict=True):
            level = bands.gain_db(seats.power * gain).mean(axis=0) + result.target.at(shown)
            lines.append(Line(seats.name, shown, level, colour=k))
            inside.append(level[(shown > seats.range_hz[0]) & (shown < seats.range_hz[1])])
    axes = np.array([_axis_hz(outcome) for outcome in result.outcomes])
    x_range, y_range = (axes.min(), axes.max()), span(inside, 5, 30)
    return [Chart(title, x_range, y_range, lines) for title, lines in panels.items()]
