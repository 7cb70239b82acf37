"""EasyEffects: an impulse response for its convolver, and a preset that loads it.

It resamples a response to the graph's rate without rescaling it, so each rate has its own pair.
"""

import json
from dataclasses import replace

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.export.bundle import Bundle, Request
from roomeq.export.card import STEREO, CardChannels, map_step, on_card, wiring_of
from roomeq.export.latency import latency_notes
from roomeq.io.audio.audiofile import wav_bytes

_USUAL_RATE_HZ = 48_000  # of a PipeWire graph


def bundle(request: Request) -> Bundle:
    eq = request.eq
    remedy = "design with `speakers={'L': '...', 'R': '...'}` alone, or export `host='pipewire'`"
    require(
        max(eq.channels, len(eq.inputs)) <= len(STEREO) and not (eq.routing and eq.routing.subs),
        f"{eq.name}: EasyEffects is for a stereo pair, not {', '.join(eq.speakers)}; {remedy}",
    )
    wiring = wiring_of(request, [STEREO])
    require(
        wiring.channels <= len(STEREO),
        f"{eq.name}: EasyEffects has only channels 1 and 2; give `layout` those, and leave"
        " `channels` out",
    )
    wiring = replace(wiring, channels=len(STEREO))
    filters, unnumbered_hz = request.at_all_rates(), request.rate or _USUAL_RATE_HZ
    result = Bundle()
    for name, rate in ({f"roomeq-{hz}": hz for hz in filters} | {"roomeq": unnumbered_hz}).items():
        result.files[f"{name}.irs"] = wav_bytes(_kernel(filters[rate], wiring), rate)
        result.files[f"{name}.json"] = _preset(request, name)
    result.steps = [
        map_step(request, wiring),
        "Find the graph's rate: play music, run pw-top, and read RATE on your device's line.",
        "In EasyEffects, add the Convolver effect, and under Impulses import roomeq-RATE.irs for"
        " that rate. Another rate's file plays at the wrong level: that for 48000 is 6 dB too loud"
        f" at 96000, and 12 dB at 192000. The files with no number are for {unnumbered_hz} only.",
        "Under Presets, import roomeq-RATE.json and load it. Autogain must stay off.",
        "Keep the graph at that rate: clock.allowed-rates must list no other in:"
        " pw-metadata -n settings",
    ]
    if eq.routing:
        result.notes.append(
            "the impulse response is true stereo, which EasyEffects reads only in versions from"
            " December 2025 on"
        )
    result.notes += latency_notes(filters.values())
    return result


def _kernel(eq: Filter, wiring: CardChannels) -> Array:
    """(length, 2); or for a filter that mixes (length, 4), in the order LL, LR, RL, RR."""
    if not eq.routing:
        return on_card(eq, wiring).taps
    kernel = np.zeros((len(eq.taps), len(STEREO), len(STEREO)))
    for (source, sink), taps in zip(eq.paths, eq.taps.T, strict=True):
        kernel[:, wiring.inputs[source], wiring.outputs[sink]] += taps
    return kernel.reshape(len(kernel), -1)


def _preset(request: Request, name: str) -> str:
    convolver = {
        "autogain": False,  # it would discard the preamp
        "bypass": False,
        "input-gain": 0.0,
        "output-gain": 0.0,
        "ir-width": 100,
        "kernel-name": name,
        "kernel-path": str(request.folder / f"{name}.irs"),  # what older versions read
    }
    preset = {
        "output": {"blocklist": [], "plugins_order": ["convolver#0"], "convolver#0": convolver}
    }
    return json.dumps(preset, indent=2) + "\n"
