"""roomeq pipe"""

import sys
from typing import Annotated

import roomeq
from roomeq.cli import options as o
from roomeq.cli.console import discard, is_closed_pipe, is_terminal
from roomeq.cli.terminal import note, notes, say
from roomeq.core.errors import require
from roomeq.report.flags import with_flags


def run(
    eq_file: o.FilterFile,
    rate: Annotated[int, o.option("--rate", "HZ", "The stream's sample rate.")],
    channels: Annotated[int, o.option("--channels", "N", "The channels that come in.")],
    encoding: Annotated[
        str, o.option("--format", "f32le|s16le|s24le|s32le", "s24le is packed in three bytes.")
    ],
    gain: o.Gain = None,
    input_layout: o.InputLayout = None,
    layout: o.Wiring = None,
    filter_rate: o.FilterRate = None,
    true_stereo: o.TrueStereo = None,
) -> None:
    """Filter raw PCM from stdin to stdout."""
    from roomeq.streaming.pipe import BLOCK, filter_stream, map_stream
    from roomeq.streaming.safety import check_gain

    require(sys.stdin and sys.stdout, "stdin or stdout is closed; the audio needs both")
    require(
        not is_terminal(sys.stdout), "stdout is a terminal; pipe the audio into a player or a file"
    )
    eq = roomeq.load_filter(eq_file, rate=filter_rate, true_stereo=true_stereo)
    notes(eq.notes)
    way = map_stream(eq, channels, input_layout, layout)
    is_placed = input_layout or layout or eq.layout() or max(channels, eq.channels) > 2
    if is_placed or way.eq.routing or way.eq.latency_s:
        say(with_flags(way.text))
    notes(way.notes)
    if len(way.names) != channels:
        note(f"{len(way.names)} channels come out for the {channels} that go in; tell the player")
    notes(check_gain(way.eq, gain))
    processor = roomeq.Processor(way.eq, rate, len(way.columns), block=BLOCK)
    processor.gain_db = gain or 0
    with open(sys.stdin.fileno(), "rb", closefd=False) as source:
        try:
            filter_stream(
                processor, channels, way.columns, encoding, source, sys.stdout.buffer, note
            )
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            discard(sys.stdout)  # the reader has had enough
