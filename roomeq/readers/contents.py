"""What a reader is given, and what it gives back."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from roomeq.acoustics.curve import Curve
from roomeq.acoustics.response import Response
from roomeq.io.inputs import decode, read_bytes

_HEAD_BYTES = 4096


@dataclass(frozen=True, eq=False)
class Source:
    """A file, read once and only as far as a reader asks, with what is known beyond its bytes."""

    path: Path
    raw_rate: int | None = None  # of samples that have no header
    valid_hz: tuple[float, float] = (0, np.inf)  # the band that was measured

    @cached_property
    def head(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(_HEAD_BYTES)

    @cached_property
    def data(self) -> bytes:
        return read_bytes(self.path)

    @cached_property
    def is_text(self) -> bool:
        return decode(self.head) is not None

    @cached_property
    def text(self) -> str:
        """Empty if the file is binary."""
        return (decode(self.data) or "") if self.is_text else ""


@dataclass(frozen=True, eq=False)
class Contents:
    """What a file is. `responses` is empty if it cannot serve as a measurement."""

    kind: str
    responses: list[Response] = field(default_factory=list)
    curve: Curve | None = None
    caution: str = ""  # what may be amiss, in words that follow the file's name
    others: dict[str, str] = field(default_factory=dict)  # in a project: what else each title is


def title_in(header: str) -> str:
    """The measurement's name in the header of a text export, or nothing."""
    found = re.search(r"Measurement: *(.*)", header, re.IGNORECASE)
    return found[1].strip() if found else ""
