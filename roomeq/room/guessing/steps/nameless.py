"""Takes whose names tell no speaker."""

import re

from roomeq.acoustics.ensembles import ends_in_the_bass, why_no_sub
from roomeq.core.speakers import in_channel_order, role_of
from roomeq.room.guessing.labels import ONE, SUB, Choice, Label, changed
from roomeq.room.guessing.words import PLACES, TOGETHER

_NAMES_LISTED = 3
_NUMBERED = re.compile(r"(?:speaker|spk)[\W_]?(\d+)", re.IGNORECASE)
_SIDE_OF_A_SEAT = re.compile(r"(left|right|cent(er|re))[ _-]*(seat|ear|chair|mic)", re.I)


def with_nameless(labels: list[Label], searched: bool) -> list[Label] | Choice:
    """All are seats of one speaker, unless the others say otherwise. `searched` says that they
    are all that a folder or a project holds, and not the owner's own choice."""
    labels = [x.named(x.folder) if _is_told_by_its_folder(x) else x for x in labels]
    nameless = [label for label in labels if not label.speakers]
    as_one = [Label(x.response, x.said, x.other_words, (ONE,), x.said.words) for x in labels]
    named = _named(labels)
    if len(labels) > 1 and all(_SIDE_OF_A_SEAT.fullmatch(x.response.name) for x in labels):
        return _speakers_or_seats(labels, as_one)
    if {"C"} < named <= {"L", "R", "C"} and not nameless and _are_all_subs(labels):
        doubt = "the centre and the sides have only bass, so they may be seats of a subwoofer"
        as_sub = [label.named(SUB) for label in as_one]
        return Choice(labels[:3], doubt, {"for seats give": as_sub, "for speakers,": labels})
    if not nameless:
        return labels
    if len(nameless) == len(labels) and (numbered := _numbered_speakers(labels)):
        several = len({label.speaker for label in numbered}) < len(numbered)
        return numbered if several else _speakers_or_seats(numbered, as_one)
    if not named <= {"C"}:  # a lone "c" or "centre" among other names is a seat
        return _one_more(labels, nameless, as_one)
    if any(len(label.speakers) > 1 for label in labels):
        kept = [label for label in labels if len(label.speakers) > 1]
        return [x for x in as_one if x.response not in {k.response for k in kept}] + kept
    return (_two_series(as_one) if searched else None) or as_one


def _named(labels: list[Label]) -> set[str]:
    """With a main speaker that is only in a sum with a subwoofer."""
    mains = [[name for name in x.speakers if role_of(name) != "LFE"] for x in labels]
    return {x.speaker for x in labels if x.speaker} | {
        found[0] for found in mains if len(found) == 1
    }


def _is_told_by_its_folder(label: Label) -> bool:
    """As in horn/1.wav. A folder called "all" holds no speaker of its own."""
    return bool(label.folder) and not label.speakers and label.folder.casefold() not in TOGETHER


def _are_all_subs(labels: list[Label]) -> bool:
    """Seen to end in the bass; or one take each, named in words, that may all be a sub's."""
    if any(label.stated or label.folder or why_no_sub([label.response]) for label in labels):
        return False
    measured = [label for label in labels if not label.response.derived]
    sides = [x for x in measured if {"left", "right"} & set(x.said.words)]
    takes = {x.response.power.tobytes() for x in sides}  # a copy counts once
    one_each = len(takes) == len({x.speaker for x in sides}) > 0
    return one_each or all(ends_in_the_bass([label.response]) for label in labels)


def _one_more(labels: list[Label], nameless: list[Label], as_one: list[Label]) -> Choice:
    named = in_channel_order(_named(labels))
    low = [label for label in nameless if ends_in_the_bass([label.response])]
    is_the_sub = low and not any(label.is_sub for label in labels)
    subs = {label.response: label.named(SUB) for label in low if is_the_sub}
    answers = {
        "to leave it out give": [label for label in labels if label.speakers],
        "for a speaker of its own,": changed(
            labels, {x.response: x.named("other") for x in nameless} | subs
        ),
        "if all are seats of one speaker,": as_one,
    }
    if is_the_sub:
        as_sub = [label for label in changed(labels, subs) if label.speakers]
        answers = {
            "if it is a subwoofer give": as_sub,
            "to leave it out,": answers.pop("to leave it out give"),
        } | answers
    doubted = sorted(nameless, key=lambda label: label.response not in subs)
    first, *others = (label.response.label for label in doubted)
    more = f" and {len(others) - _NAMES_LISTED} more" * (len(others) > _NAMES_LISTED)
    nor = f" (nor {'do' if others[1:] else 'does'} {', '.join(others[:_NAMES_LISTED])}{more})"
    doubt = f"{first} tells no speaker{nor * bool(others)}, while others are {', '.join(named)}"
    return Choice(doubted, doubt, answers)


def _speakers_or_seats(speakers: list[Label], as_one: list[Label]) -> Choice:
    first, second = (label.response.label for label in speakers[:2])
    doubt = f"{first} and {second} may be two speakers, or two seats"
    return Choice(speakers[:2], doubt, {"for speakers give": speakers, "for seats": as_one})


def _numbered_speakers(labels: list[Label]) -> list[Label] | None:
    """As in mic1_speaker7. With no seats beside it, the number may itself be the seat."""
    numbers = [int(found[1]) for x in labels if (found := _NUMBERED.search(x.response.name))]
    if len(numbers) < len(labels) or len(set(numbers)) < 2:
        return None
    return [label.named(f"{ONE}{k}") for label, k in zip(labels, numbers, strict=True)]


def _two_series(labels: list[Label]) -> Choice | None:
    """Two first words that the same seats follow, as in A_1, A_2, B_1, B_2."""
    parted = [re.findall(r"^([^\W\d_]*)(.*)", x.response.name.casefold(), re.S)[0] for x in labels]
    series: dict[str, set[str]] = {}
    for word, rest in parted:
        series.setdefault(word, set()).add(rest)
    if len(series) != 2 or "" in series or set(series) & PLACES:
        return None
    (first, these), (second, those) = series.items()
    if these != those or len(these) < 2:
        return None
    if ends_in_the_bass([labels[0].response]):  # subwoofers are counted later
        return None
    names = dict(zip(series, "LR", strict=True))
    words = [word for word, _ in parted]
    return Choice(
        [labels[words.index(word)] for word in series],
        f"{first!r} and {second!r} may be two speakers",
        {
            "for left and right give": [
                label.named(names[word]) for label, word in zip(labels, words, strict=True)
            ],
            "for seats": labels,
        },
    )
