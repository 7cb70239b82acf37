"""Where the table's room file goes, and writing it so that a mistake leaves the old one."""

import os
from pathlib import Path

from roomeq.core.description import Description
from roomeq.io.bundled import bundled
from roomeq.io.outputs import Outputs
from roomeq.room.loading import load_described
from roomeq.roomfile.reading import description_of
from roomeq.roomfile.text import FILE_NAME
from roomeq.roomfile.writing import changed_text, new_text


def may_write_in(folder: Path) -> bool:
    """Never in the demo, which is part of roomeq."""
    is_bundled = folder.resolve().is_relative_to(bundled("measurements").resolve())
    return os.access(folder, os.W_OK) and not is_bundled


def own_place(measurements: Path, room_file: Path | None) -> Path | None:
    """The room file that they have, or a new one in their folder; None if neither may be written.

    Whatever else has that name, such as a preset, is left alone.
    """
    if room_file:
        return (
            room_file if may_write_in(room_file.parent) and os.access(room_file, os.W_OK) else None
        )
    file = measurements / FILE_NAME
    is_free = measurements.is_dir() and not os.path.lexists(file)
    return file if is_free and may_write_in(measurements) else None


def store(description: Description, file: Path, *, exists: bool) -> None:
    """Only a text from which the room loads is written."""
    import tomlkit

    text = changed_text(description, file) if exists else new_text(description, file, {})
    load_described(description_of(tomlkit.parse(text).unwrap(), file.absolute().parent))
    with Outputs(force=exists) as outputs:
        outputs.write(file, text)
