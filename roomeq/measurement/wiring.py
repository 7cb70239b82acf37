"""From a stimulus to the device's outputs: directly, through a plain filter, or one that mixes."""

import re
from dataclasses import replace

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import argument, require
from roomeq.core.filter import Filter
from roomeq.core.routing import SILENT
from roomeq.core.speakers import same_speaker
from roomeq.measurement.deconvolution import convolve
from roomeq.measurement.reference import parse_reference
from roomeq.measurement.stimulus import Plan


def swept_inputs(eq: Filter, bass_only: str, *, with_sum: bool) -> tuple[str, str]:
    """Of a filter that mixes: the `layout` and `bass_only` of a plan that sweeps each input."""
    assert eq.routing
    for name in eq.inputs:
        require(
            re.fullmatch(r"[\w -]+", name),
            f"{eq.name}: its input {name!r} cannot name a folder; design it again",
        )
    require(
        not with_sum or len(eq.inputs) > 1,
        f"{eq.name}: has one input, on which its speakers play together; leave `with_sum` out",
    )
    to_mains = {eq.inputs[i] for i, o in eq.paths if eq.outputs[o] in eq.routing.mains}
    layout = ",".join(f"{name}={number}" for number, name in enumerate(eq.inputs, 1))
    return layout, ",".join([bass_only, *(name for name in eq.inputs if name not in to_mains)])


def with_reference(plan: Plan, reference: str, eq: Filter | None = None) -> Plan:
    """The plan of subwoofers alone, timed by a main speaker such as "L" or "C=3"."""
    require(
        all(plan.bass_only),
        f"{argument('reference', reference)}: is for subwoofers alone, and here {plan.timed_by}"
        " plays the timing chirps; leave it out",
    )
    return replace(plan, reference=parse_reference(reference, _swept_outputs(plan, eq)))


def output_names(plan: Plan, eq: Filter | None) -> list[str]:
    """The speaker on each output, up to the last one that is used."""
    names = {channel: name for name, channel in _swept_outputs(plan, eq).items()}
    if plan.reference:
        names[plan.reference.channel] = plan.reference.name
    return [names.get(channel, SILENT) for channel in range(max(names) + 1)]


def _swept_outputs(plan: Plan, eq: Filter | None) -> dict[str, int]:
    """The output, from 0, of each speaker that the sweeps reach."""
    if eq and eq.routing:
        return {name: channel for channel, name in enumerate(eq.outputs) if name != SILENT}
    return dict(zip(plan.speakers, plan.channels, strict=True))


def filter_for(eq: Filter, plan: Plan) -> Filter:
    """The filter at the plan's rate, with an input for each of the plan's speakers.

    A plain filter's channels are chosen by name, or else by output channel.
    """
    if eq.routing:
        return eq.at_rate(plan.rate)
    known = [same_speaker(name) for name in eq.speakers]
    wanted = [same_speaker(name) for name in plan.speakers]
    if eq.channels == 1:
        channels = [0] * len(wanted)
    elif set(wanted) <= set(known):
        channels = [known.index(name) for name in wanted]
    else:
        channels = list(plan.channels)
        require(
            max(channels) < eq.channels,
            f"{eq.name}: has the channels {', '.join(eq.speakers)}; give `layout` from those",
        )
    converted = eq.at_rate(plan.rate)
    return replace(converted, taps=converted.taps[:, channels], speakers=())


def on_outputs(signal: Array, plan: Plan, eq: Filter | None = None, *, at_least: int = 2) -> Array:
    """`signal` (frames, players) as (frames, outputs), through `eq` as `filter_for` gives it.

    The reference bypasses the filter. Unused outputs are silent, and there are `at_least` so
    many in all, since a mono stream may play on both speakers.
    """
    frames = len(signal) + (len(eq.taps) - 1 if eq else 0)
    outputs = np.zeros((frames, max(at_least, len(output_names(plan, eq)))), np.float32)
    if eq:
        for (source, sink), taps in zip(eq.paths, eq.taps.T, strict=True):
            channel = sink if eq.routing else plan.channels[sink]
            outputs[:, channel] += convolve(signal[:, source], taps)
    else:
        outputs[:, plan.channels] = signal[:, : len(plan.speakers)]
    if plan.reference:
        outputs[: len(signal), plan.reference.channel] = signal[:, -1]
    return outputs
