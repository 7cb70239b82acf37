"""From the paths that a user names to a `Room`: by their room file, or else by a guess."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from roomeq.acoustics.response import Response, Room
from roomeq.core.description import Description
from roomeq.core.errors import RoomeqError, argument, require, require_kind
from roomeq.io.inputs import PathLike, expand
from roomeq.measurement.storage.folder import MIC_CAL
from roomeq.readers.curves import read_calibration
from roomeq.room.assembly import assemble, in_order
from roomeq.room.guessing.guess import Guess, Settle, guess
from roomeq.room.reading import read_all, read_described
from roomeq.room.sources import Sources, room_file_of
from roomeq.roomfile.reading import MistakeError, read_room_file

_NO_MEASUREMENTS = ".json", ".html", ".png", ".jpg", ".toml", ".md", ".pdf"
_UNNAMED_LISTED = 5


def load_measurements(
    paths: PathLike | Iterable[PathLike],
    *,
    mic_cal: PathLike | None = None,
    speakers: Mapping[str, str] | None = None,
    channels_are: str | None = None,
    raw_rate: int | None = None,
) -> Room:
    """Read a room file, or a folder that holds one. Of other files and folders of measurements,
    guess the speakers and seats.

    `speakers` maps names to file patterns. `channels_are` ("positions" or "speakers") tells what a
    multichannel file holds, and `raw_rate` is the rate of headerless float32.
    """
    require(
        channels_are in (None, "positions", "speakers"),
        f"{argument('channels_are', channels_are)}: must be positions or speakers",
    )
    require_kind("speakers", speakers or {}, Mapping, "names as keys and patterns as values")
    named = expand(paths)
    file, calibration = room_file_of(named), Path(mic_cal) if mic_cal else None
    if file and not speakers:
        return load_room_file(file, calibration, raw_rate)
    sources = Sources.of(named)
    responses = read_all(sources, raw_rate, channels_are)
    found = guess_room(sources, responses, speakers or {})
    sources.notes += found.doubts.values()
    description = replace(found.description, raw_rate=raw_rate or found.description.raw_rate)
    return assemble(sources, responses, description, calibration)


def load_room_file(file: Path, mic_cal: Path | None = None, raw_rate: int | None = None) -> Room:
    """Only the files that it names are read. The arguments override it."""
    description = in_order(read_room_file(file))
    description = replace(
        description,
        mic_cal=mic_cal or description.mic_cal,
        raw_rate=raw_rate or description.raw_rate,
    )
    try:
        if description.mic_cal and not mic_cal:
            _check_calibration(description.mic_cal)
        room = load_described(description)
    except MistakeError as mistake:
        raise mistake.in_file(file) from mistake
    return replace(room, file=file, notes=_unnamed(file, description) + room.notes)


def _check_calibration(path: Path) -> None:
    try:
        read_calibration(path)
    except RoomeqError as error:
        raise MistakeError(("mic-cal",), str(error).replace("`mic_cal`", "mic-cal")) from error


def load_described(description: Description) -> Room:
    sources = Sources(
        files=list(dict.fromkeys(take.path for take in description.takes)), described=True
    )
    return assemble(sources, read_described(sources, description), description, None)


def guess_room(
    sources: Sources,
    responses: list[Response],
    patterns: Mapping[str, str],
    settle: Settle | None = None,
) -> Guess:
    """With all else that a room file or a folder of roomeq's says of these speakers."""
    reasons = "; ".join(sources.notes[:2])
    require(responses, f"{sources.where}: holds no measurement ({reasons}); see `roomeq inspect`")
    found, folder = (
        guess(sources, responses, patterns, settle),
        sources.folder_of(responses[0].path),
    )
    told = folder.description if folder else Description()
    if sources.room_file:
        told = read_room_file(sources.room_file, whole=False)
    speakers = {
        name: replace(one, sub=one.sub if known.sub is None else known.sub, output=known.output)
        if (known := told.speakers.get(name))
        else one
        for name, one in found.description.speakers.items()
    }
    whole = all(response.path in sources.found for response in responses)
    description = replace(
        told,
        speakers=speakers,
        sums=found.description.sums,
        main_seat=told.main_seat if whole else None,
        mic_cal=None if folder else told.mic_cal,  # each folder's own is applied to its own takes
    )
    return replace(found, description=description)


def _unnamed(file: Path, description: Description) -> list[str]:
    """A note on what lies beside a room file, may be a measurement, and is not named in it."""
    named = {
        path.resolve()
        for path in (*(t.path for t in description.takes), description.mic_cal)
        if path
    }
    names = [
        os.path.relpath(path, file.parent)
        for path in Sources.beside(file).files
        if path.resolve() not in named
        and path.suffix.lower() not in _NO_MEASUREMENTS
        and path.name != MIC_CAL
        and not path.with_suffix(".json").exists()  # a filter
    ]
    more = f" and {len(names) - _UNNAMED_LISTED} more" * (len(names) > _UNNAMED_LISTED)
    listed = ", ".join(names[:_UNNAMED_LISTED]) + more
    return [f"not used, since {file.name} does not name them: {listed}"] if names else []
