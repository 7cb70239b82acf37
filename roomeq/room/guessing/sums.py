"""Measurements of several speakers at once, set apart from those of one."""

import re
from collections.abc import Mapping, Sequence

from roomeq.acoustics.response import MeasuredSum, Response
from roomeq.core.speakers import role_of, same_speaker
from roomeq.room.guessing.names import readings_of, rest_of, speaker_in, speakers_summed_in
from roomeq.room.guessing.patterns import Groups, matches

Sums = dict[tuple[str, ...], list[Response]]  # by the speakers as the names spell them
_SUB = r"(?:subwoofer|sub|sw)"
_NUMBERED_SUBS = re.compile(rf"(?<![a-z]){_SUB}s? ?\d(?: ?[+&] ?(?:{_SUB} ?)?\d)+(?!\d)", re.I)
_ALL_SUBS = re.compile(rf"(?<![a-z])(?:both|all)[ _-]*{_SUB}s(?![a-z])", re.I)
_SUBS_IN_A_SUM = re.compile(rf"(?:(?<=[+&])|(?<=[+&] )){_SUB}s(?![a-z])", re.I)
_BOTH_SIDES = re.compile(r"(?<![a-z])(?:f?l|left)[ _-](?:f?r|right)(?![a-z])", re.I)


def with_sums_spelled_out(names: list[str]) -> list[str]:
    """Sub1+2, L+Subs, "Both subs" and L_R, each as a + between whole names."""
    labels = list(map(speaker_in, names))
    subs = sorted({label for label in labels if label and re.fullmatch(r"SW\d", label)})
    seats = {
        (role_of(s or ""), rest_of(n, readings_of(n)[:1]))
        for n, s in zip(names, labels, strict=True)
    }

    def spelled(name: str) -> str:
        name = _NUMBERED_SUBS.sub(
            lambda m: "+".join(f"SW{k}" for k in re.findall(r"\d", m[0])), name
        )
        name = _SUBS_IN_A_SUM.sub("Sub", _ALL_SUBS.sub("+".join(subs) or "Sub", name))
        if not _BOTH_SIDES.search(name):
            return name
        seat = rest_of(_BOTH_SIDES.sub(" ", name), [])
        at_right = rest_of(name, readings_of(name)[:1])  # unless it is L, at a seat on the right
        is_sum = {("L", seat), ("R", seat)} <= seats and ("R", at_right) not in seats
        return _BOTH_SIDES.sub("L+R", name) if is_sum else name

    return list(map(spelled, names))


def part_sums(
    responses: Sequence[Response], patterns: Mapping[str, str]
) -> tuple[list[Response], Sums]:
    """The single speakers' responses, and the sums.

    What is measured only as a sum, such as a main speaker with its subwoofer, stays a speaker.
    """
    named = {r.folder for r in responses if speaker_in(r.name)}
    summed = {r: _summed(r, patterns, r.folder in named) for r in responses}
    singles = [response for response in responses if not summed[response]]
    sums: Sums = {}
    for response in responses:
        if summed[response] and _has_a_part(response, summed[response], singles, patterns):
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
    summed: tuple[str, ...],
    singles: list[Response],
    patterns: Mapping[str, str],
) -> bool:
    """Whether the speaker that `response` would otherwise be taken for is also measured alone."""
    if response.summed:
        return bool(singles)
    if patterns:
        mine = [pattern for pattern in patterns.values() if matches(response, pattern)]
        named_as_sum = any(speakers_summed_in(n) and p in mine for n, p in patterns.items())
        alone = [single for single in singles if any(matches(single, p) for p in mine)]
        return bool(singles and (named_as_sum or alone or not mine))
    if {"L", "R"} <= set(map(role_of, summed)):
        return bool(singles)
    names = [speaker_in(r.name) or r.folder.name for r in singles]
    return same_speaker(summed[0]) in map(same_speaker, names)


def sums_of(sums: Sums, groups: Groups, notes: list[str]) -> list[MeasuredSum]:
    """Those whose speakers are all in `groups`, under the names that they have there."""
    found: Sums = {}
    for spelled, responses in sums.items():
        members = [_meant(word, groups) for word in spelled]
        if all(members):
            names = tuple(name for name in groups if any(name in meant for meant in members))
            found.setdefault(names, []).extend(responses)
            continue
        missing = spelled[members.index([])]
        notes += [
            f"skipped {label}: it measures speakers together, and {missing} is not here alone"
            for label in dict.fromkeys(response.label for response in responses)
        ]
    return [MeasuredSum(names, responses) for names, responses in found.items()]


def _meant(word: str, groups: Groups) -> list[str]:
    """The speakers that a word stands for. "Sub" is all of the subwoofers."""
    if word in groups:
        return [word]
    if same_speaker(word) == "LFE":
        return [name for name in groups if role_of(name) == "LFE"]
    return [name for name in groups if same_speaker(name) == same_speaker(word)]
