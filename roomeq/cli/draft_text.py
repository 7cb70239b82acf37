"""A drafted room file as text, with its doubts and all that it leaves out as comments."""

import os
import re
from pathlib import Path

from roomeq.report.flags import with_flags
from roomeq.room.drafting import RoomDraft
from roomeq.roomfile.reading import Keys
from roomeq.roomfile.writing import new_text

_SEATS_HEADING = re.compile(r"^\[(speakers\..*)\.seats\]$", re.M)


def text_of(draft: RoomDraft, path: Path) -> str:
    """Doubts stand on their lines, and those that have none at the end."""
    comments: dict[Keys, str] = {}
    for keys, doubt in draft.doubts:
        comments[keys] = f"{comments.get(keys, '')} Check: {with_flags(doubt)}".strip()
    ending = [comments.pop(())] if () in comments else []
    ending += ["Not used:"] * bool(draft.unused)
    for take, reason in draft.unused.items():
        name = _relative(take.path, path) + f"#{take.part}" * bool(take.part)
        ending.append(f"  {name}" + f" ({with_flags(reason)})" * bool(reason))
    of_speakers = [comments.pop(("speakers", name), "") for name in draft.description.speakers]
    text = _with_headings(new_text(draft.description, path, comments), of_speakers)
    return "\n".join([text, *map(_comment, ending), ""]) if ending else text


def _with_headings(text: str, comments: list[str]) -> str:
    """Each speaker gets a heading of its own, with its comment, for `channel` to be put under."""
    for table, comment in zip(_SEATS_HEADING.findall(text), comments, strict=True):
        heading, seats = f"\n[{table}]", f"\n[{table}.seats]\n"
        if f"{heading}\n" not in text:
            text = text.replace(seats, f"{heading}\n{seats}", 1)
        if comment:
            text = text.replace(f"{heading}\n", f"{heading} {_comment(comment)}\n", 1)
    return text


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def _relative(take: Path, room_file: Path) -> str:
    try:
        return Path(os.path.relpath(take, room_file.absolute().parent)).as_posix()
    except ValueError:  # on another drive
        return take.as_posix()
