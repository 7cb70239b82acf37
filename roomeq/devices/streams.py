"""PortAudio streams that cannot hang the program."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from roomeq.core.arrays import Array
from roomeq.core.errors import DeviceLostError, RoomeqError
from roomeq.devices.channels import Lanes, Patch
from roomeq.devices.device import Device, backend
from roomeq.devices.plugins import aimed

_STALL_S, _STARTUP_S, _CLOSE_S = 1.5, 1.0, 1.0
_LONGEST_CHECK_S = 0.3  # between two checks; a longer time was spent suspended, as by Ctrl-Z
# For a desktop's stream with no set block. Its delay is free, and a dropout costs a take.
_ROOMY_LATENCY_S = 0.2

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
    in a callback is swallowed. `check` turns both into errors.
    """

    def __init__(self) -> None:
        self.dropouts = 0
        self._streams: list[Any] = []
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
        sd, calls = backend(), 0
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

        kind = sd.Stream if source and sink else sd.InputStream if source else sd.OutputStream
        devices = [end[0] for end in (source, sink) if end]
        self.start(
            partial(kind, dtype="float32", callback=guarded),
            devices,
            [lanes.width for lanes in (heard, played) if lanes],
            rate=rate,
            block=block,
            latency_s=_ROOMY_LATENCY_S if devices[0].passage and not block else None,
        )
        self.watch(devices, lambda: calls)

    def start(
        self,
        kind: Callable[..., Any],
        devices: Sequence[Device],
        widths: Sequence[int],
        *,
        rate: int,
        block: int,
        latency_s: float | None,
    ) -> Any:
        """A running stream of this `kind`, on one device or on an input and an output."""
        duplex = len(devices) == 2
        assert not (duplex and any(d.passage for d in devices)), "a desktop's need a stream each"
        try:
            with aimed(devices[0].passage):
                stream = kind(
                    samplerate=rate,
                    blocksize=block,
                    device=[d.portaudio_index for d in devices]
                    if duplex
                    else devices[0].portaudio_index,
                    channels=list(widths) if duplex else widths[0],
                    latency=latency_s,
                )
                self._streams.append(stream)
                stream.start()
        except backend().PortAudioError as error:
            raise RoomeqError(
                f"{_name(devices)}: cannot be opened at {rate} Hz ({error.args[0]}); close other"
                " programs that use it, or choose another from `roomeq devices`"
            ) from error
        return stream

    def watch(self, devices: Sequence[Device], count: Callable[[], int]) -> None:
        """From now on, `check` fails if `count` stops rising."""
        self._pulses.append(_Pulse(_name(devices), count))

    def check(self) -> None:
        if self._failure:
            raise self._failure
        before, self._checked = self._checked, time.monotonic()
        for pulse in self._pulses:
            last, pulse.last = pulse.last, pulse.count()
            waited_s = min(self._checked - before, _LONGEST_CHECK_S)
            pulse.still_s = pulse.still_s + waited_s if pulse.last == last else 0
            if pulse.still_s > _STALL_S:
                raise _lost(pulse.name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._silent = True
        if isinstance(error, DeviceLostError):
            return

        def close() -> None:
            for stream in self._streams:
                stream.abort(ignore_errors=True)
                stream.close(ignore_errors=True)

        closer = threading.Thread(target=close, daemon=True)
        closer.start()
        closer.join(_CLOSE_S)
        if closer.is_alive():
            raise _lost(self._pulses[0].name if self._pulses else "the output")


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


def _lost(name: str) -> DeviceLostError:
    return DeviceLostError(
        f"{name}: the audio device or its server went away; reconnect or restart it, and run again"
    )
