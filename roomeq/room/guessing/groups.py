"""Sorting responses into speakers by their folders and their names."""

import re
from collections.abc import Sequence
from pathlib import Path

from roomeq.acoustics.ensembles import ends_in_the_bass
from roomeq.acoustics.response import Response
from roomeq.core.speakers import in_channel_order, role_of, same_speaker
from roomeq.room.guessing.names import BOTH, WORD, mirrored, readings_of, speaker_in, two_series
from roomeq.room.guessing.patterns import ANY_EXAMPLE, DoubtError, Groups, grouped_by, question

_ASK = f"say which is which, as in {ANY_EXAMPLE}"
_ONE = "speaker"
_NUMBERED = re.compile(r"(?:speaker|spk)[\W_]?(\d+)", re.IGNORECASE)


def by_name(
    responses: Sequence[Response], roots: Sequence[Path], notes: list[str], *, own: bool
) -> Groups:
    """Speakers in standard order. `roots` are the folders whose subfolders were searched, and
    `own` says that roomeq measured these."""
    labels = _labels(responses, roots, own)
    if not any(labels):
        labels = _numbered_speakers(responses)
    if BOTH in labels:
        notes.append("these measure left and right together, so the filter is one for both")
    if None in labels:
        _require_one_speaker(responses, labels, roots)
        return {_ONE: list(responses)}
    groups: Groups = {}
    spelling: dict[str, str] = {}
    for response, label in zip(responses, map(str, labels), strict=True):
        groups.setdefault(spelling.setdefault(same_speaker(label), label), []).append(response)
    if len(groups) == 1 and mirrored([response.name for response in responses]):
        notes.append(
            f"left and right in these names are taken as seats; if they are speakers, {_ASK}"
        )
    return {name: groups[name] for name in in_channel_order(groups)}


def _require_one_speaker(
    responses: Sequence[Response], labels: list[str | None], roots: Sequence[Path]
) -> None:
    """Where a name tells no speaker, all are seats of one, unless the others say otherwise."""
    named = {label for label in labels if label}
    if not named <= {"C"}:  # a lone "c" or "centre" among other names is a seat
        nameless = responses[labels.index(None)]
        other = "SUB" if ends_in_the_bass([nameless]) and "SUB" not in named else "other"
        raise question(
            [nameless],
            f"{nameless.label} tells no speaker, while others are"
            f" {', '.join(in_channel_order(named))}",
            {
                "to leave it out give": grouped_by(labels, responses),
                "for a speaker of its own,": grouped_by([n or other for n in labels], responses),
                "if all are seats of one speaker,": {"one": list(responses)},
            },
            responses,
        )
    if (roots or responses[0].in_project) and (
        words := two_series([response.name for response in responses])
    ):
        series = [words[not r.name.casefold().startswith(words[0])] for r in responses]
        raise question(
            [responses[series.index(word)] for word in words],
            f"{words[0]!r} and {words[1]!r} may be two speakers",
            {
                "for left and right give": grouped_by(
                    ["LR"[words.index(w)] for w in series], responses
                ),
                "for seats": {"one": list(responses)},
            },
            responses,
        )


def _numbered_speakers(responses: Sequence[Response]) -> list[str | None]:
    """As in mic1_speaker7. With no seats beside it, the number may itself be the seat."""
    found = [_NUMBERED.search(response.name) for response in responses]
    labels = [f"{_ONE}{int(number[1])}" if number else None for number in found]
    if None in labels or len(set(labels)) < 2:
        return [None] * len(responses)
    if len(set(labels)) == len(labels):
        raise question(
            responses[:2],
            f"{responses[0].label} and {responses[1].label} may be two speakers, or two seats",
            {
                "for speakers give": grouped_by(labels, responses),
                "for seats": {"one": list(responses)},
            },
            responses,
        )
    return labels


def _labels(responses: Sequence[Response], roots: Sequence[Path], own: bool) -> list[str | None]:
    """What each file says itself; else its folder, if folders are speakers; else its name."""
    from_names = [speaker_in(r.name) or speaker_in(r.title) for r in responses]
    folders = [r.folder for r in responses]
    nested = [r.folder.parent in roots and not r.in_project for r in responses]
    # pos1/L.wav, pos1/R.wav, pos2/L.wav ...: the folders are seats, and the names the speakers.
    several_in_a_folder = len(set(zip(folders, from_names, strict=True))) > len(set(folders))
    folders_are_seats = None not in from_names and several_in_a_folder

    labels = from_names
    if all(role_of(folder.name) for folder in folders):
        if own or not _names_overrule_folders(responses, from_names):
            labels = [folder.name for folder in folders]
    elif all(r.in_project for r in responses):
        labels = [name or speaker_in(f.name) for f, name in zip(folders, from_names, strict=True)]
    elif all(nested) and not folders_are_seats:
        labels = [BOTH if speaker_in(folder.name) == BOTH else folder.name for folder in folders]
    elif any(nested) or (len(set(folders)) > 1 and not folders_are_seats):
        labels = [
            folder.name if role_of(folder.name) else name or speaker_in(folder.name)
            for folder, name in zip(folders, from_names, strict=True)
        ]
        if any(nested) and None in labels:
            raise _unclear_tree(responses, labels, nested)
    return [r.speaker or label for r, label in zip(responses, labels, strict=True)]


def _names_overrule_folders(responses: Sequence[Response], from_names: list[str | None]) -> bool:
    """Each folder has a speaker's name. The files' names count only if all are codes, since
    words such as "left" are seats there."""
    best = [readings_of(response.name)[:1] for response in responses]
    if not all(found and found[0].rank != WORD for found in best):
        return False
    pairs = [
        (role_of(r.folder.name), role_of(n or ""))
        for r, n in zip(responses, from_names, strict=True)
    ]
    others = {file for folder, file in pairs if file != folder}
    if not others:
        return False
    if not others <= {"L", "R", "C"}:  # which could be seats
        return True
    folders = {response.folder.name for response in responses}
    in_words = all(len(name) > 3 and role_of(name) in ("L", "R", "C") for name in folders)
    if len(folders) > 1 and not in_words:
        return False
    if len(folders) > 2:
        return True
    raise question(
        responses[:2],
        "both the folders' names and the files' names tell speakers",
        {
            "to go by the files give": grouped_by(from_names, responses),
            "by the folders,": grouped_by([r.folder.name for r in responses], responses),
        },
        responses,
    )


def _unclear_tree(
    responses: Sequence[Response], labels: list[str | None], nested: list[bool]
) -> DoubtError:
    nameless, doubt = responses[labels.index(None)], "the names do not tell the speakers"
    message = f"{nameless.folder.parent}: {doubt}; {_ASK}"
    if not all(nested):
        doubt = "has measurements both in it and in its subfolders"
        folder = responses[nested.index(False)].folder
        message = f"{folder}: {doubt}; move them into a subfolder per speaker, or {_ASK}"
    by_folder = [label or r.folder.name for r, label in zip(responses, labels, strict=True)]
    answers = {
        "for a speaker in each folder": grouped_by(by_folder, responses),
        "for seats of one speaker": {"one": list(responses)},
    }
    return DoubtError(message, doubt, [nameless], answers)
