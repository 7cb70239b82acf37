"""The takes that the table offers, and its first guess where there is no room file."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from roomeq.acoustics.response import Response
from roomeq.core.description import Description, Speaker, TakeFile
from roomeq.core.errors import RoomeqError
from roomeq.room.guessing.names import speaker_in
from roomeq.room.guessing.patterns import DoubtError, Groups, grouped_by
from roomeq.room.loading import guess_room
from roomeq.room.sources import Sources

_MOST_SPARE_BYTES = 64 << 20  # a room file may lie among all of its owner's other files


def readable(files: Iterable[Path], raw_rate: int | None = None) -> list[Response]:
    """All that these files hold. One that is damaged, or is no measurement, is passed over."""
    sources, responses = Sources(), list[Response]()
    for file in files:
        with suppress(RoomeqError, OSError):
            responses += sources.read(file, raw_rate).responses
    return responses


def spare_takes(room_file: Path, description: Description) -> list[TakeFile]:
    """Those that could be added to a room file: the rest of its projects, and what is beside it."""
    named = {take.path for take in description.takes}
    beside = [
        path
        for path in Sources.beside(room_file).files
        if Path(os.path.abspath(path)) not in named
        and path.is_file()
        and not path.with_suffix(".json").exists()  # a filter
    ]
    totals = accumulate(path.stat().st_size for path in beside)
    few = [path for path, total in zip(beside, totals, strict=True) if total <= _MOST_SPARE_BYTES]
    projects = dict.fromkeys(take.path for take in description.takes if take.part)
    return [response.take for response in readable([*projects, *few], description.raw_rate)]


def likeliest(sources: Sources, responses: list[Response]) -> Description:
    """For the owner to correct, where guessing stopped: each doubt has its first answer."""

    def first_answer(doubt: DoubtError) -> Groups:
        return next(iter(doubt.answers.values()))

    with suppress(RoomeqError):
        return guess_room(replace(sources, notes=[]), responses, {}, first_answer).description
    groups = grouped_by([r.speaker or speaker_in(r.name) for r in responses], responses)
    return Description(
        speakers={
            name: Speaker(seats={r.file_seat: r.take for r in group})
            for name, group in groups.items()
        }
    )
