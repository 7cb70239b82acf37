"""Filtering audio files."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from pathlib import Path

import soundfile as sf

from roomeq.core.errors import argument, require, require_kind
from roomeq.core.filter import Filter
from roomeq.core.layout import listed, matched, placed, stated_names, tell_roles
from roomeq.core.speakers import parse_speakers
from roomeq.core.wiring import as_layout
from roomeq.io.audio.channel_masks import Names, channel_mask, mask_order, needs_mask
from roomeq.io.audio.tags import copy_tags
from roomeq.io.audio.tracks import Track, open_track
from roomeq.io.inputs import PathLike
from roomeq.io.outputs import Outputs, check_outputs
from roomeq.streaming.albums.album import CONTAINERS, find_album
from roomeq.streaming.albums.runs import BITS, FLOAT_BITS, Planned, Run, render
from roomeq.streaming.channel_map import ChannelMap, map_channels

RIFF_LIMIT_BYTES = (1 << 32) - (1 << 25)  # leaves room for tags and pictures
_HEADROOM_DB = 0.1


@dataclass(frozen=True)
class Applied:
    """The audio files written, how far all were lowered so as not to clip, and their peak in dBFS.

    `copied` are the covers and cue sheets. `maps` has a line for each layout of channels, and
    `notes` names what was left out.
    """

    files: list[Path]
    lowered_db: float
    peak_db: float
    copied: list[Path] = field(default_factory=list)
    maps: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def apply(
    eq: Filter,
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    tail: bool = False,
    trim_latency: bool = False,
    gain_db: float = 0.0,
    gapless: bool = True,
    input_layout: str | None = None,
    layout: str | None = None,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Applied:
    """Filter one file into `output`, or several into that folder. All are written, or none.

    Tracks that follow each other in a folder are filtered as one signal, if `gapless`. `tail` adds
    the filter's decay to the last, and `trim_latency` takes the filter's latency back out.
    If any integer output would clip, all the files are lowered by the same amount.
    `input_layout` names the files' channels, as in "L,R,C", and `layout` numbers the outputs, as
    in "L=1,R=2,SW1=4". `progress` is called with the share that is done.
    """
    require_kind("eq", eq, Filter, "load_filter")
    require(abs(gain_db) <= 120, f"{argument('gain_db', gain_db)}: must be from -120 to 120 dB")
    planner = _Planner(eq, input_layout, layout, tail)
    album = find_album(inputs, output, eq.files)
    pairs = album.tracks + album.extras
    protected = [*eq.files, *(source for source, _ in pairs)]
    check_outputs([target for _, target in pairs], force=force, inputs=protected)
    tracks = [planner.plan(source, target) for source, target in album.tracks]
    runs = [Run(run, tail=tail, trim_latency=trim_latency) for run in _runs(tracks, gapless)]
    notes = album.notes()
    notes += _mask_notes(tracks)
    notes += _wiring_notes(eq, tracks, numbered=layout is not None)
    with Outputs(force=force) as outputs:
        for source, target in album.extras:
            outputs.write(target, album.content(source))
        peak, clipping_peak = render(runs, outputs, gain_db, progress)
        lowered_db = 0.0
        if clipping_peak:  # 8-bit files need more room for their dither
            headroom_db = _HEADROOM_DB * (2 if any("8" in t.subtype for t in tracks) else 1)
            lowered_db = math.ceil(100 * (20 * math.log10(clipping_peak) + headroom_db)) / 100
            peak, _ = render(runs, outputs, gain_db - lowered_db, progress)
        for track in tracks:
            notes += copy_tags(track.source, outputs.stage(track.target), track.channels.names)
    return Applied(
        files=[track.target for track in tracks],
        lowered_db=lowered_db,
        peak_db=20 * math.log10(max(peak, 1e-15)),
        copied=[target for _, target in album.extras],
        maps=list(dict.fromkeys(track.channels.text for track in tracks)),
        notes=notes,
    )


def _mask_notes(tracks: list[Planned]) -> list[str]:
    layouts = dict.fromkeys(track.channels.names for track in tracks)
    return [
        f"no channel mask can say {listed(names)}, so a media player will guess wrong; play the"
        " output straight to the card's channels"
        for names in layouts
        if len(names) > 2 and tell_roles(names) and not channel_mask(names)
    ]


def _wiring_notes(eq: Filter, tracks: list[Planned], *, numbered: bool) -> list[str]:
    """A file is not a device, so its channels stay in their order unless they are `numbered`."""
    measured, notes = eq.wiring.measured(eq.speakers), []
    for names in dict.fromkeys(track.channels.names for track in tracks):
        found = zip(matched(list(measured), names), measured.values(), strict=True)
        if numbered:
            notes += eq.wiring.hazards(placed(names))
        elif eq.channels > 1 and any(channel not in (None, output) for channel, output in found):
            layout = argument("layout", as_layout(measured))
            notes.append(
                f"the channels are {listed(names)}, which is not how the speakers were wired; to"
                f" play the output straight to the card, give {layout}"
            )
    return list(dict.fromkeys(notes))


def _runs(tracks: list[Planned], gapless: bool) -> list[list[Planned]]:
    """The tracks that are one signal: of one folder, rate and layout, and in a row."""

    def kind(track: Planned) -> object:
        return (track.source.parent.resolve(), track.channels) if gapless else track.target

    return [list(run) for _, run in groupby(tracks, kind)]


class _Planner:
    """Everything that can be refused is refused here, before any work is done."""

    def __init__(
        self, eq: Filter, input_layout: str | None, layout: str | None, tail: bool
    ) -> None:
        self._at_rate, self._tail = cache(eq.at_rate), tail
        self._stated = None if input_layout is None else stated_names(input_layout)
        self._wiring = None if layout is None else parse_speakers(layout)
        self._maps: dict[tuple[int, Names], ChannelMap] = {}

    def plan(self, source: Path, target: Path) -> Planned:
        with open_track(source) as track:
            channels = self._map(track, source)
        frames = track.frames + (len(channels.eq.taps) if self._tail else 0)
        container, subtype = _format(track, target, frames, channels.names)
        return Planned(
            source=source,
            target=target,
            channels=channels,
            frames=track.frames,
            container=container,
            subtype=subtype,
        )

    def _map(self, track: Track, source: Path) -> ChannelMap:
        names = self._stated or track.names
        require(
            len(names) == track.channels,
            f"{source}: has {track.channels} channel{'s' * (track.channels != 1)}, but"
            f" `input_layout` names {len(names)}; name each of them",
        )
        if (track.rate, names) not in self._maps:
            # Ogg and some AIFF files have an order that no channel mask can describe.
            order = list(range(len(names))) if self._stated else mask_order(names)
            eq = self._at_rate(track.rate)
            self._maps[track.rate, names] = map_channels(eq, names, order, self._wiring, source)
        return self._maps[track.rate, names]


def _format(track: Track, target: Path, frames: int, names: Names) -> tuple[str, str]:
    """libsndfile's container and subtype for the output, as near to the track's as can be."""
    container, subtype = CONTAINERS[target.suffix.lower()], track.subtype
    if container == "WAV" and track.container in ("WAVEX", "RF64"):
        container = track.container
    elif container == "WAV" and needs_mask(names) and channel_mask(names):
        container = "WAVEX"
    if subtype not in BITS | FLOAT_BITS or not sf.check_format(container, subtype):
        subtype = "PCM_16" if BITS.get(subtype) == 8 else "PCM_24"
    if frames * len(names) * (BITS | FLOAT_BITS)[subtype] // 8 > RIFF_LIMIT_BYTES:
        require(container != "AIFF", f"{target}: AIFF ends at 4 GiB; write a .wav or a .flac")
        container = "FLAC" if container == "FLAC" else "RF64"
    require(
        container != "FLAC" or (len(names) <= 8 and track.rate <= 655_350),
        f"{target}: FLAC holds at most 8 channels at 655 kHz; write a .wav",
    )
    return container, subtype
