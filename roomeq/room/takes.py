"""Which measurements count as seats: each take once, none made of others, all of one speaker."""

import re

from roomeq.acoustics.comparison import Comparison
from roomeq.acoustics.response import Response
from roomeq.room.names import PLACES, speaker_in, words_of
from roomeq.room.patterns import Groups, question

# Differences over half an octave: between two exports of a take, and once something was changed.
_SAME_TAKE_DB, _SAME_HEADER_DB, _CHANGED_DB = 1.0, 3.0, 2.5
_SEAT_WORDS = PLACES | {
    *("left", "right", "center", "centre", "middle", "front", "back", "rear", "up", "down"),
    *("high", "low", "main", "mlp", "cm", "mm", "take"),
}
# Words that tell of a change in the system, or of another speaker. The data may show neither.
_NOT_SEATS = re.compile(
    r"before|after|pre|post|vorher|nachher|avant|apr[eè]s|old|new|on|off|with|without|raw|bypass(ed)?"
    r"|(no|p)?eq(ed|d)?|(un)?(corrected|filtered|treated)|dirac|audyssey|dsp|predicted|inverted"
    r"|woofer|tweeter|midrange|port|nearfield|top|height|atmos|ceiling|surround|wide|presence"
)


def without_repeats(responses: list[Response], notes: list[str]) -> list[Response]:
    """Whatever their files are called, exports under one title and with one curve count once."""
    by_title: dict[str, list[Response]] = {}
    for response in responses:
        if response.title:
            by_title.setdefault(response.title, []).append(response)
    dropped = set()
    for group in by_title.values():
        for speaker in dict.fromkeys(map(_stated_speaker, group)):
            alike = [response for response in group if _stated_speaker(response) == speaker]
            dropped |= set(alike) - set(_each_take_once(alike, notes))
    return [response for response in responses if response not in dropped]


def _stated_speaker(response: Response) -> str | None:
    """A file that was copied under another speaker's name is meant for that one."""
    return (
        speaker_in(response.name) or speaker_in(response.folder.name) or speaker_in(response.title)
    )


def without_loose_results(responses: list[Response], notes: list[str]) -> list[Response]:
    """Beside real measurements, an average that names no speaker belongs to none."""
    if all(response.derived for response in responses):
        return responses
    loose = [r for r in responses if r.derived and not _stated_speaker(r)]
    notes += [f"skipped {r.label}: it is {r.derived}, not a seat" for r in loose]
    return [response for response in responses if response not in loose]


def seats_among(group: list[Response], notes: list[str]) -> list[Response]:
    """Of one speaker's measurements, those that are a seat of their own."""
    if len(group) > 1 and not all(response.derived for response in group):
        notes += [f"skipped {r.label}: it is {r.derived}, not a seat" for r in group if r.derived]
        group = [response for response in group if not response.derived]
    group = _each_take_once(_without_twins(group, notes), notes)
    if len(group) < 3:
        return group
    comparison = Comparison(group)
    means = [response for k, response in enumerate(group) if comparison.is_mean_of_others(k)]
    notes += [f"skipped {r.label}: it is the average of the others" for r in means[:1]]
    return [response for response in group if response not in means[:1]]


def _without_twins(group: list[Response], notes: list[str]) -> list[Response]:
    """A table and an impulse response of one name. Their windows may differ too much to compare."""

    def take(response: Response) -> tuple[object, str]:
        name = re.sub(r"(?i)^(fr|ir|spl)[\W_]+|[\W_]+(fr|ir|spl)$", "", response.position)
        return response.path.parent, name

    impulses = {take(response) for response in group if response.impulse}
    twins = [r for r in group if not r.impulse and take(r) in impulses]
    notes += [f"skipped {r.label}: the same take is here as an impulse response" for r in twins]
    return [response for response in group if response not in twins]


def _each_take_once(group: list[Response], notes: list[str]) -> list[Response]:
    """The fullest form of each take stays."""
    if len(group) < 2:
        return group
    ranked = sorted(group, key=lambda r: (not r.in_project, not r.impulse, not r.phase))
    comparison, repeats = Comparison(ranked), set()
    for k, response in enumerate(ranked if comparison.overlap else ()):
        limits_db = dict.fromkeys(comparison.at_same_spot(k), _SAME_TAKE_DB)
        limits_db |= {j: _SAME_HEADER_DB for j in range(k) if _same_header(ranked[j], response)}
        first = [j for j, most_db in limits_db.items() if comparison.broad_gap_db(j, k) < most_db]
        if first:
            repeats.add(response)
            notes.append(f"skipped {response.label}: the same take as {ranked[min(first)].label}")
    return [response for response in group if response not in repeats]


def _same_header(first: Response, second: Response) -> bool:
    one_date = first.dated and first.dated == second.dated
    exported = first.in_project and not second.in_project
    return bool(first.title and first.title == second.title and (one_date or exported))


def check_seats(groups: Groups, notes: list[str], *, settled: bool) -> None:
    """Ask where a speaker's files cannot all be its seats. If the user `settled` that, only say."""
    everything = [response for group in groups.values() for response in group]
    for name, group in groups.items():
        found = _doubt(group) if len(group) > 1 else None
        if not found:
            continue
        first, second, why, sure = found
        doubt = f"{first.label} and {second.label} do not look like two seats of one speaker: {why}"
        if settled or not sure:
            notes.append(doubt)
            continue
        apart = {f"{name}{k}": [response] for k, response in enumerate(group, 1)}
        answers = {
            f"to use only {first.label} give": groups | {name: [first]},
            "for a filter each,": {n: g for n, g in groups.items() if n != name} | apart,
            "if they are seats,": groups,
        }
        if len(group) > 4:
            del answers["for a filter each,"]
        raise question(first, doubt, answers, everything)


def _doubt(group: list[Response]) -> tuple[Response, Response, str, bool] | None:
    """Two of them, what is wrong, and whether that is sure enough to stop for."""
    comparison, first = Comparison(group), group[0]
    for k, other in enumerate(group[1:], 1):
        if why := comparison.mismatch(0, k):
            return first, other, why, True
        if words := list(filter(_NOT_SEATS.fullmatch, _differing_words(first, other))):
            return first, other, f"their names differ in {words[0]!r}", True
    for k, other in enumerate(group):
        for j in comparison.at_same_spot(k):
            if (gap_db := comparison.broad_gap_db(j, k)) > _CHANGED_DB:
                words = _differing_words(group[j], other)
                seats = all(len(w) == 1 or w.isdecimal() or w in _SEAT_WORDS for w in words)
                why = f"the microphone did not move, yet they differ by {gap_db:.0f} dB"
                return group[j], other, why, not seats
    return None


def _differing_words(first: Response, second: Response) -> list[str]:
    these, those = (
        {word.casefold() for word in words_of(f"{r.folder.name} {r.name}")} for r in (first, second)
    )
    return sorted(these ^ those)
