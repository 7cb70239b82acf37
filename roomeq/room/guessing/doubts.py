"""Files under one speaker's name that cannot all be its seats, and the question to ask then."""

from dataclasses import dataclass

from roomeq.acoustics.comparison import Comparison
from roomeq.acoustics.ensembles import ends_in_the_bass, plays_treble
from roomeq.acoustics.response import Response
from roomeq.core.description import TakeFile
from roomeq.core.speakers import in_channel_order, role_of
from roomeq.room.guessing.names import NUMBERED, readings_of
from roomeq.room.guessing.patterns import Groups, Settle, labels_of, question, settled
from roomeq.room.guessing.words import NOT_SEATS, SEATS, SIDES, words_of

_CHANGED_DB = 2.5  # over half an octave, at one seat
_SEAT_WORDS = SEATS | SIDES | {"up", "down", "high", "low", "main", "mm", "take"}


@dataclass(frozen=True)
class _Doubt:
    first: Response
    second: Response
    why: str
    sure: bool = True  # enough to stop for
    word: str = ""  # that one of the two has in its name, and that may tell two series apart


def with_seats_checked(
    groups: Groups, doubts: dict[TakeFile, str], settle: Settle | None, *, told: bool
) -> Groups:
    """Ask where a speaker's files cannot all be its seats. If the user `told` that, only say."""
    everything = [response for group in groups.values() for response in group]
    checked: list[list[Response]] = []
    allowed: set[str] = set()  # words that the user has taken for seats
    while name := next((name for name, group in groups.items() if group not in checked), None):
        checked.append(groups[name])
        doubt = _doubt(groups[name]) if len(groups[name]) > 1 else None
        if not doubt or doubt.word in allowed:
            continue
        pair = " and ".join(labels_of(doubt.first, doubt.second))
        said = f"{pair} do not look like two seats of one speaker: {doubt.why}"
        if told or not doubt.sure:
            doubts[doubt.second.take] = said
            continue
        answers = _answers(groups, name, doubt)
        chosen = settled(question([doubt.first, doubt.second], said, answers, everything), settle)
        allowed |= {doubt.word} if chosen == groups and doubt.word else set()
        groups = chosen
    return groups


def _answers(groups: Groups, name: str, doubt: _Doubt) -> dict[str, Groups]:
    """A word sorts the files of every speaker. Shapes sort those of the one in doubt."""
    if doubt.word:

        def those(named: bool) -> Groups:
            return {
                n: [r for r in g if (doubt.word in _words(r, g)) == named] or g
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
    parts = [[groups[name][k] for k in kind] for kind in kinds]
    rest = {other: group for other, group in groups.items() if other != name}
    answers = {
        f"to use only those like {doubt.first.label} give": groups | {name: parts[0]},
        "for a filter for each kind,": rest
        | {f"{name}{n}": part for n, part in enumerate(parts, 1)},
        "if they are seats,": groups,
    }
    low = [part for part in parts if ends_in_the_bass(part)]
    high = [part for part in parts if part not in low]
    if len(low) == len(high) == 1 and "LFE" not in map(role_of, groups):
        apart = rest | {name: high[0], "SUB": low[0]}
        as_sub = {n: apart[n] for n in in_channel_order(apart)}
        answers = {f"if {low[0][0].label} is a subwoofer give": as_sub} | answers
    return answers


def _doubt(group: list[Response]) -> _Doubt | None:
    comparison, first = Comparison(group), group[0]
    for k, other in enumerate(group[1:], 1):
        if why := comparison.mismatch(0, k):
            return _Doubt(first, other, why)
        if word := _telling_word(first, other):
            return _Doubt(first, other, f"their names differ in {word!r}", word=word)
    namesakes: dict[str, Response] = {}
    for other in group:
        twin = namesakes.setdefault(other.file_seat, other)
        words = [word for word in _differing(twin, other) if not _may_be_a_seat(word)]
        if bool(twin.impulse) != bool(other.impulse) and words:
            why = "they have one name, so they may be one take in two forms"
            return _Doubt(twin, other, why, word=min(words))
    for k, other in enumerate(group):
        for j in comparison.at_same_spot(k):
            if (gap_db := comparison.broad_gap_db(j, k)) > _CHANGED_DB:
                words = [w for w in _differing(group[j], other) if not _may_be_a_seat(w)]
                why = f"the microphone did not move, yet they differ by {gap_db:.0f} dB"
                return _Doubt(group[j], other, why, sure=bool(words), word=min(words, default=""))
    return None


def _telling_word(first: Response, second: Response) -> str:
    """One that only one of the names has, and that is no seat: a change, a speaker, or a maker."""
    words = _differing(first, second)
    if {"old", "new"} <= words:
        return "old"
    if "ear" in _words(first, []) | _words(second, []):
        words.discard("height")
    if "axis" in _words(first, []) | _words(second, []):
        words -= {"on", "off"}
    if all(
        _has_a_model(response.name) and plays_treble([response]) for response in (first, second)
    ):
        words_before = (words_of(response.name)[0].casefold() for response in (first, second))
        if makers := [word for word in words_before if word in words and not _may_be_a_seat(word)]:
            return makers[0]
    return min(filter(NOT_SEATS.fullmatch, words), default="")


def _has_a_model(name: str) -> bool:
    """As in "KEF R3 sofa", where R is read as the speaker."""
    return any(reading.rank == NUMBERED and reading.place for reading in readings_of(name)[:1])


def _may_be_a_seat(word: str) -> bool:
    return len(word) == 1 or word.isdecimal() or word in _SEAT_WORDS


def _differing(first: Response, second: Response) -> set[str]:
    return _words(first, [second]) ^ _words(second, [first])


def _words(response: Response, others: list[Response]) -> set[str]:
    """With its folder's, if that is not also the folder of the `others`."""
    apart = any(other.folder != response.folder for other in others)
    return {word.casefold() for word in words_of(f"{response.folder.name * apart} {response.name}")}
