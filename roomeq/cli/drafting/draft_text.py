"""A drafted room file as text, with its doubts and all that it leaves out as comments."""

import os
from pathlib import Path

from roomeq.report.flags import with_flags
from roomeq.room.drafting import RoomDraft
from roomeq.roomfile.reading import Keys
from roomeq.roomfile.writing import new_text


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
    text = new_text(draft.description, path, comments)
    return "\n".join([text, *map(_comment, ending), ""]) if ending else text


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def _relative(take: Path, room_file: Path) -> str:
    try:
        return Path(os.path.relpath(take, room_file.absolute().parent)).as_posix()
    except ValueError:  # on another drive
        return take.as_posix()
