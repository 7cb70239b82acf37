"""Filters that mix, made without any design, and their output by scipy alone."""

import numpy as np
from support import RATE, convolved, random_taps

from roomeq import Filter
from roomeq.core.routing import Routing
from roomeq.io.filters.filterfile import filter_bytes

TWO_TWO = Routing(
    inputs=("L", "R"),
    outputs=("L", "R", "SW1", "SW2"),
    paths=((0, 0), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3)),
    subs=("SW1", "SW2"),
    crossovers_hz=(80, 80),
    latency_s=0.02,
)
SUBS_ALONE = Routing(
    inputs=("LFE",),
    outputs=("SW1", "SW2", "SW3"),
    paths=((0, 0), (0, 1), (0, 2)),
    subs=("SW1", "SW2", "SW3"),
    crossovers_hz=(None,),
    latency_s=0.02,
)


def mixing_filter(routing=TWO_TWO, length=6000):
    taps = random_taps(length, len(routing.paths)) / len(routing.inputs)
    return Filter(
        np.pad(taps, ((round(routing.latency_s * RATE), 0), (0, 0))), RATE, routing=routing
    )


def saved(eq, path):
    path.write_bytes(filter_bytes(eq))
    return path


def mixed(samples, eq):
    """(frames + taps - 1, outputs)."""
    out = np.zeros((len(samples) + len(eq.taps) - 1, len(eq.outputs)))
    for (source, sink), taps in zip(eq.paths, eq.taps.T, strict=True):
        out[:, sink] += convolved(samples[:, source], taps)
    return out
