"""The one way from other people's names to a `Description`: label the takes, check the labels
against the data, and pair the seats."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from roomeq.acoustics.ensembles import seems_a_sub
from roomeq.acoustics.response import MeasuredSum, Response
from roomeq.core.description import Description, Speaker, TakeFile, TakesBySeat
from roomeq.core.errors import RoomeqError
from roomeq.core.speakers import role_of
from roomeq.measurement.storage.folder import Folder
from roomeq.room.guessing.doubts import check_seats
from roomeq.room.guessing.groups import by_name
from roomeq.room.guessing.names import speakers_summed_in
from roomeq.room.guessing.pairing import with_seats
from roomeq.room.guessing.patterns import DoubtError, Groups, by_pattern, flags_for
from roomeq.room.guessing.spelling import respelled
from roomeq.room.guessing.subs import SUB_WORD
from roomeq.room.guessing.sums import Sums, part_sums, sums_of
from roomeq.room.guessing.takes import (
    seats_among,
    without_loose_results,
    without_repeats,
    without_twins,
)
from roomeq.room.sources import Sources

Settle = Callable[[DoubtError], Groups]  # picks one of a doubt's answers


@dataclass(frozen=True)
class Guess:
    """`doubts` are those that were not worth stopping for, each at the take that it concerns."""

    description: Description
    doubts: dict[TakeFile, str] = field(default_factory=dict)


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
    doubts: dict[TakeFile, str] = {}
    groups, summed, settled = _labelled(sources, responses, patterns, settle, own=own)
    if not own:
        groups = {name: seats_among(group, notes) for name, group in groups.items()}
        summed = {names: seats_among(group, notes) for names, group in summed.items()}
        try:
            check_seats(groups, doubts, settled=settled)
        except DoubtError as doubt:
            if settle is None:
                raise
            groups = settle(doubt)
    folder = sources.folder_of(responses[0].path)
    if folder and all(response.path in sources.found for response in responses):
        groups = {name: _as_measured(group, folder) for name, group in groups.items()}
    return Guess(_described(groups, sums_of(summed, groups, notes), patterns, notes), doubts)


def _labelled(
    sources: Sources,
    responses: list[Response],
    patterns: Mapping[str, str],
    settle: Settle | None,
    *,
    own: bool,
) -> tuple[Groups, Sums, bool]:
    """The speakers and the sums; and whether the user, or the files themselves, said so."""
    try:
        if not (own or patterns):
            responses = respelled(responses, sources.notes)
        singles, summed = part_sums(responses, patterns)
        if not patterns:
            stated = all(response.speaker for response in responses)
            return by_name(singles, sources.roots, sources.notes, own=own), summed, stated
    except DoubtError as doubt:
        if settle is None:
            raise
        summed = part_sums(responses, {})[1]
        parted = {response.take for group in summed.values() for response in group}
        chosen = {n: [r for r in g if r.take not in parted] for n, g in settle(doubt).items()}
        return {name: group for name, group in chosen.items() if group}, summed, True
    if summed:  # a pattern that names a sum has done its work
        patterns = {name: p for name, p in patterns.items() if not speakers_summed_in(name)}
    return by_pattern(singles, patterns, sources.notes), summed, True


def _described(
    groups: Groups, sums: list[MeasuredSum], patterns: Mapping[str, str], notes: list[str]
) -> Description:
    seated = with_seats(groups | {found.name: found.responses for found in sums}, patterns, notes)

    def takes(name: str) -> TakesBySeat:
        return {response.seat: response.take for response in seated[name]}

    def speaker(name: str, group: list[Response]) -> Speaker:
        called_one = all(SUB_WORD.search(response.name) for response in group)
        summed = [list(map(role_of, speakers_summed_in(response.name))) for response in group]
        with_sub = any("LFE" in roles and set(roles) != {"LFE"} for roles in summed)
        return Speaker(
            seats=takes(name),
            sub=seems_a_sub(name, group, called_one=called_one and not with_sub) or None,
            measured_with_sub=with_sub,
        )

    return Description(
        speakers={name: speaker(name, group) for name, group in groups.items()},
        sums={found.speakers: takes(found.name) for found in sums},
    )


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
