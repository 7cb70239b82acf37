"""The metadata blocks of FLAC files."""

import io
import shutil
import struct
from pathlib import Path
from typing import BinaryIO

from roomeq.io.audio.outer_tags import after_id3v2

STREAMINFO, COMMENT, CUESHEET, PICTURE = 0, 4, 5, 6
MASK_FIELD = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
MAX_BLOCK_BYTES = (1 << 24) - 1
_LAST = 0x80

Block = tuple[int, bytes]


def is_flac(file: BinaryIO) -> bool:
    """If so, the file is left at its first block."""
    file.seek(after_id3v2(file))
    return file.read(4) == b"fLaC"


def blocks(file: BinaryIO) -> list[Block]:
    """The kind and content of each block; the file is left at its first audio frame."""
    if not is_flac(file):
        return []
    found = []
    while len(header := file.read(4)) == 4:
        found.append((header[0] & ~_LAST, file.read(int.from_bytes(header[1:], "big"))))
        if header[0] & _LAST:
            break
    return found


def comments(metadata: list[Block]) -> list[tuple[str, str]]:
    """The fields of the comment block, as far as it is whole."""
    block = io.BytesIO(next((content for kind, content in metadata if kind == COMMENT), b""))

    def number() -> int:
        return int.from_bytes(block.read(4), "little")

    block.read(number())  # the encoder's name
    count = number()
    fields: list[tuple[str, str]] = []
    while len(fields) < count and block.tell() < len(block.getbuffer()):
        key, _, value = block.read(number()).decode("utf-8", "surrogateescape").partition("=")
        fields.append((key, value))
    return fields


def comment_block(fields: list[tuple[str, str]]) -> Block:
    def counted(text: str) -> bytes:
        data = text.encode("utf-8", "surrogateescape")
        return struct.pack("<I", len(data)) + data

    entries = b"".join(counted(f"{key}={value}") for key, value in fields)
    return COMMENT, counted("roomeq") + struct.pack("<I", len(fields)) + entries


def picture_block(kind: int, media_type: str, data: bytes) -> Block:
    """With no description, and with zeros, for unknown, as its size and colours."""
    name = media_type.encode("ascii", "replace")
    return PICTURE, struct.pack(f">II{len(name)}s20xI", kind, len(name), name, len(data)) + data


def replace_blocks(file: BinaryIO, metadata: list[Block]) -> None:
    """Put `metadata` in the place of all but the stream's description."""
    import tempfile  # not needed at start-up

    metadata = [block for block in blocks(file) if block[0] == STREAMINFO] + metadata
    with tempfile.TemporaryFile(dir=Path(file.name).parent) as audio:
        shutil.copyfileobj(file, audio)
        file.seek(4)
        for count, (kind, content) in enumerate(metadata, 1):
            last = _LAST if count == len(metadata) else 0
            file.write(bytes([kind | last]) + len(content).to_bytes(3, "big") + content)
        audio.seek(0)
        shutil.copyfileobj(audio, file)
        file.truncate()
