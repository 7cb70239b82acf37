"""The charts of a filter that mixes."""

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, log_spaced
from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.arrays import Array, from_db, to_db
from roomeq.equalizer.joint.outcome import Heard, Mixing
from roomeq.report.charts.chart import Chart, Line, before_and_after, span
from roomeq.report.charts.decay import decay_chart

_FEEDS_HZ, _FEEDS_DEPTH_DB = (10, 500), 45


def responses(heard: Heard) -> list[Chart]:
    """Before, after and any second measurement, at each seat and on one scale."""
    freqs_hz = heard.bands.centres_hz
    aim_db = np.interp(freqs_hz, CENTRES_HZ, to_db(heard.aim))
    target, errors_db = Line("target", freqs_hz, aim_db, "guide"), (heard.before_db, heard.after_db)
    return before_and_after(target, _axis_hz(heard), heard.seats, errors_db, heard.measured_db)


def bass_charts(mixing: Mixing, preamp_db: float) -> list[Chart]:
    shown = [*responses(mixing.bass), _decay(mixing), _spread(mixing), _feeds(mixing, preamp_db)]
    return [chart for chart in shown if chart]


def _axis_hz(heard: Heard) -> tuple[float, float]:
    low_hz, high_hz = heard.range_hz
    return min(20, low_hz), 200 if high_hz <= 201 else 20_000


def _spread(mixing: Mixing) -> Chart | None:
    bass = mixing.bass
    if len(bass.seats) < 2:
        return None
    lines = [
        Line(name, bass.bands.centres_hz, errors_db.std(axis=0), colour=colour)
        for name, colour, errors_db in (("before", 1, bass.before_db), ("after", 0, bass.after_db))
    ]
    top_db = span([line.y for line in lines], 2, 0)[1]
    return Chart("Spread between seats (standard deviation)", _axis_hz(bass), (0, top_db), lines)


def _feeds(mixing: Mixing, preamp_db: float) -> Chart:
    freqs_hz = log_spaced(*_FEEDS_HZ, 96)
    sent = mixing.routing.feeds(mixing.gains, mixing.bass.inputs)

    def level_db(gain: Array) -> Array:
        return np.interp(freqs_hz, BASS_HZ, to_db(np.abs(gain) ** 2)) - preamp_db

    lines = [
        Line(n, freqs_hz, level_db(gain), colour=k) for k, (n, gain) in enumerate(sent.items())
    ]
    top_db = span([line.y for line in lines], 5, 0)[1]
    title = "What each speaker is sent" + ", before the preamp" * bool(preamp_db)
    return Chart(title, _FEEDS_HZ, (top_db - _FEEDS_DEPTH_DB, top_db), lines)


def _decay(mixing: Mixing) -> Chart | None:
    system, names = mixing.system, mixing.bass.speakers
    responses = [response for name in names for response in system.speakers[name].responses]
    if not all(response.phase and response.phase.holds_decay for response in responses):
        return None
    target = np.sqrt(from_db(system.scoring.target.at(BASS_HZ)))
    before = mixing.in_bass(mixing.routing.plain_gains(BASS_HZ)) * target
    return decay_chart(before, mixing.in_bass(mixing.gains) * target, system.known_hz(names))
