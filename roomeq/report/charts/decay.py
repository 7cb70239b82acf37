"""How the bass dies away, before and after."""

import numpy as np

from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.arrays import Array, fade, from_db, to_db
from roomeq.core.routing import butterworth
from roomeq.equalizer.bass.sums import SumOutcome, bass_gains
from roomeq.equalizer.crossover import Crossover
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.report.charts.chart import Chart, Line

_LOW_HZ, _HIGH_HZ = 20, 200
_SECONDS, _RATE = 4, 1000  # everything is brought to one slow rate first
_FREQS_HZ = np.fft.rfftfreq(_SECONDS * _RATE, 1 / _RATE)
_WRAPPED_S = 1  # at the end: what a band limit spreads to before time zero
_SHOWN_MS, _MOST_SEATS = 600, 32


def speaker_decay(result: Evaluation, outcome: Outcome) -> Chart | None:
    seats = outcome.seats
    known = [r for r in seats.responses[:_MOST_SEATS] if r.phase and r.phase.holds_decay]
    already_filtered = result.room.measured_through and not result.measured_db
    if not known or already_filtered or seats.range_hz[0] > 0.7 * _HIGH_HZ:
        return None
    before = np.array([response.bass * response.advance for response in known])
    gain = bass_gains(result.filter, [outcome.channel], Crossover())[0]
    return decay_chart(before, before * gain * _advance(result, [outcome]), seats.usable.known_hz)


def sum_decay(result: Evaluation, outcome: SumOutcome) -> Chart | None:
    total = outcome.sum
    if not total.holds_decay:
        return None
    parts = total.parts[:, :_MOST_SEATS] * np.sqrt(from_db(result.target.at(BASS_HZ)))
    members = [o for o in result.outcomes if o.seats.name in total.ensemble.speakers]
    gains = bass_gains(result.filter, [member.channel for member in members], Crossover())
    after = (parts * gains).sum(axis=0) * _advance(result, members)
    return decay_chart(parts.sum(axis=0), after, members[0].seats.usable.known_hz)


def _advance(result: Evaluation, outcomes: list[Outcome]) -> Array:
    """Takes out the delay of the earliest of these channels, such as a linear-phase filter's."""
    peaks = [np.abs(result.filter.taps[:, outcome.channel]).argmax() for outcome in outcomes]
    return np.exp(2j * np.pi * BASS_HZ * min(peaks) / result.filter.rate)


def decay_chart(before: Array, after: Array, known_hz: tuple[float, float]) -> Chart:
    """Of two sets of complex responses (seats, cells) on BASS_HZ."""
    times_ms = np.arange(0, _SHOWN_MS, 2)
    samples = times_ms * _RATE // 1000
    lines = [
        Line(name, times_ms, _left_db(spectra, known_hz)[samples], colour=colour)
        for name, colour, spectra in (("before", 1, before), ("after", 0, after))
    ]
    return Chart(f"Bass decay, {_LOW_HZ} to {_HIGH_HZ} Hz", (0, _SHOWN_MS), (-60, 0), lines, "ms")


def _left_db(spectra: Array, known_hz: tuple[float, float]) -> Array:
    """The share of the energy that is still to come at each time (Schroeder), over the seats."""
    highpass = butterworth(_FREQS_HZ, _LOW_HZ, 2) * (_FREQS_HZ / _LOW_HZ) ** 2
    band = highpass * butterworth(_FREQS_HZ, _HIGH_HZ, 4)
    low_hz, high_hz = known_hz[0], min(known_hz[1], _FREQS_HZ[-1])
    band *= fade((_FREQS_HZ - low_hz) / 14) * fade((1 - _FREQS_HZ / high_hz) / 0.3)  # no edge rings
    even = np.array([np.interp(_FREQS_HZ, BASS_HZ, spectrum) for spectrum in spectra])
    energy = np.fft.irfft(even * band) ** 2
    left = np.cumsum(energy[:, -_WRAPPED_S * _RATE :: -1], axis=1)[:, ::-1]
    return to_db((left / energy.sum(axis=1, keepdims=True)).mean(axis=0))
