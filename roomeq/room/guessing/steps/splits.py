"""The ways in which one word may part a subwoofer's takes into series with the same seats."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from roomeq.core.speakers import role_of
from roomeq.room.guessing.labels import Label
from roomeq.room.guessing.mentions import SUB_WORD
from roomeq.room.guessing.words import FURNITURE, PLACES, SEATS, SIDES, Words, without_common

_COUNTING = "one", "two", "three", "four"
_OUTPUTS = "l", "r", "c"  # that REW puts in front of a title
_TWO_DIGITS = re.compile(r"(?i)(sub|sw|lfe|woofer)[1-8]\d(?!\d)")  # SW21: the sub, then the seat


@dataclass(frozen=True)
class Split:
    """For each take, the word that may tell its subwoofer, and the words that are left."""

    marks: list[str]
    rests: list[Words]
    beside: bool = False  # whether the marks stand next to the word for a subwoofer
    like_seats: bool = False

    @property
    def subs(self) -> list[str]:
        """The marks, once each and in order."""
        counted = [word for word in _COUNTING if word in self.marks]
        return counted + sorted(set(self.marks) - set(counted))

    @property
    def by_side(self) -> bool:
        return all(mark in SIDES or role_of(mark) not in (None, "LFE") for mark in self.subs)

    @property
    def by_count(self) -> bool:
        return all(len(mark) == 1 or mark in _COUNTING for mark in self.subs)

    @property
    def shared(self) -> int:
        """How many takes are at a seat that an earlier subwoofer has."""
        return max(len(takes) - len({seat for _, seat in takes}) for takes in self._takes())

    def matched(self, seats: set[Words]) -> int:
        """How many takes are at one of these seats."""
        return max(sum(seat in seats for _, seat in takes) for takes in self._takes())

    def covered(self, seats: set[Words]) -> int:
        """How many of these seats have a take."""
        return max(len(seats & {seat for _, seat in takes}) for takes in self._takes())

    def _takes(self) -> list[set[tuple[str, Words]]]:
        """Marks with their seats: as those stand, less an output in front, and less the words
        that a whole series has."""
        whole = list(map(_without_subs, self.rests))
        bare = [_without_subs(_without_output(rest)) for rest in self.rests]
        takes = list(zip(self.marks, whole, strict=True))
        series = {sub: [seat for mark, seat in takes if mark == sub] for sub in self.subs}
        shortened = {(sub, seat) for sub in series for seat in without_common(series[sub])}
        return [set(takes), set(zip(self.marks, bare, strict=True)), shortened]


def _without_subs(words: Words) -> Words:
    return tuple(word for word in words if not SUB_WORD.fullmatch(word))


def _without_output(words: Words) -> Words:
    k = next((k for k, word in enumerate(words) if SUB_WORD.fullmatch(word)), 0)
    return words[: k - 1] + words[k:] if k and words[k - 1] in _OUTPUTS else words


def splits_of(group: list[Label]) -> Iterator[Split]:
    """By each place in the names, counted from the word for a subwoofer and from either end."""
    names = [label.words for label in group]
    longest = max(map(len, names))
    anchors = [k for k in map(_place_of_the_sub, group) if k is not None]
    if len(anchors) == len(group):
        for offset in sorted(range(-longest, longest), key=lambda k: (abs(k), -k)):
            yield from _split_at(names, [k + offset for k in anchors], beside=abs(offset) <= 1)
        parts = [
            (words[: k + 1], "".join(words[k + 1 : k + 2]), words[k + 2 :])
            for words, k in zip(names, anchors, strict=True)
        ]
        if all(_TWO_DIGITS.search(label.response.name) for label in group):
            yield Split([n[:1] for _, n, _ in parts], [(*a, n[1:], *z) for a, n, z in parts])
        if not any(after in ("1", "a") for _, after, _ in parts):
            yield _first_unmarked(parts, names)
    for place in range(longest):
        yield from _split_at(names, [place] * len(names))
        yield from _split_at(names, [len(words) - 1 - place for words in names])


def _place_of_the_sub(label: Label) -> int | None:
    """The last such word, in the part of its name that tells the speaker if that has one."""
    places = [k for k, word in enumerate(label.words) if SUB_WORD.fullmatch(word)]
    count = sum(bool(SUB_WORD.fullmatch(word)) for word in label.rest)
    return places[count - 1] if places else None


def _first_unmarked(parts: list[tuple[Words, str, Words]], names: list[Words]) -> Split:
    """As in "Sub sofa" and "Sub 2 sofa"."""
    marks = [after if re.fullmatch(r"[2-8b]", after) else "" for _, after, _ in parts]
    rests = [
        start + end if mark else words
        for (start, _, end), mark, words in zip(parts, marks, names, strict=True)
    ]
    return Split(marks, rests, beside=True)


def _split_at(names: list[Words], places: list[int], *, beside: bool = False) -> Iterator[Split]:
    pairs = list(zip(names, places, strict=True))
    if all(0 <= k < len(words) for words, k in pairs):
        yield Split(
            marks=[words[k] for words, k in pairs],
            rests=[words[:k] + words[k + 1 :] for words, k in pairs],
            beside=beside,
            like_seats=any(_is_a_seat(words, k) for words, k in pairs),
        )


def _is_a_seat(words: Words, k: int) -> bool:
    """As MLP, the 2 of "Pos 2" and of "2 cm", and the "left" of "left seat"."""
    before, after = "".join(words[k - 1 : k]), words[k + 1 : k + 3]
    if words[k] in SEATS or words[k] == "p" or after[:1] in (("cm",), ("mm",), ("m",)):
        return True
    if before in PLACES - FURNITURE and not (k > 1 and words[k - 2] in SIDES):
        return True
    if words[k].isdecimal():
        return before in SEATS or before == "p"
    ends_there = len(after) < 2 or bool(SUB_WORD.fullmatch(after[1]))
    return words[k] in SIDES and bool(after) and after[0] in PLACES - FURNITURE and ends_there
