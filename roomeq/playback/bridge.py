"""Audio from an input to an output whose clocks differ, at a steady delay."""

import numpy as np

from roomeq.core.arrays import Array, fade
from roomeq.playback.resampler import Resampler
from roomeq.playback.ring import Ring

_MARGIN_S, _MAX_DELAY_S = 0.015, 0.5  # against callbacks that come late or in bursts
_LOOP_S = 12.0  # so slow that timing jitter is no audible wow
_SMOOTHING_S = 2.0
_MAX_CORRECTION = 0.002


class Bridge:
    """A ring that the input writes and the output resamples from.

    A proportional-integral loop steers the resampling ratio so that the delay stays put. The delay
    is judged by the time of each callback: the ring's bare fill is a sawtooth one block high, which
    beats with the clocks' difference and would modulate the pitch.
    """

    def __init__(self, channels: int, input_rate: int, output_rate: int, block: int) -> None:
        self._rate, self._step = input_rate, input_rate / output_rate
        self._resampler = Resampler(self._step)
        self._delay = block * (2 + self._step) + self._resampler.reach + _MARGIN_S * input_rate
        self._longest = self._delay + 0.1 * input_rate
        self._ring = Ring(int(input_rate + 2 * self._longest), channels)
        self._fresh_from = 0  # what came before a dropout is not played again
        self._stamp = (0, 0.0)  # frames written, and when
        self._position: float | None = None
        self._error_s = self._drift = 0.0
        self.dropouts = 0

    @property
    def delay_s(self) -> float:
        return self._delay / self._rate

    def write(self, block: Array, now_s: float) -> None:
        self._ring.write(block)
        self._stamp = (self._ring.written, now_s)

    def read(self, out: Array, now_s: float) -> None:
        written, then_s = self._stamp
        arrived = written + (now_s - then_s) * self._rate
        starting = self._position is None
        position = arrived - self._delay if self._position is None else self._position
        seconds = len(out) * self._step / self._rate
        error_s = (arrived - position - self._delay) / self._rate
        self._error_s += (error_s - self._error_s) * min(1.0, seconds / _SMOOTHING_S)
        correction = self._drift + 2 * self._error_s / _LOOP_S
        step = self._step * (1 + min(max(correction, -_MAX_CORRECTION), _MAX_CORRECTION))

        starved = position + len(out) * step + self._resampler.reach + 1 > written
        filling = starting and written - self._fresh_from < self._delay
        if starved or filling or error_s > _MAX_DELAY_S:
            out.fill(0)
            if not starting:  # start afresh, and if it ran dry, with more in hand
                self.dropouts += 1
                self._delay = min(self._delay * (1.5 if starved else 1), self._longest)
                self._fresh_from = written
            self._position, self._error_s = None, 0.0
            return
        if abs(correction) < _MAX_CORRECTION:
            self._drift += self._error_s * seconds / _LOOP_S**2
        self._resampler.read(self._ring, position, step, out)
        if starting:
            out *= fade(np.arange(len(out)) / len(out))[:, None]
        self._position = position + len(out) * step
