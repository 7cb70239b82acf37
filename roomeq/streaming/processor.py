"""The plugin-style processor: a block in, the filtered block out."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, argument, require, require_kind
from roomeq.core.filter import Filter, check_rate
from roomeq.streaming.loudness import loudness_gain, plain_at_equal_loudness
from roomeq.streaming.partitioned import Convolver, MixingConvolver
from roomeq.streaming.ramp import GainRamp

_FADE_S = 0.05
_LARGEST_SAMPLE = 1e6  # beyond this it is not audio, and could overflow the FFT
_MAX_VOICES = 3


@dataclass(eq=False)
class _Voice:
    """A filter with a fader before it. Faded out, it rings for `remaining` more frames."""

    convolver: Convolver | MixingConvolver
    fader: GainRamp
    remaining: int = 0


@dataclass(frozen=True, eq=False)
class _Loaded:
    """A filter, and its bypass: the input at this `loudness`, or a voice if the filter mixes or
    has a latency."""

    filtered: _Voice
    plain: _Voice | None
    loudness: float


class Processor:
    """Filters a stream block by block, with no buffering, whatever the sizes of the blocks.

    The filter is converted to `rate`, and a mono one serves all `channels`. `block` is the size
    that the host usually sends, and the one that costs least. A filter that mixes takes `channels`
    in, and gives its own number out. `swap`, `gain_db` and `bypass` may
    be used from another thread than `process`; each change is crossfaded over 50 ms.

    Bypass is as late as the filter. A filter with less latency than an earlier one is delayed to
    match it, so the sound moves in time only when a filter has more than all before it.
    """

    def __init__(self, eq: Filter, rate: int, channels: int, *, block: int = 128) -> None:
        require(1 <= block <= 65_536, f"{argument('block', block)}: must be from 1 to 65536 frames")
        require(channels >= 1, f"{argument('channels', channels)}: must be 1 or more")
        self._rate, self._channels, self._block = rate, channels, block
        check_rate(rate, "`rate`")
        self._fade_frames = round(_FADE_S * rate)
        require_kind("eq", eq, Filter, "load_filter")
        self._outputs = eq.outputs if eq.routing else None
        self.output_channels = eq.channels if eq.routing else channels
        self._longest_latency_s, self._added_frames = 0.0, 0
        self._loaded = self._load(eq)
        self._voices = [self._loaded.filtered]
        self._waiting: deque[_Loaded] = deque(maxlen=1)
        self._wet, self._dry = GainRamp(1, self._fade_frames), GainRamp(0, self._fade_frames)
        self._clean, self._faded = np.zeros((2, block, channels), np.float32)
        self._part = np.zeros((block, self.output_channels), np.float32)
        self._gain_db, self._started = 0.0, False
        self.bypass = False
        """Pass the input unfiltered, at the filter's loudness and latency. A crossover stays."""
        self.bad_samples = 0
        """How many NaN, infinite or absurdly large input samples were replaced by silence."""

    @property
    def latency(self) -> int:
        """Frames of delay beyond the filter's own: none, unless an earlier filter had more."""
        return self._added_frames

    @property
    def gain_db(self) -> float:
        return self._gain_db

    @gain_db.setter
    def gain_db(self, value: float) -> None:
        require(value <= 60, f"{argument('gain_db', value)}: must be a number up to 60 dB")
        self._gain_db = float(value)

    def swap(self, eq: Filter) -> None:
        """Change to another filter. It is prepared here, so call this outside the audio thread."""
        self._waiting.append(self._load(eq))

    def reset(self) -> None:
        """Forget the past input and finish any fade. Do not call it during `process`."""
        for voice in self._voices:
            voice.convolver.reset()
        self._started = False

    def process(self, block: Array, out: Array | None = None) -> Array:
        """Filter (frames, channels), or (frames,) if mono, into `out` or a new float32 array.

        `out` may be `block` itself. The result is not limited to full scale.
        """
        block = np.asarray(block)
        fits = block.shape[1:] == (self._channels,) or (block.ndim == 1 and self._channels == 1)
        mono = block.ndim == 1 and self.output_channels == 1
        shape = block.shape if mono else (*block.shape[:1], self.output_channels)
        if not fits or block.dtype.kind != "f" or (out is not None and out.shape != shape):
            raise RoomeqError(
                f"a block of {block.dtype} {block.shape} does not fit;"
                f" give floats of shape (frames, {self._channels}), and `out` of shape {shape}"
            )
        out = np.empty(shape, np.float32) if out is None else out
        source = block if block.ndim == 2 else block[:, None]
        sink = out[:, None] if mono else out
        self._take_changes()
        for start in range(0, len(block), self._block):
            self._piece(source[start : start + self._block], sink[start : start + self._block])
        return out

    def _load(self, eq: Filter) -> _Loaded:
        require_kind("eq", eq, Filter, "load_filter")
        eq = eq.at_rate(self._rate).for_channels(self._channels, "`channels`")
        require(
            eq.channels == self.output_channels
            and (not eq.routing or self._outputs in (None, eq.outputs)),
            f"{eq.name}: has other outputs than the filter that is playing; play it by itself",
        )
        self._longest_latency_s = max(self._longest_latency_s, eq.latency_s)
        aligned = eq.delayed_to(self._longest_latency_s)
        self._added_frames = len(aligned.taps) - len(eq.taps)
        if aligned.routing or aligned.latency_s:
            return _Loaded(self._voice(aligned), self._voice(plain_at_equal_loudness(aligned)), 0.0)
        return _Loaded(self._voice(aligned), None, loudness_gain(aligned))

    def _voice(self, eq: Filter) -> _Voice:
        fader = GainRamp(0, self._fade_frames)
        if eq.routing:
            return _Voice(MixingConvolver(eq.taps, eq.routing, self._block), fader)
        return _Voice(Convolver(eq.taps, self._block), fader)

    def _take_changes(self) -> None:
        free = len(self._voices) < _MAX_VOICES and self._voices[-1].fader.settled
        if self._waiting and free:
            self._loaded = self._waiting.pop()
        loaded, bypass, gain = self._loaded, self.bypass, 10 ** (self._gain_db / 20)
        wanted = loaded.plain if bypass and loaded.plain else loaded.filtered
        wet, dry = (0.0, gain * loaded.loudness) if bypass and not loaded.plain else (gain, 0.0)
        if not self._started:
            for voice in self._voices:
                voice.fader.jump(0)
            self._voices, self._started = [wanted], True
            for ramp, value in (wanted.fader, 1.0), (self._wet, wet), (self._dry, dry):
                ramp.jump(value)
            return
        if wanted is not self._voices[-1]:
            self._hand_over_to(wanted)
        self._wet.aim(wet)
        self._dry.aim(dry)

    def _hand_over_to(self, voice: _Voice) -> None:
        """Fading the inputs lets the old voice ring out, and the new one needs no history."""
        old = self._voices[-1]
        old.fader.aim(0)
        old.remaining = old.convolver.length
        if voice in self._voices:
            self._voices.remove(voice)
        self._voices.append(voice)
        voice.fader.aim(1)

    def _piece(self, samples: Array, out: Array) -> None:
        frames = len(samples)
        clean, faded, part = self._clean[:frames], self._faded[:frames], self._part[:frames]
        if float(np.vdot(samples, samples)) < _LARGEST_SAMPLE**2:
            clean[:] = samples
        else:
            good = np.abs(samples) < _LARGEST_SAMPLE
            self.bad_samples += int(good.size - np.count_nonzero(good))
            clean[:] = np.where(good, samples, 0)

        current = self._voices[-1]
        current.convolver.process(current.fader.scale(clean, faded), out)
        for voice in self._voices[:-1]:
            if voice.fader.settled:
                voice.remaining -= frames
            voice.convolver.process(voice.fader.scale(clean, faded), part)
            out += part
            if voice.remaining <= 0:
                self._voices.remove(voice)
        self._wet.scale(out, out)
        if self._dry.value or not self._dry.settled:
            out += self._dry.scale(clean, faded)
