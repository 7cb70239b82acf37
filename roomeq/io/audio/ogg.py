"""The last page of an Ogg file. libsndfile plays what is left of a file that is cut."""

import os
from typing import BinaryIO

_MARK, _HEADER_BYTES, _FLAGS, _END_OF_STREAM = b"OggS\0", 27, 5, 4
_TAIL_BYTES = 1 << 20  # a page has 64 kB at most, and a tag may follow it


def ogg_is_cut(file: BinaryIO) -> bool:
    """Whether it ends inside a page, or has other bytes where the next page is due. A recorded
    radio stream ends on a whole page that is not marked as the last, and is not cut."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    _, mark, rest = file.read().rpartition(_MARK)
    page = mark + rest
    if not mark or len(page) < _HEADER_BYTES:
        return True
    table_end = _HEADER_BYTES + page[_HEADER_BYTES - 1]
    size = table_end + sum(page[_HEADER_BYTES:table_end])
    return len(page) < size or (len(page) > size and not page[_FLAGS] & _END_OF_STREAM)
