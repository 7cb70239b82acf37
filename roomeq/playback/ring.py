"""A buffer between one writing and one reading thread, with no lock."""

import numpy as np

from roomeq.core.arrays import Array


class Ring:
    """Frames are numbered from the start of the stream; the last `capacity` can be read."""

    def __init__(self, capacity: int, channels: int) -> None:
        self.capacity, self.written = capacity, 0
        self._frames = np.zeros((2 * capacity, channels), np.float32)  # twice, so no read wraps

    def write(self, block: Array) -> None:
        start, size = self.written % self.capacity, self.capacity
        first = min(len(block), size - start)
        self._frames[start : start + len(block)] = block
        self._frames[start + size : start + size + first] = block[:first]
        self._frames[: len(block) - first] = block[first:]
        self.written += len(block)

    def view(self, first: int, count: int) -> Array:
        start = first % self.capacity
        return self._frames[start : start + count]
