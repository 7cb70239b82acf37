"""Short filters that know the outputs and the device that their speakers were measured on."""

from dataclasses import replace

import numpy as np
from support import RATE

from roomeq import Filter
from roomeq.core.routing import Routing
from roomeq.core.speakers import parse_speakers
from roomeq.core.wiring import Wiring

MEASURED = "L=1,R=2,SW1=5"


def wiring(layout=MEASURED, subs=("SW1",), **device):
    return Wiring(outputs=tuple(parse_speakers(layout).items()), subs=subs, **device)


def plain(layout=MEASURED, **facts):
    """Its channel k, from 1, has the gain k / 10."""
    names = tuple(parse_speakers(layout))
    taps = np.outer(np.eye(8, 1), np.arange(1, len(names) + 1) / 10)
    return Filter(taps, RATE, names, name="eq.wav", wiring=wiring(layout, **facts))


def two_one(layout=MEASURED, sub="SW1", **device):
    """The mains get their own inputs at half level, and the sub a quarter of each."""
    routing = Routing(
        inputs=("L", "R"),
        outputs=("L", "R", sub),
        paths=((0, 0), (0, 2), (1, 1), (1, 2)),
        subs=(sub,),
        crossovers_hz=(80, 80),
        latency_s=0.0,
    )
    eq = Filter(np.outer(np.eye(8, 1), [0.5, 0.25, 0.5, 0.25]), RATE, routing=routing)
    return replace(eq, name="eq.wav", wiring=wiring(layout, (sub,), **device))


def sub_outputs(heard, music):
    """Those, from 1, that carry what `two_one` sends its sub."""
    bass = (music[:, 0] + music[:, 1]) / 4
    return [k for k, samples in enumerate(heard.T, 1) if np.allclose(samples, bass, atol=1e-6)]
