"""Streams with no Python in their callback: rtmixer's, in C, copies to and from a ring buffer.

A Python callback needs the interpreter for every block, so a reload, a line of text or the garbage
collector makes it late. With a ring, Python may be late by as much as the ring holds.
"""

from dataclasses import dataclass
from typing import Any

from roomeq.core.arrays import Array, power_of_two
from roomeq.devices.device import Device, Direction
from roomeq.devices.streams import Streams

_SAMPLE_BYTES = 4
_RING_S = 1.0
_DEVICE_BLOCKS, _DEVICE_CYCLES = 4, 3  # the latency that a device is asked for, at least
_LONGEST_LATENCY_S = 2  # JACK's clients report nonsense


@dataclass(frozen=True, kw_only=True)
class DeviceChannels:
    """Some `channels` of a device, in roomeq's numbers from 0, of the first `opened`."""

    device: Device
    channels: tuple[int, ...]
    opened: int


class _CallbackRing:
    """rtmixer lets go of a ring that runs empty or full; it must then be handed over again."""

    def __init__(self, stream: Any, used: DeviceChannels, direction: Direction) -> None:
        import rtmixer

        columns = used.device.lanes(direction, used.opened).columns
        self._mapping = [columns[channel] + 1 for channel in used.channels]
        frames = power_of_two(_RING_S * stream.samplerate + 2 * _DEVICE_BLOCKS * stream.blocksize)
        self._ring = rtmixer.RingBuffer(_SAMPLE_BYTES * len(self._mapping), frames)
        self._stream, self._direction = stream, direction
        self._action: Any = None
        self._flagged = 0
        self.gaps = 0
        """How often the ring ran empty or full."""

    @property
    def frames(self) -> int:
        return int(self._ring.read_available)

    @property
    def latency_s(self) -> float | None:
        """Of the device, if it tells."""
        told = self._stream.latency
        seconds = told[self._direction == "output"] if isinstance(told, tuple) else told
        return float(seconds) if 0 <= seconds < _LONGEST_LATENCY_S else None

    def pulse(self) -> int:
        """Changes with every block, while the device is alive."""
        action = self._action
        return int(action.stats.blocks) if action else 0

    @property
    def flagged(self) -> int:
        """The blocks that the driver called late."""
        if not (action := self._action):
            return self._flagged
        stats = action.stats
        inputs = max(stats.input_underflows, stats.input_overflows)
        return int(self._flagged + max(inputs, stats.output_underflows, stats.output_overflows))

    def running(self) -> bool:
        if self._action and self._action not in self._stream.actions:
            self._flagged, self._action = self.flagged, None
            self.gaps += 1
        if self._action and self._action.done_frames > self._action.total_frames // 2:
            # rtmixer stops at the end of a C `unsigned long`: on Windows after 25 hours at 48 kHz.
            # If the callback writes over this, the next call does it again. 0 means "not begun".
            self._action.done_frames = 1
        return bool(self._action)


class Inlet(_CallbackRing):
    def __init__(self, stream: Any, used: DeviceChannels) -> None:
        super().__init__(stream, used, "input")
        self._record()

    def _record(self) -> None:
        self._ring.flush()
        self._action = self._stream.record_ringbuffer(self._ring, self._mapping)

    def read(self, block: Array) -> bool:
        """Fill the contiguous float32 `block` (frames, channels), if that much has arrived."""
        if not self.running():
            self._record()
        return self.frames >= len(block) and bool(self._ring.readinto(block))


class Outlet(_CallbackRing):
    def __init__(self, stream: Any, used: DeviceChannels) -> None:
        super().__init__(stream, used, "output")

    def write(self, block: Array) -> None:
        """Queue the contiguous float32 `block` (frames, channels)."""
        self._ring.write(block)

    def play_once_it_holds(self, frames: int, most: int) -> None:
        """Start, or start again after a gap. What is over the `most` would only be delay."""
        if not self.running() and self.frames >= frames:
            self._ring.advance_read_index(max(0, self.frames - most))
            self._action = self._stream.play_ringbuffer(self._ring, self._mapping)


def open_inlet(streams: Streams, used: DeviceChannels, rate: int, block: int) -> Inlet:
    stream = _start(streams, "Recorder", {"input": used}, rate, block)
    inlet = Inlet(stream, used)
    streams.watch(stream, inlet.pulse)
    return inlet


def open_outlet(streams: Streams, used: DeviceChannels, rate: int, block: int) -> Outlet:
    stream = _start(streams, "Mixer", {"output": used}, rate, block)
    outlet = Outlet(stream, used)
    streams.watch(stream, outlet.pulse)
    return outlet


def open_both(
    streams: Streams, source: DeviceChannels, sink: DeviceChannels, rate: int, block: int
) -> tuple[Inlet, Outlet]:
    """One stream, for devices that share a clock."""
    stream = _start(streams, "MixerAndRecorder", {"input": source, "output": sink}, rate, block)
    inlet = Inlet(stream, source)
    streams.watch(stream, inlet.pulse)
    return inlet, Outlet(stream, sink)


def _start(
    streams: Streams, kind: str, ends: dict[Direction, DeviceChannels], rate: int, block: int
) -> Any:
    import rtmixer  # loads PortAudio, which a device that was found has done before

    cycle_s = max(used.device.cycle_s for used in ends.values())
    return streams.start(
        lambda _, **settings: getattr(rtmixer, kind)(**settings),
        {direction: (used.device, used.opened) for direction, used in ends.items()},
        rate=rate,
        block=block,
        latency_s=max(_DEVICE_BLOCKS * block / rate, _DEVICE_CYCLES * cycle_s),
    )
