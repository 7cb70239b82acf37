"""Files under one speaker's name that cannot all be its seats, and the question to ask then."""

import re
from dataclasses import dataclass

from roomeq.acoustics.comparison import Comparison
from roomeq.acoustics.response import Response
from roomeq.core.description import TakeFile
from roomeq.room.guessing.names import NUMBERED, PLACES, readings_of, words_of
from roomeq.room.guessing.patterns import Groups, question

_CHANGED_DB = 2.5  # over half an octave, at one seat
_SEAT_WORDS = PLACES | {
    *("left", "right", "center", "centre", "middle", "front", "back", "rear", "up", "down"),
    *("high", "low", "main", "mlp", "cm", "mm", "take"),
}
# Words that tell of a change in the system, or of another speaker. The data may show neither.
_NOT_SEATS = re.compile(
    r"before|after|pre|post|vorher|nachher|avant|apr[eè]s|on|off|with|without|raw|bypass(ed)?"
    r"|(no|p)?eq(ed|d)?|(un)?(corrected|filtered|treated)|dirac|audyssey|dsp|predicted|inverted"
    r"|woofer|tweeter|midrange|port|nearfield|top|height|atmos|ceiling|surround|wide|presence"
)


@dataclass(frozen=True)
class _Doubt:
    first: Response
    second: Response
    why: str
    sure: bool = True  # enough to stop for
    word: str = ""  # that one of the two has in its name, and that may tell two series apart


def check_seats(groups: Groups, doubts: dict[TakeFile, str], *, settled: bool) -> None:
    """Ask where a speaker's files cannot all be its seats. If the user `settled` that, only say."""
    everything = [response for group in groups.values() for response in group]
    for name, group in groups.items():
        doubt = _doubt(group) if len(group) > 1 else None
        if not doubt:
            continue
        pair = f"{doubt.first.label} and {doubt.second.label}"
        told = f"{pair} do not look like two seats of one speaker: {doubt.why}"
        if settled or not doubt.sure:
            doubts[doubt.second.take] = told
        else:
            raise question(
                [doubt.first, doubt.second], told, _answers(groups, name, doubt), everything
            )


def _answers(groups: Groups, name: str, doubt: _Doubt) -> dict[str, Groups]:
    """A word sorts the files of every speaker. Shapes sort those of the one in doubt."""
    if doubt.word:

        def those(named: bool) -> Groups:
            return {
                n: [r for r in g if (doubt.word in _words(r)) == named] or g
                for n, g in groups.items()
            }

        ways = {
            f"to leave out {doubt.word!r} give": those(False),
            "to use only those,": those(True),
        }
        return ways | {"if they are seats,": groups}
    comparison, kinds = Comparison(groups[name]), list[list[int]]()
    for k in range(len(groups[name])):
        alike = next((kind for kind in kinds if not comparison.mismatch(kind[0], k)), None)
        if alike is None:
            kinds.append([k])
        else:
            alike.append(k)
    parts = {f"{name}{n}": [groups[name][k] for k in kind] for n, kind in enumerate(kinds, 1)}
    each = {
        n: g
        for other in groups
        for n, g in (parts if other == name else {other: groups[other]}).items()
    }
    return {
        f"to use only those like {doubt.first.label} give": groups | {name: parts[f"{name}1"]},
        "for a filter for each kind,": each,
        "if they are seats,": groups,
    }


def _doubt(group: list[Response]) -> _Doubt | None:
    comparison, first = Comparison(group), group[0]
    for k, other in enumerate(group[1:], 1):
        if why := comparison.mismatch(0, k):
            return _Doubt(first, other, why)
        if word := _telling_word(first, other):
            return _Doubt(first, other, f"their names differ in {word!r}", word=word)
    for k, other in enumerate(group):
        for j in comparison.at_same_spot(k):
            if (gap_db := comparison.broad_gap_db(j, k)) > _CHANGED_DB:
                words = [w for w in _words(group[j]) ^ _words(other) if not _may_be_a_seat(w)]
                why = f"the microphone did not move, yet they differ by {gap_db:.0f} dB"
                return _Doubt(group[j], other, why, sure=bool(words), word=min(words, default=""))
    return None


def _telling_word(first: Response, second: Response) -> str:
    """One that only one of the names has, and that is no seat: a change, a speaker, or a maker."""
    words = _words(first) ^ _words(second)
    if {"old", "new"} <= words:
        return "old"
    if "ear" in _words(first) | _words(second):
        words.discard("height")
    if all(_has_a_model(response.name) for response in (first, second)):
        words_before = (words_of(response.name)[0].casefold() for response in (first, second))
        if makers := [word for word in words_before if word in words and not _may_be_a_seat(word)]:
            return makers[0]
    return min(filter(_NOT_SEATS.fullmatch, words), default="")


def _has_a_model(name: str) -> bool:
    """As in "KEF R3 sofa", where R is read as the speaker."""
    return any(reading.rank == NUMBERED and reading.place for reading in readings_of(name)[:1])


def _may_be_a_seat(word: str) -> bool:
    return len(word) == 1 or word.isdecimal() or word in _SEAT_WORDS


def _words(response: Response) -> set[str]:
    return {word.casefold() for word in words_of(f"{response.folder.name} {response.name}")}
