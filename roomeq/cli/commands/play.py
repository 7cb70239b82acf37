"""roomeq play"""

import signal
import sys
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import roomeq
from roomeq.cli import options as o
from roomeq.cli.keys import key_reader
from roomeq.cli.play_controls import KEYS, TRACK_KEYS, PlayControls, counts, why_muted
from roomeq.cli.terminal import note, notes, say
from roomeq.core.errors import require

if TYPE_CHECKING:
    from roomeq.devices.mixer.system import CapturedSound
    from roomeq.playback.bank import Bank
    from roomeq.playback.live import Player

_NEGLIGIBLE_DB = 0.05


def run(
    eq_file: o.FilterFile,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Files or folders, unless --input or --system."),
    ] = None,
    source: o.InputDevice = None,
    sink: o.OutputDevice = None,
    system: Annotated[
        bool, o.option("--system", None, "On Linux: filter all of the desktop's sound.")
    ] = False,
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
    input_layout: o.InputLayout = None,
    filter_rate: o.FilterRate = None,
    true_stereo: o.TrueStereo = None,
) -> None:
    """Play files, an input device or the desktop's sound through a filter.

    Keys: b bypass, + and - volume, m mute, 1 to 9 filter, p pause, < and > track, q quit.
    """
    from roomeq.devices.finding import find_device
    from roomeq.devices.measured import other_device_notes, output_for
    from roomeq.devices.mixer import system as desktop_sound
    from roomeq.devices.mixer.passing import real_output
    from roomeq.io.audio.tracks import audio_files
    from roomeq.playback.bank import Bank
    from roomeq.playback.howl import check_input
    from roomeq.playback.live import Player, choose_rate
    from roomeq.playback.path_gain import filter_gain, path_gain
    from roomeq.playback.route import ChannelOptions, desktop_channels, from_files, from_input
    from roomeq.streaming.safety import check_gain

    given = [
        name
        for name, value in [("files", files), ("--input", source), ("--system", system)]
        if value
    ]
    require(len(given) < 2, f"{' and '.join(given)} were given together; give one of them")
    require(16 <= block <= 16_384, f"--block {block}: must be from 16 to 16384")
    load = partial(roomeq.load_filter, rate=filter_rate, true_stereo=true_stereo)
    bank = Bank([eq_file, *(compare or [])], load, gain or 0)
    notes(remark for eq in bank.filters for remark in (*eq.notes, *check_gain(eq, gain)))
    eq, options = (
        bank.filters[0],
        ChannelOptions(channels=channels, input_layout=input_layout, layout=layout),
    )
    desktop_sound.undo_leftovers(note)

    with ExitStack() as stack:
        if system:
            desktop_sound.require_a_desktop()
        chosen, remarks = output_for(eq, sink)
        output, passed, passing = real_output(chosen)
        notes([*passing, *(other_device_notes(eq, output) if passed else remarks)])
        captured = None
        if system:
            names = desktop_channels(eq, output, options)
            captured = stack.enter_context(
                desktop_sound.captured(names, rate or output.default_rate, output, passed, note)
            )
            source = captured.source
            _refuse_to_be_stopped()
        if files:
            route = from_files(eq, audio_files(files), output, options)
        else:
            heard = find_device(source, "input")
            notes(check_input(heard, output, named=bool(source)))
            route = from_input(eq, heard, output, options)
        rate = choose_rate(route, rate)
        unfed = [name for name in eq.inputs if eq.named and name not in route.eq.inputs]
        if system and unfed and eq.channels > 2:
            note(f"the desktop has no channel for {', '.join(unfed)}, so nothing plays there")
        bank.fit(route.eq, rate, route.outputs)
        player = Player(
            bank.filters[0], route, rate=rate, block=block, separate_clocks=separate_clocks
        )
        player.processor.gain_db = gain or 0
        if captured:
            captured.plays_at(path_gain(bank.current, player.processor))
        elif passed:
            _lower_by(filter_gain(bank.current).loudness_db - passed.loudness_db(), player)
        _listen(player, bank, captured)


def _lower_by(excess_db: float, player: "Player") -> None:
    if excess_db > _NEGLIGIBLE_DB:
        player.processor.gain_db -= excess_db
        note(f"the volume starts {excess_db:.1f} dB lower for that; the key + raises it")


def _refuse_to_be_stopped() -> None:
    if sys.platform != "win32":
        signal.signal(signal.SIGTSTP, lambda *_: note("Ctrl-Z would silence the desktop; q quits"))


def _listen(player: "Player", bank: "Bank", captured: "CapturedSound | None") -> None:
    route, sink = player.route, player.route.sink
    notes([*route.notes, *sink.device.cautions(max(sink.channels) + 1)])
    notes(f"skipped {cause}" for cause in route.unreadable.values())
    say(route.describe())
    with key_reader() as read_keys, suppress(KeyboardInterrupt), player.playing():
        origin = route.source.device.name if route.source else f"{len(route.entries)} file(s)"
        say(
            _latency(player, bank),
            f"Keys: {KEYS}" if route.source else f"Keys: {TRACK_KEYS}, {KEYS}",
            f"Playing {origin} to {sink.device.name} at {player.rate} Hz",
        )
        PlayControls(player, bank, captured).until_the_end(read_keys)
    say(f"Played {player.played_s:.0f} s: {counts(player)}")
    require(not player.pinned, f"ended muted: {why_muted(player)}")
    damaged = route.unreadable | (player.playlist.failures if player.playlist else {})
    others = f" (also skipped: {len(damaged) - 1} more)" * (len(damaged) > 1)
    require(not damaged, next(iter(damaged.values()), "") + others)


def _latency(player: "Player", bank: "Bank") -> str:
    parts = {
        "the device": player.device_latency_s,
        "roomeq": player.own_latency_s,
        "the filter": bank.latency_s,
    }
    told = ", ".join(
        f"{1000 * seconds:.0f} ms in {part}" for part, seconds in parts.items() if seconds
    )
    return f"Latency: {told}" + "; the device tells none" * (not parts["the device"])
