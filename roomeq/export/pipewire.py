"""PipeWire's filter chain."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from roomeq.core.errors import argument
from roomeq.core.filter import Filter
from roomeq.core.layout import suits_any_device
from roomeq.export.bundle import Bundle, Request, wav_per_rate
from roomeq.export.card import STEREO, unfiltered_channels
from roomeq.export.latency import delay_wavs, latency_notes
from roomeq.export.paths import path_labels, path_wav_name, paths_into, wav_per_path
from roomeq.export.pipewire_channels import (
    PipeWireChannels,
    channel_steps,
    channels_of,
    four_output_notes,
    require_outputs_on_device,
)
from roomeq.export.pipewire_relay import NEVER_SUSPENDED, tied_to

_MIXER_INPUTS = 8
# Its convolver cuts a filter in three, and drops the taps under 1e-6 at the end of each part.
_PART_TAPS, _FAINTEST_LAST_TAP = 4096, 1.01e-6
_SINK = {"node.name": "roomeq", "media.class": "Audio/Sink", **NEVER_SUSPENDED}
# If it were remixed, one speaker's signal could go to others.
_STREAM = {"node.name": "roomeq-output", "node.passive": True, "stream.dont-remix": True}
_CLIENT_MODULES = "rt", "protocol-native", "client-node", "adapter"
_CLIENT_LIBRARIES = {
    "audio.convert.*": "audioconvert/libspa-audioconvert",
    "support.*": "support/libspa-support",
}
_INSTALL = (
    "Copy roomeq.conf into ~/.config/pipewire/pipewire.conf.d/, and leave the WAVs where they are."
    " Or let `roomeq install` do this step and the next two.",
    "Run: systemctl --user restart pipewire",
    'Choose the output "roomeq" in your sound settings.',
)


def bundle(request: Request) -> Bundle:
    eq, channels = request.eq, channels_of(request)
    require_outputs_on_device(request, channels)
    filters = [_with_tail_kept(at_rate) for at_rate in request.at_all_rates().values()]
    result = Bundle(steps=[*channel_steps(request, channels), _device_step(request), *_INSTALL])
    if eq.routing:
        result.files = wav_per_path(filters)
        graph = _mixing_graph(request, channels, [at_rate.rate for at_rate in filters])
    else:
        wavs = wav_per_rate(filters)
        delays = (
            delay_wavs(filters) if eq.latency_s and unfiltered_channels(channels.wiring) else {}
        )
        result.files = wavs | delays
        graph = _plain_graph(request, channels, list(wavs), list(delays))
    result.notes = latency_notes(filters) + four_output_notes(request, channels)
    arguments = {
        "node.description": "roomeq",
        "media.name": "roomeq",
        "filter.graph": graph,
        "capture.props": _SINK | _layout(channels.sink),
        "playback.props": _stream(request, channels),
    }
    chain = {"name": "libpipewire-module-filter-chain", "args": arguments}
    modules = tied_to(request.device, chain) if request.device else [chain]
    result.files["roomeq.conf"] = _section("context.modules", modules)
    result.files["roomeq-alone.conf"] = _client_config(modules)
    if eq.routing and len(eq.inputs) > len(STEREO):
        result.steps.append(
            "Keep channelmix.upmix off in client.conf and pipewire-pulse.conf: upmixed stereo would"
            " reach the subs twice."
        )
    return result


def _section(name: str, value: object) -> str:
    """PipeWire loses the module after one whose braces close with no space between them."""
    return f"{name} = {json.dumps(value, indent=2, ensure_ascii=False)}\n"


def _client_config(modules: list[dict[str, Any]]) -> str:
    """For `pipewire -c`, which runs them in a process of its own, with no restart."""
    basics: list[dict[str, Any]] = [
        {"name": f"libpipewire-module-{name}"} for name in _CLIENT_MODULES
    ]
    basics[0]["flags"] = ["ifexists", "nofail"]
    libraries = _section("context.spa-libs", _CLIENT_LIBRARIES)
    return libraries + _section("context.modules", [*basics, *modules])


def _stream(request: Request, channels: PipeWireChannels) -> dict[str, Any]:
    return _STREAM | _layout(channels.stream) | {"node.autoconnect": not _waits_for_device(request)}


def _waits_for_device(request: Request) -> bool:
    """Whatever device is the default has the first two outputs, and would play a sub's signal.
    Nor may it stand in for one that was measured."""
    eq = request.eq
    if eq.wiring.device and not suits_any_device(eq):
        return not request.device
    subs = eq.routing.subs if eq.routing and request.outputs else ()
    return not request.device and bool(set(eq.outputs[: len(STEREO)]) & set(subs))


def _device_step(request: Request) -> str:
    if request.device:
        return (
            f"It plays only on {request.device}, and is silent while that is away. It needs"
            " PipeWire 0.3.65 or later. The name must be in the second column of: pactl list short"
            " sinks"
        )
    risk = "The sound follows the default output, and can move to other speakers. To stop that,"
    if _waits_for_device(request):
        risk = "Nothing plays yet, since the default output's speakers would get a sub's signal. So"
        if request.eq.wiring.device:
            risk = "Nothing plays yet, since the default output may have other speakers on it. So"
    return (
        f"{risk} export with {argument('device', 'NAME')}, a name from the second column of:"
        " pactl list short sinks"
    )


def _with_tail_kept(eq: Filter) -> Filter:
    """The bass rings long and faintly. Ending each part at -120 dB saves that from the cut."""
    taps = eq.taps.copy()
    for end in _PART_TAPS, 2 * _PART_TAPS, len(taps):
        last = taps[min(end, len(taps)) - 1]
        last[np.abs(last) < _FAINTEST_LAST_TAP] = _FAINTEST_LAST_TAP
    return replace(eq, taps=taps)


def _layout(positions: list[str]) -> dict[str, Any]:
    return {"audio.channels": len(positions), "audio.position": positions}


@dataclass
class _Graph:
    nodes: list[dict[str, Any]] = field(default_factory=list)
    links: list[dict[str, str]] = field(default_factory=list)

    def add(self, label: str, feeds: dict[str, str], **settings: object) -> str:
        """A builtin node, with these of its ports fed from other nodes. Gives its name."""
        name = f"{label}{len(self.nodes)}"
        self.nodes.append({"type": "builtin", "label": label, "name": name, **settings})
        self.links += [
            {"output": f"{node}:Out", "input": f"{name}:{port}"} for port, node in feeds.items()
        ]
        return name

    def add_inputs(self, count: int) -> list[str]:
        """A graph's input feeds one port. A "copy" has room for 16 links; a mixer has no limit."""
        return [self.add("mixer", {}) for _ in range(count)]

    def described(
        self, inputs: list[str], outputs: Sequence[str | None], port: str = "In 1"
    ) -> dict[str, Any]:
        """With these nodes at its ends. An output of None is silent."""
        return {
            "nodes": self.nodes,
            "links": self.links,
            "inputs": [f"{node}:{port}" for node in inputs],
            "outputs": [f"{node}:Out" if node else "null" for node in outputs],
        }

    def sum_of(self, nodes: list[str]) -> str:
        """The node that adds these, through as many mixers as that takes."""
        while len(nodes) > 1:
            feeds = {f"In {k}": node for k, node in enumerate(nodes[:_MIXER_INPUTS], 1)}
            nodes = [self.add("mixer", feeds), *nodes[_MIXER_INPUTS:]]
        return nodes[0]


def _plain_graph(
    request: Request, channels: PipeWireChannels, wavs: list[str], delays: list[str]
) -> dict[str, Any]:
    """A channel with no speaker goes straight from its input, or through any `delays`."""
    graph, wiring = _Graph(), channels.wiring
    files = [str(request.folder / name) for name in wavs]  # it takes the one nearest its rate
    configs = [
        {"filename": files, "channel": k % request.eq.channels, "gain": 1.0}
        for k in range(len(wiring.outputs))
    ]
    if (
        wiring.inputs == wiring.outputs == tuple(range(len(channels.sink)))
    ):  # the usual case needs no links
        names = [graph.add("convolver", {}, config=config) for config in configs]
        return graph.described(names, names, port="In")
    inputs = graph.add_inputs(len(channels.sink))
    outputs = dict(enumerate(inputs))
    delay = {"filename": [str(request.folder / name) for name in delays], "channel": 0, "gain": 1.0}
    for k in unfiltered_channels(wiring) if delays else []:
        outputs[k] = graph.add("convolver", {"In": inputs[k]}, config=delay)
    for config, source, sink in zip(configs, wiring.inputs, wiring.outputs, strict=True):
        outputs[sink] = graph.add("convolver", {"In": inputs[source]}, config=config)
    return graph.described(inputs, [outputs[k] for k in range(len(channels.stream))])


def _mixing_graph(request: Request, channels: PipeWireChannels, rates: list[int]) -> dict[str, Any]:
    eq, graph = request.eq, _Graph()
    inputs, convolvers = graph.add_inputs(len(eq.inputs)), []
    for label, (source, _) in zip(path_labels(eq), eq.paths, strict=True):
        files = [str(request.folder / path_wav_name(label, rate)) for rate in rates]
        config = {"filename": files, "channel": 0, "gain": 1.0, "tailsize": _PART_TAPS}
        convolvers.append(graph.add("convolver", {"In": inputs[source]}, config=config))
    sums = [[convolvers[path] for path in paths_into(eq, k)] for k in range(len(channels.stream))]
    return graph.described(inputs, [graph.sum_of(nodes) if nodes else None for nodes in sums])
