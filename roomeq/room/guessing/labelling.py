"""The steps from names to labels, in order. Any of them may leave a choice to the owner."""

from collections.abc import Callable, Sequence
from pathlib import Path

from roomeq.acoustics.response import Response
from roomeq.room.guessing.labels import Choice, Label, sorted_out
from roomeq.room.guessing.patterns import Groups, Settle, question, settled
from roomeq.room.guessing.steps.folders import first_labels
from roomeq.room.guessing.steps.mains import (
    with_mains,
    with_pairs_joined,
    with_rears_checked,
    without_seats_as_speakers,
)
from roomeq.room.guessing.steps.nameless import with_nameless
from roomeq.room.guessing.steps.series import (
    with_numbered_subs_checked,
    with_subs_apart,
    with_sums_of_subs,
)
from roomeq.room.guessing.steps.subs import with_subs, with_subs_by_range
from roomeq.room.guessing.sums import sums_of

_Step = Callable[[list[Label], list[str]], list[Label] | Choice]  # is given the notes too


def labelled(
    responses: list[Response],
    roots: Sequence[Path],
    notes: list[str],
    settle: Settle | None,
    *,
    own: bool,
) -> list[Label]:
    """`roots` are the folders that were searched, and `own` says that roomeq measured these."""
    searched = bool(roots) or responses[0].in_project
    steps: list[_Step] = [
        lambda _labels, _notes: first_labels(responses, roots, own=own),
        with_pairs_joined,
        without_seats_as_speakers,
        with_mains,
        with_rears_checked,
        with_subs,
        with_subs_by_range,
        lambda labels, _notes: with_nameless(labels, searched),
        with_numbered_subs_checked,
        with_subs_apart,
        with_sums_of_subs,
    ]
    labels: list[Label] = []
    for done, step in enumerate(steps, 1):
        found = step(labels, notes)
        if isinstance(found, Choice):
            ends = {words: _outcome(steps[done:], way) for words, way in found.answers.items()}
            doubted = [label.response for label in found.doubted]
            chosen = settled(question(doubted, found.doubt, ends, responses), settle)
            ways = zip(found.answers.values(), ends.values(), strict=True)
            found = next(way for way, groups in ways if groups == chosen)
        labels = found
    return labels


def _outcome(steps: list[_Step], labels: list[Label]) -> Groups:
    """The speakers and the sums that an answer leads to, if each later one is the likeliest."""
    for step in steps:
        found = step(labels, [])
        labels = next(iter(found.answers.values())) if isinstance(found, Choice) else found
    groups, sums = sorted_out(labels)
    return groups | {found.name: found.responses for found in sums_of(sums, groups, [])}
