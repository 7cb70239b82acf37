"""Raw PCM from one stream to another."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from io import BufferedReader
from typing import BinaryIO

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import argument, require
from roomeq.core.filter import MAX_CHANNELS, Filter
from roomeq.core.layout import (
    matched,
    placed,
    settled_layout,
    sources,
    spread,
    spread_notes,
    stated_names,
    usual_names,
)
from roomeq.core.speakers import ALSA_ORDER, parse_speakers
from roomeq.core.wiring import asking_for
from roomeq.streaming.channel_map import ChannelMap, map_channels
from roomeq.streaming.processor import Processor
from roomeq.streaming.quantizer import Quantizer
from roomeq.streaming.safety import Meter

SAMPLE_BYTES = {"f32le": 4, "s16le": 2, "s24le": 3, "s32le": 4}
BLOCK = 1024
_STREAM = "the stream"


def map_stream(
    eq: Filter, channels: int, input_layout: str | None, layout: str | None
) -> ChannelMap:
    """A raw stream names no channels, and programs differ on the order of more than two."""
    given = argument("channels", channels)
    require(1 <= channels <= MAX_CHANNELS, f"{given}: must be from 1 to {MAX_CHANNELS}")
    if input_layout is not None:
        names = stated_names(input_layout)
        require(
            len(names) == channels,
            f"{argument('input_layout', input_layout)}: must have a name for each of {given}",
        )
    elif channels == len(eq.inputs):
        names = eq.inputs
    else:
        require(
            channels <= 2 or (eq.channels == 1 and not eq.routing),
            f"{given}: {eq.name} takes {len(eq.inputs)} ({', '.join(eq.inputs)}); give it as many,"
            " or name the stream's channels with `input_layout`",
        )
        names = usual_names(channels)
    if eq.channels == 1 and not eq.routing and (channels > 1 or matched(eq.speakers, names) != [0]):
        settled, notes = layout, spread_notes(eq)
    else:
        settled, notes = _on_measured_outputs(eq, names, layout)
    wiring = parse_speakers(settled) if settled else None
    way = map_channels(eq, names, list(range(channels)), wiring, _STREAM)
    return replace(way, notes=(*notes, *eq.wiring.hazards(placed(way.names))))


def _on_measured_outputs(
    eq: Filter, names: Sequence[str], given: str | None
) -> tuple[str | None, list[str]]:
    """The layout of the speakers that a stream of these `names` feeds, and notes on it."""
    sounding: Sequence[str] = eq.outputs
    if not eq.routing:
        whole = spread(eq, names)
        feeds = zip(whole.inputs, sources(whole, names, _STREAM), strict=True)
        sounding = [name for name, feed in feeds if feed is not None]
    notes = [] if given else eq.wiring.order_notes(sounding)
    for_alsa = len(names) >= 6 and matched(ALSA_ORDER[:6], names) == list(range(6))
    require(
        not (notes and for_alsa),
        f"{eq.name}: its outputs were measured in WAV order, but the stream is in ALSA's; give"
        f" each speaker's output for the next program, as in {asking_for(sounding)}",
    )
    return settled_layout(eq, sounding, given), notes


def filter_stream(
    processor: Processor,
    channels: int,
    columns: Sequence[int | None],
    encoding: str,
    source: BufferedReader,
    sink: BinaryIO,
    warn: Callable[[str], None],
) -> None:
    """Write every whole frame as soon as it has been read, until `source` ends.

    Each input of the `processor` is fed by its one of the `columns` of the stream, or by silence.
    """
    require(
        encoding in SAMPLE_BYTES,
        f"{argument('encoding', encoding)}: must be {', '.join(SAMPLE_BYTES)}",
    )
    width = SAMPLE_BYTES[encoding]
    quantize = None if encoding == "f32le" else Quantizer(8 * width)
    meter, pending = Meter(quantize.ceiling if quantize else 1.0), b""
    in_order = list(columns) == list(range(channels))
    picks = [channels if column is None else column for column in columns]
    while data := source.read1(16 * BLOCK * width * channels):
        data = pending + data
        whole = len(data) - len(data) % (width * channels)
        pending = data[whole:]
        if not whole:
            continue
        block = _decode(data[:whole], encoding).reshape(-1, channels)
        samples = processor.process(
            block if in_order else np.pad(block, ((0, 0), (0, 1)))[:, picks]
        )
        samples = samples.astype(np.float64) if encoding == "s32le" else samples
        clipped_before = meter.clipped
        meter.limit(samples)
        if meter.clipped and not clipped_before:
            warn("the output is clipping; lower it with `gain_db`")
        sink.write(_encode(quantize(samples) if quantize else samples, width))
        sink.flush()
    if meter.clipped:
        needed_db = np.ceil(200 * np.log10(meter.peak)) / 10
        warn(f"{meter.clipped} samples clipped; {needed_db:g} dB less `gain_db` would avoid that")
    if processor.bad_samples:
        warn(
            f"{processor.bad_samples} NaN or out-of-range samples were muted; is `encoding` right?"
        )
    if pending:
        warn(f"the input ended {len(pending)} bytes into a frame; check `encoding` and `channels`")


def _decode(data: bytes, encoding: str) -> Array:
    if encoding == "f32le":
        return np.frombuffer(data, "<f4")
    width = SAMPLE_BYTES[encoding]
    words = np.zeros((len(data) // width, 4), np.uint8)
    words[:, 4 - width :] = np.frombuffer(data, np.uint8).reshape(-1, width)
    return words.view("<i4").astype(np.float32) / 2**31


def _encode(samples: Array, width: int) -> bytes:
    samples = samples.astype(samples.dtype.newbyteorder("<"), copy=False)
    return samples.view(np.uint8).reshape(-1, samples.itemsize)[:, -width:].tobytes()
