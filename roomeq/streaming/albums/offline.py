"""Overlap-save convolution of a long signal, in constant memory and on several cores."""

import math
import os
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.filter import Filter
from roomeq.streaming.albums.transform import Transform

T = TypeVar("T")
_MAX_WORKERS = 3
_JOB_SAMPLES = 1 << 19  # at least, so that handing a job to a thread costs little beside it
_LEAST_FFT = 1 << 15
_MOST_FFT_SAMPLES = 1 << 20  # over all channels, unless the filter needs more


class _FrameBatch:
    """Buffers for a few consecutive FFT frames of every channel."""

    def __init__(self, transform: Transform, spectra: list[Array], overlap: int) -> None:
        self._transform, self._spectra, self._overlap = transform, spectra, overlap
        self._hop, real = transform.size - overlap, spectra[0].real.dtype
        segments = math.ceil(_JOB_SAMPLES / (transform.size * len(spectra)))
        self.input = np.zeros((overlap + segments * self._hop, len(spectra)), real)
        self._bins, self._result = transform.new_bins(), np.empty(transform.size, real)

    def run(self, frames: int) -> Array:
        """The output for `frames` of the new part of `input`, written over its start."""
        for start in range(0, frames, self._hop):
            for samples, spectrum in zip(self.input[start:].T, self._spectra, strict=True):
                self._transform.forward(samples[: self._transform.size], self._bins)
                self._bins *= spectrum
                self._transform.inverse(self._bins, self._result)
                samples[: self._hop] = self._result[self._overlap :]
        return self.input[:frames]


class _MixingBatch:
    """The same for a filter that mixes: each input is transformed once, and each output once."""

    def __init__(
        self, transform: Transform, spectra: list[Array], overlap: int, eq: Filter
    ) -> None:
        self._transform, self._overlap, self._hop = transform, overlap, transform.size - overlap
        real = spectra[0].real.dtype
        self.input = np.zeros((transform.size, len(eq.inputs)), real)
        self._output = np.zeros((self._hop, eq.channels), real)
        self._sources = [transform.new_bins() for _ in eq.inputs]
        self._sum, self._product = transform.new_bins(), transform.new_bins()
        self._result = np.empty(transform.size, real)
        self._feeds: dict[int, list[tuple[Array, Array]]] = {}
        for (source, sink), spectrum in zip(eq.paths, spectra, strict=True):
            self._feeds.setdefault(sink, []).append((self._sources[source], spectrum))
        self._silent = [sink for sink in range(eq.channels) if sink not in self._feeds]

    def run(self, frames: int) -> Array:
        for samples, bins in zip(self.input.T, self._sources, strict=True):
            self._transform.forward(samples, bins)
        for sink, (first, *others) in self._feeds.items():
            np.multiply(*first, out=self._sum)
            for bins, spectrum in others:
                self._sum += np.multiply(bins, spectrum, out=self._product)
            self._transform.inverse(self._sum, self._result)
            self._output[:, sink] = self._result[self._overlap :]
        self._output[:, self._silent] = 0  # `finish` may have dithered them
        return self._output[:frames]


def _fft_size(overlap: int, channels: int) -> int:
    """A longer FFT wastes less on the overlap, until it outgrows the memory."""
    affordable = _MOST_FFT_SAMPLES // channels
    return max(min(8 * overlap, affordable), 2 * overlap, _LEAST_FFT)


def _spectrum(transform: Transform, taps: Array, dtype: type) -> Array:
    """The bins that filter by `taps` (length,), scaled to make up for a unitary transform."""
    padded: Array = np.zeros(transform.size, dtype)
    padded[: len(taps)] = taps * math.sqrt(transform.size)
    return transform.forward(padded, transform.new_bins())


def convolve_blocks(
    eq: Filter,
    gain: float,
    read: Callable[[Array], int],
    finish: Callable[[Array, int], T],
    *,
    tail_frames: int = 0,
    dtype: type = np.float32,
) -> Generator[T, None, None]:
    """Yield `finish(block, its first frame)` for each block of the convolution, in order.

    `read` fills a (frames, inputs) buffer and returns the frames read, fewer only at the end.
    The output goes on for `tail_frames` after that.
    `finish` runs on a worker; its block stays valid until the next one is asked for.
    """
    taps, overlap, channels = gain * eq.taps, len(eq.taps) - 1, len(eq.inputs)
    transform = Transform(_fft_size(overlap, max(channels, eq.channels)), dtype)
    spectra = [_spectrum(transform, channel, dtype) for channel in taps.T]
    workers = min(os.cpu_count() or 1, _MAX_WORKERS)
    history: Array = np.zeros((overlap, channels), dtype)
    running: deque[tuple[_FrameBatch | _MixingBatch, Future[T]]] = deque()
    owed, ended, start = tail_frames, False, 0

    def work(job: _FrameBatch | _MixingBatch, frames: int, start: int) -> T:
        with np.errstate(invalid="ignore", over="ignore"):  # NaN is for `finish` to report
            return finish(job.run(frames), start)

    with ThreadPoolExecutor(workers) as pool:
        while not ended or owed:
            if len(running) > workers:
                job, result = running.popleft()
                yield result.result()
            elif eq.routing:
                job = _MixingBatch(transform, spectra, overlap, eq)
            else:
                job = _FrameBatch(transform, spectra, overlap)
            fresh = job.input[overlap:]
            job.input[:overlap] = history
            frames = 0 if ended else read(fresh)
            if frames < len(fresh):
                fresh[frames:] = 0
                extra = min(owed, len(fresh) - frames)
                frames, owed, ended = frames + extra, owed - extra, True
            history[:] = job.input[len(fresh) :]
            if frames:
                running.append((job, pool.submit(work, job, frames, start)))
                start += frames
        for _, result in running:
            yield result.result()
