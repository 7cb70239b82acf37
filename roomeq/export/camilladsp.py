"""CamillaDSP. It ignores a WAV's own rate, so `$samplerate$` picks the file made for it."""

from collections.abc import Sequence
from dataclasses import replace

from roomeq.core.layout import outputs_by_name, tell_roles
from roomeq.core.speakers import ALSA_ORDER
from roomeq.export.bundle import Bundle, Request, labels, wav_name, wav_per_rate
from roomeq.export.card import (
    CardChannels,
    card_for,
    map_step,
    names_tell,
    outputs_on,
    stream_wiring,
    unfiltered_channels,
    usual_channels,
)
from roomeq.export.latency import delay_wav_name, delay_wavs, latency_notes
from roomeq.export.paths import (
    path_labels,
    path_wav_name,
    paths_into,
    wav_per_path,
)

_RATE_TOKEN = "$samplerate$"
_DELAY = "matching_delay"  # no speaker's label has an underscore
_VERSIONS = {4: "", 3: "-v3", 2: "-v2"}
_ALSA_CARDS = [ALSA_ORDER[:count] for count in (2, 4, 6, 8)]


def bundle(request: Request) -> Bundle:
    result, wiring = Bundle(), stream_wiring(request)
    filters = request.at_all_rates().values()
    result.files = wav_per_path(filters) if request.eq.routing else wav_per_rate(filters)
    result.notes = latency_notes(filters)
    result.steps = [
        "In camilladsp.yml (or -v3, -v2 for those versions), replace `capture` and `playback`"
        " with your devices; as written it filters stdin to stdout.",
        map_step(request, wiring),
    ]
    orders = {"camilladsp": wiring}
    alsa = _alsa_wiring(request, wiring)
    if alsa is None:
        result.notes += request.eq.wiring.order_notes(request.eq.speakers)
    elif alsa != wiring:
        orders["camilladsp-alsa"] = alsa
        result.steps.append(
            "ALSA has surround in another order, so with its devices take camilladsp-alsa.yml"
            f" instead. {map_step(request, alsa)}"
        )
    if wiring.channels > 2:
        result.steps.append(
            "These outputs are the device's own; ALSA's 5.1 is L R BL BR C LFE. If yours are"
            " others, export with `layout` and the device's `channels`."
        )
    result.steps.append("Keep the WAVs beside it, and run: camilladsp camilladsp.yml")
    for name, order in orders.items():
        if _delayed_channels(request, order):
            result.files |= delay_wavs(filters)
        for version, suffix in _VERSIONS.items():
            result.files[f"{name}{suffix}.yml"] = _config(request, order, version)
    return result


def _alsa_wiring(request: Request, stream: CardChannels) -> CardChannels | None:
    """Those of the `stream`, with each side that has standard names in ALSA's order.

    None if the outputs were measured in another order, and their positions are not known.
    """
    eq = request.eq
    wiring = _measured_in_alsa_order(request, stream)
    if wiring is None:
        return None
    if request.serves_all or not names_tell(eq) or (eq.routing and not eq.routing.mains):
        return wiring
    if not request.outputs and (card := card_for(eq.outputs, _ALSA_CARDS)):
        wiring = replace(wiring, outputs=outputs_on(card, eq), channels=len(card))
    if not eq.routing:
        return replace(wiring, inputs=wiring.outputs)
    if card := card_for(eq.inputs, _ALSA_CARDS):
        wiring = replace(wiring, inputs=tuple(outputs_by_name(eq.inputs, card, eq.name)))
    return wiring


def _measured_in_alsa_order(request: Request, stream: CardChannels) -> CardChannels | None:
    measured = request.eq.wiring
    if not (request.as_measured and measured.order_notes(request.eq.speakers)):
        return stream
    if measured.positions and not tell_roles(measured.positions):  # AUX channels keep their order
        return stream
    card = card_for(measured.positions, _ALSA_CARDS)
    if card is None or max(stream.outputs) >= len(measured.positions):
        return None
    in_alsa = outputs_by_name(measured.positions, card, request.eq.name)
    return replace(stream, outputs=tuple(in_alsa[k] for k in stream.outputs), channels=len(card))


def _config(request: Request, wiring: CardChannels, version: int) -> str:
    eq = request.eq if request.eq.routing else request.eq.for_channels(len(wiring.outputs))
    inputs = wiring.channels
    filters, pipeline = ["filters:"], []
    for channel, label in enumerate(path_labels(eq) if eq.routing else labels(eq)):
        if eq.routing:
            filters += _convolution(label, path_wav_name(label, _RATE_TOKEN), 0)
        else:
            filters += _convolution(label, wav_name(_RATE_TOKEN), channel % request.eq.channels)
        number = channel if eq.routing else wiring.outputs[channel]
        pipeline += _filter_step(label, number, version)
    if delayed := _delayed_channels(request, wiring):
        filters += _convolution(_DELAY, delay_wav_name(_RATE_TOKEN), 0)
        pipeline += [line for k in delayed for line in _filter_step(_DELAY, k, version)]
    mixers = []
    if eq.routing:  # a channel for each path, between two mixers
        inputs = max(wiring.inputs) + 1
        inputs = inputs if inputs == len(eq.inputs) else usual_channels(inputs)
        fan_out = [[wiring.inputs[source]] for source, _ in eq.paths]
        paths = {channel: paths_into(eq, output) for output, channel in enumerate(wiring.outputs)}
        sums = [paths.get(channel, []) for channel in range(wiring.channels)]
        mixers = ["mixers:", *_mixer("to_paths", inputs, fan_out)]
        mixers += _mixer("to_speakers", len(eq.paths), sums)
        pipeline = [*_mixer_step("to_paths"), *pipeline, *_mixer_step("to_speakers")]
    devices = _devices(inputs, wiring.channels, request.rate or eq.rate, version)
    return "\n".join([*devices, *filters, *mixers, "pipeline:", *pipeline, ""])


def _delayed_channels(request: Request, wiring: CardChannels) -> list[int]:
    """Those that pass with no filter, and would be ahead of the others."""
    return unfiltered_channels(wiring) if request.eq.latency_s and not request.eq.routing else []


def _filter_step(label: str, channel: int, version: int) -> list[str]:
    where = f"channels: [{channel}]" if version >= 3 else f"channel: {channel}"
    return ["  - type: Filter", f"    {where}", f"    names: [roomeq_{label}]"]


def _devices(inputs: int, outputs: int, rate: int, version: int) -> list[str]:
    lines = ["devices:", f"  samplerate: {rate}", "  chunksize: 2048"]
    for side, kind, count in ("capture", "Stdin", inputs), ("playback", "Stdout", outputs):
        lines += [f"  {side}:", f"    type: {kind}", f"    channels: {count}"]
        lines += [f"    format: {'F32_LE' if version >= 4 else 'FLOAT32LE'}"]
    return lines


def _convolution(label: str, filename: str, channel: int) -> list[str]:
    lines = [f"  roomeq_{label}:", "    type: Conv", "    parameters:", "      type: Wav"]
    return [*lines, f'      filename: "{filename}"', f"      channel: {channel}"]


def _mixer(name: str, inputs: int, sources: Sequence[Sequence[int]]) -> list[str]:
    """`sources` has the channels to add for each output. One that is not mapped is silent."""
    lines = [f"  {name}:", f"    channels: {{in: {inputs}, out: {len(sources)}}}", "    mapping:"]
    for dest, channels in enumerate(sources):
        if channels:
            lines += [f"      - dest: {dest}", "        sources:"]
            lines += [f"          - {{channel: {k}, gain: 0, inverted: false}}" for k in channels]
    return lines


def _mixer_step(name: str) -> list[str]:
    return ["  - type: Mixer", f"    name: {name}"]
