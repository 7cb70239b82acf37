"""Which channel of the files or the input goes through which filter, to which output."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter
from roomeq.core.layout import (
    given_outputs,
    listed,
    matched,
    outputs_by_name,
    settled_layout,
    sources,
    spread,
    spread_notes,
    stated_names,
    tell_roles,
    usual_names,
)
from roomeq.core.routing import SILENT
from roomeq.core.speakers import ALSA_ORDER, parse_speakers, role_of
from roomeq.core.wiring import asking_for
from roomeq.devices.channels import WAV_ORDER, has_surround
from roomeq.devices.finding import Device
from roomeq.devices.rings import DeviceChannels
from roomeq.io.audio.tracks import open_track
from roomeq.playback.playlist import Entry


@dataclass(frozen=True, kw_only=True)
class ChannelOptions:
    """What the user said of the channels. None leaves a choice to the filter's wiring."""

    channels: int | None = None
    input_layout: str | None = None
    layout: str | None = None


@dataclass(frozen=True, kw_only=True)
class Route:
    """`eq` has only the speakers that sound; its outputs go to the `sink`'s channels, in order.

    It is fed by the `entries`, or else by the `columns` of the `source`'s channels.
    """

    eq: Filter
    sink: DeviceChannels
    entries: tuple[Entry, ...] = ()
    source: DeviceChannels | None = None
    columns: tuple[int | None, ...] = ()
    unreadable: dict[Path, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # where it goes against the wiring that was measured

    @property
    def outputs(self) -> dict[str, int]:
        """Of each speaker, from 0."""
        pairs = zip(self.eq.outputs, self.sink.channels, strict=True)
        return {speaker: channel for speaker, channel in pairs if speaker != SILENT}

    def describe(self) -> str:
        names = self.sink.device.channel_names("output")
        channels = [
            f"{speaker} on {channel + 1}" + (f" ({names[channel]})" if names else "")
            for speaker, channel in self.outputs.items()
        ]
        mixed = f"{', '.join(self.eq.inputs)} mixed to " if self.eq.routing else ""
        return f"Outputs: {mixed}{', '.join(channels)}"


@dataclass(frozen=True, kw_only=True)
class _Audio:
    """A track or an input, and its channels' names."""

    source: Path | str
    names: tuple[str, ...]


def from_files(eq: Filter, files: Sequence[Path], sink: Device, options: ChannelOptions) -> Route:
    """Tracks that cannot be opened, or do not fit the filter, are left out, unless all are."""
    heard, facts, unreadable = [], [], {}
    for path in files:
        try:
            with open_track(path) as track:
                audio = _as_stated(_Audio(source=path, names=track.names), options)
                sources(spread(eq, audio.names), audio.names, path)
                heard.append(audio)
                facts.append((path, track.rate, track.frames / track.rate, track.channels))
        except RoomeqError as error:
            unreadable[path] = str(error)
    require(heard, next(iter(unreadable.values()), ""))
    route, feeds = _wired(eq, heard, sink, options)
    entries = tuple(
        Entry(path=path, rate=rate, seconds=seconds, channels=channels, columns=columns)
        for (path, rate, seconds, channels), columns in zip(facts, feeds, strict=True)
    )
    return replace(route, entries=entries, unreadable=unreadable)


def from_input(eq: Filter, source: Device, sink: Device, options: ChannelOptions) -> Route:
    names = _input_names(eq, source, options)
    source.require_channels("input", len(names))
    route, (columns,) = _wired(eq, [_Audio(source=source.name, names=names)], sink, options)
    heard = DeviceChannels(device=source, channels=tuple(range(len(names))), opened=len(names))
    return replace(route, source=heard, columns=columns)


def desktop_channels(eq: Filter, sink: Device, options: ChannelOptions) -> tuple[str, ...]:
    """Those of a virtual output before the filter, which the desktop mixes its programs to."""
    require(
        sink.node,
        f"{sink.name}: is none of the desktop's outputs; install pipewire-alsa or"
        " libasound2-plugins, and choose a `sink` from `roomeq devices`",
    )
    require(not options.input_layout, "`system` names its own channels; leave `input_layout` out")
    if len(eq.inputs) == 1:
        return usual_names(1 if eq.routing else options.channels or 2)
    roles = {role_of(name) for name in eq.inputs} if eq.named or eq.channels != 4 else set()
    return tuple(name for name in WAV_ORDER if name in roles) or usual_names(2)


def _as_stated(audio: _Audio, options: ChannelOptions) -> _Audio:
    if not options.input_layout:
        return audio
    names = stated_names(options.input_layout)
    require(
        len(names) == len(audio.names),
        f"{audio.source}: has {len(audio.names)} channels; give `input_layout` a name for each",
    )
    return _Audio(source=audio.source, names=names)


def _input_names(eq: Filter, source: Device, options: ChannelOptions) -> tuple[str, ...]:
    """Of the first channels of the input, as many as are taken. Only a monitor's names tell what
    its channels carry; those of any other input are in the filter's order."""
    if options.input_layout:
        return stated_names(options.input_layout)
    for_any = eq.channels == 1 and not eq.routing
    count = min(options.channels or 2 if for_any else len(eq.inputs), source.inputs)
    if for_any and options.channels:
        source.require_channels("input", options.channels)
    named = source.channel_names("input") if source.is_monitor else ()
    if len(named) > 1 and tell_roles(named) and count > 1:
        return named[:2] if count == 2 else named
    return eq.inputs if count == len(eq.inputs) and not for_any else usual_names(count)


def _wired(
    eq: Filter, heard: Sequence[_Audio], sink: Device, options: ChannelOptions
) -> tuple[Route, list[tuple[int | None, ...]]]:
    """The filter that plays and its outputs; and for each audio, what feeds the filter's inputs."""
    widest = max((audio.names for audio in heard), key=len)
    for_any = eq.channels == 1 and not eq.routing
    if for_any and len(widest) == 1 and _has_its_own_output(eq, options):
        layout = settled_layout(eq, eq.speakers, options.layout)
        return _route(eq, eq, sink, layout), [(0,) for _ in heard]
    notes = spread_notes(eq) if for_any else []
    feeds: Sequence[Sequence[int | None]]
    if for_any and len(widest) == 1:  # mono plays on two speakers, or on as many as are wished
        count = max(options.channels or 0, min(2, sink.outputs))
        eq, feeds = spread(eq, usual_names(count)), [[0] * count for _ in heard]
    else:
        eq = spread(eq, widest)
        if not eq.named and eq.channels == len(widest) and None in matched(eq.inputs, widest):
            eq = eq.picked(range(eq.channels), widest)
        feeds = [sources(eq, audio.names, audio.source) for audio in heard]
        needed = {len(eq.inputs), len(widest)}
        require(
            options.channels in (None, *needed),
            f"`channels`: {len(widest)} are needed; leave it out",
        )
    if eq.routing:
        layout = settled_layout(eq, eq.outputs, options.layout)
        return _route(eq, eq, sink, layout), list(map(tuple, feeds))
    sounding = [k for k in range(eq.channels) if any(feed[k] is not None for feed in feeds)]
    playing = eq.picked(sounding)
    layout = options.layout if for_any else settled_layout(eq, playing.outputs, options.layout)
    route = _route(eq, playing, sink, layout, notes)
    return route, [tuple(feed[k] for k in sounding) for feed in feeds]


def _has_its_own_output(eq: Filter, options: ChannelOptions) -> bool:
    """Of a mono filter, such as a subwoofer's: whether it is for its one speaker alone."""
    for_several = "," in (options.layout or "") or options.channels not in (None, 1)
    return eq.layout() is not None and not for_several


def _route(
    eq: Filter, playing: Filter, sink: Device, layout: str | None, notes: Sequence[str] = ()
) -> Route:
    route = Route(eq=playing, sink=_outputs(eq, playing.outputs, sink, layout))
    return replace(route, notes=(*notes, *eq.wiring.hazards(route.outputs)))


def _outputs(
    eq: Filter, speakers: Sequence[str], sink: Device, layout: str | None
) -> DeviceChannels:
    """By the `layout`; else by name, if both sides have names; else in the filter's order."""
    outputs = sink.channel_names("output")
    if layout:
        channels = _numbered(eq, speakers, sink, layout)
    elif tell_roles(outputs) and tell_roles(speakers):
        require(
            len(speakers) <= len(outputs),
            f"{sink.name}: has {len(outputs)} outputs, too few for {', '.join(speakers)}; choose"
            " another `sink`, or a filter for fewer speakers",
        )
        channels = outputs_by_name(speakers, outputs, f"{sink.name}: it")
    else:
        channels = [eq.outputs.index(name) for name in speakers]
        surround = any(role_of(name) not in (None, "L", "R") for name in speakers)
        require(
            not (surround and sink.hides_its_order and max(channels) > 1),
            f"{sink.name}: does not name its outputs, which are often {listed(ALSA_ORDER[:6])};"
            f" give each speaker's output, as in {asking_for(speakers)}",
        )
    # A mono stream may play on both of two outputs, so a lone subwoofer gets a silent partner.
    opened = max(max(channels) + 1, min(2, sink.outputs))
    sink.require_channels("output", max(channels) + 1)
    return DeviceChannels(device=sink, channels=tuple(channels), opened=opened)


def _numbered(eq: Filter, speakers: Sequence[str], sink: Device, layout: str) -> list[int]:
    """The silent outputs of a filter that is already wired take those that are left over."""
    sounding = [name for name in speakers if name != SILENT]
    if has_surround(sink.channel_names("output")):
        layout = _completed(layout, sounding)
    numbers = given_outputs(eq, parse_speakers(sink.numbered(layout)), sounding)
    outputs = dict(zip(sounding, numbers, strict=True))
    eq.wiring.require_outputs(outputs, sink.name, sink.outputs)
    spare = (output for output in itertools.count() if output not in numbers)
    return [next(spare) if name == SILENT else outputs[name] for name in speakers]


def _completed(layout: str, speakers: Sequence[str]) -> str:
    """With the `speakers` that it leaves out, which then go to the outputs of their names."""
    given = [re.split("[=:]", item)[0].strip() for item in layout.split(",")]
    placed = matched(given, speakers)
    return ",".join([layout, *(name for k, name in enumerate(speakers) if k not in placed)])
