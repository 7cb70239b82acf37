"""Measurements of several speakers at once, set apart from those of one."""

from collections.abc import Mapping, Sequence

from roomeq.acoustics.response import MeasuredSum, Response
from roomeq.core.speakers import role_of, same_speaker
from roomeq.room.guessing.names import speaker_in, speakers_summed_in
from roomeq.room.guessing.patterns import Groups, matches

Sums = dict[tuple[str, ...], list[Response]]  # by the speakers as the names spell them


def part_sums(
    responses: Sequence[Response], patterns: Mapping[str, str]
) -> tuple[list[Response], Sums]:
    """The single speakers' responses, and the sums, among those that the user's `patterns` sort.

    What is measured only as a sum, such as a main speaker with its subwoofer, stays a speaker.
    """
    named = {r.folder for r in responses if speaker_in(r.name)}
    summed = {r: _summed(r, patterns, r.folder in named) for r in responses}
    singles = [response for response in responses if not summed[response]]
    sums: Sums = {}
    for response in responses:
        if summed[response] and _has_a_part(response, singles, patterns):
            sums.setdefault(summed[response], []).append(response)
    parted = {response for group in sums.values() for response in group}
    return [response for response in responses if response not in parted], sums


def _summed(response: Response, patterns: Mapping[str, str], named: bool) -> tuple[str, ...]:
    """By what the file says itself; the name that the user gave its pattern; its own name or its
    title; or its folder's, unless files there are `named` for speakers."""
    if response.speaker or response.summed:
        return response.summed
    for name, pattern in patterns.items():
        asked_for_sums = speakers_summed_in(name) or speakers_summed_in(pattern) or pattern == "*"
        if asked_for_sums and matches(response, pattern):
            return speakers_summed_in(name)
    folder, stem = response.folder.name, response.name
    if role_of(folder) and not speakers_summed_in(stem):
        return ()
    if speaker_in(stem):
        return speakers_summed_in(stem)
    return speakers_summed_in(response.title) or speakers_summed_in("" if named else folder)


def _has_a_part(
    response: Response,
    singles: list[Response],
    patterns: Mapping[str, str],
) -> bool:
    """Whether the speaker that `response` would otherwise be taken for is also measured alone."""
    if response.summed:
        return bool(singles)
    mine = [pattern for pattern in patterns.values() if matches(response, pattern)]
    named_as_sum = any(speakers_summed_in(n) and p in mine for n, p in patterns.items())
    alone = [single for single in singles if any(matches(single, p) for p in mine)]
    return bool(singles and (named_as_sum or alone or not mine))


def sums_of(sums: Sums, groups: Groups, notes: list[str]) -> list[MeasuredSum]:
    """Those whose speakers are all in `groups`, under the names that they have there."""
    found: Sums = {}
    for spelled, responses in sums.items():
        members = [_meant(word, groups) for word in spelled]
        names = tuple(name for name in groups if any(name in meant for meant in members))
        if all(members) and len(names) > 1:
            found.setdefault(names, []).extend(responses)
            continue
        missing = spelled[members.index([])] if [] in members else "another"
        notes += [
            f"skipped {label}: it measures speakers together, and {missing} is not here alone"
            for label in dict.fromkeys(response.label for response in responses)
        ]
    return [MeasuredSum(names, responses) for names, responses in found.items()]


def _meant(word: str, groups: Groups) -> list[str]:
    """The speakers that a word stands for. "Sub" is all of the subwoofers."""
    if same_speaker(word) == "LFE":
        return [name for name in groups if role_of(name) == "LFE"]
    return [word] if word in groups else [name for name in groups if _code(name) == _code(word)]


def _code(name: str) -> str:
    """One for FL and Left, and one for SW1 and "Sub 1"."""
    return f"SW{name[-1]}" if role_of(name) == "LFE" and name[-1].isdigit() else same_speaker(name)
