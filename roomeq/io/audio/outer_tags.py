"""The tags that programs put around a file of any format: ID3v2 in front, and ID3v1 at the end."""

import os
from typing import BinaryIO

ID3V1_BYTES = 128
_ID3V2_HEADER_BYTES, _HAS_FOOTER = 10, 0x10


def after_id3v2(file: BinaryIO) -> int:
    """The offset at which the file's own format starts."""
    start = file.seek(0)
    while len(head := file.read(_ID3V2_HEADER_BYTES)) > 5 and head.startswith(b"ID3"):
        size = sum(byte << 7 * place for place, byte in enumerate(head[:5:-1]))
        footer = _ID3V2_HEADER_BYTES if head[5] & _HAS_FOOTER else 0
        start = file.seek(size + footer, os.SEEK_CUR)
    return start


def id3v1(file: BinaryIO) -> bytes:
    """The tag at the end of the file, or nothing."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - ID3V1_BYTES))
    tail = file.read()
    return tail if len(tail) == ID3V1_BYTES and tail.startswith(b"TAG") else b""
