"""The room that a filter was designed for, read again by the filter's record."""

from pathlib import Path
from typing import Any

from roomeq.acoustics.response import Room
from roomeq.measurement.storage.folder import Folder
from roomeq.room.loading import load_described, load_measurements
from roomeq.roomfile.reading import MistakeError, description_of


def designed_from(record: dict[str, Any]) -> Room | None:
    """None unless its measurements are all still there. An older record has only their names."""
    files = files_in(record)
    if not files or not all(file.exists() for file in files):
        return None
    if "room" not in record:
        return load_measurements([*files, *_sums_beside(files)], mic_cal=record["mic_cal"])
    try:
        return load_described(description_of(record["room"], Path(), whole=False))
    except MistakeError:
        return None


def files_in(record: dict[str, Any]) -> list[Path]:
    speakers = record.get("speakers", [])
    return [Path(seat["file"]) for speaker in speakers for seat in speaker["positions"]]


def _sums_beside(files: list[Path]) -> list[Path]:
    """A folder of roomeq's knows its measured sums."""
    folder, seats = Folder.open(files[0].parent.parent), {file.stem for file in files}
    summed = [key.split("/", 1) for key, facts in folder.takes.items() if "speakers" in facts]
    return [folder.file(*key) for key in summed if key[1] in seats and folder.has(*key)]
