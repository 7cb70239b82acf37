"""Which channel of a sound card each input and speaker is on.

A speaker goes by the number that it was given or measured on, or by its name where that is certain.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomeq.core.errors import argument, require
from roomeq.core.filter import Filter
from roomeq.core.layout import listed, matched, outputs_by_name, usual_names
from roomeq.core.routing import SILENT
from roomeq.core.speakers import default_names, role_of
from roomeq.export.bundle import Request, labels, typeable
from roomeq.export.latency import matching_delay
from roomeq.export.paths import wiring_step

Card = tuple[str, ...]  # the positions of its channels

STEREO, FIVE_ONE, SEVEN_ONE = WAV_CARDS = tuple(map(default_names, (2, 6, 8)))
SEVEN_ONE_FOUR = (*SEVEN_ONE, "TFL", "TFR", "TRL", "TRR")
_UNFILTERED = "unfiltered"


@dataclass(frozen=True, kw_only=True)
class CardChannels:
    """The card's channel, from 0, for each of a filter's inputs and outputs.

    A mono filter that serves every channel has an output for each.
    """

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    channels: int  # the fewest that the card may have
    card: Card = ()  # where the speakers went by name


def cards_for(names: Sequence[str]) -> tuple[Card, ...]:
    """In the order of a WAV file, Windows and Roon. Heights have a fixed place only in 7.1.4."""
    return (*WAV_CARDS, SEVEN_ONE_FOUR) if len(names) == len(SEVEN_ONE_FOUR) else WAV_CARDS


def card_for(names: Sequence[str], cards: Sequence[Card]) -> Card | None:
    """The first that has a channel of its own for each name."""
    return next(
        (card for card in cards if len(set(matched(names, card)) - {None}) == len(names)), None
    )


def names_tell(eq: Filter) -> bool:
    """Whether its names may be believed: they are its own, or custom gives them."""
    return eq.named or eq.speakers == usual_names(eq.channels)


def has_front_pair(names: Sequence[str]) -> bool:
    return None not in matched(STEREO, names)


def wiring_of(request: Request, cards: Sequence[Card] = ()) -> CardChannels:
    """For a host that knows positions: on the first of the `cards` that holds the speakers."""
    eq = request.eq
    if request.serves_all:
        return in_order(request.channels or len(STEREO))
    card: Card = ()
    if request.outputs:
        outputs, channels = request.outputs, request.channels or max(request.outputs) + 1
    else:
        choices = cards or cards_for(eq.outputs)
        card = card_for(eq.outputs, choices) or choices[-1]
        outputs, channels = outputs_on(card, eq), len(card)
    inputs = _mixing_inputs(eq, outputs, card, cards) if eq.routing else outputs
    return CardChannels(
        inputs=inputs, outputs=outputs, channels=max(channels, max(inputs) + 1), card=card
    )


def outputs_on(card: Card, eq: Filter) -> tuple[int, ...]:
    """Each speaker's channel, by name; or the error that asks for their numbers."""
    names = typeable(eq.outputs)
    example = argument("layout", ",".join(f"{name}={k}" for k, name in enumerate(names, 1)))
    require(
        names_tell(eq),
        f"{eq.name}: does not say which speakers its {eq.channels} channels are for; give each"
        f" one's output on the device, in the file's order, as in {example}",
    )
    require(
        not eq.routing or eq.routing.mains,
        f"{eq.name}: is for subs alone, on a device of their own; give each one's output on it,"
        f" as in {example}",
    )
    return tuple(outputs_by_name(names, card, f"{eq.name}: the widest layout of this host"))


def _mixing_inputs(
    eq: Filter, outputs: Sequence[int], card: Card, cards: Sequence[Card]
) -> tuple[int, ...]:
    """By name. A lone input is the first, and a main with no position has its output's number."""
    if len(eq.inputs) == 1:
        return (0,)
    choices = [card, *(cards or cards_for(eq.inputs))]
    channels = matched(eq.inputs, card_for(eq.inputs, choices) or choices[-1])
    own = dict(zip(eq.outputs, outputs, strict=True))
    found = [own.get(n) if k is None else k for n, k in zip(eq.inputs, channels, strict=True)]
    require(
        len(set(found) - {None}) == len(found),
        f"{eq.name}: its inputs {', '.join(eq.inputs)} have no certain channels in this host; give"
        " those with no standard position higher outputs in `layout`, or export"
        f" {argument('host', 'brutefir')}",
    )
    return tuple(k for k in found if k is not None)


def stream_wiring(request: Request) -> CardChannels:
    """For a host of bare channels: just the filter's own, in the order of a WAV file.

    Outputs with no positions, and those of a mixer, are the user's to wire, and keep their order.
    """
    eq = request.eq
    if eq.routing:
        inputs, outputs = _packed(eq.inputs), request.outputs or _packed(eq.outputs)
        return CardChannels(
            inputs=inputs, outputs=outputs, channels=request.channels or len(outputs)
        )
    if request.outputs or request.serves_all:
        return wiring_of(request)
    if not (names_tell(eq) and any(map(role_of, eq.speakers))):
        return in_order(eq.channels)
    by_name = wiring_of(request)
    if not has_front_pair(eq.speakers):
        return by_name
    packed = _packed(eq.speakers)
    return CardChannels(inputs=packed, outputs=packed, channels=eq.channels)


def _packed(names: Sequence[str]) -> tuple[int, ...]:
    """Each name's rank in a WAV file's order, or else where it stands now."""
    card = card_for(names, cards_for(names))
    channels = outputs_by_name(names, card, "") if card else list(range(len(names)))
    return tuple(map(sorted(channels).index, channels))


def unfiltered_channels(wiring: CardChannels) -> list[int]:
    return [channel for channel in range(wiring.channels) if channel not in wiring.outputs]


def in_order(channels: int) -> CardChannels:
    return CardChannels(
        inputs=tuple(range(channels)), outputs=tuple(range(channels)), channels=channels
    )


def usual_channels(least: int) -> int:
    return next((len(card) for card in WAV_CARDS if len(card) >= least), least)


def padded(wiring: CardChannels) -> CardChannels:
    """To a layout that a player knows, so that it has no cause to remix."""
    return replace(wiring, channels=usual_channels(wiring.channels))


def by_channel(names: Sequence[str], used: Sequence[int], channels: int = 0) -> list[str]:
    """The name on each channel of the card, or SILENT."""
    found = dict(zip(used, names, strict=True))
    return [found.get(channel, SILENT) for channel in range(channels or max(used) + 1)]


def on_card(eq: Filter, wiring: CardChannels) -> Filter:
    """A plain filter with a channel for each of the card's. Those with no speaker pass all, as
    late as the others."""
    eq = eq.for_channels(len(wiring.outputs))
    taps = np.tile(matching_delay(eq)[:, None], wiring.channels)
    taps[:, list(wiring.outputs)] = eq.taps
    names = by_channel(eq.speakers, wiring.outputs, wiring.channels)
    speakers = tuple(name or f"{_UNFILTERED}{k}" for k, name in enumerate(names, 1))
    return replace(eq, taps=taps, speakers=speakers)


def map_step(request: Request, wiring: CardChannels) -> str:
    eq = request.eq
    if eq.routing:
        inputs = by_channel(eq.inputs, wiring.inputs)
        step = wiring_step(inputs, by_channel(eq.outputs, wiring.outputs))
        return f"{step} Other inputs are dropped, and other outputs are silent."
    if request.serves_all:
        return every_channel_step(eq)
    names = by_channel(eq.speakers, wiring.outputs, wiring.channels)
    step = f"Channels: {listed([name or _UNFILTERED for name in names])}."
    if request.outputs:
        step += " Each is filtered in place, so it must already carry its speaker's signal."
    return step + unfiltered_remark(request) * (SILENT in names)


def files_step(request: Request) -> str:
    """The map of a plain filter that is exported as a file for each speaker."""
    eq = request.eq
    channels = [f" on {k + 1}" for k in request.outputs] or [""] * eq.channels
    pairs = zip(eq.speakers, labels(eq), channels, strict=True)
    names = [name + f" (as {label})" * (label != name) + place for name, label, place in pairs]
    return f"Channels: {', '.join(names)}. Each file is for the speaker in its name."


def every_channel_step(eq: Filter) -> str:
    alone = argument("layout", f"{typeable(eq.speakers)[0]}=1")
    return f"Channels: this one filter is on all of them. For just one, export with {alone}."


def unfiltered_remark(request: Request) -> str:
    preamp_db = request.record.get("preamp_db")
    level = f": lower it by {-preamp_db:.1f} dB to keep the balance" if preamp_db else ""
    if request.eq.latency_s:
        return (
            " A channel with no filter is delayed by the filter's latency, but has no preamp"
            f"{level}."
        )
    return f" A channel with no filter passes unchanged, without the preamp or any delay{level}."
