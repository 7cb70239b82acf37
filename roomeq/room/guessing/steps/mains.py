"""Which main speaker a name tells. Where it reads two ways, the names beside it decide."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from roomeq.core.speakers import role_of, same_speaker
from roomeq.room.guessing.labels import Choice, Label, changed
from roomeq.room.guessing.mentions import Mentions, is_a_model, summed
from roomeq.room.guessing.names import BOTH, CODE, JOINED, PLACED, VAGUE, WORD, Reading
from roomeq.room.guessing.words import FURNITURE, SIDES, Words, seat_in, without_common

_Way = list[Reading]  # one for each name


def with_pairs_joined(labels: list[Label], notes: list[str]) -> list[Label]:
    """L_R is both at once, unless R_R or L_L shows that the second word is a seat. And LR is the
    left rear speaker if there is an RR that would have no partner."""
    speakers = {reading.speaker for label in labels for reading in label.said.mains[:1]}
    if "RR" in speakers and "BL" not in map(role_of, speakers):
        rears = {label.response: _left_rear(label) for label in labels if "lr" in label.said.words}
        labels = changed(labels, rears)
        notes += ["LR is taken as the left rear speaker, BL, since there is an RR"] * bool(rears)

    def form(label: Label, first: Reading) -> tuple[bool, int, int]:
        earlier = sum(reading.place < first.place for reading in label.said.mains)
        return _is_a_code(label, first), first.length, earlier

    doubled = {
        form(label, first)
        for label in labels
        for first, second in _side_by_side(label)
        if role_of(first.speaker) == role_of(second.speaker)
    }

    def joined(label: Label) -> Label:
        for first, second in _side_by_side(label):
            roles = {role_of(first.speaker), role_of(second.speaker)}
            if roles == {"L", "R"} and form(label, first) not in doubled and first.length == 1:
                others = [r for r in label.said.mains if r not in (first, second)]
                said = replace(label.said, mains=(summed(first, second), *others))
                return replace(label, said=said)
        return label

    return list(map(joined, labels))


def _left_rear(label: Label) -> Label:
    mains = [
        replace(r, speaker="BL") if (r.speaker, r.rank) == (BOTH, CODE) else r
        for r in label.said.mains
    ]
    return replace(label, said=replace(label.said, mains=tuple(mains)))


def _side_by_side(label: Label) -> list[tuple[Reading, Reading]]:
    """Two of a kind, both codes or both words."""
    in_order = sorted(label.said.mains, key=lambda r: r.place)
    return [
        (first, second)
        for first, second in pairwise(in_order)
        if first.end == second.place and _is_a_code(label, first) == _is_a_code(label, second)
    ]


def _is_a_code(label: Label, reading: Reading) -> bool:
    return len(label.said.words[reading.place]) <= 3


def with_mains(labels: list[Label], notes: list[str]) -> list[Label] | Choice:
    """In "Left C", "center FL" and "Acme R3 Left" either word may be the speaker. The way of
    reading wins that leaves the fewest gaps in the table of speakers and seats."""
    unread = [label for label in labels if not label.speakers and not label.said.subs]
    if unread and _may_be_a_pair(unread):
        pair = changed(labels, {x.response: x.read_as(x.said.mains[0]) for x in unread})
        if len(unread) < len(labels):
            return pair
        doubt = f"{unread[0].response.label} may tell a speaker, or a seat"
        return Choice(unread[:2], doubt, {"for speakers give": pair, "for seats": labels})
    telling = _that_tell_a_main(unread, beside_others=len(unread) < len(labels))

    def read_so(way: _Way) -> list[Label]:
        pairs = zip(telling, way, strict=True)
        return changed(labels, {label.response: label.read_as(r) for label, r in pairs})

    usual = [label.said.mains[0] for label in telling]
    first, last = ([_outermost(label, end) for label in telling] for end in (min, max))
    others = [way for way in (first, last) if _speakers(way) != _speakers(usual)]
    if not others:
        return read_so(usual)
    subs = [set(label.seat) for label in labels if label.said.subs]
    subs = [] if any(map(is_a_model, usual)) else subs
    other = min(others, key=lambda way: (_gaps(telling, way, subs), _places_in(way)))
    gaps = _gaps(telling, other, subs)
    gain = _gaps(telling, usual, subs) - gaps + (other is last and any(map(_ends_it, telling)))
    use_other = _prefers(other, usual, gain, gaps)
    if use_other is not None:
        return read_so(other if use_other else usual)
    label, one, another = next(
        (label, a.speaker, b.speaker)
        for label, a, b in zip(telling, other, usual, strict=True)
        if _speakers([a]) != _speakers([b])
    )
    answers = {f"for {one} give": read_so(other), f"for {another}": read_so(usual)}
    return Choice([label], f"{label.response.label} may be the speaker {one} or {another}", answers)


def without_seats_as_speakers(labels: list[Label], notes: list[str]) -> list[Label]:
    """In "SVS left", beside "L left" and "R left", the word is a seat."""
    beside: dict[str, set[str]] = {}  # the speakers in whose names a word comes second
    firsts = set()  # the words that tell a speaker there, each with its place
    for said in (label.said for label in labels if len(label.said.mains) > 1):
        best, *others = said.mains
        firsts.add((said.words[best.place], best.place))
        for reading in others:
            beside.setdefault(said.words[reading.place], set()).add(best.speaker)
    seats = {word for word, speakers in beside.items() if len(speakers) > 1}

    def corrected(said: Mentions) -> Mentions:
        if not said.mains or said.mains[0].rank not in (WORD, PLACED):
            return said
        place, alone = said.mains[0].place, all(r.rank == VAGUE for r in said.mains[1:])
        word, follows_a_seat = said.words[place], bool(seat_in(said.words[:place]))
        tells = any(word == first and (place == at or follows_a_seat) for first, at in firsts)
        is_a_seat = word in seats and alone and (len(said.mains) > 1 or not tells)
        return replace(said, mains=said.mains[1:]) if is_a_seat else said

    return [replace(label, said=corrected(label.said)) for label in labels]


def _that_tell_a_main(labels: list[Label], *, beside_others: bool) -> list[Label]:
    """Not "seat left", unless there is a "seat right" too, and other names tell speakers."""
    found = [label for label in labels if label.said.mains]
    placed = list(filter(_only_placed, found))
    sides = {role_of(label.said.mains[0].speaker) for label in placed}
    if {"L", "R"} <= sides and (beside_others or len(placed) < len(found)):
        return found
    return [label for label in found if label not in placed]


def _ends_it(label: Label) -> bool:
    """Whether the name shows that the speaker comes after the seat, as "MLP Left" does."""
    only, *more = label.said.mains
    return not more and bool(seat_in(label.said.words[: only.place]))


def _prefers(other: _Way, usual: _Way, gain: int, gaps: int) -> bool | None:
    """`other` leaves these `gaps`, which is fewer by `gain`. None if that settles nothing."""
    pairs = [(a, b) for a, b in zip(usual, other, strict=True) if _speakers([a]) != _speakers([b])]
    if all(is_a_model(mine) for mine, _ in pairs):
        return gain >= 0 or len(set(_speakers(usual))) == 1
    if gain < 0:
        return False
    count, other_count = len(set(_speakers(usual))), len(set(_speakers(other)))
    in_front = all(mine.place < theirs.place for mine, theirs in pairs)
    is_centre = "C" in _speakers([mine for mine, _ in pairs])  # the likeliest to be a seat
    if gain:
        if (not gaps and (other_count > 1 or not in_front)) or (is_centre and not in_front):
            return True
        is_plain = in_front and not is_centre and all(mine.rank <= CODE for mine, _ in pairs)
        return False if is_plain else None
    if all(theirs.rank >= VAGUE for _, theirs in pairs):
        return False
    if count == other_count == 1:
        return not in_front
    if count == 1:
        return False if in_front and not is_centre else None
    by_rank = all(mine.rank < theirs.rank for mine, theirs in pairs)
    return None if is_centre and not by_rank and "C" not in _speakers(other) else False


def with_rears_checked(labels: list[Label], notes: list[str]) -> list[Label] | Choice:
    """ "Left back" beside "Left MLP" may be the left speaker, at a seat in the back."""
    fronts = [x for x in labels if x.speaker in ("L", "R") and len(x.said.words) == len(x.rest) + 1]
    rears = {}
    for label in labels:
        sides = [word for word in label.said.words if word in ("left", "right")]
        if label.speaker in ("BL", "BR") and len(sides) == 1 and not seat_in(label.seat):
            rest = tuple(word for word in label.said.words if word not in sides)
            rears[label.response] = replace(label, speakers=(sides[0][0].upper(),), rest=rest)
    doubted = [label for label in labels if label.response in rears]
    if not (doubted and fronts) or {x.seat for x in doubted} & {x.seat for x in fronts}:
        return labels
    return Choice(
        doubted,
        f"{doubted[0].response.label} may be a rear speaker, or a front one at a rear seat",
        {"for a seat give": changed(labels, rears), "for a speaker,": labels},
    )


def _only_placed(label: Label) -> bool:
    return bool(label.said.mains) and label.said.mains[0].rank == PLACED


def _may_be_a_pair(labels: list[Label]) -> bool:
    """ "sofa L" and "sofa R", with no other place on the sofa."""
    if not all(map(_only_placed, labels)):
        return False
    found = [(label.said.words, label.said.mains[0]) for label in labels]
    return {role_of(reading.speaker) for _, reading in found} == {"L", "R"} and all(
        words[r.place - 1] in FURNITURE or SIDES & set(words[: r.place]) for words, r in found
    )


def _outermost(label: Label, end: Callable[..., Reading]) -> Reading:
    """The first or the last of its readings. Nothing overrules a sum."""
    mains = label.said.mains
    if mains[0].rank == JOINED:
        return mains[0]
    return end([r for r in mains if not is_a_model(r)] or mains, key=lambda r: r.place)


def _places_in(way: _Way) -> int:
    """How many of its readings follow a word for a place, as in "seat left"."""
    return sum(reading.rank == PLACED for reading in way)


def _speakers(way: _Way) -> list[str]:
    return [same_speaker(reading.speaker) for reading in way]


def _gaps(labels: list[Label], way: _Way, subs: list[set[str]]) -> int:
    """How many takes are missing if every speaker was measured at every seat. `subs` are the
    words of the subwoofers' takes, which should have those seats too."""
    seats: dict[str, list[Words]] = {}
    for label, reading, speaker in zip(labels, way, _speakers(way), strict=True):
        if not label.response.derived:
            seats.setdefault(speaker, []).append(label.read_as(reading).seat)

    def missing(table: list[list[Words]]) -> int:
        everywhere = {seat for row in table for seat in row}
        unheard = [seat for seat in everywhere if not any(set(seat) <= sub for sub in subs)]
        return sum(len(everywhere - set(row)) for row in table) + len(unheard) * bool(subs)

    whole = list(seats.values())
    return min(missing(whole), missing(list(map(without_common, whole))))
