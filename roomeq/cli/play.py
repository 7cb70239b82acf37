"""roomeq play"""

import math
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roomeq.cli import options as o
from roomeq.cli.keys import Reader, key_reader
from roomeq.cli.terminal import notes, say, status
from roomeq.cli.wiring import say_wiring
from roomeq.core.errors import require
from roomeq.core.speakers import parse_speakers, role_of
from roomeq.report.flags import with_flags

if TYPE_CHECKING:
    from roomeq.core.filter import Filter
    from roomeq.io.devices import Device
    from roomeq.streaming.bank import Bank
    from roomeq.streaming.live import Player

_TICK_S, _LOG_S = 0.2, 10


def run(
    eq_file: o.FilterFile,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Without any, the input device is filtered."),
    ] = None,
    source: o.InputDevice = None,
    sink: o.OutputDevice = None,
    block: Annotated[
        int, o.option("--block", "N", "Frames a block: less delay, or fewer dropouts.")
    ] = 512,
    rate: Annotated[
        int | None, o.option("--rate", "HZ", "Default: the first file's, or the input's.")
    ] = None,
    channels: Annotated[
        int | None, o.option("--channels", "N", "For a mono filter. Default: 2.")
    ] = None,
    compare: Annotated[
        list[Path] | None,
        o.option("--compare", "EQ.wav", "Another filter, for keys 2 to 9. Repeat it."),
    ] = None,
    separate_clocks: Annotated[
        bool,
        o.option("--separate-clocks", None, "Resample even if the devices seem to share a clock."),
    ] = False,
    gain: o.Gain = None,
    layout: o.Wiring = None,
    filter_rate: o.FilterRate = None,
) -> None:
    """Play files or an input device through a filter.

    Keys: b bypass, + and - volume, 1 to 9 filter, q quit.
    """
    from roomeq.io.devices import find_device
    from roomeq.streaming.bank import Bank
    from roomeq.streaming.live import Player, Route
    from roomeq.streaming.safety import check_gain
    from roomeq.streaming.tracks import audio_files

    require(not (files and source), "--input and files were both given; give one or the other")
    require(16 <= block <= 16_384, f"--block {block}: must be from 16 to 16384")
    paths = [eq_file, *(compare or [])]
    bank = Bank(paths, filter_rate, parse_speakers(layout) if layout else None)
    notes(warning for eq in bank.filters for warning in check_gain(eq, gain))
    route = Route(
        files=audio_files(files or []),
        sink=find_device(sink, "output"),
        source=None if files else find_device(source, "input"),
        rate=rate,
        channels=channels,
        block=block,
        separate_clocks=separate_clocks,
    )
    if layout and (by_name := route.sink.numbered(layout)) != layout:
        bank = Bank(paths, filter_rate, parse_speakers(by_name))
    say_wiring(bank.filters[0])
    if route.source:
        _refuse_feedback(route.source, route.sink, chosen=bool(source))
    player = Player(bank, route, gain or 0)
    notes(route.sink.cautions(player.processor.output_channels))
    notes(_misplaced(bank.filters[0], route.sink))
    with key_reader() as read_key, suppress(KeyboardInterrupt), player.playing():
        origin = route.source.name if route.source else f"{len(route.files)} file(s)"
        say(
            f"Playing {origin} to {route.sink.name} at {player.rate} Hz. Keys: b bypass, + -"
            " volume, 1-9 filter, q quit"
        )
        _control(player, bank, read_key, max(gain or 0, 0))
    say(f"Played {player.played_s:.0f} s: {_counts(player)}")


def _refuse_feedback(source: "Device", sink: "Device", *, chosen: bool) -> None:
    # A desktop's microphone may have any name, so all but its monitors are taken for one.
    microphone = not source.is_monitor if source.node else "mic" in source.name.casefold()
    require(
        chosen or not microphone,
        "the default input is a microphone, which would howl through the speakers; name files to"
        " play, or an --input from `roomeq devices`",
    )
    require(
        not (source.node and sink.node and source.node.monitor_of == sink.node.name),
        f"{source.name}: hears the output, and would feed it back; choose another --output from"
        " `roomeq devices`",
    )


def _misplaced(eq: "Filter", sink: "Device") -> list[str]:
    """A note if the filter's order puts a speaker on an output that has another's name."""
    from roomeq.core.layout import listed

    names = sink.channel_names("output")
    wrong = [
        f"{speaker} plays on {name}"
        for speaker, name in zip(eq.outputs, names, strict=False)
        if role_of(speaker or "") in set(names) - {name}
    ]
    advice = f"{sink.name} has {listed(names)}; unless that is meant, give `layout`"
    return [f"{', '.join(wrong)}: {advice}"] if wrong else []


def _control(player: "Player", bank: "Bank", read_key: Reader, most_db: float) -> None:
    processor, logged = player.processor, time.monotonic()
    while not player.finished():
        for key in read_key(_TICK_S):
            if key == "q":
                return
            if key in "b ":
                processor.bypass = not processor.bypass
            elif key in "+=-":
                processor.gain_db = min(
                    max(processor.gain_db + (-1 if key == "-" else 1), -90), most_db
                )
            elif key in "123456789":
                bank.select(int(key) - 1, processor)
        say(*map(with_flags, bank.reload(processor)))
        peak, player.meter.peak = player.meter.peak, 0.0
        name = "BYPASS" if processor.bypass else bank.paths[bank.current].name
        line = (
            f"{20 * math.log10(max(peak, 1e-5)):4.0f} dBFS, {_counts(player)},"
            f" {processor.gain_db:+.0f} dB, {name}"
        )
        status(line)
        if not sys.stderr.isatty() and time.monotonic() - logged > _LOG_S:
            logged = time.monotonic()
            say(line)


def _counts(player: "Player") -> str:
    load = player.busy_s / max(player.played_s, 1e-3)
    return f"{player.meter.clipped} clipped, {player.dropouts} dropouts, load {load:.1%}"
