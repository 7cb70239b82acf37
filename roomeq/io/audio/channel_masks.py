"""Which speaker each channel of an audio file is for, as the formats state it."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from roomeq.core.layout import usual_names
from roomeq.core.speakers import role_of
from roomeq.io.audio import flac
from roomeq.io.audio.riff import read_chunk

Names = tuple[str, ...]

# The bits of a channel mask, from the lowest. The channels of a file with a mask are in this order.
_MASK_BITS = (
    *("L", "R", "C", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"),
    *("TC", "TFL", "TFC", "TFR", "TRL", "TRC", "TRR"),
)
EXTENSIBLE, MASK_OFFSET = b"\xfe\xff", 20  # in a WAV's format chunk
_FLAC_MASKS = {3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}
_VORBIS_ORDERS = {
    3: "L C R",
    4: "L R BL BR",
    5: "L C R BL BR",
    6: "L C R BL BR LFE",
    7: "L C R SL SR BC LFE",
    8: "L C R SL SR BL BR LFE",
}
_OPUS_FAMILY_OFFSET, _OPUS_SURROUND = 18, 1
# Core Audio's layouts, in AIFF and CAF: a list of labels, a mask, or one of these by its number.
_APPLE_LABELLED, _APPLE_MASKED = 0, 1
_APPLE_LABELS = dict(enumerate(_MASK_BITS, 1))
_APPLE_REARS = {5: "SL", 6: "SR", 33: "BL", 34: "BR"}  # the surrounds, where there are rears too
_APPLE_LAYOUTS = {
    108: "L R BL BR",
    113: "L R C",
    114: "C L R",
    115: "L R C BC",
    116: "C L R BC",
    117: "L R C BL BR",
    118: "L R BL BR C",
    119: "L C R BL BR",
    120: "C L R BL BR",
    121: "L R C LFE BL BR",
    122: "L R BL BR C LFE",
    123: "L C R BL BR LFE",
    124: "C L R BL BR LFE",
    125: "L R C LFE BL BR BC",
    126: "L R C LFE BL BR FLC FRC",
    127: "C FLC FRC L R BL BR LFE",
    128: "L R C LFE SL SR BL BR",
    131: "L R BC",
    132: "L R BL BR",
    133: "L R LFE",
    135: "L R LFE BL BR",
    136: "L R C LFE",
    137: "L R C LFE BC",
    142: "C L R BL BR BC LFE",
}


def channel_names(path: Path, container: str, channels: int) -> Names:
    """Of a file in this container of libsndfile's. What it does not state goes by custom."""
    with path.open("rb") as file:
        if container == "FLAC":
            return _masked(_flac_mask(file, channels), channels)
        if container == "OGG":
            return _ogg_names(file, channels)
        if container in ("AIFF", "CAF"):
            layout = read_chunk(file, b"CHAN" if container == "AIFF" else b"chan")
            return _apple_names(layout, channels) if layout else usual_names(channels)
        return wave_names(read_chunk(file, b"fmt ") or b"", channels)


def mask_order(names: Sequence[str]) -> list[int]:
    """The channels' indices in the order of a channel mask, if all have a place in one."""
    order = list(range(len(names)))
    if set(names) <= set(_MASK_BITS):
        order.sort(key=lambda k: _MASK_BITS.index(names[k]))
    return order


def channel_mask(names: Sequence[str]) -> int:
    """0 unless each channel has a position of its own, and they are in a mask's order."""
    roles = ["C" if name == "mono" else role_of(name) or name for name in names]
    bits = [_MASK_BITS.index(role) for role in roles if role in _MASK_BITS]
    return (
        sum(1 << bit for bit in bits)
        if sorted(set(bits)) == bits and len(bits) == len(names)
        else 0
    )


def needs_mask(names: Sequence[str]) -> bool:
    """Whether a player would not take the channels for what they are anyway."""
    return len(names) > 2 or channel_mask(names) not in (0, channel_mask(usual_names(len(names))))


def apple_layout(mask: int) -> bytes:
    """The content of an AIFF's CHAN chunk."""
    return struct.pack(">H2xII", _APPLE_MASKED, mask, 0)


def wave_names(format_chunk: bytes, channels: int) -> Names:
    mask = format_chunk[MASK_OFFSET : MASK_OFFSET + 4] if format_chunk[:2] == EXTENSIBLE else b""
    return _masked(int.from_bytes(mask, "little"), channels)


def _masked(mask: int, channels: int) -> Names:
    names = [name for bit, name in enumerate(_MASK_BITS) if mask >> bit & 1][:channels]
    if not names or (channels == 1 and names == ["C"]):
        return usual_names(channels)
    return _filled(names, channels)


def _filled(names: Sequence[str], channels: int) -> Names:
    """With a number for each channel that has no name."""
    padded = [*names, *[""] * (channels - len(names))]
    return tuple(name or f"ch{k}" for k, name in enumerate(padded, 1))


def _flac_mask(file: BinaryIO, channels: int) -> int:
    for key, value in flac.comments(flac.blocks(file)):
        if key.upper() == flac.MASK_FIELD:
            with suppress(ValueError):
                return int(value, 16)
    return _FLAC_MASKS.get(channels, 0)


def _ogg_names(file: BinaryIO, channels: int) -> Names:
    page = file.read(512)
    opus = page.find(b"OpusHead")
    if channels > 2 and opus >= 0 and page[opus + _OPUS_FAMILY_OFFSET] != _OPUS_SURROUND:
        return _filled([], channels)
    return tuple(_VORBIS_ORDERS.get(channels, "").split()) or usual_names(channels)


def _apple_names(layout: bytes, channels: int) -> Names:
    number, mask = struct.unpack_from(">H2xI", layout.ljust(8, b"\0"))
    if number == _APPLE_MASKED:
        return _masked(mask, channels)
    names = _APPLE_LAYOUTS.get(number, "").split()
    if number == _APPLE_LABELLED:
        labels = [int.from_bytes(layout[at : at + 4], "big") for at in range(12, len(layout), 20)]
        known = _APPLE_LABELS | (_APPLE_REARS if 33 in labels else {})
        names = [known.get(label, "") for label in labels]
    if channels > 1 and len(names) == channels and any(names):
        return _filled(names, channels)
    # A surround layout that is not known here need not be the customary one.
    return usual_names(channels) if channels <= 2 else _filled([], channels)
