"""The names and order of a device's channels, and where a stream carries each of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.core.layout import listed, matched
from roomeq.core.speakers import ALSA_ORDER, parse_speakers, role_of
from roomeq.core.wiring import WINDOWS_MIXER

MME, DIRECT_SOUND, WASAPI = WINDOWS_MIXER
KERNEL_STREAMING, CORE_AUDIO = "Windows WDM-KS", "Core Audio"
WINDOWS_HOST_APIS = *WINDOWS_MIXER, KERNEL_STREAMING
WAV_ORDER = ("L", "R", "C", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR")
ALSA_SURROUND = {
    "surround21": ("L", "R", "LFE"),
    "surround40": ALSA_ORDER[:4],
    "surround41": (*ALSA_ORDER[:4], "LFE"),
    "surround50": ALSA_ORDER[:5],
    "surround51": ALSA_ORDER[:6],
    "surround71": ALSA_ORDER,
}
# On Windows, PortAudio tells the system which speakers a stream is for, and goes by its channel
# count alone (`PaWin_DefaultChannelMask`). Its WASAPI has a table of its own.
_WINDOWS_SPEAKERS = {
    3: "L R C",
    4: "L R BL BR",
    5: "L R C BL BR",
    6: "L R C LFE BL BR",
    8: "L R C LFE BL BR SL SR",
}
_WASAPI_SPEAKERS = _WINDOWS_SPEAKERS | {3: "L R LFE", 5: "L R LFE BL BR", 7: "L R C LFE BC SL SR"}
_USUAL_FRAMES = 4096


def output_names_of(device: str, host_api: str, count: int) -> tuple[str, ...]:
    """Of one of PortAudio's devices with `count` outputs, in the order of a stream that opens them
    all. There are none for a stereo device, or where the host API does not tell."""
    if host_api == "ALSA":
        return ALSA_SURROUND.get(device.partition(":")[0], ())
    if host_api not in WINDOWS_HOST_APIS:
        return ()
    speakers = _WASAPI_SPEAKERS if host_api == WASAPI else _WINDOWS_SPEAKERS
    return tuple(speakers.get(count, "").split())


def in_wav_order(names: Sequence[str]) -> tuple[str, ...]:
    """Channels with no place in a WAV file follow the others, in the order that they had."""
    places = {name: place for place, name in enumerate(WAV_ORDER)}
    return tuple(sorted(names, key=lambda name: places.get(name, len(places))))


def has_surround(names: Sequence[str]) -> bool:
    return bool(set(names) & set(WAV_ORDER[2:]))


def numbered(layout: str, names: Sequence[str], device: str) -> str:
    """ "L,R,SW" as "L=1,R=2,SW=4", by the `names` of the device's channels."""
    if not has_surround(names):
        return layout
    given = argument("layout", layout)
    typed = [item.replace(":", "=").partition("=") for item in layout.split(",")]
    roles = [role_of(name.strip()) or name.strip().upper() for name, _, _ in typed]
    items = []
    for (name, _, number), output in zip(typed, matched(roles, names), strict=True):
        name, number = name.strip(), number.strip()
        if not number:
            if output is None:
                raise RoomeqError(
                    f"{given}: {device} has no output {name!r}; give it one of"
                    f" {listed(names)}, as in L=1"
                )
            number = str(output + 1)
        items.append(f"{name}={number}")
    numbers = [item.partition("=")[2] for item in items]
    require(
        len(set(numbers)) == len(numbers),
        f"{given}: two speakers would share an output of {device}; give each one of"
        f" {listed(names)}, as in L=1",
    )
    parse_speakers(",".join(items))  # refuses a bad name or number
    return ",".join(items)


@dataclass(frozen=True)
class Lanes:
    """A stream of `width` channels, whose column `columns[k]` is roomeq's channel k."""

    width: int
    columns: tuple[int, ...]

    @property
    def direct(self) -> bool:
        return self.columns == tuple(range(self.width))


class Patch:
    """Copies between a stream's blocks (frames, width) and a callback's (frames, channels)."""

    def __init__(self, lanes: Lanes, frames: int) -> None:
        self._columns, self._direct = lanes.columns, lanes.direct
        self._buffer = np.zeros((frames or _USUAL_FRAMES, len(lanes.columns)), np.float32)

    def blank(self, block: Array) -> Array:
        """What the callback is given in place of the stream's `block`."""
        if self._direct:
            return block
        if len(block) > len(self._buffer):
            self._buffer = np.zeros((len(block), len(self._columns)), np.float32)
        return self._buffer[: len(block)]

    def gather(self, block: Array) -> Array:
        ours = self.blank(block)
        if not self._direct:
            for channel, column in enumerate(self._columns):
                ours[:, channel] = block[:, column]
        return ours

    def scatter(self, ours: Array, block: Array) -> None:
        if not self._direct:
            block.fill(0)
            for channel, column in enumerate(self._columns):
                block[:, column] = ours[:, channel]
