"""The chunks of WAV and AIFF files, and of their long forms RF64, W64 and CAF."""

import io
import os
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

_UNKNOWN_SIZE = 1 << 62  # or more: a 64-bit size that was written to a pipe


class _Form(NamedTuple):
    first: int  # the offset of the first chunk
    header: struct.Struct  # a chunk's name and size
    alignment: int
    counts_header: bool = False


_RIFF = _Form(first=12, header=struct.Struct("<4sI"), alignment=2)
_BIG_ENDIAN = _Form(first=12, header=struct.Struct(">4sI"), alignment=2)
_FORMS = {
    b"RIFF": _RIFF,
    b"RF64": _RIFF,
    b"RIFX": _BIG_ENDIAN,
    b"FORM": _BIG_ENDIAN,
    b"riff": _Form(first=40, header=struct.Struct("<4s12xQ"), alignment=8, counts_header=True),
    b"caff": _Form(first=8, header=struct.Struct(">4sQ"), alignment=1),
}


def magic(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.read(4)


def _declared(file: BinaryIO) -> Iterator[tuple[bytes, int, int]]:
    """The chunks as their headers have them. A file of another kind has none."""
    if not (form := _FORMS.get(magic(file))):
        return
    end, offset, long_size = file.seek(0, os.SEEK_END), form.first, 0
    while (start := offset + form.header.size) <= end:
        file.seek(offset)
        name, size = form.header.unpack(file.read(form.header.size))
        if name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        size = long_size if name == b"data" and size == 0xFFFF_FFFF and long_size else size
        size = max(0, size - form.header.size * form.counts_header)
        yield name, start, size
        offset = start + size + -size % form.alignment


def chunks(file: BinaryIO) -> list[tuple[bytes, int, int]]:
    """The name, the offset of the content and the size of each whole chunk."""
    end = file.seek(0, os.SEEK_END)
    return [(name, start, size) for name, start, size in _declared(file) if start + size <= end]


def long_form_is_cut(file: BinaryIO) -> bool:
    """Whether an RF64, W64 or CAF file ends before its samples do."""
    end = file.seek(0, os.SEEK_END)
    return magic(file) in (b"RF64", b"riff", b"caff") and any(
        name == b"data" and start + size > end and size < _UNKNOWN_SIZE and size != 0xFFFF_FFFF
        for name, start, size in _declared(file)
    )


def w64_frames(file: BinaryIO) -> int | None:
    """How many the data chunk of an uncompressed W64 file holds; None for any other file."""
    if magic(file) != b"riff" or len(layout := read_chunk(file, b"fmt ") or b"") < 16:
        return None
    channels, frame_bytes, bits = struct.unpack_from("<2xH8xHH", layout)
    size = next((size for name, _, size in chunks(file) if name == b"data"), 0)
    return size // frame_bytes if 0 < 8 * frame_bytes == channels * bits else None


def chunk_bytes(name: bytes, content: bytes, form: _Form = _RIFF) -> bytes:
    return form.header.pack(name, len(content)) + content + bytes(len(content) % 2)


def append_chunks(file: BinaryIO, added: list[tuple[bytes, bytes]]) -> None:
    """Add these names and contents to the end of a WAV, RF64 or AIFF file."""
    kind = magic(file)
    file.write(bytes(file.seek(0, os.SEEK_END) % 2))
    file.writelines(chunk_bytes(name, content, _FORMS[kind]) for name, content in added)
    size = file.tell() - 8
    file.seek(20 if kind == b"RF64" else 4)
    file.write(struct.pack({b"RF64": "<Q", b"FORM": ">I"}.get(kind, "<I"), size))


def with_chunk(wav: bytes, name: bytes, content: bytes) -> bytes:
    """A WAV file with one more chunk, ahead of its samples so that no truncation loses it."""
    start = next(at for kind, at, _ in chunks(io.BytesIO(wav)) if kind == b"data") - 8
    chunk = chunk_bytes(name, content)
    return (
        wav[:4] + struct.pack("<I", len(wav) + len(chunk) - 8) + wav[8:start] + chunk + wav[start:]
    )


def read_chunk(file: BinaryIO, name: bytes) -> bytes | None:
    """The content of a file's chunk, if it has one of this name."""
    for kind, start, size in chunks(file):
        if kind == name:
            file.seek(start)
            return file.read(size)
    return None
