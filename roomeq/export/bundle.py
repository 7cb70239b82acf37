"""What an export is asked for, and what it gives back."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roomeq.core.filter import Filter
from roomeq.core.routing import SILENT
from roomeq.core.speakers import role_of
from roomeq.io.filters.filterfile import filter_bytes

RATES_HZ = (44_100, 48_000, 88_200, 96_000, 176_400, 192_000)
USUAL_BANDS = 10


@dataclass(frozen=True)
class Request:
    """`folder` is absolute. `record` is the filter's JSON, empty for another program's filter.

    `outputs` has the device's output, from 0, of each speaker; or is empty. With `as_measured`,
    they count as the measured device does. `model` is a hardware equalizer's, as its table has it.
    """

    eq: Filter
    folder: Path
    record: dict[str, Any]
    rate: int | None
    channels: int | None
    bands: int
    outputs: tuple[int, ...]
    device: str | None
    as_measured: bool = False
    model: str | None = None

    @property
    def at_one_rate(self) -> Filter:
        return self.eq.at_rate(self.rate or self.eq.rate)

    @property
    def serves_all(self) -> bool:
        """Whether this is a mono filter for every channel. One that is named as a centre, a sub or
        a surround is for that channel alone, unless it is spread."""
        eq = self.eq
        if eq.channels > 1 or eq.routing or self.outputs:
            return False
        return bool(self.channels) or role_of(eq.speakers[0]) in (None, "L", "R")

    def at_all_rates(self) -> dict[int, Filter]:
        return {
            rate: self.eq.at_rate(rate) for rate in sorted({*RATES_HZ, self.rate or self.eq.rate})
        }


@dataclass
class Bundle:
    """Files by name, the steps to install them, and what else the user should know."""

    files: dict[str, str | bytes] = field(default_factory=dict)
    steps: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def wav_name(rate: object) -> str:
    return f"roomeq-{rate}.wav"


def wav_per_rate(filters: Iterable[Filter]) -> dict[str, str | bytes]:
    return {wav_name(eq.rate): filter_bytes(eq) for eq in filters}


def labels(eq: Filter) -> list[str]:
    return safe_names(eq.speakers)


def safe_names(given: Sequence[str]) -> list[str]:
    """Names made safe for file names and configurations, and distinct."""
    names = [
        f"silent{k}" if name == SILENT else re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:32]
        for k, name in enumerate(given, 1)
    ]
    distinct = all(names) and len({name.lower() for name in names}) == len(names)
    return names if distinct else [f"ch{k + 1}" for k in range(len(given))]


def typeable(names: Sequence[str]) -> list[str]:
    """As a layout can spell them: a name with other signs in it goes by its safe name."""
    return [
        name if re.fullmatch(r"[\w -]*", name) else safe
        for name, safe in zip(names, safe_names(names), strict=True)
    ]


def zip_bytes(files: Mapping[str, str | bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def raw_bytes(eq: Filter, channel: int) -> bytes:
    return eq.taps[:, channel].astype("<f4").tobytes()
