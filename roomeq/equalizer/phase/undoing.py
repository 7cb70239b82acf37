"""Adding the inverse of the crossovers to a finished filter, with no change of its level."""

from dataclasses import replace

import numpy as np

from roomeq.core.allpass import undoing_taps
from roomeq.core.arrays import Array, power_of_two, to_db
from roomeq.core.filter import Filter
from roomeq.equalizer.phase.crossovers import Crossovers

_HARMLESS_DB, _DEPTH_DB = 0.02, 80  # a change of level, down to this far below a path's peak
_MARGIN_DB = 2e-4  # covers rounding to float32


def undone(eq: Filter, crossovers: Crossovers) -> Filter:
    """All the paths from one input get the same all-pass, so what they add up to keeps its level.

    The filter keeps its length, unless the end of it would be missed.
    """
    if not crossovers.latency:
        return eq
    inverses = [
        undoing_taps(crossovers.of(name), eq.rate, crossovers.latency) for name in eq.inputs
    ]
    length = len(eq.taps) + max(map(len, inverses)) - 1
    size = power_of_two(4 * length)
    columns = []
    for (source, _), taps in zip(eq.paths, eq.taps.T, strict=True):
        columns.append(np.fft.irfft(np.fft.rfft(taps, size) * np.fft.rfft(inverses[source], size)))
    whole = np.array(columns)[:, :length]
    is_spare = all(_keeps_its_level(path[: len(eq.taps)], path) for path in whole)
    kept = whole[:, : len(eq.taps)] if is_spare else whole
    later = replace(eq, taps=kept.T).with_latency(eq.latency_s + crossovers.latency / eq.rate)
    risen_db = max(0, later.peak_gain_db - eq.peak_gain_db) + _MARGIN_DB
    return replace(later, taps=(later.taps * 10 ** (-risen_db / 20)).astype(np.float32))


def _keeps_its_level(cut: Array, whole: Array) -> bool:
    size = power_of_two(2 * len(whole))
    cut_db, whole_db = (to_db(np.abs(np.fft.rfft(taps, size)) ** 2) for taps in (cut, whole))
    counts = whole_db > whole_db.max() - _DEPTH_DB
    return bool(np.abs(cut_db - whole_db)[counts].max() < _HARMLESS_DB)
