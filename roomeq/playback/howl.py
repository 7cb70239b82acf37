"""Keeping the loudspeakers from hearing themselves, and muting them if they do."""

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import argument, require
from roomeq.devices import desktop
from roomeq.devices.finding import Device

# Words in the name of a virtual cable's input, and of the output that feeds it.
_CABLES = {"blackhole": "blackhole", "soundflower": "soundflower", "cable output": "cable input"}

_WINDOW_S = 0.25
_AT_FULL_SCALE = 0.98
# A sine at full scale spends 13 % of its time there, and the loudest music a few.
_PINNED_SHARE, _PINNED_WINDOWS = 0.1, 2
# A click that circles grows as far, but fills little of the time.
_CLIPPED_SHARE, _CLIPPED_WINDOWS = 0.005, 8


def is_loopback(source: Device) -> bool:
    """Whether this input is known to carry the computer's own sound, and to hear no room."""
    return source.is_monitor or any(word in source.name.casefold() for word in _CABLES)


def check_input(source: Device, sink: Device, *, named: bool) -> list[str]:
    """Refuse an input that would or might hear the output; warn of one that the user chose."""
    require(
        named or is_loopback(source),
        f"no files were named, and the default input ({source.name}) may be a microphone, which"
        " would howl through the speakers; name files to play, or a `source` from `roomeq devices`",
    )
    require(
        not _hears(source, sink),
        f"{source.name}: hears the output, and would feed it back; choose another `sink` from"
        " `roomeq devices`",
    )
    if is_loopback(source) or not (source.node or "mic" in source.name.casefold()):
        return []
    return [f"{argument('source', source.name)}: if that is a microphone, the speakers will howl"]


def _hears(source: Device, sink: Device) -> bool:
    if source.node and sink.node:
        return source.node.monitor_of in (sink.node.name, *(desktop.behind(sink.node.name) or ()))
    heard, played = source.name.casefold(), sink.name.casefold()
    # MME cuts names short, so only their starts are compared.
    return any(
        end in heard
        and all(a == b for a, b in zip(heard.replace(end, start), played, strict=False))
        for end, start in _CABLES.items()
    )


class Watch:
    """Tells when a signal has stayed at full scale, as music never does."""

    def __init__(self, rate: int, channels: int) -> None:
        self._window = round(_WINDOW_S * rate)
        self._counts = np.zeros((2, channels), int)  # at full scale, and past it
        self._frames = self._pinned_windows = self._clipped_windows = 0

    def pinned(self, samples: Array) -> bool:
        """Takes the next `samples` (frames, channels), before any limiting."""
        size = np.abs(samples)
        if size.max() >= _AT_FULL_SCALE:
            self._counts += (size >= _AT_FULL_SCALE).sum(axis=0), (size > 1.001).sum(axis=0)
        self._frames += len(samples)
        if self._frames < self._window:
            return False
        pinned, clipped = self._counts.max(axis=1) / self._frames
        self._pinned_windows = self._pinned_windows + 1 if pinned > _PINNED_SHARE else 0
        self._clipped_windows = self._clipped_windows + 1 if clipped > _CLIPPED_SHARE else 0
        self._counts[:], self._frames = 0, 0
        return self._pinned_windows >= _PINNED_WINDOWS or self._clipped_windows >= _CLIPPED_WINDOWS
