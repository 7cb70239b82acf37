"""What a filter that undoes crossovers is compared with: the same filter, without that."""

from dataclasses import replace

import numpy as np

from roomeq.core.allpass import undoing_taps
from roomeq.core.arrays import power_of_two
from roomeq.core.filter import Filter
from roomeq.equalizer.phase.crossovers import Crossovers
from roomeq.equalizer.scoring.evaluation import Evaluation


def with_minimum_phase(result: Evaluation) -> Filter | None:
    """The filter with its all-pass divided out and its latency kept; None if it has no all-pass.

    A second design would not do: joint bass would spend the spare latency, and so sound different.
    """
    eq, phase = result.filter, result.phase
    if not (phase and phase.latency_s):
        return None
    latency, size = round(phase.latency_s * eq.rate), power_of_two(2 * len(eq.taps))
    sections = {speaker.name: speaker.sections for speaker in phase.speakers}
    crossovers = Crossovers(sections=sections, latency=latency, notes=[])
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(size) * latency)
    all_passes = [
        np.fft.rfft(undoing_taps(crossovers.of(name), eq.rate, latency), size) / delay
        for name in eq.inputs
    ]
    gains = np.fft.rfft(eq.taps.T, size) / [all_passes[source] for source, _ in eq.paths]
    return replace(eq, taps=np.fft.irfft(gains)[:, : len(eq.taps)].T)
