"""The way of each channel of a file through a filter, and into the file that is written."""

from collections.abc import Mapping
from dataclasses import dataclass

from roomeq.core.filter import Filter
from roomeq.core.layout import given_outputs, listed, outputs_by_name, sources, spread
from roomeq.core.routing import SILENT
from roomeq.core.speakers import role_of, same_speaker
from roomeq.io.audio.channel_masks import Names


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelMap:
    eq: Filter  # with a channel for each one written
    columns: tuple[int | None, ...]  # for each of its inputs, the file's channel, or silence
    names: Names  # of the channels written
    text: str
    notes: tuple[str, ...] = ()


def map_channels(
    eq: Filter, names: Names, order: list[int], wiring: Mapping[str, int] | None, file: object
) -> ChannelMap:
    """For a `file` whose channels have these `names`, and are to be taken in this `order`."""
    names = tuple(names[k] for k in order)
    spread_eq = spread(eq, names)
    feeds = sources(spread_eq, names, file)
    if spread_eq.routing:
        mixer = spread_eq.wired(wiring) if wiring else spread_eq
        return ChannelMap(
            eq=mixer,
            columns=tuple(None if feed is None else order[feed] for feed in feeds),
            names=mixer.outputs,
            text=_mixing_text(mixer, names, feeds),
        )
    used = {channel: feed for channel, feed in enumerate(feeds) if feed is not None}
    speakers = [spread_eq.speakers[channel] for channel in used]
    if wiring:
        outputs, width = given_outputs(spread_eq, wiring, speakers), max(wiring.values()) + 1
        written = dict(zip(outputs, speakers, strict=True))
    elif len(used) == 2 and len(names) == 1 and role_of(names[0]) in (None, "C"):
        outputs = [1, 0] if role_of(speakers[0]) == "R" else [0, 1]
        width, written = 2, {0: "L", 1: "R"}
    else:  # each channel stays where it is, so two speakers cannot share one
        outputs = (
            list(used.values())
            if len(used) == len(names)
            else outputs_by_name(speakers, names, f"{file}: it")
        )
        width, written = len(names), dict(enumerate(names))
    channel_at = dict(zip(outputs, used, strict=True))
    channels = [channel_at.get(output) for output in range(width)]
    return ChannelMap(
        eq=spread_eq.picked([channel or 0 for channel in channels]),
        columns=tuple(None if k is None else order[used[k]] for k in channels),
        names=tuple(written.get(output, SILENT) for output in range(width)),
        text=_plain_text(eq, spread_eq, names, [(k, feeds[k or 0]) for k in channels]),
    )


def _mixing_text(eq: Filter, names: Names, feeds: list[int | None]) -> str:
    inputs = [
        name if feed is not None and names[feed] == name else f"{name} ({_fed(names, feed)})"
        for name, feed in zip(eq.inputs, feeds, strict=True)
    ]
    return (
        f"From {', '.join(inputs)} to the outputs {listed(eq.outputs)};"
        f" latency {1000 * eq.latency_s:.0f} ms. `layout` changes the outputs."
    )


def _fed(names: Names, feed: int | None) -> str:
    return "silent" if feed is None else f"from {names[feed]}"


def _plain_text(
    eq: Filter, spread_eq: Filter, names: Names, ways: list[tuple[int | None, int | None]]
) -> str:
    """`ways` has, for each output, its channel of the filter and of the file."""

    def output(channel: int | None, feed: int | None) -> str:
        if channel is None or feed is None:
            return SILENT
        speaker = spread_eq.speakers[channel]
        if same_speaker(speaker) == same_speaker(names[feed]):
            return names[feed]
        own = f"the filter's {speaker}" if spread_eq.named else f"filter channel {channel + 1}"
        return f"{names[feed]} through {own}"

    title = "Channels, all through the one filter" if eq.channels == 1 < len(names) else "Channels"
    latency = f"; latency {1000 * eq.latency_s:.1f} ms" if eq.latency_s else ""
    return f"{title}: {listed([output(*way) for way in ways])}{latency}"
