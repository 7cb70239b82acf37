"""Filtering a run of tracks as one signal, and cutting the result where they were joined."""

from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile as sf

from roomeq.core.arrays import Array, require_finite
from roomeq.io.audio.audiofile import create_audio, truncated
from roomeq.io.audio.tracks import Track, open_track
from roomeq.io.outputs import Outputs
from roomeq.streaming.albums.offline import convolve_blocks
from roomeq.streaming.channel_map import ChannelMap
from roomeq.streaming.quantizer import Quantizer

BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
FLOAT_BITS = {"FLOAT": 32, "DOUBLE": 64}
_quantizer = cache(Quantizer)


@dataclass(frozen=True, kw_only=True, eq=False)
class Planned:
    """A track, and how it will be written."""

    source: Path
    target: Path
    channels: ChannelMap
    frames: int  # of the source; an estimate for some formats
    container: str
    subtype: str


class _Piece(NamedTuple):
    """Samples of one track, ready to write unless they clip."""

    track: Planned
    samples: Array
    peak: float
    clips: bool


class _Joined:
    """Tracks read one after the other. `starts` gains the first frame of each as it is reached."""

    def __init__(self, tracks: list[Planned]) -> None:
        self._tracks, self._stack, self._position = tracks, ExitStack(), 0
        self._open: Track | None = None
        self.starts: list[int] = []

    def read(self, out: Array) -> int:
        """Fill the filter's inputs (frames, inputs), and return the frames read."""
        filled = 0
        while filled < len(out) and (self._open or len(self.starts) < len(self._tracks)):
            if self._open is None:
                self._open = self._stack.enter_context(
                    open_track(self._tracks[len(self.starts)].source)
                )
                self.starts.append(self._position)
            track = self._tracks[len(self.starts) - 1]
            frames = _read_columns(self._open, track.channels.columns, out[filled:])
            if len(self._tracks) > 1 and self._open.subtype in FLOAT_BITS:
                require_finite(out[filled : filled + frames], track.source)  # or it would spread
            filled, self._position = filled + frames, self._position + frames
            if self._position == self.starts[-1]:
                raise truncated(track.source)
            if filled < len(out):
                self.close()
        return filled

    def close(self) -> None:
        self._open = None
        self._stack.close()


def _read_columns(track: Track, columns: tuple[int | None, ...], out: Array) -> int:
    if columns == tuple(range(track.channels)):
        return track.read_into(out)
    samples = np.empty((len(out), track.channels), out.dtype)
    frames = track.read_into(samples)
    for place, column in enumerate(columns):
        out[:frames, place] = 0 if column is None else samples[:frames, column]
    return frames


class Run:
    """Tracks that share a filter, each of which rings on into the next."""

    def __init__(self, tracks: list[Planned], *, tail: bool, trim_latency: bool) -> None:
        self._tracks, self._eq = tracks, tracks[0].channels.eq
        self._trimmed = round(self._eq.latency_s * self._eq.rate) if trim_latency else 0
        self._tail = max(self._trimmed, len(self._eq.taps) - 1 if tail else 0)
        self.frames = sum(track.frames for track in tracks) + self._tail - self._trimmed

    def pieces(self, gain: float) -> Generator[_Piece, None, None]:
        precise = any(track.subtype in ("DOUBLE", "PCM_32") for track in self._tracks)
        joined = _Joined(self._tracks)
        quantizers = {
            t.subtype: _quantizer(BITS[t.subtype]) for t in self._tracks if t.subtype in BITS
        }

        def finish(block: Array, start: int) -> list[_Piece]:
            # The reader is ahead, so it has met each track that starts within this block.
            parts = self._cut(block, start - self._trimmed, joined.starts.copy())
            return [_finished(track, part, quantizers.get(track.subtype)) for track, part in parts]

        dtype = np.float64 if precise else np.float32
        blocks = convolve_blocks(
            self._eq, gain, joined.read, finish, tail_frames=self._tail, dtype=dtype
        )
        with closing(joined), closing(blocks):
            for pieces in blocks:
                yield from pieces

    def _cut(self, block: Array, start: int, starts: list[int]) -> Iterator[tuple[Planned, Array]]:
        """Each track's part of a block that begins at `start`. Frames before 0 are dropped."""
        edges = [*starts, start + len(block)]
        for k in range(max(bisect_right(starts, start) - 1, 0), len(starts)):
            if len(part := block[max(edges[k] - start, 0) : max(edges[k + 1] - start, 0)]):
                yield self._tracks[k], part


def _finished(track: Planned, samples: Array, quantize: Quantizer | None) -> _Piece:
    extremes = np.array([samples.max(), -samples.min()])
    require_finite(extremes, track.source)
    peak = float(extremes.max())
    if quantize is None or peak > quantize.ceiling:
        return _Piece(track, samples, peak, clips=quantize is not None)
    return _Piece(track, quantize(samples), peak, clips=False)


def render(
    runs: list[Run], outputs: Outputs, gain_db: float, progress: Callable[[float], None] | None
) -> tuple[float, float]:
    """The peak of all, and of those that would clip (else 0). A clip ends the writing."""
    total, done = sum(run.frames for run in runs), 0
    peak = clipping_peak = 0.0
    pieces = (piece for run in runs for piece in run.pieces(10 ** (gain_db / 20)))
    with closing(pieces):
        for track, own in groupby(pieces, lambda piece: piece.track):
            path, eq = outputs.stage(track.target), track.channels.eq
            with create_audio(path, eq.rate, eq.channels, track.container, track.subtype) as sink:
                with suppress(AttributeError):  # no PEAK chunk: its scan doubles the time to write
                    sf._snd.sf_command(sink._file, 0x1050, sf._ffi.NULL, 0)
                for _, samples, top, clips in own:
                    peak, done = max(peak, top), done + len(samples)
                    clipping_peak = max(clipping_peak, top * clips)
                    if not clipping_peak:
                        sink.buffer_write(samples, samples.dtype.name)
                    if progress:
                        progress(min(1.0, done / total))
    return peak, clipping_peak
