"""Putting the main seat first, since the speakers are matched in level and time at the first."""

import re
from dataclasses import replace

from roomeq.acoustics.response import Room
from roomeq.core.errors import argument, require


def with_main_seat(room: Room, wanted: str | None) -> Room:
    """With that seat first for every speaker. It is a seat's name, or one speaker's name for it."""
    if wanted is None:
        return _with_doubt_of_the_main_seat(room)
    everywhere = room.at_common_seats(list(room.speakers))
    named = [
        seat
        for seat, responses in everywhere.items()
        if wanted.casefold() in {name.casefold() for r in responses for name in (seat, r.file_seat)}
    ]
    require(
        len(named) == 1,
        f"{argument('main_seat', wanted)}: must be a seat that every speaker has:"
        f" {', '.join(everywhere) or 'there is none, so name the files alike'}",
    )
    groups = room.speakers.items()
    return replace(
        room, speakers={n: sorted(g, key=lambda r: r.seat != named[0]) for n, g in groups}
    )


def is_called_main(seat: str) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])(mlp|main)(?![a-z])", seat))


def _with_doubt_of_the_main_seat(room: Room) -> Room:
    seats = list(room.at_common_seats(list(room.speakers)))
    called_main = list(filter(is_called_main, seats))
    if (
        not room.description.main_seat
        and called_main
        and seats[0] not in called_main
        and len(room.speakers) > 1
    ):
        note = f"the speakers are matched at {seats[0]}, the first seat; if that should be"
        note += f" {called_main[0]}, give {argument('main_seat', called_main[0])}"
        room = replace(room, notes=[*room.notes, note])
    if not room.missing_main:
        return room
    stand_in = next(iter(room.speakers.values()))[0].file_seat
    note = (
        f"the main seat, {room.missing_main}, is missing, so the speakers are matched in level and"
        f" time at {stand_in}; measure {room.missing_main} again, or give `main_seat`"
    )
    return replace(room, notes=[*room.notes, note])
