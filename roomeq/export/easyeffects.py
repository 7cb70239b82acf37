"""EasyEffects: an impulse response for its convolver, and a preset that loads it.

It resamples a response to the graph's rate without rescaling it, so each rate has its own pair.
From 8.1, an import replaces no file of the same name, so each filter has names of its own.
"""

import json
from dataclasses import replace

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import require
from roomeq.core.filter import Filter, fingerprint
from roomeq.export.bundle import Bundle, Request
from roomeq.export.card import STEREO, CardChannels, map_step, on_card, wiring_of
from roomeq.export.latency import latency_notes
from roomeq.io.audio.audiofile import wav_bytes

_FINGERPRINT_DIGITS = 8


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
    filters = request.at_all_rates()
    kernels = {rate: _kernel(at_rate, wiring) for rate, at_rate in filters.items()}
    stem = f"roomeq-{fingerprint(np.vstack([*kernels.values()]))[:_FINGERPRINT_DIGITS]}"
    result = Bundle()
    for rate, kernel in kernels.items():
        result.files[f"{stem}-{rate}.irs"] = wav_bytes(kernel, rate)
        result.files[f"{stem}-{rate}.json"] = _preset(request, f"{stem}-{rate}")
    result.steps = [
        map_step(request, wiring),
        "Find the graph's rate: play music, run pw-top, and read RATE on your device's line.",
        f"In EasyEffects, add the Convolver effect, and under Impulses import {stem}-RATE.irs for"
        " that rate. Another rate's file plays at the wrong level: that for 48000 is 6 dB too loud"
        " at 96000, and 12 dB at 192000.",
        f"Under Presets, import {stem}-RATE.json and load it. Autogain must stay off. If a device"
        " loads an earlier filter's preset by itself, give it this one under Autoloading.",
        "PipeWire must stay at that rate, as it does unless you have changed it. If you have given"
        " clock.allowed-rates other rates in its configuration, take them out.",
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
