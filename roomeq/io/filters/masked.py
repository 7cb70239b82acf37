"""A filter's WAV file that says which speaker each channel is for."""

import io
import struct
from collections.abc import Sequence
from uuid import UUID

from roomeq.core.filter import Filter
from roomeq.io.audio.channel_masks import EXTENSIBLE, channel_mask, needs_mask
from roomeq.io.audio.riff import chunk_bytes, chunks
from roomeq.io.filters.filterfile import filter_bytes

_FLOAT = UUID("00000003-0000-0010-8000-00aa00389b71").bytes_le  # the subformat
_BASIC_BYTES, _EXTENSION_BYTES, _BITS = 16, 22, 32


def masked_wav(eq: Filter, names: Sequence[str]) -> bytes:
    """Of a plain filter. It has no mask where the `names` need none, or fit none."""
    wav, mask = filter_bytes(eq), channel_mask(names)
    if not (mask and needs_mask(names)):
        return wav
    start, size = next((at, size) for kind, at, size in chunks(io.BytesIO(wav)) if kind == b"fmt ")
    basic = EXTENSIBLE + wav[start + len(EXTENSIBLE) : start + _BASIC_BYTES]
    extension = struct.pack("<HHI", _EXTENSION_BYTES, _BITS, mask) + _FLOAT
    form = wav[8 : start - 8] + chunk_bytes(b"fmt ", basic + extension) + wav[start + size :]
    return chunk_bytes(b"RIFF", form)
