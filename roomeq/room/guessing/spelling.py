"""Names that read two ways by themselves, settled by the names beside them and by the data.

Each is given an alias that reads one way only.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from roomeq.acoustics.ensembles import ends_in_the_bass, why_no_sub
from roomeq.acoustics.response import Response
from roomeq.core.speakers import role_of, same_speaker
from roomeq.room.guessing.names import (
    BOTH,
    CODE,
    NUMBERED,
    WORD,
    Reading,
    readings_of,
    rest_of,
    speaker_in,
    speakers_summed_in,
    words_of,
)
from roomeq.room.guessing.patterns import grouped_by, question
from roomeq.room.guessing.subs import SUB_FIRST, as_sub, checked_against_data, with_subs_told_apart
from roomeq.room.guessing.sums import with_sums_spelled_out

_SUB, _SIDE = r"sub(?:woofer)?|sw|lfe", r"left|right|front|rear|back|l|r"
_PLACED_SUB = re.compile(
    rf"(?<![a-z])(?:({_SIDE})[ _.-]*(?:{_SUB})|(?:{_SUB})[ _.-]*({_SIDE}))(?![a-z\d])", re.I
)
_SIDE_OF_A_SEAT = re.compile(r"(left|right|cent(er|re))[ _-]*(seat|ear|chair|mic)", re.I)
_LR = re.compile(r"(?<![a-z])lr(?![a-z])", re.I)
_SHORTEST_TAIL = 3  # letters after a code; Low and Row are not L and R


def respelled(responses: Sequence[Response], notes: list[str]) -> list[Response]:
    """Those that name their speaker in the file, or by their folder, stay as they are."""
    open_ones = [r for r in responses if not (r.speaker or r.summed or role_of(r.folder.name))]
    names = _left_rear(_unglued([response.name for response in open_ones]), notes)
    names = _placed_subs(
        checked_against_data(with_sums_spelled_out(names), open_ones), open_ones, notes
    )
    names = _word_or_code(with_subs_told_apart(names, open_ones), open_ones)
    _ask_if_seats(names, open_ones)
    aliases = {r: name for r, name in zip(open_ones, names, strict=True) if name != r.name}
    return [replace(r, alias=aliases[r]) if r in aliases else r for r in responses]


def _ask_if_seats(names: list[str], responses: list[Response]) -> None:
    """ "Left seat" may be no speaker, and SW1 to SW3 beside L1 to L3 may be one subwoofer."""
    labels = list(map(speaker_in, names))
    subs = [label for label in labels if label and re.fullmatch(r"SW\d", label)]
    numbers = {found[1] for name in names if (found := re.fullmatch(r"[A-Z]?[LRC](\d)", name))}
    if len(subs) == len(numbers) > 1 and {sub[-1] for sub in subs} == numbers:
        merged: list[str | None] = ["SW" if label in subs else label for label in labels]
    elif len(names) > 1 and all(map(_SIDE_OF_A_SEAT.fullmatch, names)):
        merged = ["one"] * len(names)
    else:
        return
    doubtful = [r for r, a, b in zip(responses, labels, merged, strict=True) if a != b]
    raise question(
        doubtful[:2],
        f"{doubtful[0].label} and {doubtful[1].label} may be two speakers, or two seats",
        {
            "for speakers give": grouped_by(labels, responses),
            "for seats": grouped_by(merged, responses),
        },
        responses,
    )


def _unglued(names: list[str]) -> list[str]:
    """FLavg and FRavg have a code in front, since the same letters follow two different codes."""
    splits = {
        name: {
            word[size:]: word[:size]
            for word in words_of(name)
            for size in (1, 2, 3)
            if role_of(word[:size]) and len(word) - size >= _SHORTEST_TAIL
        }
        for name in names
        if not speaker_in(name)
    }
    for tail in next(iter(splits.values()), {}):
        codes = {name: found.get(tail, "") for name, found in splits.items()}
        if all(codes.values()) and len(set(map(same_speaker, codes.values()))) > 1:
            return [
                name.replace(codes[name] + tail, f"{codes[name]} {tail}") if name in codes else name
                for name in names
            ]
    return names


def _left_rear(names: list[str], notes: list[str]) -> list[str]:
    """LR is left and right together, unless there is an RR that would have no partner."""
    speakers = list(map(speaker_in, names))
    if "RR" not in speakers or "BL" in (role_of(speaker or "") for speaker in speakers):
        return names
    fixed = [_LR.sub("BL", n) if s == BOTH else n for n, s in zip(names, speakers, strict=True)]
    if fixed != names:
        notes.append("LR is taken as the left rear speaker, BL, since there is an RR")
    return fixed


def _placed_subs(names: list[str], responses: list[Response], notes: list[str]) -> list[str]:
    """ "Left Sub" and "Right Sub" are two, unless other speakers have seats of those names."""
    names, places = list(names), {}
    for k, name in enumerate(names):
        found = _PLACED_SUB.search(name)
        if (
            not found
            or speakers_summed_in(name)
            or role_of(speaker_in(name) or "") not in (None, "L", "R", "LFE")
        ):
            continue
        side = (found[1] or found[2]).casefold()
        if not why_no_sub([responses[k]]) and (ends_in_the_bass([responses[k]]) or not found[1]):
            places[k] = side
        elif found[1] and role_of(side):  # a main speaker with the sub switched on
            names[k] = _PLACED_SUB.sub(f"{role_of(side)}+Sub", name, 1)
    sides = sorted(set(places.values()))
    others = [name for k, name in enumerate(names) if k not in places]
    seats = {word for name in others for word in rest_of(name, readings_of(name)[:1])}
    lone_sub = any(same_speaker(speaker_in(name) or "") == "LFE" for name in others)
    if len(sides) < 2 or lone_sub or seats & set(sides):
        return [
            as_sub(name) if k in places and not SUB_FIRST.match(name) else name
            for k, name in enumerate(names)
        ]
    fixed = [
        _PLACED_SUB.sub(f" SW{sides.index(places[k]) + 1} ", name, 1).strip()
        if k in places
        else name
        for k, name in enumerate(names)
    ]
    if not others and len(places) == len(sides):
        raise question(
            responses[:2],
            f"{' and '.join(r.label for r in responses[:2])} may be two subwoofers, or two seats",
            {
                "for subwoofers give": grouped_by(list(map(speaker_in, fixed)), responses),
                "for seats": {"Sub": responses},
            },
            responses,
        )
    told = ", ".join(f"SW{k} is the {side} one" for k, side in enumerate(sides, 1))
    notes.append(f"the names tell of {len(sides)} subwoofers: {told}")
    return fixed


def _word_or_code(names: list[str], responses: list[Response]) -> list[str]:
    """In "Left C" and "Acme R3 Left" the code may be a seat or a model. The reading wins under
    which more speakers were measured at the same seats."""
    found = list(map(readings_of, names))
    by_code = [readings[:1] for readings in found]
    by_word = [_rival(readings) or readings[:1] for readings in found]
    rivals = [k for k, n in enumerate(names) if by_code[k] != by_word[k] and speaker_in(n) != BOTH]
    doubtful = [k for k in rivals if role_of(by_code[k][0].speaker) != by_word[k][0].speaker]
    if not doubtful:
        return names
    code_pairs, word_pairs = _pairs(names, by_code), _pairs(names, by_word)
    if code_pairs and code_pairs >= word_pairs:
        return names
    fixed = [_as_code(n, by_word[k][0]) if k in rivals else n for k, n in enumerate(names)]
    coded, worded = (grouped_by(list(map(speaker_in, each)), responses) for each in (names, fixed))
    one_plain_code = len(coded) == 1 and by_code[doubtful[0]][0].rank == CODE
    if len(coded) == len(worded) == 1 or (word_pairs > code_pairs and not one_plain_code):
        return fixed
    k = doubtful[0]
    word, code = by_word[k][0].speaker, by_code[k][0].speaker
    raise question(
        [responses[k]],
        f"{responses[k].label} may be the speaker {word} or {code}",
        {f"for {word} give": worded, f"for {code}": coded},
        responses,
    )


def _rival(readings: list[Reading]) -> list[Reading]:
    """A speaker's name in words, if it comes before the code or the code has a number."""
    if not readings or role_of(readings[0].speaker) == "LFE":
        return []
    best = readings[0]
    return [
        r for r in readings if r.rank == WORD and (r.place < best.place or best.rank == NUMBERED)
    ][:1]


def _pairs(names: list[str], chosen: list[list[Reading]]) -> int:
    takes = {(r[0].speaker, rest_of(name, r)) for name, r in zip(names, chosen, strict=True) if r}
    return sum(count - 1 for count in Counter(seat for _, seat in takes).values())


def _as_code(name: str, reading: Reading) -> str:
    """With that reading's speaker in front, where it wins."""
    return " ".join([reading.speaker, *rest_of(name, [reading])])
