"""Changing a gain without a click."""

import numpy as np

from roomeq.core.arrays import Array, fade


class GainRamp:
    """A gain that moves to each new target along a raised cosine."""

    def __init__(self, value: float, frames: int) -> None:
        self.value = self.target = self._start = value
        self._curve, self._done = fade(np.arange(1, frames + 1) / frames), frames

    @property
    def settled(self) -> bool:
        return self._done == len(self._curve)

    def aim(self, target: float) -> None:
        if target != self.target:
            self._start, self.target, self._done = self.value, target, 0

    def jump(self, value: float) -> None:
        self.value, self.target, self._done = value, value, len(self._curve)

    def scale(self, samples: Array, out: Array) -> Array:
        """`samples` times the gain: in `out`, or untouched if the gain is 1."""
        if self.settled:
            return samples if self.value == 1 else np.multiply(samples, self.value, out=out)
        curve = self._curve.take(np.arange(self._done, self._done + len(samples)), mode="clip")
        gains = self._start + (self.target - self._start) * curve
        self._done = min(self._done + len(samples), len(self._curve))
        self.value = self.target if self.settled else float(gains[-1])
        return np.multiply(samples, gains[:, None], out=out)
