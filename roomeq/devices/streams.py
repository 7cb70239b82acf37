"""PortAudio streams that cannot hang the program."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from roomeq.core.arrays import Array
from roomeq.core.errors import DeviceLostError, RoomeqError
from roomeq.devices import desktop, portaudio
from roomeq.devices.channels import WINDOWS_HOST_APIS, Lanes, Patch
from roomeq.devices.device import Device, Direction, lost
from roomeq.devices.plugins import aimed

_STALL_S, _STARTUP_S = 1.5, 1.0
_CLOSE_S, _LOST_CLOSE_S = 3.0, 0.5
_RECENT_S = 0.5  # of a list of devices that need not be made again
_LONGEST_CHECK_S = 0.3  # between two checks; a longer time was spent suspended, as by Ctrl-Z
# For a desktop's stream with no set block. Its delay is free, and a dropout costs a take.
_ROOMY_LATENCY_S = 0.2
_HOST_ERROR = -9999  # paUnanticipatedHostError

End = tuple[Device, int]  # and how many of its channels


@dataclass
class _Pulse:
    """`count` rises while a stream is alive."""

    name: str
    count: Callable[[], int]
    last: int = 0
    still_s: float = -_STARTUP_S


class Streams:
    """Running PortAudio streams, watched from the main thread.

    When a sound server dies, no callback says so and closing a stream never returns. An exception
    in a callback is swallowed. `check` turns both into errors. The `devices` are those that will be
    opened; none is replaced by another if it goes away.
    """

    def __init__(self, *devices: Device) -> None:
        self._devices = devices
        self._watching = ExitStack()
        self.dropouts = 0
        self._streams: dict[Any, str] = {}  # with the names of their devices
        self._pulses: list[_Pulse] = []
        self._checked = time.monotonic()
        self._failure: BaseException | None = None
        self._silent = False

    def open(
        self,
        callback: Callable[..., None],
        rate: int,
        block: int,
        source: End | None = None,
        sink: End | None = None,
    ) -> None:
        """Start a stream. `callback` takes the input and/or output block, with just those channels
        and in roomeq's order, however many the stream itself has."""
        calls = 0
        heard = source[0].lanes("input", source[1]) if source else None
        played = sink[0].lanes("output", sink[1]) if sink else None
        patched = _patched(callback, heard, played, block)

        def guarded(*arguments: Any) -> None:
            nonlocal calls
            *blocks, _frames, _times, status = arguments
            calls += 1
            self.dropouts += bool(status)
            try:
                if not self._silent:
                    return patched(*blocks)
            except BaseException as error:
                self._failure, self._silent = error, True
            if sink:
                blocks[-1].fill(0)  # it starts uninitialised

        def stream_of(sd: Any, **settings: Any) -> Any:
            kind = sd.Stream if source and sink else sd.InputStream if source else sd.OutputStream
            return kind(dtype="float32", callback=guarded, **settings)

        ends: dict[Direction, End] = {}
        if source:
            ends["input"] = source
        if sink:
            ends["output"] = sink
        devices = [device for device, _ in ends.values()]
        latency_s = _ROOMY_LATENCY_S if devices[0].passage and not block else None
        self.watch(
            self.start(stream_of, ends, rate=rate, block=block, latency_s=latency_s), lambda: calls
        )

    def start(
        self,
        stream_of: Callable[..., Any],
        ends: Mapping[Direction, End],
        *,
        rate: int,
        block: int,
        latency_s: float | None,
    ) -> Any:
        """A running stream on one device, or on an input and an output. `stream_of` makes it from
        the sounddevice module and a stream's settings."""
        devices = [device for device, _ in ends.values()]
        widths = [device.lanes(way, count).width for way, (device, count) in ends.items()]
        duplex = len(devices) == 2
        assert not (duplex and any(d.passage for d in devices)), "a desktop's need a stream each"

        def started(sd: Any) -> Any:
            indices = [device.portaudio_index(sd, way) for way, (device, _) in ends.items()]
            try:
                with aimed(devices[0].passage):
                    stream = stream_of(
                        sd,
                        samplerate=rate,
                        blocksize=block,
                        device=indices if duplex else indices[0],
                        channels=widths if duplex else widths[0],
                        latency=latency_s,
                    )
                    portaudio.open_streams.add(stream)
                    self._streams[stream] = _name(devices)
                    stream.start()
            except sd.PortAudioError as error:
                if devices[0].node and (absent := self._absent(desktop.nodes())):
                    raise lost(absent) from error
                on_windows = devices[0].host_api in WINDOWS_HOST_APIS
                if on_windows and "input" in ends and _HOST_ERROR in error.args:
                    raise RoomeqError(devices[0].no_permission) from error
                raise RoomeqError(
                    f"{_name(devices)}: cannot be opened at {rate} Hz ({error.args[0]}); close"
                    " other programs that use it, or choose another from `roomeq devices`"
                ) from error
            return stream

        return portaudio.call(started)

    def watch(self, stream: Any, count: Callable[[], int]) -> None:
        """From now on, `check` fails if `count` stops rising."""
        self._pulses.append(_Pulse(self._streams[stream], count))

    def check(self) -> None:
        if self._failure:
            raise self._failure
        before, self._checked = self._checked, time.monotonic()
        for pulse in self._pulses:
            last, pulse.last = pulse.last, pulse.count()
            waited_s = min(self._checked - before, _LONGEST_CHECK_S)
            pulse.still_s = pulse.still_s + waited_s if pulse.last == last else 0
            if pulse.still_s > _STALL_S:
                raise lost(pulse.name)

    def __enter__(self) -> Self:
        """An absent device's stream would go to another: a desktop falls back on its default, and
        PortAudio's number may be the next card's by now. JACK connects by name."""
        if any(not (device.node or "JACK" in device.host_api) for device in self._devices):
            portaudio.look_again(unless_within_s=_RECENT_S)
        if any(device.node for device in self._devices):
            if absent := self._absent(desktop.nodes()):
                raise lost(absent)
            self._watching.enter_context(desktop.on_removal(self._stop_if_absent))
        return self

    def _absent(self, nodes: Sequence[desktop.Node]) -> str:
        names = {node.name for node in nodes}
        return _name([d for d in self._devices if d.node and d.node.name not in names])

    def _stop_if_absent(self) -> None:
        """PulseAudio itself moves such a stream to other speakers, whatever it is asked."""
        if (nodes := desktop.nodes()) and (absent := self._absent(nodes)):
            self._failure, self._silent = lost(absent), True

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._silent = True
        self._watching.close()
        is_lost, hung = isinstance(error, DeviceLostError), []
        for stream, name in list(self._streams.items()):
            try:
                portaudio.call(partial(_close, stream), _LOST_CLOSE_S if is_lost else _CLOSE_S)
            except DeviceLostError:
                hung.append(name)
            finally:
                portaudio.open_streams.discard(stream)
        self._streams.clear()
        if hung and not is_lost:
            raise lost(hung[0])


def _close(stream: Any, _sd: Any) -> None:
    stream.abort(ignore_errors=True)
    stream.close(ignore_errors=True)


def _patched(
    callback: Callable[..., None], heard: Lanes | None, played: Lanes | None, frames: int
) -> Callable[..., None]:
    """`callback`, for the blocks of a stream with these lanes."""
    inputs = Patch(heard, frames) if heard else None
    outputs = Patch(played, frames) if played else None

    def patched(*blocks: Array) -> None:
        given = (inputs.gather(blocks[0]),) if inputs else ()
        if not outputs:
            return callback(*given)
        ours = outputs.blank(blocks[-1])
        callback(*given, ours)
        outputs.scatter(ours, blocks[-1])

    return patched


def _name(devices: Sequence[Device]) -> str:
    return " and ".join(dict.fromkeys(device.name for device in devices))
