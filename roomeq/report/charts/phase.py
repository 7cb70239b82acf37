"""A speaker's step response and the group delay of its direct sound, before and after."""

from collections.abc import Callable

import numpy as np

from roomeq.acoustics.direct import DIRECT_HZ, LEAD, RATE, EarlySound
from roomeq.core.arrays import Array
from roomeq.equalizer.phase.scores import SpeakerPhase
from roomeq.report.charts.chart import Chart, Line, before_and_after, span

_STEP_MS = -2, 5
_STEP_SAMPLES = np.arange(*(LEAD + ms * RATE // 1000 for ms in _STEP_MS))
_SLOPE_POINTS = 4  # a third of an octave, over which the phase's slope is taken
_DELAY_HZ = DIRECT_HZ[_SLOPE_POINTS // 2 : -_SLOPE_POINTS // 2]


def phase_charts(speaker: SpeakerPhase) -> list[Chart]:
    """At the first seat whose direct sound is known."""
    if not speaker.seats:
        return []
    seat = speaker.seats[0]

    def lines(x: Array, curve: Callable[[EarlySound], Array]) -> list[Line]:
        measured = [Line("measured", x, curve(seat.measured), colour=2)] if seat.measured else []
        return before_and_after(x, [curve(seat.before), curve(seat.after)]) + measured

    steps = lines(1000 * (_STEP_SAMPLES - LEAD) / RATE, _step_percent)
    delays = lines(_DELAY_HZ, _group_delay_us)
    where, range_hz = f"{speaker.name} at {seat.seat}", (_DELAY_HZ[0], _DELAY_HZ[-1])
    return [
        Chart(f"Step response of {where}", _STEP_MS, (-110, 110), steps, x_unit="ms", y_unit="%"),
        Chart(
            f"Group delay of the direct sound, {where}",
            range_hz,
            span([line.y for line in delays], 250, 1000),
            delays,
            y_unit="µs",
        ),
    ]


def _step_percent(sound: EarlySound) -> Array:
    """Of its largest value. It starts from 0 where the chart does, without any rumble before."""
    step = np.cumsum(sound.samples[_STEP_SAMPLES])
    return 100 * step / np.abs(step).max()


def _group_delay_us(sound: EarlySound) -> Array:
    """Beyond that which its level implies, and behind the treble."""
    phase = np.unwrap(sound.excess)
    fall = phase[:-_SLOPE_POINTS] - phase[_SLOPE_POINTS:]
    return 1e6 * fall / (2 * np.pi * (DIRECT_HZ[_SLOPE_POINTS:] - DIRECT_HZ[:-_SLOPE_POINTS]))
