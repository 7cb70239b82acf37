"""Files decoded ahead on a thread of their own, and handed out without a gap."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import Self

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, require
from roomeq.io.audio.tracks import open_track
from roomeq.playback.resampler import Resampler
from roomeq.playback.ring import Ring
from roomeq.streaming.ramp import GainRamp

_CHUNK, _AHEAD_S, _FADE_S = 2048, 2.0, 0.01
_RESTART_S = 3  # this far into a track, "previous" goes to its own start


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A track. `columns` has, for each channel of the stream, the file's that feeds it, if any."""

    path: Path
    rate: int
    seconds: float
    channels: int
    columns: tuple[int | None, ...]


class _ReadAhead:
    """The tracks from `first` on, as `chunks` (frames, channels) with their tracks' numbers."""

    def __init__(
        self, entries: Sequence[Entry], first: int, rate: int, failures: dict[Path, str]
    ) -> None:
        self._entries, self._index, self._rate, self._failures = entries, first, rate, failures
        self._channels = len(entries[0].columns)
        self.chunks: deque[tuple[int, Array]] = deque()
        self.written = self.taken = 0
        self.done, self.stop = False, threading.Event()
        self.crash: Exception | None = None
        threading.Thread(target=self._fill, daemon=True).start()

    def _fill(self) -> None:
        try:
            for chunk in self._all():
                self.chunks.append((self._index, chunk))
                self.written += len(chunk)
                while self.written - self.taken > _AHEAD_S * self._rate:
                    if self.stop.wait(0.05):
                        return
        except Exception as error:
            self.crash = error
        finally:
            self.done = True

    def _all(self) -> Iterator[Array]:
        numbers = range(self._index, len(self._entries))
        for rate, run in groupby(numbers, key=lambda number: self._entries[number].rate):
            chunks = (chunk for number in run for chunk in self._decoded(number))
            yield from chunks if rate == self._rate else self._resampled(chunks, rate / self._rate)

    def _decoded(self, number: int) -> Iterator[Array]:
        entry, self._index = self._entries[number], number
        samples = np.empty((_CHUNK, entry.channels), np.float32)
        try:
            with open_track(entry.path) as track:
                require(
                    (track.rate, track.channels) == (entry.rate, entry.channels),
                    f"{entry.path}: has changed since playing began; play it again",
                )
                while frames := track.read_into(samples):
                    yield routed(samples[:frames], entry.columns)
        except (RoomeqError, OSError) as error:
            self._failures[entry.path] = str(error)

    def _resampled(self, chunks: Iterator[Array], step: float) -> Iterator[Array]:
        resampler, position = Resampler(step), 0.0
        ring = Ring(4 * (_CHUNK + resampler.reach), self._channels)
        for chunk in chain(chunks, [np.zeros((resampler.reach + 1, self._channels), np.float32)]):
            ring.write(chunk)
            while (count := min(512, int((ring.written - resampler.reach - position) / step))) > 0:
                out = np.empty((count, self._channels), np.float32)
                resampler.read(ring, position, step, out)
                position += count * step
                yield out


def routed(samples: Array, columns: Sequence[int | None]) -> Array:
    """A copy of `samples` (frames, channels) with these of its columns; None gives silence."""
    out = np.zeros((len(samples), len(columns)), np.float32)
    for channel, column in enumerate(columns):
        if column is not None:
            out[:, channel] = samples[:, column]
    return out


class Playlist:
    """One thread calls `read`. Another may set `paused`, and go to another track."""

    def __init__(self, entries: Sequence[Entry], rate: int) -> None:
        self.entries, self._rate = entries, rate
        self.paused = False
        self.failures: dict[Path, str] = {}
        """Why each damaged track was left."""
        self.dropouts = 0
        self.silence_after = 0
        """The frames that were read past the last track."""
        self._ramp = GainRamp(1, round(_FADE_S * rate))
        self._wanted: deque[int] = deque(maxlen=1)
        self._start(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._decoder.stop.set()

    @property
    def position_s(self) -> float:
        return self._position / self._rate

    def next(self) -> None:
        self._wanted.append(self._heading_for() + 1)

    def previous(self) -> None:
        restart = not self._wanted and self.position_s > _RESTART_S
        self._wanted.append(self.index if restart else max(0, self._heading_for() - 1))

    def _heading_for(self) -> int:
        return next(iter(self._wanted.copy()), self.index)

    def _start(self, index: int) -> None:
        self._decoder = _ReadAhead(self.entries, index, self._rate, self.failures)
        self.index, self._position = min(index, len(self.entries) - 1), 0
        self._flowing, self.silence_after = False, 0

    def read(self, out: Array) -> None:
        """Fill `out` (frames, channels), with silence while there is nothing to play."""
        self._ramp.aim(0 if self.paused or self._wanted else 1)
        decoder = self._decoder
        done, ready = decoder.done, decoder.written - decoder.taken
        out.fill(0)
        if decoder.crash:
            raise decoder.crash
        if self._wanted and not (self._flowing and self._ramp.value):
            decoder.stop.set()
            self._start(self._wanted.pop())
        elif self._ramp.settled and not self._ramp.value:
            return
        elif done or ready >= (len(out) if self._flowing else self._rate * _AHEAD_S / 8):
            count = min(ready, len(out))
            self._take(out[:count])
            self._ramp.scale(out, out)
            self._flowing = True
            self.silence_after += len(out) - count
        elif self._flowing:
            self._flowing = False
            self.dropouts += 1

    def _take(self, out: Array) -> None:
        chunks, filled = self._decoder.chunks, 0
        while filled < len(out):
            index, chunk = chunks.popleft()
            count = min(len(chunk), len(out) - filled)
            out[filled : filled + count] = chunk[:count]
            if count < len(chunk):
                chunks.appendleft((index, chunk[count:]))
            if index != self.index:
                self.index, self._position = index, 0
            self._position += count
            filled += count
        self._decoder.taken += filled
