"""Playing files or an input device through a filter to an output device.

A thread filters ahead into the output's ring. The device's own callback only copies.
"""

import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.filter import Filter
from roomeq.devices.finding import Streams, share_a_clock
from roomeq.devices.rings import DeviceChannels, Inlet, Outlet, open_both, open_inlet, open_outlet
from roomeq.playback.bridge import Bridge
from roomeq.playback.howl import Watch, is_loopback
from roomeq.playback.playlist import Playlist, routed
from roomeq.playback.route import Route
from roomeq.streaming.processor import Processor
from roomeq.streaming.ramp import GainRamp
from roomeq.streaming.safety import Meter

# How far the filtering is ahead of the device, besides what it takes at once and a block.
# After a gap it grows by half.
_FILES_AHEAD_S, _INPUT_AHEAD_S, _MOST_AHEAD_S = 0.2, 0.02, 0.4
_LEAD_IN_S = 0.25  # of silence before the first file, which a waking device may lose
_DRAIN_S = 0.5  # of silence after the last file, to push it through the device's buffers
_MUTE_S = 0.01
_SILENT_INPUT_S = 5
_POLL_S = 0.001, 0.01  # the shortest and the longest sleep; between those, half a block


def choose_rate(route: Route, demanded: int | None) -> int:
    preferred = route.source.device.default_rate if route.source else route.entries[0].rate
    return route.sink.device.choose_rate("output", demanded, preferred)


class Player:
    """`eq` is the route's, at `rate`. With `separate_clocks`, an input is always resampled."""

    def __init__(
        self, eq: Filter, route: Route, *, rate: int, block: int, separate_clocks: bool = False
    ) -> None:
        self.route, self.rate, self._block = route, rate, block
        self._separate_clocks = separate_clocks
        self.processor = Processor(eq, rate, len(eq.inputs), block=block)
        self.meter = Meter()
        self.playlist: Playlist | None = None
        self.muted = False
        self.pinned = False
        """Whether it muted itself, since the sound stayed at full scale."""
        self.busy_s = self.played_s = 0.0

        self._out = np.zeros((block, eq.channels), np.float32)
        self._mute = GainRamp(1, round(_MUTE_S * rate))
        self._watch = Watch(rate, eq.channels)
        # A filter that lowers the sound hides a howl from the output, but not from the input.
        hears_room = route.source and not is_loopback(route.source.device)
        self._input_watch = Watch(rate, len(eq.inputs)) if hears_room else None
        self._burst = max(block, round(route.sink.device.cycle_s * rate))
        margin_s = _INPUT_AHEAD_S if route.source else _FILES_AHEAD_S
        self._ahead = block + self._burst + round(margin_s * rate)
        self._tail = len(eq.taps) + round((_DRAIN_S + _MOST_AHEAD_S) * rate)
        devices = [end.device for end in (route.source, route.sink) if end]
        self._streams, self._stopped = Streams(*devices), False
        self._inlet: Inlet | None = None
        self._bridge: Bridge | None = None
        self._has_heard = False
        self._failure: BaseException | None = None

    @property
    def dropouts(self) -> int:
        """The driver's, and roomeq's own."""
        apart = self._inlet.flagged if self._bridge and self._inlet else 0
        return self._outlet.flagged + apart + self.own_dropouts

    @property
    def may_lack_permission(self) -> bool:
        """Whether the input has given nothing but zeros for a while, as macOS then does."""
        source = self.route.source
        is_possible = source and source.device.is_silent_without_permission
        return bool(is_possible and not self._has_heard and self.played_s > _SILENT_INPUT_S)

    @property
    def own_dropouts(self) -> int:
        count = self._outlet.gaps + (self._bridge.dropouts if self._bridge else 0)
        return count + (self.playlist.dropouts if self.playlist else 0)

    @property
    def own_latency_s(self) -> float:
        return self._ahead / self.rate + (self._bridge.delay_s if self._bridge else 0)

    @property
    def device_latency_s(self) -> float | None:
        told = [end.latency_s for end in (self._inlet, self._outlet) if end]
        return None if None in told else sum(seconds or 0 for seconds in told)

    def finished(self) -> bool:
        """Whether the files have ended. Raises if the device or the filtering failed."""
        if self._failure:
            raise self._failure
        self._streams.check()
        return bool(self.playlist and self.playlist.silence_after > self._tail)

    @contextmanager
    def playing(self) -> Iterator[None]:
        with ExitStack() as stack:
            # Let the filtering take the interpreter quickly, and spare it a long collection.
            stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(0.0002)
            gc.freeze()
            stack.callback(gc.unfreeze)
            stack.enter_context(self._streams)
            if self.route.source:
                step = self._open_input(self.route.source)
            else:
                self.playlist = stack.enter_context(Playlist(self.route.entries, self.rate))
                step = self._open_files(self.playlist)
            pump = threading.Thread(target=self._pump, args=[step], daemon=True)
            pump.start()
            stack.callback(pump.join, 1)
            stack.callback(setattr, self, "_stopped", True)
            yield

    def _pump(self, step: Callable[[], bool]) -> None:
        """`step` filters a block if one is due, and says whether it did."""
        poll_s = float(np.clip(self._block / self.rate / 2, *_POLL_S))
        outlet, gaps = self._outlet, 0
        most = self._block + self._burst + round(_MOST_AHEAD_S * self.rate)
        try:
            while not self._stopped:
                if step():
                    continue
                if not outlet.running() and outlet.gaps > gaps:
                    gaps = outlet.gaps
                    self._ahead = min(self._ahead * 3 // 2, most)
                outlet.play_once_it_holds(self._ahead, most)
                time.sleep(poll_s)
        except BaseException as error:
            self._failure = error

    def _filter(self, block: Array) -> None:
        started = time.perf_counter()
        self._has_heard = self._has_heard or bool(block.any())
        out = self.processor.process(block, self._out)
        pinned = self._watch.pinned(out)
        pinned |= bool(self._input_watch and self._input_watch.pinned(block))
        if pinned and not self.muted:
            self.muted = self.pinned = True
        self._mute.aim(0 if self.muted else 1)
        self.meter.limit(self._mute.scale(out, out))
        self._outlet.write(out)
        self.busy_s += time.perf_counter() - started
        self.played_s += len(out) / self.rate

    def _open_files(self, playlist: Playlist) -> Callable[[], bool]:
        self._outlet: Outlet = open_outlet(self._streams, self.route.sink, self.rate, self._block)
        block = np.zeros((self._block, len(self.route.eq.inputs)), np.float32)

        def step() -> bool:
            if self._outlet.frames >= self._ahead:
                return False
            if self.played_s >= _LEAD_IN_S:
                playlist.read(block)
            self._filter(block)
            return True

        return step

    def _open_input(self, source: DeviceChannels) -> Callable[[], bool]:
        streams, sink, columns = self._streams, self.route.sink, self.route.columns
        heard = np.zeros((self._block, len(source.channels)), np.float32)
        if share_a_clock(source.device, sink.device) and not self._separate_clocks:
            inlet, self._outlet = open_both(streams, source, sink, self.rate, self._block)
            self._inlet = inlet

            def pass_on() -> bool:
                if arrived := inlet.read(heard):
                    self._filter(routed(heard, columns))
                return arrived

            return pass_on

        input_rate = source.device.choose_rate("input", None, self.rate)
        self._bridge = bridge = Bridge(len(columns), input_rate, self.rate, self._burst)
        self._inlet = inlet = open_inlet(streams, source, input_rate, self._block)
        self._outlet = open_outlet(streams, sink, self.rate, self._block)
        block = np.zeros((self._block, len(columns)), np.float32)

        def resample() -> bool:
            while inlet.read(heard):
                bridge.write(routed(heard, columns), time.perf_counter())
            if due := self._outlet.frames < self._ahead:
                bridge.read(block, time.perf_counter())
                self._filter(block)
            return due

        return resample
