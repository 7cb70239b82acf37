"""Whether a take's speaker is told by its name, by its title or by its folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from roomeq.acoustics.response import Response
from roomeq.core.speakers import role_of, same_speaker
from roomeq.room.guessing.labels import Choice, Label
from roomeq.room.guessing.mentions import Mentions, mentions_in
from roomeq.room.guessing.names import (
    BOTH,
    PLACED,
    WORD,
    readings_of,
    speaker_in,
    speakers_summed_in,
)
from roomeq.room.guessing.words import (
    SIDES,
    plain,
    seat_in,
    uncounted,
    undated,
    words_of,
)

_SHORTEST_TAIL = 3  # letters after a code; Low and Row are not L and R


def first_labels(
    responses: Sequence[Response], roots: Sequence[Path], *, own: bool
) -> list[Label] | Choice:
    """`roots` are the folders whose subfolders were searched, and `own` says that roomeq measured
    these."""
    in_several = len({response.folder for response in responses}) > 1
    names = _unglued(uncounted([undated(response.name) for response in responses]))
    by_name = [_by_name(r, n, in_several) for r, n in zip(responses, names, strict=True)]
    by_folder = [_by_folder(r, n, own) for r, n in zip(responses, names, strict=True)]
    if own:
        return by_folder
    told = [_speaker_of(label.said) for label in by_name]
    folders = [response.folder for response in responses]
    nested = [r.folder.parent in roots and not r.in_project for r in responses]

    if all(role_of(folder.name) for folder in folders):
        overrule = _names_overrule_folders(by_name)
        if overrule is None:
            answers = {"to go by the files give": by_name, "to go by the folders,": by_folder}
            doubt = "both the folders' names and the files' names tell speakers"
            return Choice(by_name[:2], doubt, answers)
        return by_name if overrule else _but_for_sums(by_folder, by_name)
    if not (in_several or any(nested) or responses[0].in_project):
        return by_name
    if not any(r.in_project for r in responses) and _are_seats(folders, told, nested):
        return by_name
    if all(nested) and in_several and all(folder.name.isdecimal() for folder in folders):
        doubt = "its subfolders are numbered, so each may be a speaker or a seat"
        return Choice(by_name[:1], doubt, {"for seats give": by_name, "for speakers,": by_folder})
    if all(nested):
        return _but_for_sums(by_folder, by_name)
    mixed = [
        outer
        if (role_of(outer.folder) and not outer.response.in_project)
        or (not speaker and _speaker_of(outer.said))
        else inner
        for outer, inner, speaker in zip(by_folder, by_name, told, strict=True)
    ]
    nameless = [label for label in mixed if not (label.stated or _speaker_of(label.said))]
    if not (any(nested) and nameless):
        return _but_for_sums(mixed, by_name)
    loose = by_name[nested.index(False)]
    return Choice(
        [loose],
        "has measurements both in it and in its subfolders",
        {
            "to use only the subfolders give": [
                label for label, inside in zip(by_folder, nested, strict=True) if inside
            ],
            "to use only the others,": [
                label for label, inside in zip(by_name, nested, strict=True) if not inside
            ],
            "to use them all,": mixed,
        },
    )


def _by_name(response: Response, name: str, in_several: bool) -> Label:
    said, others = mentions_in(name), plain(words_of(response.folder.name)) * in_several
    if not _speaker_of(said) and _speaker_of(titled := mentions_in(undated(response.title))):
        said = titled
    stated = response.summed or ((response.speaker,) if response.speaker else ())
    if stated:
        return Label(response, Mentions(()), said.words + others, stated, stated=True)
    return Label(response, said, others, rest=said.words)


def _by_folder(response: Response, name: str, own: bool) -> Label:
    folder, others = response.folder.name, list(mentions_in(name).words)
    if own:
        speakers = response.summed or (("L", "R") if speaker_in(folder) == BOTH else (folder,))
        return Label(response, Mentions(()), tuple(others), speakers, stated=True)
    if response.speaker or response.summed:
        return _by_name(response, name, True)
    said = mentions_in(folder)
    if tuple(others[: len(said.words)]) == said.words and (said.mains or said.subs):  # L/L sofa
        del others[: len(said.words)]
    return Label(response, said, tuple(others), rest=said.words, folder=folder)


def _but_for_sums(labels: list[Label], by_name: list[Label]) -> list[Label]:
    """A sum may be kept in the folder of one of its speakers."""
    return [
        replace(inner, other_words=())
        if role_of(label.folder) and speakers_summed_in(label.response.name)
        else label
        for label, inner in zip(labels, by_name, strict=True)
    ]


def _speaker_of(said: Mentions) -> str | None:
    """At first sight."""
    if said.subs:
        return said.sub
    return next((reading.speaker for reading in said.mains if reading.rank != PLACED), None)


def _are_seats(folders: list[Path], told: list[str | None], nested: list[bool]) -> bool:
    """As in pos1/L.wav and pos1/R.wav: several speakers are in one, or they are called so."""
    named = {(folder, speaker) for folder, speaker in zip(folders, told, strict=True) if speaker}
    several = len(named) > len({folder for folder, _ in named})
    names = [plain(words_of(folder.name)) for folder in set(folders)]
    speakers = [mentions_in(folder.name) for folder in set(folders)]
    seats = [
        seat_in(words) and not _speaker_of(s) for words, s in zip(names, speakers, strict=True)
    ]
    sides = [len(words) == 1 and (words[0] in SIDES or len(words[0]) == 1) for words in names]
    if any(seats) and all(nested) and not any(said.subs for said in speakers):
        return True
    one_each = len(named) == len({speaker for _, speaker in named}) and not several
    if one_each and not {None, "C"} & set(told) and not any(map(_speaker_of, speakers)):
        return True
    if all(sides) and None not in told and not all(map(_speaker_of, speakers)):
        return True
    if all(map(_speaker_of, speakers)):  # then "Left speaker/left" is a speaker at a seat
        return several and None not in told and not set(told) <= {"L", "R", "C"}
    return several and (None not in told or not any(map(_speaker_of, speakers)))


def _names_overrule_folders(labels: list[Label]) -> bool | None:
    """Each folder has a speaker's name. The files' names count only if they cannot be seats, as
    words such as "left" are. None if it may be either way."""
    told = [_speaker_of(label.said) for label in labels]
    roles = [role_of(label.response.folder.name) for label in labels]
    others = {
        role_of(n or "") for n, role in zip(told, roles, strict=True) if role_of(n or "") != role
    }
    if None in told or not others - {None}:
        return False
    if not others <= {"L", "R", "C", None}:
        return True
    best = [readings_of(label.response.name)[:1] for label in labels]
    folders = {label.response.folder.name for label in labels}
    in_words = all(len(name) > 3 and role_of(name) in ("L", "R", "C") for name in folders)
    if any(found[0].rank == WORD for found in best if found):
        return None if in_words and "C" in roles and "C" not in others else False
    if len(folders) > 1 and not in_words:
        return False
    return True if len(folders) > 2 else None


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
