"""Where the table's room file goes, and writing it so that a mistake leaves the old one."""

import os
from dataclasses import replace
from itertools import count
from pathlib import Path

from roomeq.core.description import Description
from roomeq.core.filenames import is_hidden_name
from roomeq.io.bundled import bundled
from roomeq.io.outputs import Outputs
from roomeq.room.loading import load_described
from roomeq.room.sources import NOT_MEASUREMENTS
from roomeq.roomfile.reading import description_of, read_room_file
from roomeq.roomfile.text import FILE_NAME, is_room_file
from roomeq.roomfile.writing import changed_text, new_text


def may_write_in(folder: Path) -> bool:
    """Never in the demo, which is part of roomeq."""
    is_bundled = folder.resolve().is_relative_to(bundled("measurements").resolve())
    return os.access(folder, os.W_OK) and not is_bundled


def awaits_first_take(folder: Path) -> bool:
    """Whether it is empty but for results, or has a room file that names no take yet."""
    if not (folder.is_dir() and may_write_in(folder)):
        return False
    if is_room_file(folder / FILE_NAME):
        return not read_room_file(folder / FILE_NAME, whole=False).takes
    shown = (entry for entry in folder.iterdir() if not is_hidden_name(entry.name))
    return all(entry.suffix == ".json" or (entry / NOT_MEASUREMENTS).exists() for entry in shown)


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


def store(description: Description, file: Path, *, exists: bool, copy_mic_cal: bool) -> None:
    """Only a text from which the room loads is written, as far as it is measured."""
    import tomlkit

    source = description.mic_cal
    copy = _place_of_copy(source, file) if source and copy_mic_cal else source
    description = replace(description, mic_cal=copy)
    text = changed_text(description, file) if exists else new_text(description, file, {})
    keys = tomlkit.parse(text).unwrap()
    keys.pop("mic-cal", None)  # whose copy is not there yet
    written = description_of(keys, file.absolute().parent, whole=bool(description.takes))
    if description.takes:
        load_described(replace(written, mic_cal=source))
    _write(file, text, source, copy, exists=exists)


def store_calibration(source: Path, file: Path) -> None:
    """As a copy beside the room `file`, in which nothing else changes."""
    copy = _place_of_copy(source, file)
    text = changed_text(replace(read_room_file(file, whole=False), mic_cal=copy), file)
    _write(file, text, source, copy, exists=True)


def _place_of_copy(source: Path, room_file: Path) -> Path:
    """The first of name, name-2 and so on that is free, or is such a copy already."""
    room_file, content = Path(os.path.abspath(room_file)), source.read_bytes()
    names = (f"{source.stem}{f'-{k}' * (k > 1)}{source.suffix}" for k in count(1))
    return next(
        path
        for path in map(room_file.with_name, names)
        if path != room_file
        and (not os.path.lexists(path) or (path.is_file() and path.read_bytes() == content))
    )


def _write(file: Path, text: str, source: Path | None, copy: Path | None, *, exists: bool) -> None:
    with Outputs(force=exists) as outputs:
        outputs.write(file, text)
        if source and copy and not copy.exists():
            outputs.write(copy, source.read_bytes())
