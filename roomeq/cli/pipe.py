"""roomeq pipe"""

import os
import sys
from typing import Annotated

import roomeq
from roomeq.cli import options as o
from roomeq.cli.terminal import note, notes
from roomeq.cli.wiring import wired_filter
from roomeq.core.errors import require


def run(
    eq_file: o.FilterFile,
    rate: Annotated[int, o.option("--rate", "HZ", "The stream's sample rate.")],
    channels: Annotated[int, o.option("--channels", "N", "The channels that come in.")],
    encoding: Annotated[
        str, o.option("--format", "f32le|s16le|s24le|s32le", "s24le is packed in three bytes.")
    ],
    gain: o.Gain = None,
    layout: o.Wiring = None,
    filter_rate: o.FilterRate = None,
    true_stereo: o.TrueStereo = None,
) -> None:
    """Filter raw PCM from stdin to stdout."""
    from roomeq.streaming.pipe import BLOCK, filter_stream
    from roomeq.streaming.safety import check_gain

    require(not sys.stdout.isatty(), "stdout is a terminal; pipe the audio into a player or a file")
    eq = wired_filter(eq_file, filter_rate, layout, true_stereo)
    notes(check_gain(eq, gain))
    processor = roomeq.Processor(eq, rate, channels, block=BLOCK)
    processor.gain_db = gain or 0
    with open(sys.stdin.fileno(), "rb", closefd=False) as source:
        try:
            filter_stream(processor, channels, encoding, source, sys.stdout.buffer, note)
        except BrokenPipeError:  # the reader has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
