"""The metadata blocks of FLAC files."""

import io
from typing import BinaryIO

STREAMINFO, COMMENT, CUESHEET, PICTURE = 0, 4, 5, 6
MASK_FIELD = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
_LAST = 0x80

Block = tuple[int, bytes]


def blocks(file: BinaryIO) -> list[Block]:
    """The kind and content of each block; the file is left at its first audio frame."""
    file.seek(0)
    head, start = file.read(10), 0
    if head.startswith(b"ID3"):  # some taggers put one in front
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))
    file.seek(start + 4)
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
