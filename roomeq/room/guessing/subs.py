"""Names that speak of a subwoofer, held against what each take plays and the names beside it."""

import re

from roomeq.acoustics.ensembles import ends_in_the_bass, plays_treble
from roomeq.acoustics.response import Response
from roomeq.core.speakers import role_of
from roomeq.room.guessing.names import (
    CODE,
    PLACES,
    WORD,
    readings_of,
    rest_of,
    speaker_in,
    speakers_summed_in,
)
from roomeq.room.guessing.patterns import grouped_by, question

_SUB = r"(?:subwoofer|sub|sw|lfe)"
SUB_WORD = re.compile(rf"(?i:(?<![a-z]){_SUB}s?)(?![a-z])")
SUB_FIRST = re.compile(rf"{_SUB}(?![a-z])", re.I)
_WITHOUT = re.compile(
    rf"(?<![a-z])(?:(?:no|without|w/?o|ohne)[ _.-]*{_SUB}s?|{_SUB}s?[ _.-]*off)(?![a-z])", re.I
)
_WITH = re.compile(rf"(?<![a-z])(?:(?:with|w|mit)[ _.-]+{_SUB}s?|{_SUB}s?[ _.-]*on)(?![a-z])", re.I)
# REW puts the outputs that played the sweep in front of a title.
_OUTPUTS_FIRST = re.compile(rf"^(?:L ?\+ ?R|L|R|LFE)[ _.-]+(?=.*(?i:(?<![a-z]){_SUB}(?![a-z])))")
_MARKED = re.compile(rf"(?<![a-z]){_SUB}([ _.#-]*)(\d+(?!\d)|[a-z](?![a-z]))", re.I)
_MOST_SUBS = 8


def checked_against_data(names: list[str], responses: list[Response]) -> list[str]:
    """The data settles a name that tells of both a main speaker and a subwoofer."""
    fixed = [_checked(name, response) for name, response in zip(names, responses, strict=True)]
    mains = list(map(_main_in, fixed))
    doubted = [
        k
        for k, name in enumerate(fixed)
        if mains[k]
        and role_of(speaker_in(name) or "") == "LFE"
        and not speakers_summed_in(name)
        and role_of(str(mains[k])) not in ("L", "R")
        and plays_treble([responses[k]])
    ]
    if not doubted:
        return fixed
    labels, first = list(map(speaker_in, fixed)), doubted[0]
    as_mains = [mains[k] if k in doubted else label for k, label in enumerate(labels)]
    raise question(
        [responses[first]],
        f"{responses[first].label} is named as a subwoofer, but it plays the treble too",
        {
            f"if it is {mains[first]} give": grouped_by(as_mains, responses),
            "if it is the subwoofer,": grouped_by(labels, responses),
        },
        responses,
    )


def _checked(name: str, response: Response) -> str:
    if _main_in(name) and _WITHOUT.search(name):
        return _WITHOUT.sub(" ", name).strip()
    if (main := _main_in(name)) and _WITH.search(name):
        bare = _WITH.sub(" ", name)
        return " ".join([f"{main}+Sub", *rest_of(bare, readings_of(bare)[:1])])
    best, summed = readings_of(name)[:1], speakers_summed_in(name)
    if not best or "LFE" in map(role_of, summed):
        return name
    is_model = best[0].rank not in (CODE, WORD) and not name.startswith(best[0].speaker)  # run-C4
    if not ((is_model or _OUTPUTS_FIRST.match(name)) and ends_in_the_bass([response])):
        return name
    if is_model:
        return name if role_of(best[0].speaker) in ("L", "R") else f"Sub {name}"
    bare = _OUTPUTS_FIRST.sub("", name)
    return bare if summed or name.startswith("LFE") or _MARKED.search(bare) else name


def as_sub(name: str) -> str:
    """Of a subwoofer whose name begins with a side, as "L Sub" does."""
    return _OUTPUTS_FIRST.sub("", name) if _OUTPUTS_FIRST.match(name) else name


def _main_in(name: str) -> str | None:
    found = [reading.speaker for reading in readings_of(name) if role_of(reading.speaker) != "LFE"]
    return found[0] if found else None


def with_subs_told_apart(names: list[str], responses: list[Response]) -> list[str]:
    """In "Sub 2 Pos 1" and "Sub B 1", what follows the word may tell the subwoofer, or the seat."""
    marks = {
        k: found
        for k, name in enumerate(names)
        if (found := _MARKED.search(name))
        and role_of(speaker_in(name) or "SW") == "LFE"
        and not speakers_summed_in(name)
    }
    if len({speaker_in(names[k]) for k in marks}) != 1 or len(marks) < 2:
        return names
    glued = all(len(found[2]) == 2 and not found[1] for found in marks.values())  # SW10, SW21
    parts = {
        k: (found[2][0], f" {found[2][1]}") if glued else (found[2].casefold().lstrip("0"), "")
        for k, found in marks.items()
    }
    subs = sorted({mark for mark, _ in parts.values()})
    if not 1 < len(subs) <= _MOST_SUBS:
        return names
    apart = list(names)
    for k, (mark, seat) in parts.items():
        number = mark if mark.isdecimal() and len(mark) == 1 else subs.index(mark) + 1
        apart[k] = (
            f"{names[k][: marks[k].start()]} SW{number}{seat} {names[k][marks[k].end() :]}".strip()
        )

    others = [
        name for k, name in enumerate(names) if k not in marks and not speakers_summed_in(name)
    ]
    seats = set(map(_seat_of, others))
    as_one, as_several = ([_seat_of(each[k]) for k in marks] for each in (names, apart))
    if seats & set(as_one):
        return names
    shared = len(set(as_several)) < len(as_several)  # several subwoofers were at one seat
    several_seats = len(set(as_several)) > 1
    says_seat = all(set(seat) & PLACES for seat in as_several)
    if shared and not glued and (says_seat or (seats & set(as_several) and several_seats)):
        return apart
    if not shared or not (several_seats or others or len(marks) == 2):
        return names
    first = next(iter(marks))
    second = next(k for k in marks if parts[k][0] != parts[first][0])
    raise question(
        [responses[first], responses[second]],
        f"{responses[first].label} and {responses[second].label} may be two subwoofers, or two"
        " seats",
        {
            "for subwoofers give": grouped_by(list(map(speaker_in, apart)), responses),
            "for seats": grouped_by(list(map(speaker_in, names)), responses),
        },
        responses,
    )


def _seat_of(name: str) -> tuple[str, ...]:
    return tuple(word.lstrip("0") or "0" for word in rest_of(name, readings_of(name)[:1]))
