"""Which measurements count as seats: each take once, and none made of others."""

import re
from itertools import product

from roomeq.acoustics.comparison import Comparison
from roomeq.acoustics.response import Response
from roomeq.room.guessing.names import speaker_in

# Differences over half an octave: between two exports of a take, and two with one header.
_SAME_TAKE_DB, _SAME_HEADER_DB = 1.0, 3.0
_FORMAT = re.compile(r"(?i)(?<![a-z])(te?xt|frd?|spl|wav|ir|impulse|export)s?(?![a-z])")  # a folder
_EXPORT_MARK = re.compile(r"(?i)^(fr|ir|spl)[\W_]+|[\W_]+(fr|ir|spl)$")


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
    group = _each_take_once(without_twins(group, notes), notes)
    if len(group) < 3:
        return group
    comparison = Comparison(group)
    means = [response for k, response in enumerate(group) if comparison.is_mean_of_others(k)]
    notes += [f"skipped {r.label}: it is the average of the others" for r in means[:1]]
    return [response for response in group if response not in means[:1]]


def without_twins(responses: list[Response], notes: list[str]) -> list[Response]:
    """Of a table and an impulse response of one name, the second stays, unless only the table is
    timed. In one folder, or in folders named for formats, they are not compared, since their
    windows may differ too much."""
    by_name: dict[str, list[Response]] = {}
    for response in responses:
        by_name.setdefault(_EXPORT_MARK.sub("", response.file_seat), []).append(response)
    dropped = {}
    for alike in by_name.values():
        tables, impulses = ([r for r in alike if bool(r.impulse) is kind] for kind in (False, True))
        for table, impulse in product(tables, impulses):
            if _are_twins(table, impulse):
                timed = table.clock and not impulse.clock
                kept = "a table with timing" if timed else "an impulse response"
                dropped[impulse if timed else table] = kept
    notes += [f"skipped {r.label}: the same take is here as {kept}" for r, kept in dropped.items()]
    return [response for response in responses if response not in dropped]


def _are_twins(table: Response, impulse: Response) -> bool:
    if table.path.parent == impulse.path.parent:
        return True
    if _stated_speaker(table) != _stated_speaker(impulse):
        return False
    if speaker_in(table.name) and any(_FORMAT.search(r.folder.name) for r in (table, impulse)):
        return True
    comparison = Comparison([table, impulse])
    return comparison.overlap and comparison.broad_gap_db(0, 1) < _SAME_HEADER_DB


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
