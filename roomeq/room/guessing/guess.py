"""The one way from other people's names to a `Description`: label the takes, check the labels
against the data, and pair the seats."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from roomeq.acoustics.ensembles import ends_in_the_bass, seems_a_sub
from roomeq.acoustics.response import Response
from roomeq.core.description import Description, Speaker, TakeFile, TakesBySeat
from roomeq.core.errors import RoomeqError
from roomeq.core.speakers import role_of
from roomeq.measurement.storage.folder import Folder
from roomeq.room.guessing.doubts import with_seats_checked
from roomeq.room.guessing.labelling import labelled
from roomeq.room.guessing.labels import ONE, Label, sorted_out
from roomeq.room.guessing.mentions import Mentions, mentions_in
from roomeq.room.guessing.names import BOTH, CODE, mirrored, speakers_summed_in
from roomeq.room.guessing.pairing import with_seats
from roomeq.room.guessing.patterns import ANY_EXAMPLE, Groups, Settle, by_pattern, flags_for
from roomeq.room.guessing.sides import confirm_sides
from roomeq.room.guessing.sums import Sums, part_sums, sums_of
from roomeq.room.guessing.takes import (
    seats_among,
    without_loose_results,
    without_repeats,
    without_twins,
)
from roomeq.room.sources import Sources

__all__ = ["Guess", "Settle", "guess"]


@dataclass(frozen=True)
class Guess:
    """`doubts` are those that were not worth stopping for, each at the take that it concerns.
    `nameless` says that there is one speaker only because no name tells any."""

    description: Description
    doubts: dict[TakeFile, str] = field(default_factory=dict)
    nameless: bool = False


def guess(
    sources: Sources,
    responses: list[Response],
    patterns: Mapping[str, str],
    settle: Settle | None = None,
) -> Guess:
    """A doubt is raised, unless there is a way to `settle` it. What roomeq measured itself was
    checked then, and is taken as it is."""
    notes, own = sources.notes, all(sources.folder_of(r.path) for r in responses)
    if not (own or patterns):
        responses = without_loose_results(_measured_by_rew(responses, notes), notes)
        responses = without_twins(without_repeats(responses, notes), notes)
    labels = [] if patterns else labelled(responses, sources.roots, notes, settle, own=own)
    groups, summed = _by_patterns(responses, patterns, notes) if patterns else sorted_out(labels)
    notes += [] if patterns else _remarks(groups)
    doubts: dict[TakeFile, str] = {}
    if not own:
        groups = {name: seats_among(group, notes) for name, group in groups.items()}
        summed = {names: seats_among(group, notes) for names, group in summed.items()}
        told = bool(patterns) or all(response.speaker for response in responses)
        groups = with_seats_checked(groups, doubts, settle, told=told)
    folder = sources.folder_of(responses[0].path)
    if folder and all(response.path in sources.found for response in responses):
        groups = {name: _as_measured(group, folder) for name, group in groups.items()}
    sums = sums_of(summed, groups, notes)
    everything = groups | {found.name: found.responses for found in sums}
    seated = with_seats(everything, patterns, {x.response: x.seat for x in labels}, notes)
    confirm_sides(labels, groups, seated, settle)
    takes: dict[str, TakesBySeat] = {
        name: {r.seat: r.take for r in group} for name, group in seated.items()
    }
    description = Description(
        speakers={name: _speaker(name, group, takes[name], own) for name, group in groups.items()},
        sums={found.speakers: takes[found.name] for found in sums},
    )
    return Guess(description, doubts, nameless=bool(labels) and _is_nameless(groups, labels))


def _is_nameless(groups: Groups, labels: list[Label]) -> bool:
    told = any(label.stated or label.said.mains or label.said.subs for label in labels)
    return len(groups) == 1 and (ONE in groups or not told)


def _by_patterns(
    responses: list[Response], patterns: Mapping[str, str], notes: list[str]
) -> tuple[Groups, Sums]:
    singles, summed = part_sums(responses, patterns)
    if summed:  # a pattern that names a sum has done its work
        patterns = {name: p for name, p in patterns.items() if not speakers_summed_in(name)}
    return by_pattern(singles, patterns, notes), summed


def _remarks(groups: Groups) -> list[str]:
    if BOTH in groups:
        return ["these measure left and right together, so the filter is one for both"]
    (name, group), *others = groups.items()
    if others or not role_of(name) or not mirrored([response.name for response in group]):
        return []
    return [
        "left and right in these names are taken as seats; if they are speakers, say which is"
        f" which, as in {ANY_EXAMPLE}"
    ]


def _speaker(name: str, group: list[Response], seats: TakesBySeat, own: bool) -> Speaker:
    said = {response: _mentions_of(response) for response in group}
    called_one = all(mentions_in(r.name).subs and not said[r].main_joined_to_a_sub for r in group)
    sub = seems_a_sub(name, group, called_one=called_one)
    is_main = not (own or sub or role_of(name) == "LFE")
    with_sub = is_main and any(_played_with_a_sub(r, one) for r, one in said.items())
    return Speaker(seats=seats, sub=sub or None, measured_with_sub=with_sub)


def _mentions_of(response: Response) -> Mentions:
    """By its name; or by its title or its folder, if only those tell a speaker for certain."""
    found = list(map(mentions_in, (response.name, response.title, response.folder.name)))
    return next((m for m in found if m.subs or any(r.rank <= CODE for r in m.mains)), found[0])


def _played_with_a_sub(response: Response, said: Mentions) -> bool:
    """Of a take that stands for a main speaker. "LFE Center" only names its output wrongly."""
    main = said.main_beside_a_sub
    in_front = main and main.place < said.subs[0] and not ends_in_the_bass([response])
    return bool(said.main_joined_to_a_sub or in_front)


def _measured_by_rew(responses: list[Response], notes: list[str]) -> list[Response]:
    """A project collects other people's curves and the results of trials, so those of its traces
    that REW did not measure count only if a pattern chooses them."""
    results = [response for response in responses if response.in_project and response.derived]
    if len(results) == len(responses):
        first = results[0]
        raise RoomeqError(
            f"{first.path}: holds nothing that was measured: {first.file_seat!r} is"
            f" {first.derived}; to use it all the same, give"
            f" {flags_for({'one': [first]}, responses)}"
        )
    notes += [f"skipped {r.label}: it is {r.derived}; `speakers` can choose it" for r in results]
    return [response for response in responses if response not in results]


def _as_measured(group: list[Response], folder: Folder) -> list[Response]:
    """The main seat, and then the others as they were measured, whatever their names."""
    order = [folder.setup.get("main_position"), *(key.partition("/")[2] for key in folder.takes)]
    return sorted(
        group, key=lambda r: order.index(r.file_seat) if r.file_seat in order else len(order)
    )
