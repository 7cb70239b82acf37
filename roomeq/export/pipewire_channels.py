"""The channels of PipeWire's sink, and of the stream that joins the device's by their names."""

from dataclasses import dataclass, replace

from roomeq.core.errors import argument, require
from roomeq.core.filter import Filter
from roomeq.core.layout import listed
from roomeq.core.routing import LFE, SILENT
from roomeq.core.speakers import default_names, role_of
from roomeq.core.wiring import asking_for
from roomeq.export.bundle import Request, typeable
from roomeq.export.card import (
    SEVEN_ONE,
    STEREO,
    CardChannels,
    card_for,
    every_channel_step,
    has_front_pair,
    map_step,
    outputs_on,
    padded,
    unfiltered_remark,
    wiring_of,
)

_POSITIONS = {"L": "FL", "R": "FR", "C": "FC", "BL": "RL", "BR": "RR"}
_POSITIONS |= {name: name for name in (LFE, "SL", "SR", "TFL", "TFR", "TRL", "TRR")}
_POSITIONS |= {"TML": "TSL", "TMR": "TSR", "FHL": "FLH", "FHR": "FRH", "FWL": "FLW", "FWR": "FRW"}
_OF_A_CARD = _POSITIONS | {"FLC": "FLC", "FRC": "FRC", "BC": "RC"}
_STAND_INS = {"SL": "RL", "SR": "RR", "RL": "SL", "RR": "SR"}  # as WirePlumber links them
SECOND_SUB, _QUAD = "LFE2", default_names(4)


@dataclass(frozen=True, kw_only=True)
class PipeWireChannels:
    """The positions of the sink and of the stream, and which of them the filter is on."""

    sink: list[str]
    stream: list[str]
    wiring: CardChannels


def channels_of(request: Request) -> PipeWireChannels:
    eq = request.eq
    if eq.routing:
        sink = _mixing_sink(request)
        stream = _numbered(request, eq.channels) if request.outputs else _by_name(eq)
        inputs, outputs = tuple(range(len(sink))), tuple(range(eq.channels))
        wiring = CardChannels(inputs=inputs, outputs=outputs, channels=len(stream))
        return PipeWireChannels(sink=sink, stream=stream, wiring=wiring)
    if request.outputs or request.serves_all or not has_front_pair(eq.speakers):
        # A whole card, or the music would be remixed to fit. The sides keep their own names.
        has_sides = {"SL", "SR"} & set(map(role_of, eq.speakers))
        wiring = wiring_of(request, [SEVEN_ONE] if has_sides else ())
        if card := _numbered_card(request, wiring.channels):
            wiring = replace(wiring, channels=len(card))
        elif not request.channels:
            wiring = padded(wiring)
        positions = _numbered(request, wiring.channels)
        return PipeWireChannels(sink=positions, stream=positions, wiring=wiring)
    stream = _by_name(eq)
    fed = [LFE if position == SECOND_SUB else position for position in stream]  # music has one
    sink = list(dict.fromkeys(fed))
    wiring = CardChannels(
        inputs=tuple(map(sink.index, fed)), outputs=tuple(range(eq.channels)), channels=eq.channels
    )
    return PipeWireChannels(sink=sink, stream=stream, wiring=wiring)


def _by_name(eq: Filter) -> list[str]:
    positions = _POSITIONS
    subs = [name for name in eq.outputs if role_of(name) == LFE]
    if len(subs) == 2:
        others = {role: position for role, position in positions.items() if role != LFE}
        positions = others | dict(zip(subs, (LFE, SECOND_SUB), strict=True))
    return [list(positions.values())[k] for k in outputs_on(tuple(positions), eq)]


def _numbered(request: Request, channels: int) -> list[str]:
    """As `measure` counts a desktop's channels. On a card with no positions they join in order."""
    if request.serves_all and channels == 1:
        return ["MONO"]
    if card := _numbered_card(request, channels):
        return card[:channels]
    names = _QUAD if request.channels == len(_QUAD) else SEVEN_ONE
    count = max(request.channels or 0, channels)
    if count > len(names):  # among named channels, PipeWire leaves an AUX silent
        return [f"AUX{k}" for k in range(count)]
    return [_POSITIONS[name] for name in names[:count]]


def _device_positions(request: Request) -> list[str]:
    """Of the device that it is tied to, if that is connected and names all its outputs."""
    wiring = request.eq.wiring
    is_known = request.device == wiring.node and set(wiring.positions) <= set(_OF_A_CARD)
    return [_OF_A_CARD[name] for name in wiring.positions] if request.device and is_known else []


def _numbered_card(request: Request, channels: int) -> list[str]:
    """The positions that the numbers stand for, if the device tells. Output 3 is the centre of
    5.1, the sub of 2.1, and the left rear of a card with four outputs."""
    card = _device_positions(request)
    return card if request.outputs and len(card) >= channels else []


def _mixing_sink(request: Request) -> list[str]:
    """By name, or else as the other hosts number the inputs."""
    inputs = request.eq.inputs
    if len(inputs) == 1:
        return ["MONO"]
    if card_for(inputs, [tuple(_POSITIONS)]):
        return [_POSITIONS[role_of(name) or ""] for name in inputs]
    wiring = wiring_of(request)
    return [_numbered(request, wiring.channels)[k] for k in wiring.inputs]


def speakers_outputs(request: Request, channels: PipeWireChannels) -> dict[str, int]:
    """Each speaker's channel of the stream."""
    pairs = zip(request.eq.outputs, channels.wiring.outputs, strict=True)
    return {name: output for name, output in pairs if name != SILENT}


def _silent_on(card: list[str], request: Request, channels: PipeWireChannels) -> list[str]:
    """The speakers that this card has no output for. PipeWire drops their sound with no word."""
    reachable = {*card, *(_STAND_INS.get(position) for position in card)}
    return [
        name
        for name, output in speakers_outputs(request, channels).items()
        if channels.stream[output] not in reachable or (request.outputs and output >= len(card))
    ]


def require_outputs_on_device(request: Request, channels: PipeWireChannels) -> None:
    card = _device_positions(request)
    if card and not request.serves_all:
        outputs = speakers_outputs(request, channels)
        beyond = [name for name, k in outputs.items() if request.outputs and k >= len(card)]
        silent = beyond or _silent_on(card, request, channels)
        require(
            not silent,
            f"{request.device}: has no output for {', '.join(silent)}, only {listed(card)}; choose"
            " its surround profile in the sound settings, or give each speaker's output, as in"
            f" {asking_for(typeable(request.eq.outputs))}",
        )


def four_output_notes(request: Request, channels: PipeWireChannels) -> list[str]:
    """Where the device is not known, outputs 3 and 4 are taken for the centre and LFE of 5.1."""
    if request.serves_all or request.channels or _device_positions(request):
        return []
    outputs = speakers_outputs(request, channels)
    would_fit = (
        max(outputs.values()) < len(_QUAD) if request.outputs else len(outputs) <= len(_QUAD)
    )
    silent = _silent_on([_POSITIONS[name] for name in _QUAD], request, channels)
    if not (would_fit and silent):
        return []
    numbers = "" if request.outputs else f" and {asking_for(typeable(list(outputs)))}"
    return [
        f"warning: on a card with four outputs (FL FR RL RR), {' and '.join(silent)} would be"
        f" silent; for such a card, export with {argument('channels', len(_QUAD))}{numbers}"
    ]


def channel_steps(request: Request, channels: PipeWireChannels) -> list[str]:
    """The map, and what the device needs for it."""
    eq, wiring = request.eq, channels.wiring
    if request.serves_all:
        return [every_channel_step(eq)]
    outputs = speakers_outputs(request, channels)
    pairs = ", ".join(f"{name} on {channels.stream[k]}" for name, k in outputs.items())
    steps = [f"Channels: {pairs}."]
    if request.outputs:
        steps = [map_step(request, wiring), f"The channels of roomeq-output have {pairs}."]
    elif eq.routing:
        steps = [f"Channels: {', '.join(eq.inputs)} are mixed to {pairs}."]
    elif eq.channels < wiring.channels:
        steps[0] += unfiltered_remark(request)
    if SECOND_SUB in channels.stream and not eq.routing:
        steps[0] += " Both subs play the music's LFE channel."
    if SECOND_SUB in channels.stream:
        steps.append(
            f"Few devices have an {SECOND_SUB}, and without one the second sub is silent. If it is"
            " on another output, export with `layout`."
        )
    if "AUX0" in channels.stream:
        steps.append(
            "The speakers join the device's outputs in its own order. Check with: pw-link -l"
        )
    elif len(channels.stream) > len(STEREO):
        numbers = "1 to 8 are FL FR FC LFE RL RR SL SR, or with `channels=4`, FL FR RL RR"
        if card := _numbered_card(request, len(channels.stream)):
            numbers = f"1 to {len(card)} are {' '.join(card)}"
        steps.append(
            "The speakers join the device's outputs of those names, or in order if it has only AUX"
            " channels. Sides and rears stand in for each other; any other speaker whose name it"
            " lacks is silent. Check that with: pw-link -l. To move one, export with `layout`:"
            f" {numbers}."
        )
    return steps
