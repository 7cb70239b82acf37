"""miniDSP's biquads as text: `biquad1,` and then `b0=` to `a2=`, as REW and MSO export them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import require
from roomeq.core.filter import MAX_TAPS
from roomeq.io.filters.sections import DECAYS, NUMBER, decay_of, number
from roomeq.io.tables.characters import plain

_TELLTALE = re.compile(r'^[ \t"]*(?:biquad *\d+\W+)?b0 *=', re.I | re.M)
_ENTRY = re.compile(rf"biquad *\d+|([ab][012]) *= *({NUMBER})", re.I)
_NAMES = "b0", "b1", "b2", "a1", "a2"
_MOST_BIQUADS, _LARGEST = 200, 1000


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """A biquad at one rate, in rising powers of 1 / z, with SciPy's signs."""

    where: str  # the file and the line
    top: tuple[float, float, float]
    bottom: tuple[float, float, float]

    def gains(self, warped: Array, _rate: int) -> Array:
        """The complex gain where (z - 1) / (z + 1) is `warped`."""
        z = (1 + warped) / (1 - warped)
        return np.polyval(self.top, z) / np.polyval(self.bottom, z)

    def decay_samples(self, _rate: int) -> float:
        """In how many its slowest pole falls to 1/e."""
        return decay_of(np.roots(self.bottom))


def is_biquad_text(text: str) -> bool:
    return "=" in text and bool(_TELLTALE.search(plain(text)))


def read_biquads(path: Path, text: str) -> list[Coefficients]:
    """Every word must be accounted for."""
    blocks: list[tuple[str, dict[str, float]]] = []
    for count, line in enumerate(plain(text).splitlines(), 1):
        where = f"{path}, line {count}"
        entries = line.partition("#")[0]
        require(
            not _ENTRY.sub("", entries).strip(' \t,;":'),
            f"{where}: {line.strip()[:30]!r} is no part of a miniDSP biquad; correct the line, or"
            " put # before it",
        )
        for name, value in _ENTRY.findall(entries):
            if not name or not blocks or name.lower() in blocks[-1][1]:
                blocks.append((where, {}))
            if name:
                blocks[-1][1][name.lower()] = number(value)
    require(len(blocks) <= _MOST_BIQUADS, f"{path}: has over {_MOST_BIQUADS} biquads; keep fewer")
    return [_biquad(where, values) for where, values in blocks]


def _biquad(where: str, values: dict[str, float]) -> Coefficients:
    require(
        values.keys() >= set(_NAMES)
        and values.get("a0", 1) == 1
        and all(abs(value) < _LARGEST for value in values.values()),
        f"{where}: a miniDSP biquad has b0, b1, b2, a1 and a2, each below {_LARGEST}; export it"
        " again",
    )
    b0, b1, b2, a1, a2 = (values[name] for name in _NAMES)
    bottom = 1.0, -a1, -a2  # miniDSP adds its feedback terms
    require(
        DECAYS * decay_of(np.roots(bottom)) <= MAX_TAPS,
        f"{where}: this biquad never dies away; export it for a miniDSP, whose a1 and a2 have the"
        " opposite signs to most programs', and with all its digits",
    )
    return Coefficients(where=where, top=(b0, b1, b2), bottom=bottom)
