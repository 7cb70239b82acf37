"""Reading a signal between its samples, at a step that may change from block to block."""

import numpy as np

from roomeq.core.arrays import Array
from roomeq.playback.ring import Ring

_TAPS, _PHASES, _KAISER_BETA = 80, 512, 10.5


class Resampler:
    """Kaiser-windowed sinc interpolation. `step` is input frames per output frame, roughly."""

    def __init__(self, step: float) -> None:
        stretch = max(1.0, step)  # going down in rate, the band limit is the output's
        self.reach = int(np.ceil(_TAPS * stretch / 2))
        offsets = (
            np.arange(1 - self.reach, self.reach + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
        )
        window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (offsets / self.reach) ** 2, 0)))
        kernels = np.sinc(offsets / stretch) * window
        kernels = (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)
        self._kernels, self._slopes = kernels, np.diff(kernels, axis=0)

    def read(self, ring: Ring, position: float, step: float, out: Array) -> None:
        """Fill `out` from `position` on. The ring must hold `reach` frames more on both sides."""
        first = int(np.floor(position))
        places = (position - first + step * np.arange(len(out))) * _PHASES
        whole = places.astype(np.intp)
        index, phase = np.divmod(whole, _PHASES)
        kernels = self._slopes[phase]
        kernels *= (places - whole).astype(np.float32)[:, None]
        kernels += self._kernels[phase]
        frames = ring.view(first + 1 - self.reach, int(index[-1]) + 2 * self.reach)
        rows = np.lib.stride_tricks.sliding_window_view(frames.T.copy(), 2 * self.reach, axis=1)
        np.vecdot(rows[:, index], kernels, out=out.T)
