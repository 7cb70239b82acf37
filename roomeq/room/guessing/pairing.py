"""Which takes of different speakers are of one seat: by their names, never by their order."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from roomeq.acoustics.response import Response
from roomeq.core.speakers import role_of, same_speaker
from roomeq.room.guessing.names import without_sum
from roomeq.room.guessing.patterns import Groups
from roomeq.room.guessing.words import Words, plain, seat_in, undated, without_common

_EXPORT_MARK = re.compile(r"^(?:fr|ir|spl)[\W_]+(?=.*[^\W\d])")  # as in "ir_L sofa", unlike "FR_P1"
_WORD = re.compile(
    r"(?i:(?:subwoofer|sub|sw|lfe)\d(?!\d))|[^\W\d_]+|\+?\d+"
)  # MLP+20 is not MLP-20
_OUTPUT_OF_A_SUB = re.compile(r"^(?:L\+R|[LRC])[ _-]+(?=(?i:sub|sw)[a-z]*\d)")  # "L Sub1 sofa"
_ONLY_SEAT = "the one position"


def with_seats(
    groups: Groups,
    patterns: Mapping[str, str],
    left_over: Mapping[Response, Words],
    notes: list[str],
) -> Groups:
    """Every response with its `seat`, and each group in the order of the first.

    Ever more of each name is taken as the speaker's part of it, while that pairs more seats.
    `left_over` are the words that did not tell a take's speaker, where that was guessed.
    """
    names = {speaker: _names(group) for speaker, group in groups.items()}
    whole: dict[str, list[Words]] = {
        speaker: [(name,) for name in found] for speaker, found in names.items()
    }
    bare = {
        speaker: [_without_speaker(name, speaker, patterns.get(speaker, "")) for name in found]
        for speaker, found in names.items()
    }
    told = {
        speaker: [
            _signed(left_over.get(r, words), words)
            for r, words in zip(group, bare[speaker], strict=True)
        ]
        for speaker, group in groups.items()
    }
    distinctive = [{n: without_common(found) for n, found in way.items()} for way in (bare, told)]
    keys = max([whole, bare, told, *distinctive], key=_pairs_made)
    if _pairs_made(keys) < len(keys) - 1 and _are_all_at_one_seat(told):
        notes.append("each speaker was measured once, so all are taken to be at one seat")
        keys = {speaker: [()] for speaker in keys}

    seated, labels = {}, dict[Words, str]()
    for speaker, group in groups.items():
        seats = _seat_names(speaker, names[speaker], keys[speaker], labels)
        seated[speaker] = [replace(r, seat=seat) for r, seat in zip(group, seats, strict=True)]
    order = [response.seat for response in next(iter(seated.values()))]
    return {speaker: sorted(group, key=_rank_in(order)) for speaker, group in seated.items()}


def _names(group: list[Response]) -> list[str]:
    """Where each seat has a folder of its own, that is part of its name."""
    if len({response.folder for response in group}) == 1:
        return [response.file_seat for response in group]
    return [f"{r.folder.name}/{r.file_seat}" for r in group]


def _without_speaker(name: str, speaker: str, pattern: str) -> Words:
    folder, slash, name = name.rpartition("/")
    name = undated(_EXPORT_MARK.sub("", name))
    name = _OUTPUT_OF_A_SUB.sub("", name) if role_of(speaker) == "LFE" else name
    if "+" in speaker and without_sum(name) != name:
        return _words(folder + slash + without_sum(name))
    words = _words(name)
    for length in 3, 2, 1:  # "surround back left", "front left", "L"
        for start in range(len(words) - length + 1):
            spelling = "".join(words[start : start + length])
            takes_the_seat = length > 1 and spelling[-1].isdigit() and not speaker[-1].isdigit()
            if _spells(spelling, speaker) and not takes_the_seat:
                return _words(folder) + words[:start] + words[start + length :]
    for literal in filter(None, re.split(r"[*?]", pattern.casefold().removesuffix(".wav"))):
        name = name.casefold().replace(literal, " ", 1)
    return _words(folder + slash + name)


def _signed(words: Words, as_spelled: Words) -> Words:
    return tuple(f"+{word}" if f"+{word}" in as_spelled else word for word in words)


def _spells(spelling: str, speaker: str) -> bool:
    both_subs = role_of(spelling) == role_of(speaker) == "LFE"
    return both_subs or same_speaker(spelling) in (same_speaker(speaker), speaker.casefold())


def _words(name: str) -> Words:
    return plain(_WORD.findall(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))


def _pairs_made(keys: dict[str, list[Words]]) -> int:
    """How many seats meet one of another speaker. Two of one speaker that are alike do not."""
    distinct = Counter(key for found in keys.values() for key in found if found.count(key) == 1)
    return sum(count - 1 for count in distinct.values())


def _are_all_at_one_seat(keys: dict[str, list[Words]]) -> bool:
    """One take of each speaker, with names that do not pair, and that tell no two seats either."""
    if any(len(found) > 1 for found in keys.values()):
        return False
    distinct = {found[0] for found in keys.values()}
    return len(distinct) > 1 and len(set(filter(None, map(seat_in, distinct)))) < 2


def _seat_names(
    speaker: str, names: list[str], keys: list[Words], labels: dict[Words, str]
) -> list[str]:
    """Each key's label, as it was first spelled. Keys that repeat are paired with none."""
    seats = []
    for number, (name, key) in enumerate(zip(names, keys, strict=True), 1):
        if key not in labels:
            spelled = re.search(r"[\W_0]*".join(map(re.escape, key)), name, re.IGNORECASE)
            fresh = spelled and spelled[0] and spelled[0] not in labels.values()
            labels[key] = spelled[0] if spelled and fresh else " ".join(key) or _ONLY_SEAT
        seats.append(labels[key] if keys.count(key) == 1 else f"{labels[key]} ({speaker} {number})")
    return seats


def _rank_in(order: list[str]) -> Callable[[Response], int]:
    """Seats that the first speaker lacks come last. With none in common, nothing moves."""
    return lambda response: order.index(response.seat) if response.seat in order else len(order)
