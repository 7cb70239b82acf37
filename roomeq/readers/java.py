"""The plain data in a Java serialisation stream that is not trusted.

javaobj only parses: no class is loaded, and nothing is run. The limits here bound its work.
"""

import io
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from javaobj import v2 as javaobj
from javaobj.v2.transformers import ObjectTransformer

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError

_MOST_READS, _MOST_TEXT_BYTES = 1_500_000, 8 << 20  # arrays of numbers aside
_MOST_ANCESTORS = 16
_NUMPY_CODES = dict(
    zip("BZCSIJFD", ["i1", "u1", ">u2", ">i2", ">i4", ">i8", ">f4", ">f8"], strict=True)
)

logging.getLogger("javaobj").addHandler(logging.NullHandler())


class _OverLimitError(Exception):
    pass


class _Stream(io.BytesIO):
    reads = bytes_read = 0

    def read(self, size: int | None = -1, /) -> bytes:
        self.reads += 1
        self.bytes_read += size or 0
        if self.reads > _MOST_READS or self.bytes_read > _MOST_TEXT_BYTES:
            raise _OverLimitError
        data = super().read(size)
        if size and 0 < len(data) < size:  # javaobj would take half a string for the whole
            raise ValueError("cut short")
        return data


class _SizeLimiter(ObjectTransformer):
    def __init__(self, data: bytes, stream: _Stream) -> None:
        self._data, self._stream = data, stream

    def create_instance(self, description: Any) -> None:
        for _ in range(_MOST_ANCESTORS):
            description = description.super_class
            if description is None:
                return
            if description.name is None:
                raise ValueError("a proxy class")
        raise _OverLimitError

    def load_array(self, _reader: object, type_code: int, size: int) -> list[Array] | None:
        """A view of the file's bytes, inside a list since javaobj would copy it into one."""
        if chr(type_code) not in _NUMPY_CODES:
            return None
        array = np.frombuffer(self._data, _NUMPY_CODES[chr(type_code)], size, self._stream.tell())
        self._stream.seek(array.nbytes, io.SEEK_CUR)
        return [array]


@dataclass(frozen=True, eq=False)
class Record:
    """An object's fields. One that is absent, or of another type, reads as empty."""

    kind: str
    fields: dict[str, Any]

    @classmethod
    def of(cls, instance: object) -> "Record":
        by_class = getattr(instance, "field_data", None) or {}
        fields = {key.name: value for found in by_class.values() for key, value in found.items()}
        return cls(getattr(getattr(instance, "classdesc", None), "name", None) or "", fields)

    def record(self, name: str) -> "Record":
        return Record.of(self.fields.get(name))

    def _plain(self, name: str) -> object:
        value = self.fields.get(name)
        for _ in range(2):  # an enum holds a string, which holds the text
            value = getattr(value, "value", value)
        return value

    def text(self, name: str) -> str:
        value = self._plain(name)
        return value if isinstance(value, str) else ""

    def number(self, name: str) -> float:
        """NaN if there is none."""
        value = self._plain(name)
        return float(value) if isinstance(value, int | float) else np.nan

    def array(self, name: str) -> Array:
        held = self.fields.get(name)
        if not (isinstance(held, list) and len(held) == 1 and isinstance(held[0], np.ndarray)):
            return np.zeros(0)
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return held[0].astype(float)


def read_stream(path: Path, data: bytes) -> list[Record | bytes]:
    """The objects at the top of the stream, and the bare bytes between them."""
    stream = _Stream(data)
    try:
        contents = javaobj.load(stream, _SizeLimiter(data, stream))
    except (_OverLimitError, RecursionError) as error:
        raise RoomeqError(
            f"{path}: is damaged, nested too deeply, or too large; save it again with fewer"
            " measurements"
        ) from error
    except Exception as error:  # the parser meets damage with errors of every kind
        raise RoomeqError(f"{path}: is truncated or damaged; save or copy it again") from error
    return [
        item.data if isinstance(getattr(item, "data", None), bytes) else Record.of(item)
        for item in (contents if type(contents) is list else [contents])
    ]
