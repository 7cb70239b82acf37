"""All that one name says of main speakers and of subwoofers, before any of it is believed."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from roomeq.core.speakers import role_of
from roomeq.room.guessing.names import (
    BOTH,
    CODE,
    JOINED,
    MODEL,
    NUMBERED,
    PLACED,
    VAGUE,
    Reading,
    readings_of,
    spelled,
)
from roomeq.room.guessing.words import SIDES, TOGETHER, Words, joins_in, plain, words_of

SUB_WORD = re.compile(r"(?:subwoofer|sub|sw|lfe)[s\d]?")  # as `plain` spells it
_SUB = r"(?:subwoofer|sub|sw|lfe)s?"
_START, _END = r"(?:(?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))", r"(?-i:(?![a-z]))"
_WITHOUT = re.compile(
    rf"{_START}(?:(?:no|without|w[/_-]?o|ohne|sans)[ _.-]*{_SUB}|{_SUB}[ _.-]*(?:off|muted)){_END}",
    re.I,
)
_WITH = re.compile(
    rf"{_START}(?:(?:with|mit|avec|incl)[ _.-]*|w[ /_.-]+)({_SUB}\d?){_END}"
    rf"|(?<=\S)[ _.-]*{_START}({_SUB})[ _.-]*on{_END}",
    re.I,
)
_AND = re.compile(r"[ _-](?:and|plus|und)[ _-]|(?-i:(?<=L)n(?=R))", re.I)
_SHORT_FOR_SUB = re.compile(r"(?<=[a-z])( ?\+ ?)(?:s|bass)(?![a-z])", re.I)  # L+S
_MARK = re.compile(r"[1-8]|[a-z]{1,2}|" + "|".join(sorted(SIDES)))  # of one subwoofer
_PAIR_WORDS = {"lr": CODE, "both": VAGUE, "stereo": VAGUE, "mains": VAGUE, "fronts": VAGUE}


@dataclass(frozen=True)
class Mentions:
    """Places count in `words`. Speakers that are joined, as in L+R, make one reading."""

    words: Words
    mains: tuple[Reading, ...] = ()  # the likeliest first
    subs: tuple[int, ...] = ()
    joins: frozenset[int] = frozenset()  # the words that follow a +

    @property
    def sub(self) -> str:
        """The name of the subwoofer, with its number if any word has one."""
        found = [self.words[k] for k in self.subs]
        word = next((word for word in found if word[-1].isdigit()), found[0]).removesuffix("s")
        return spelled(word, "LFE")

    def without(self, reading: Reading | None) -> Words:
        """The words that are left for the seat."""
        told = range(reading.place, reading.end) if reading else ()
        return tuple(word for k, word in enumerate(self.words) if k not in told)

    @property
    def main_joined_to_a_sub(self) -> Reading | None:
        """As in "L+Sub", "Left with sub" and "Sub+L"."""
        if not self.subs:
            return None
        first, last = self.subs[0], self.subs[-1]
        before = [r for r in self.mains if r.place < first and not is_a_model(r)]
        if first in self.joins and before:
            return min(before, key=lambda r: (r.rank > CODE and r.end < first, r.rank))
        return next((r for r in self.mains if r.place == last + 1 and r.place in self.joins), None)

    @property
    def main_beside_a_sub(self) -> Reading | None:
        """One in front of the word for a subwoofer, or else any."""
        found = [r for r in self.mains if self.subs and r.rank != PLACED and not is_a_model(r)]
        return min(found, key=lambda r: (r.place > self.subs[0], r.rank), default=None)

    @property
    def summed_subs(self) -> tuple[str, ...]:
        """Of Sub1+2 and "Sub 1 + Sub 2", where each has a number."""
        marks = self._joined_marks()
        numbers = [found[1] for mark in marks if (found := re.fullmatch(r"[a-z]*([1-8])", mark))]
        return tuple(f"SW{k}" for k in numbers) if len(set(numbers)) == len(marks) else ()

    @property
    def tells_all_subs(self) -> bool:
        """As "Both subs" and "Sub A+B" do."""
        around = self.words[max(self.subs[0] - 1, 0) : self.subs[0] + 2]
        return bool(TOGETHER & set(around) or self._joined_marks())

    def _joined_marks(self) -> list[str]:
        """The words on either side of each + between subwoofers."""
        words, first = self.words, self.subs[0]
        joins = sorted(k for k in self.joins if k > first)
        if not joins:  # as in Sub1_Sub2
            numbered = {words[k][-1] for k in self.subs if words[k][-1].isdigit()}
            return sorted(numbered) if len(numbered) > 1 else []
        marked = joins[0] == first + (1 if words[first][-1].isdigit() else 2)
        if self.subs[-1] < joins[0] and not (marked and _MARK.fullmatch(words[joins[0]])):
            return []
        after = [k + (k in self.subs and words[k].isalpha()) for k in joins]
        return [words[joins[0] - 1], *("".join(words[k : k + 1]) for k in after)]


def is_a_model(reading: Reading) -> bool:
    """As R3 in "KEF R3", or C4 in "run-C4"."""
    return reading.rank == MODEL or (reading.rank == NUMBERED and reading.place > 0)


def mentions_in(name: str) -> Mentions:
    name = _AND.sub("+", _WITHOUT.sub(" ", name)).strip()
    name = _SHORT_FOR_SUB.sub(r"\1Sub", name)
    name = _WITH.sub(lambda found: f"+{found[1] or found[2]} ", name)
    words, joins = plain(words_of(name)), joins_in(name)
    found: list[Reading] = []
    for reading in sorted(readings_of(name, placed=True), key=lambda r: r.place):
        within = found and reading.place < found[-1].end
        if not within and role_of(reading.speaker) != "LFE":
            found.append(reading)
    found += [Reading(_PAIR_WORDS[w], k, BOTH, 1) for k, w in enumerate(words) if w in _PAIR_WORDS]
    return Mentions(
        words=words,
        mains=tuple(sorted(_with_sums(found, words, joins))),
        subs=tuple(k for k, word in enumerate(words) if SUB_WORD.fullmatch(word)),
        joins=frozenset(joins),
    )


def _with_sums(readings: list[Reading], words: Words, joins: set[int]) -> list[Reading]:
    """Between two that are joined may stand words that both have, as in "Main L + Main R"."""
    in_order = sorted((r for r in readings if not is_a_model(r)), key=lambda r: r.place)
    for first, second in pairwise(in_order):
        end, last = first.end, second.end
        joined = joins & set(range(end, second.place + 1))
        repeated = set(words[end : second.place]) <= {*words[: first.place], *words[last:]}
        if joined and repeated and role_of(first.speaker) != role_of(second.speaker):
            others = [r for r in readings if not first.place <= r.place <= second.place]
            return _with_sums([*others, summed(first, second)], words, joins)
    return readings


def summed(first: Reading, second: Reading) -> Reading:
    length = second.end - first.place
    return replace(first, rank=JOINED, speaker=f"{first.speaker}+{second.speaker}", length=length)
