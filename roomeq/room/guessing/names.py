"""Which speaker a file's name speaks of."""

import re
from dataclasses import dataclass

from roomeq.core.speakers import role_of

BOTH = "L+R"
CODE, NUMBERED, WORD, _MODEL = range(4)  # L, L1, left, LS50
_BOTH = re.compile(
    r"(?<![a-z])(?:f?l|left) ?(?:[+&]|and|plus) ?(?:f?r|right)(?![a-z])"
    r"|(?<![a-z])(?:f?l,f?r|lr|both|stereo)(?![a-z])",
    re.IGNORECASE,
)
_PLUS = r" ?[+&] ?| (?:and|plus) "
_WORD = r"(?:sub|sw|lfe)\d(?!\d)|[^\W\d_]+"
_JOINED = re.compile(rf"(?:{_WORD})(?:(?:{_PLUS})(?:{_WORD}))+", re.IGNORECASE)
# "seat left" and "micL" tell where the microphone was.
PLACES = {"seat", "pos", "position", "mic", "ear", "sofa", "couch", "chair", "row", "point"}


@dataclass(frozen=True, order=True)
class Reading:
    """A speaker that some words of a name may stand for. The likeliest sorts first."""

    rank: int
    place: int  # of its first word
    speaker: str
    length: int  # in words


def words_of(name: str) -> list[str]:
    name = re.sub(r"^(?:fr|ir|spl)[\W_]+(?=(?i:[lrc]|left|right|sub|lfe)(?![a-zA-Z]))", "", name)
    name = re.sub(r"^FR[\W_]+(?=[LR](?![a-zA-Z]))", "", name)  # "frequency response"
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"(?i:(?:sub|sw|lfe)\d(?!\d))|[^\W\d_]+|\d+", spaced)


def readings_of(name: str) -> list[Reading]:
    """Codes (L, FR, SW1) go before words (left), which may be seats, and before what may be a
    model (R3, LS50). Of equals, the first counts."""
    tokens, found = words_of(name), []
    for k, token in enumerate(tokens):
        if k and tokens[k - 1].casefold() in PLACES:
            continue
        for length in 3, 2, 1:
            word = "".join(tokens[k : k + length])
            role, whole_words = role_of(word), len(token) > 3 or token.casefold() == "top"
            if role and (word == token or (word.isalpha() and whole_words)):
                rank = CODE if len(word) <= 3 or role == "LFE" else WORD
                if rank == CODE and role != "LFE" and re.search(rf"{word}\d", name):
                    rank = NUMBERED if len(word) == 1 else _MODEL
                found.append(Reading(rank, k, _spelled(word, role), len(tokens[k : k + length])))
                break
    return sorted(found)


def rest_of(name: str, chosen: list[Reading]) -> tuple[str, ...]:
    """The words of a name that do not tell its speaker."""
    words = [word.casefold() for word in words_of(name)]
    for reading in chosen:
        del words[reading.place : reading.place + reading.length]
    return tuple(words)


def speaker_in(name: str) -> str | None:
    """The speaker that `name` most likely stands for, `BOTH`, or None."""
    found, both = readings_of(name), _BOTH.search(name)
    if both and (not found or not both[0].isalpha() or "and" in both[0].casefold()):
        return BOTH
    return found[0].speaker if found else None


def _spelled(word: str, role: str) -> str:
    if role == "LFE" and word[-1].isdigit():
        return f"SW{word[-1]}"
    return word.upper() if len(word) <= 3 else role


def speakers_listed_in(name: str) -> list[str]:
    """The speakers that a recording's name lists, as in "room-FL,FR-left"."""
    for listed in re.findall(r"[A-Z]+\d?(?:,[A-Z]+\d?)+", name):
        if all(map(role_of, listed.split(","))):
            return list(listed.split(","))
    return []


def mirrored(names: list[str]) -> bool:
    """Whether two of the names differ only in a left and a right that is not a place."""
    places = "".join(f"(?<!{place}.)" for place in PLACES)
    side = re.compile(rf"{places}(?<![a-z])(?:l|r|left|right)(?![a-z])")
    distinct = {name.casefold() for name in names}
    return len({side.sub("*", name) for name in distinct}) < len(distinct)


def two_series(names: list[str]) -> tuple[str, str] | None:
    """Two first words that the same seats follow, as in A_1, A_2, B_1, B_2."""
    series: dict[str, set[str]] = {}
    for name in names:
        word, rest = re.findall(r"^([^\W\d_]*)(.*)", name.casefold(), re.DOTALL)[0]
        series.setdefault(word, set()).add(rest)
    if len(series) != 2 or "" in series or set(series) & PLACES:
        return None
    (first, these), (second, those) = series.items()
    return (first, second) if these == those and len(these) > 1 else None


def speakers_summed_in(name: str) -> tuple[str, ...]:
    """The speakers that a name says played together, as in "L+Sub sofa"; else none."""
    for joined in _JOINED.findall(name):
        words = re.split(_PLUS, joined)
        if all(map(role_of, words)):
            return tuple(_spelled(word, str(role_of(word))) for word in words)
    return ("L", "R") if speaker_in(name) == BOTH else ()


def without_sum(name: str) -> str:
    """`name` less the words that `speakers_summed_in` went by."""
    for joined in _JOINED.findall(name):
        if all(map(role_of, re.split(_PLUS, joined))):
            return name.replace(joined, " ", 1)
    return _BOTH.sub(" ", name, 1)
