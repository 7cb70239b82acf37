"""The words of a name, and those that tell of a seat or of nothing at all."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import reduce
from operator import and_

Words = tuple[str, ...]

FURNITURE = {"sofa", "couch", "chair"}
PLACES = FURNITURE | {"seat", "pos", "position", "mic", "ear", "row", "point"}
SEATS = PLACES | {"mlp", "llp", "rlp", "lp", "desk", "recliner", "bed", "listening", "sitz", "cm"}
SIDES = {"left", "right", "center", "centre", "middle", "front", "back", "rear", "side"}
# Words that tell of a change in the system, or of another speaker. The data may show neither.
NOT_SEATS = re.compile(
    r"before|after|pre|post|vorher|nachher|avant|apr[eè]s|on|off|with|without|no|raw|bypass(ed)?"
    r"|(no|p)?eq(ed|d)?|(un)?(corrected|filtered|treated)|dirac|audyssey|dsp|predicted|inverted"
    r"|woofer|tweeter|midrange|port|nearfield|top|height|atmos|ceiling|surround|wide|presence"
)
TOGETHER = {"both", "all", "combined", "together", "sum", "summed", "dual", "subs", "subwoofers"}
_FILLERS = {"only", "alone", "solo", "speaker", "copy"}
_WORD = re.compile(r"(?i:(?:subwoofer|sub|sw|lfe)\d(?!\d))|[^\W\d_]+|\d+")
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_TIME = r"(?:[ _T]\d\d?(?:[-:._]\d\d){1,2})?"
_DATE = re.compile(
    rf"(?<![^\W_])(?:{_MONTH} \d\d?(?!\d)|\d\d? {_MONTH}(?![a-z]| \d\d?(?![\d:._-]))"
    rf"|20\d\d([-._]?)[01]\d\1[0-3]\d(?!\d)){_TIME}|(?<![^\W_])\d\d([-:._])\d\d\2\d\d$"
)
_SIDE, _PLACE = "|".join(sorted(SIDES)), "|".join(sorted(SEATS))
_SEAT = re.compile(
    rf"\b(?:p \d+|\d+ cm|(?:{_SIDE}) seat$|(?:seat|pos|position) (?:{_SIDE}|[a-z])"
    rf"|(?:{_PLACE})(?: \+?\d+)?)\b"
)
_COUNT = re.compile(r"^#?\d+[\W_]+")


def _spaced(name: str) -> str:
    name = re.sub(r"^(?:fr|ir|spl)[\W_]+(?=(?i:[lrc]|left|right|sub|lfe)(?![a-zA-Z]))", "", name)
    name = re.sub(r"^FR[\W_]+(?=[LR](?![a-zA-Z]))", "", name)  # "frequency response"
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=Sub)", " ", name)


def words_of(name: str) -> list[str]:
    return _WORD.findall(_spaced(name))


def joins_in(name: str) -> set[int]:
    """The places of those words that follow a + or an &."""
    return {
        k for k, gap in enumerate(_WORD.split(_spaced(name))[:-1]) if k and set(gap) & set("+&")
    }


def numbered_in(name: str) -> set[int]:
    """The places of those words that a digit follows at once."""
    text = _spaced(name)
    return {k for k, word in enumerate(_WORD.finditer(text)) if text[word.end() :][:1].isdecimal()}


def plain(words: Iterable[str]) -> Words:
    """In lower case, with 01 as 1."""
    return tuple(word.lstrip("0") or "0" if word.isdecimal() else word.casefold() for word in words)


def without_fillers(words: Words) -> Words:
    return tuple(word for word in words if word not in _FILLERS)


def undated(name: str) -> str:
    """Less the date and the time that REW adds to a title."""
    return _DATE.sub(" ", name).strip(" _-") or name


def uncounted(names: list[str]) -> list[str]:
    """Less the running numbers in front, if the names differ without them."""
    shortened = [_COUNT.sub("", name) for name in names]
    return shortened if len(set(shortened)) == len(set(names)) else names


def without_common(names: list[Words]) -> list[Words]:
    """What all of a speaker's seats have in their names tells none of them."""
    if len(names) < 2:
        return names
    common = reduce(and_, map(Counter, names))
    shortened = []
    for words in map(list, names):
        for word in common.elements():
            words.remove(word)
        shortened.append(tuple(words))
    return shortened


def seat_in(words: Words) -> str:
    """The part that surely tells a seat, as "sofa", "MLP", "P2" and "left seat" do; if any."""
    found = _SEAT.search(" ".join(words))
    return found[0] if found else ""
