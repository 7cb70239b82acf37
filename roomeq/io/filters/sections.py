"""A `Filter:` line of REW or Equalizer APO, with the meaning that Equalizer APO gives it."""

import math
import re
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, require
from roomeq.core.prototypes import prototype

NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
MAX_GAIN_DB = 200
TAIL = 1e-5  # of the peak gain (-100 dB): the most that cutting the taps changes at any frequency
DECAYS = -math.log(TAIL)  # in time constants
_KINDS = {
    spelling: kind
    for kind, others in {
        "PK": "PEQ MODAL",
        "LPQ": "LP",
        "HPQ": "HP",
        "LSC": "LS LSQ",
        "HSC": "HS HSQ",
        **dict.fromkeys(["BP", "NO", "AP", "LP1", "HP1"], ""),
    }.items()
    for spelling in (kind, *others.split())
}
_SHELVES = "LSC", "HSC"
_USUAL_Q = dict.fromkeys(["LPQ", "HPQ", "BP", "LP1", "HP1"], math.sqrt(0.5)) | {"NO": 30.0}
_USUAL_SLOPE, _FULL_SLOPE_DB = 0.9, 12  # a shelf's S, which is 1 at 12 dB an octave
_RANGES = {
    "hz": ("Fc", 0.01, 1e6),
    "gain": ("Gain", -MAX_GAIN_DB, MAX_GAIN_DB),
    "q": ("Q", 0.001, 10_000),
    "octaves": ("BW Oct", 0.0001, 20),
    "slope": ("the slope", 0.1, 100),
}
_TYPE = re.compile(
    rf"ON\s+(?P<type>[LH][PS] Q(?=\s+Fc)|[a-z]+1?)(?:\s+(?P<slope>{NUMBER})\s*dB)?(?=\s|$)", re.I
)
# In Fc: a French or Swiss thousands mark, or any that is followed by decimals.
_THOUSANDS = re.compile(r"(Fc\s*\d{1,2})(?:[ '](?=\d{3})|[.,](?=\d{3}[.,]\d))", re.I)
_PARAMETER = re.compile(
    # Equalizer APO reads "52H z" too.
    rf"\s+(?:Fc\s*(?P<hz>{NUMBER})\s*H\s*z|Gain\s*(?P<gain>{NUMBER})\s*dB|Q\s*(?P<q>{NUMBER})"
    rf"|BW\s+Oct\s*(?P<octaves>{NUMBER})|T60\s+target\s+{NUMBER}\s*ms)",  # Q has the T60 in it
    re.I,
)


@dataclass(frozen=True, kw_only=True)
class Section:
    """A prototype through the bilinear map. Its width is `octaves` if given, or else `q`."""

    where: str  # the file and the line
    kind: str
    hz: float
    gain_db: float
    q: float
    octaves: float | None

    def _analogue(self, rate: int) -> Array:
        """(2, 3): numerator and denominator in powers of (z - 1) / (z + 1), from the second."""
        require(
            self.hz < rate / 2,
            f"{self.where}: {self.hz:g} Hz is too high for audio at {rate} Hz; lower it, or remove"
            " the line",
        )
        angle, q = 2 * math.pi * self.hz / rate, self.q
        if self.octaves:
            half_width = math.log(2) / 2 * self.octaves * angle / math.sin(angle)
            q = 0.5 / math.sinh(min(half_width, 100))  # wider is refused, as ringing too long
        scales = math.tan(angle / 2) ** np.array([-2.0, -1.0, 0.0])
        return np.array(prototype(self.kind, self.gain_db, q)) * scales

    def gains(self, warped: Array, rate: int) -> Array:
        """The complex gain where (z - 1) / (z + 1) is `warped`."""
        top, bottom = self._analogue(rate)
        return np.polyval(top, warped) / np.polyval(bottom, warped)

    def decay_samples(self, rate: int) -> float:
        """In how many its slowest pole falls to 1/e."""
        poles = np.roots(self._analogue(rate)[1])
        return decay_of((1 + poles) / (1 - poles))


def decay_of(poles: Array) -> float:
    """In how many samples the slowest of these poles in z falls to 1/e."""
    return -1 / math.log(np.clip(np.abs(poles).max(), 0.1, 1 - 1e-15))


def number(text: str) -> float:
    return float(text.replace(",", "."))


def read_section(text: str, where: str, notes: list[str]) -> Section | None:
    """What follows the colon; None if it is switched off or empty."""
    if re.match(r"OFF\b|ON\s+None\b", text, re.I):
        return None
    text = _THOUSANDS.sub(r"\1", text)
    spelling, written = _words(text, where)
    kind, values = _KINDS[spelling], {name: number(word) for name, word in written.items()}
    if grouped := re.fullmatch(r"\d+([.,])\d{3}", written.get("hz", "")):
        values["hz"] *= 1000
        if text.count(grouped[1]) > 1:
            notes.append(
                f"{where}: Fc {grouped[0]} is read as {values['hz']:g} Hz, as Equalizer APO does"
            )
    _check(kind, values, where)
    hz, q = values["hz"], values.get("q", _USUAL_Q.get(kind, 1.0))
    if kind in _SHELVES:
        q, slope = _shelf_shape(values, where)
        if spelling in ("LS", "HS") and values.keys() & {"q", "slope"}:  # Fc is then the corner
            hz *= 10 ** ((1 if kind == "LSC" else -1) * abs(values["gain"]) / (80 * slope))
            if "q" in values:
                notes.append(
                    f"{where}: {spelling} with a Q has its corner at Fc, as in Equalizer APO;"
                    f" write {kind} if Fc is the middle of the slope"
                )
    gain_db, octaves = values.get("gain", 0.0), values.get("octaves")
    return Section(where=where, kind=kind, hz=hz, gain_db=gain_db, q=q, octaves=octaves)


def _words(text: str, where: str) -> tuple[str, dict[str, str]]:
    """The type, and the numbers by name. Every word must be accounted for."""
    head = _TYPE.match(text)
    spelling = head["type"].upper().replace(" ", "") if head else ""
    if not head or spelling not in _KINDS:
        raise RoomeqError(
            f"{where}: {text[:20]!r} is no filter that roomeq knows; write ON and one of"
            f" {', '.join(_KINDS)}"
        )
    written, end = {"slope": head["slope"]} if head["slope"] else {}, head.end()
    while (found := _PARAMETER.match(text, end)) and found.lastgroup not in written:
        if found.lastgroup:
            written[found.lastgroup] = found[found.lastgroup]
        end = found.end()
    require(
        end == len(text),
        f"{where}: {text[end:].strip()[:30]!r} is not understood; write it as in"
        " ON PK Fc 50 Hz Gain -3 dB Q 2",
    )
    return spelling, written


def _check(kind: str, values: dict[str, float], where: str) -> None:
    for name, value in values.items():
        label, least, most = _RANGES[name]
        require(
            least <= value <= most,
            f"{where}: {label} must be from {least:g} to {most:g}; correct it",
        )
    has_gain = kind in ("PK", *_SHELVES)
    widths = values.keys() & {"q", "octaves", "slope"}
    allowed = {"q", "slope"} if kind in _SHELVES else set() if "1" in kind else {"q", "octaves"}
    require("hz" in values, f"{where}: has no Fc; add it")
    require("gain" in values or not has_gain, f"{where}: has no Gain; add it")
    require(has_gain or not values.get("gain"), f"{where}: {kind} takes no Gain; remove it")
    require(widths or kind not in ("PK", "AP"), f"{where}: has no Q or BW Oct; add one")
    require(
        len(widths) <= 1 and widths <= allowed,
        f"{where}: {kind} cannot take {' with '.join(sorted(_RANGES[w][0] for w in widths))};"
        " remove one",
    )


def _shelf_shape(values: dict[str, float], where: str) -> tuple[float, float]:
    """Q and S, of which the line gives at most one: 1/Q^2 = (A + 1/A)(1/S - 1) + 2."""
    spread = 2 * math.cosh(math.log(10) * values["gain"] / 40)
    if "q" in values:
        slope = 1 / max((values["q"] ** -2 - 2) / spread + 1, 1e-9)
        return values["q"], max(slope, _RANGES["slope"][1] / _FULL_SLOPE_DB)
    slope = values["slope"] / _FULL_SLOPE_DB if "slope" in values else _USUAL_SLOPE
    damping_squared = spread * (1 / slope - 1) + 2
    require(damping_squared > 0, f"{where}: the slope is too steep for this gain; lower it")
    return damping_squared**-0.5, slope
