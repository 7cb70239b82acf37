"""Which speaker a file's name speaks of, by itself."""

import re
from dataclasses import dataclass

from roomeq.core.speakers import role_of
from roomeq.room.guessing.words import PLACES, numbered_in, words_of

BOTH = "L+R"
JOINED, CODE, NUMBERED, WORD, MODEL, VAGUE, PLACED = range(7)  # L+R L L1 left LS50 both sofa_L
_BOTH = re.compile(
    r"(?<![a-z])(?:f?l|left) ?(?:[+&]|and|plus) ?(?:f?r|right)(?![a-z])"
    r"|(?<![a-z])(?:f?l,f?r|lr|both|stereo)(?![a-z])",
    re.IGNORECASE,
)
_SURROUNDS = {"surroundl": "SL", "surroundr": "SR"}
_PLUS = r" ?[+&] ?| (?:and|plus) "
_WORD = r"(?:subwoofer|sub|sw|lfe)\d(?!\d)|[^\W\d_]+"
_JOINED = re.compile(rf"(?:{_WORD})(?:(?:{_PLUS})(?:{_WORD}))+", re.IGNORECASE)


@dataclass(frozen=True, order=True)
class Reading:
    """A speaker that some words of a name may stand for. The likeliest sorts first."""

    rank: int
    place: int  # of its first word
    speaker: str
    length: int  # in words

    @property
    def end(self) -> int:
        return self.place + self.length


def readings_of(name: str, *, placed: bool = False) -> list[Reading]:
    """Codes (L, FR, SW1) go before words (left), which may be seats, and before what may be a
    model (R3, LS50). Of equals, the first counts. "seat left" and "micL" tell where the microphone
    was, so they count only as `placed` ones."""
    tokens, found = words_of(name), []
    for k, token in enumerate(tokens):
        after_a_place = k and tokens[k - 1].casefold() in PLACES and role_of(token) != "LFE"
        if after_a_place and not placed:
            continue
        is_second_of_a_pair = k and (tokens[k - 1] + token).casefold() == "leftright"
        for length in (1,) if is_second_of_a_pair else (3, 2, 1):
            word = "".join(tokens[k : k + length])
            word = _SURROUNDS.get(word.casefold(), word)
            role, whole_words = role_of(word), len(token) > 3 or token.casefold() == "top"
            if role and (word == token or (word.isalpha() and whole_words)):
                rank = CODE if len(word) <= 3 or role == "LFE" else WORD
                if rank == CODE and role != "LFE" and k in numbered_in(name):
                    rank = NUMBERED if len(word) == 1 else MODEL
                rank = PLACED if after_a_place else rank
                found.append(Reading(rank, k, spelled(word, role), len(tokens[k : k + length])))
                break
    return sorted(found)


def speaker_in(name: str) -> str | None:
    """The speaker that `name` most likely stands for, `BOTH`, or None."""
    found, both = readings_of(name), _BOTH.search(name)
    if both and (not found or not both[0].isalpha() or "and" in both[0].casefold()):
        return BOTH
    return found[0].speaker if found else None


def spelled(word: str, role: str) -> str:
    """As a speaker's name."""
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


def speakers_summed_in(name: str) -> tuple[str, ...]:
    """The speakers that a name says played together, as in "L+Sub sofa"; else none."""
    for joined in _JOINED.findall(name):
        words = re.split(_PLUS, joined)
        if all(map(role_of, words)):
            return tuple(spelled(word, str(role_of(word))) for word in words)
    return ("L", "R") if speaker_in(name) == BOTH else ()


def without_sum(name: str) -> str:
    """`name` less the words that `speakers_summed_in` went by."""
    for joined in _JOINED.findall(name):
        if all(map(role_of, re.split(_PLUS, joined))):
            return name.replace(joined, " ", 1)
    return _BOTH.sub(" ", name, 1)
