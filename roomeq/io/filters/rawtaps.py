"""Taps with no header: which kind of number are they?

Most bytes are finite in several readings, so the readings compete. The sizes of a filter's taps
change gradually, and only in the right reading do all its taps show that. That reading therefore
describes the file in the fewest bits. It is taken only if it wins by a wide margin.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import MAX_TAPS

NOT_A_FILTER = (
    "is not a filter; give a WAV, REW or Equalizer APO filter text, a tap a line as text, or raw"
    " taps in a file that ends in .f32, .f64, .s32, .s24 or .s16"
)
_MARGIN_BITS = 40  # in effect, odds of 10^12 to 1
_FEWEST_BYTES = 32
LARGEST_TAP = 1000
_LEAST_PEAK = 1e-6
_INT24_PEAK = 2**-8  # 24-bit taps in 32-bit words are at most this, and would play 48 dB too low
_NOISE_TAPS, _NOISE_MEDIAN = 32, 1 / 8  # so many taps so large are no filter's
_FEWEST_HALVED = 16  # taps: fewer could lie at odd places by chance
_WORD_BITS = 23  # of a 24-bit integer, without its sign
_TEXT_SAMPLE_BYTES, _TEXT_SHARE = 4096, 0.95  # read as integers, text is noise at full scale
_UNIT_TAPS = 1.0, 0.5  # of a filter that is meant to do nothing


@dataclass(frozen=True)
class _Encoding:
    """One with no `suffixes` is not read, but competes so as not to be taken for another."""

    name: str
    code: str  # numpy's, or <i3
    suffixes: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return int(self.code[2])

    @property
    def is_float(self) -> bool:
        return self.code[1] == "f"


_ENCODINGS = (
    _Encoding("float32", "<f4", (".f32",)),
    _Encoding("float64", "<f8", (".f64", ".dbl")),
    _Encoding("int32", "<i4", (".s32", ".i32")),
    _Encoding("int16", "<i2", (".s16", ".i16")),
    _Encoding("int24", "<i3", (".s24", ".i24")),
    _Encoding("big-endian float32", ">f4"),
    _Encoding("big-endian float64", ">f8"),
    _Encoding("big-endian int32", ">i4"),
    _Encoding("big-endian int16", ">i2"),
)
STATED = {suffix: encoding for encoding in _ENCODINGS for suffix in encoding.suffixes}


@dataclass(frozen=True, kw_only=True, eq=False)
class _Decoding:
    encoding: _Encoding
    taps: Array
    bits: float
    whole: bool  # no bytes are left over


def read_raw(path: Path, data: bytes) -> tuple[Array, str]:
    """The taps (length,), with an integer's full scale as 1, and the name of their encoding."""
    require(len(data) <= 8 * MAX_TAPS, f"{path}: is too long for a filter; is this the filter?")
    letters = len(re.findall(rb"[\t\n\r -~]", data[:_TEXT_SAMPLE_BYTES]))
    require(
        len(data) < _FEWEST_BYTES or letters < _TEXT_SHARE * len(data[:_TEXT_SAMPLE_BYTES]),
        f"{path}: is text with control characters in it, or under the name of raw taps; save it"
        " again as plain text, in a file that ends in .txt",
    )
    readings = [reading for each in _ENCODINGS if (reading := _reading(data, each))]
    rivals = _rivals(readings)
    if stated := STATED.get(path.suffix.lower()):
        return _as_stated(path, data, stated, rivals), stated.name
    usable = list(filter(_usable, rivals))
    require(usable and len(data) >= _FEWEST_BYTES, f"{path}: {NOT_A_FILTER}")
    rivals = list(filter(_is_unit_impulse, usable)) or rivals
    rivals = [reading for reading in rivals if not _is_halved(reading)] or rivals
    known = [reading.encoding for reading in rivals if reading.encoding.suffixes]
    require(
        known,
        f"{path}: looks like raw {rivals[0].encoding.name}; save it as little-endian, or as a WAV",
    )
    if len(rivals) > 1:
        raise RoomeqError(
            f"{path}: its bytes do not tell what kind of number they are; end its name in"
            f" {', or '.join(f'{each.suffixes[0]} for {each.name}' for each in known)}"
        )
    return rivals[0].taps, rivals[0].encoding.name


def _as_stated(path: Path, data: bytes, stated: _Encoding, rivals: list[_Decoding]) -> Array:
    """A suffix settles a doubt, but does not overrule the data."""
    wrong = f"{path}: is not raw {stated.name}, as its name says"
    if len(rivals) == 1 and rivals[0].encoding != stated and _usable(rivals[0]):
        other = rivals[0].encoding
        remedy = f"end its name in {other.suffixes[0]}" if other.suffixes else "save it as a WAV"
        raise RoomeqError(f"{wrong}, but looks like {other.name}; {remedy}")
    taps = _decoded(data, stated)
    require(
        len(data) % stated.width == 0 and np.abs(taps).max() <= LARGEST_TAP,
        f"{wrong}, or is damaged; export it again",
    )
    return taps


def _rivals(readings: list[_Decoding]) -> list[_Decoding]:
    """The usable readings near the best of them, and any other that is far better still."""
    usable = list(filter(_usable, readings))
    best = min((reading.bits for reading in usable), default=0)
    better = [reading for reading in readings if reading.bits < best - _MARGIN_BITS]
    return better + [reading for reading in usable if reading.bits < best + _MARGIN_BITS]


def _usable(reading: _Decoding) -> bool:
    least = _INT24_PEAK if reading.encoding.code[1:] == "i4" else _LEAST_PEAK
    return reading.whole and least < np.abs(reading.taps).max() <= LARGEST_TAP


def _is_unit_impulse(reading: _Decoding) -> bool:
    """Its bytes are a lone tap of some odd size in the other readings."""
    taps = reading.taps[reading.taps != 0]
    little_float = reading.encoding.code.startswith("<f")
    return little_float and len(taps) == 1 and abs(taps[0]) in _UNIT_TAPS


def _is_halved(reading: _Decoding) -> bool:
    """Whether it is 16-bit taps in 32-bit words, read as int16: every other one is then zero."""
    low, high = reading.taps[::2], reading.taps[1::2]
    is_int16 = reading.encoding.code == "<i2"
    return is_int16 and not low.any() and int(np.count_nonzero(high)) >= _FEWEST_HALVED


def _decoded(data: bytes, encoding: _Encoding) -> Array:
    count = len(data) // encoding.width
    if encoding.width == 3:
        triples = np.frombuffer(data, np.uint8, 3 * count).reshape(-1, 3)
        return np.pad(triples, ((0, 0), (1, 0))).view("<i4")[:, 0] / 2**31
    with np.errstate(invalid="ignore"):  # a signalling NaN
        numbers = np.frombuffer(data, encoding.code, count).astype(float)
    return numbers if encoding.is_float else numbers / 2 ** (8 * encoding.width - 1)


def _reading(data: bytes, encoding: _Encoding) -> _Decoding | None:
    """None if the numbers are not finite, are all zero, or are loud noise."""
    taps = _decoded(data, encoding)
    sizes = np.abs(taps[taps != 0])
    if not len(sizes) or not np.isfinite(sizes).all():
        return None
    if not encoding.is_float and len(sizes) >= _NOISE_TAPS and np.median(sizes) > _NOISE_MEDIAN:
        return None
    if encoding.code == "<f8" and _is_two_floats(data):
        return None
    whole = len(data) % encoding.width == 0
    return _Decoding(encoding=encoding, taps=taps, bits=_bits(taps, encoding), whole=whole)


def _is_two_floats(data: bytes) -> bool:
    """The low half of a float64 is random, so as a float32 it is huge every other time."""
    halves = np.frombuffer(data, "<f4", len(data) // 4)[::2]
    with np.errstate(invalid="ignore"):
        return bool((np.abs(halves) <= LARGEST_TAP).all()) and len(np.unique(halves)) > _MARGIN_BITS


def _bits(taps: Array, encoding: _Encoding) -> float:
    """The length of a code for the taps that are not zero: for each, the change in spacing and in
    exponent from the one before, and its digits down to the last that any tap uses."""
    places = np.flatnonzero(taps)
    fractions, exponents = np.frexp(np.abs(taps[places]))
    if encoding.is_float:
        digits = np.full(len(places), 53 - _unused_digits(fractions * 2.0**53))
        words = np.abs(taps[places]).clip(max=2) * 2.0**_WORD_BITS
        if len(words) >= _NOISE_TAPS and words.max() <= 2**_WORD_BITS and not (words % 1).any():
            digits = exponents + _WORD_BITS - _unused_digits(words)  # converted from integers
    else:
        scale = 8 * encoding.width - 1
        digits = exponents + scale - _unused_digits(np.abs(taps[places]) * 2.0**scale)
    steps = np.concatenate([np.diff(places, 2), np.diff(exponents)])
    return float(digits.sum() + len(places) + 2 * np.log2(1 + np.abs(steps)).sum())


def _unused_digits(integers: Array) -> int:
    """How many of the lowest binary digits are zero in all of them."""
    used = int(np.bitwise_or.reduce(integers.astype(np.int64)))
    return (used & -used).bit_length() - 1
