"""How many subwoofers there are: "Sub 2 Pos 1" and "Rear sub" may each be one of several."""

from dataclasses import replace

from roomeq.acoustics.ensembles import ends_in_the_bass, why_no_sub
from roomeq.acoustics.response import Response
from roomeq.core.speakers import role_of
from roomeq.room.guessing.labels import ALL_SUBS, ONE, SUB, Choice, Label, changed
from roomeq.room.guessing.mentions import SUB_WORD
from roomeq.room.guessing.patterns import labels_of
from roomeq.room.guessing.steps.splits import Split, splits_of
from roomeq.room.guessing.words import NOT_SEATS, Words, seat_in, without_common

_MOST_SUBS = 8
_MOST_AT_ONE_SEAT = 4  # more takes that differ in one word are seats


def with_numbered_subs_checked(labels: list[Label], notes: list[str]) -> list[Label] | Choice:
    """SW1 to SW3 beside L1 to L3 may be one subwoofer at three seats. So may sub1 to sub6."""
    subs = [label for label in labels if label.sub_number and not label.stated]
    numbers = {(label.sub_number,) for label in subs}
    seats = {label.seat for label in labels if label.is_main}
    as_seats = numbers == seats or (not seats and len(numbers) > _MOST_AT_ONE_SEAT)
    if len(numbers) < 2 or len(subs) > len(numbers) or not as_seats:
        return labels
    merged = {sub.response: replace(sub, speakers=(SUB,), rest=(sub.sub_number,)) for sub in subs}
    answers = {"for seats give": changed(labels, merged), "for subwoofers,": labels}
    return _subs_or_seats(subs[0], subs[1], answers)


def with_subs_apart(labels: list[Label], notes: list[str]) -> list[Label] | Choice:
    """They are several if a word parts them into series that have the same seats."""
    named = _one_subs_takes(labels)
    group = [label for label in named if not label.response.derived] or named
    if len(group) < 2:
        return labels
    seats = _seats_of([label for label in labels if label.is_main and label not in named])
    split = _likeliest(group, seats)
    if not split:
        return labels
    results = {label.response: None for label in named if label not in group}
    notes += [f"skipped {r.label}: it is {r.derived}, not a seat" for r in results]
    labels = changed(labels, results)
    subs = _apart(labels, group, split)
    firsts = [group[split.marks.index(mark)] for mark in split.subs]
    summed = any(len(x.speakers) > 1 and set(map(role_of, x.speakers)) == {"LFE"} for x in labels)
    counted_once = split.by_count and not split.by_side and split.shared == len(group) - 1
    if _is_sure(group, split, seats) or (summed and counted_once):
        told = ", ".join(
            f"{subs[label.response].speaker} is the {mark} one"
            for label, mark in zip(firsts, split.subs, strict=True)
        )
        notes += [f"the names tell of {len(firsts)} subwoofers: {told}"] * split.by_side
        return changed(labels, subs)
    answers = {"for subwoofers give": changed(labels, subs), "for seats,": labels}
    if not (split.by_count or split.by_side) and split.subs[0].isalpha():
        others = [x for x, mark in zip(group, split.marks, strict=True) if mark != split.subs[0]]
        answers[f"to use only {split.subs[0]!r},"] = [x for x in labels if x not in others]
    return _subs_or_seats(firsts[0], firsts[1], answers)


def with_sums_of_subs(labels: list[Label], notes: list[str]) -> list[Label] | Choice:
    """Beside Sub1 and Sub2, a plain "Sub" may be their sum, and so may Sub1-2."""
    takes = {(label.sub_number, label.seat) for label in labels if not label.stated}

    def as_a_sum(label: Label) -> Label | None:
        if label.stated or not label.is_sub or not {"1", "2"} <= {number for number, _ in takes}:
            return None
        if not label.sub_number:
            return label.named(*ALL_SUBS)
        other, seat = "".join(label.seat[:1]), label.seat[1:]
        if (other, label.seat) in takes or not {(label.sub_number, seat), (other, seat)} <= takes:
            return None
        return replace(
            label, speakers=(f"SW{label.sub_number}", f"SW{other}"), rest=seat, other_words=()
        )

    sums = {label.response: found for label in labels if (found := as_a_sum(label))}
    if not sums:
        return labels
    first = next(label for label in labels if label.response in sums)
    return Choice(
        [first],
        f"{first.response.label} may be several subwoofers together, or one alone",
        {"for their sum give": changed(labels, sums), "for one alone,": labels},
    )


def _subs_or_seats(first: Label, second: Label, answers: dict[str, list[Label]]) -> Choice:
    pair = " and ".join(labels_of(first.response, second.response))
    return Choice([first, second], f"{pair} may be two subwoofers, or two seats", answers)


def _one_subs_takes(labels: list[Label]) -> list[Label]:
    """Those of a subwoofer with no number; or all, if their one speaker may be a subwoofer."""
    labels = [label for label in labels if label.speaker] or labels
    first = labels[0]
    if first.stated or any(label.speakers != first.speakers or label.is_sub for label in labels):
        return [
            label for label in labels if label.is_sub and not (label.stated or label.sub_number)
        ]
    if first.speaker == ONE:
        return [] if why_no_sub([first.response]) else labels
    return labels if ends_in_the_bass([first.response]) else []


def _seats_of(mains: list[Label]) -> set[Words]:
    """Less the words that belong to one speaker, and also less those that all names have."""
    by_speaker: dict[str | None, list[Words]] = {}
    for label in mains:
        by_speaker.setdefault(label.speaker, []).append(label.seat)
    everywhere = set(mains[0].seat).intersection(*(x.seat for x in mains)) if mains else set()
    found: set[Words] = set()
    for seats in by_speaker.values():
        own = set(seats[0]).intersection(*seats) - everywhere
        found |= {tuple(word for word in seat if word not in own) for seat in seats}
        found |= set(without_common(seats) if len(seats) > 1 else ())
    return found


def _likeliest(group: list[Label], seats: set[Words]) -> Split | None:
    """The main speakers' `seats` count for more than what a word usually means."""
    as_one = Split([""] * len(group), [label.words for label in group]).matched(seats)

    def is_possible(split: Split) -> bool:
        if not 1 < len(split.subs) <= _MOST_SUBS or not split.shared:
            return False
        if any(map(NOT_SEATS.fullmatch, split.subs)):  # which are asked about later
            return False
        if all(map(SUB_WORD.fullmatch, split.subs)):  # "Sub sofa" and "LFE sofa"
            return True
        pairs_more = split.matched(seats) > as_one
        if not pairs_more and (split.like_seats or as_one > len(group) / 2):
            return False
        return split.shared < len(group) - 1 or _may_be_at_one_seat(group, split, pairs_more)

    return max(
        filter(is_possible, splits_of(group)),
        key=lambda s: (
            _is_by_folder(group, s),
            s.matched(seats),
            s.covered(seats),
            not s.like_seats,
            s.beside,
            s.shared,
        ),
        default=None,
    )


def _may_be_at_one_seat(group: list[Label], split: Split, pairs_more: bool) -> bool:
    """Of takes that differ in nothing but their marks."""
    numbers = [int(mark) for mark in split.subs if mark.isdecimal()]
    many = len(split.subs) > _MOST_AT_ONE_SEAT or max(numbers, default=0) > _MOST_SUBS
    if many or split.like_seats or {"center", "centre", "middle"} & set(split.subs):
        return False
    if len({label.folder for label in group}) == 1 and group[0].folder:  # sub/1 and sub/2
        return pairs_more
    if not group[0].is_sub:  # of which only S1 and S2 are likely to be subwoofers
        return bool(numbers) and all("s" in rest for rest in split.rests)
    return split.beside or pairs_more


def _is_by_folder(group: list[Label], split: Split) -> bool:
    folders = [label.folder for label in group]
    return len(set(zip(folders, split.marks, strict=True))) == len(set(folders)) == len(split.subs)


def _is_sure(group: list[Label], split: Split, seats: set[Words]) -> bool:
    """If each has a folder; or they are counted or placed, and other words tell the seat."""
    if _is_by_folder(group, split) and not split.like_seats:
        return True
    if split.like_seats or not split.beside or not (split.by_count or split.by_side):
        return False
    if split.matched(seats) > len(group) / 2 and (split.by_side or split.shared < len(group) - 1):
        return True
    return sum(bool(seat_in(rest)) for rest in split.rests) >= len(split.subs)


def _apart(labels: list[Label], group: list[Label], split: Split) -> dict[Response, Label]:
    """Numbered as their names have it, or else in order."""
    taken = {label.sub_number for label in labels}
    free = [str(k) for k in range(1, 10 + len(split.subs)) if str(k) not in taken]
    numbers = dict(zip(split.subs, split.subs, strict=True))
    if not set(split.subs) <= set(free[:_MOST_SUBS]):
        numbers = dict(zip(split.subs, free, strict=False))
    return {
        label.response: Label(label.response, label.said, (), (f"SW{numbers[mark]}",), rest)
        for label, mark, rest in zip(group, split.marks, split.rests, strict=True)
    }
