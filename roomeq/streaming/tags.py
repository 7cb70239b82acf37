"""Carrying metadata over, byte for byte: libsndfile keeps ten text fields and drops the rest."""

import os
import shutil
import struct
from pathlib import Path
from typing import BinaryIO

from roomeq.io import flac
from roomeq.io.riff import chunks

_KEPT_CHUNKS = {
    b"RIFF": {b"LIST", b"id3 ", b"ID3 ", b"bext", b"iXML", b"cue ", b"smpl", b"cart"},
    b"FORM": {b"NAME", b"AUTH", b"(c) ", b"ANNO", b"COMT", b"ID3 ", b"MARK", b"CHAN"},
}
_FAMILIES = {"WAV": "WAV", "WAVEX": "WAV", "RF64": "WAV", "AIFF": "AIFF", "FLAC": "FLAC"}
_EXTENSIBLE, _MASK_OFFSET = b"\xfe\xff", 20


def can_copy(source_format: str, target_format: str) -> bool:
    return _FAMILIES.get(source_format) == _FAMILIES[target_format]


def copy_tags(source: Path, target: Path, *, same_channels: bool) -> None:
    """Give `target` the tags, pictures and any channel mask of `source`, of the same family."""
    with source.open("rb") as old, target.open("r+b") as new:
        if new.read(4) == b"fLaC":
            _copy_flac_blocks(old, new)
        else:
            _copy_chunks(old, new, same_channels)


def _copy_chunks(old: BinaryIO, new: BinaryIO, with_mask: bool) -> None:
    new.seek(0)
    magic = new.read(4)
    order, kept = (">", _KEPT_CHUNKS[magic]) if magic == b"FORM" else ("<", _KEPT_CHUNKS[b"RIFF"])
    for name, offset, size in chunks(old):
        old.seek(offset)
        if name in kept:
            new.write(bytes(new.seek(0, os.SEEK_END) % 2))
            new.write(struct.pack(order + "4sI", name, size) + old.read(size) + bytes(size % 2))
        elif with_mask and name == b"fmt " and (layout := old.read(size)).startswith(_EXTENSIBLE):
            place = next(start for kind, start, _ in chunks(new) if kind == b"fmt ")
            new.seek(place)
            if new.read(2) == _EXTENSIBLE:
                new.seek(place + _MASK_OFFSET)
                new.write(layout[_MASK_OFFSET : _MASK_OFFSET + 4])
    size = new.seek(0, os.SEEK_END) - 8
    new.seek(20 if magic == b"RF64" else 4)
    new.write(struct.pack("<Q" if magic == b"RF64" else order + "I", size))


def _copy_flac_blocks(old: BinaryIO, new: BinaryIO) -> None:
    wanted = (flac.COMMENT, flac.CUESHEET, flac.PICTURE)
    blocks = [block for block in flac.blocks(old) if block[0] in wanted]
    blocks[:0] = [block for block in flac.blocks(new) if block[0] == flac.STREAMINFO]
    import tempfile  # not needed at start-up

    with tempfile.TemporaryFile(dir=Path(new.name).parent) as audio:
        shutil.copyfileobj(new, audio)
        new.seek(4)
        for count, (kind, content) in enumerate(blocks, 1):
            last = 0x80 if count == len(blocks) else 0
            new.write(bytes([kind | last]) + len(content).to_bytes(3, "big") + content)
        audio.seek(0)
        shutil.copyfileobj(audio, new)
        new.truncate()
