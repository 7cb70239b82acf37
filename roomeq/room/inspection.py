"""What each file is taken for, without stopping at the first that cannot be used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roomeq.acoustics.grid import known_range, smoothed_db
from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.timing import Timing, timing_of
from roomeq.acoustics.usable import usable_range
from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.readers import curves
from roomeq.readers.audio import MULTICHANNEL
from roomeq.readers.contents import Contents
from roomeq.room.assembly import assemble
from roomeq.room.guessing.names import speaker_in
from roomeq.room.loading import guess_room, load_room_file
from roomeq.room.reading import cautions, split_channels
from roomeq.room.sources import Sources

_Measured = tuple[Response, dict[str, Any]]  # with its entry


@dataclass
class Inspection:
    """`curves` are names with frequencies in Hz and levels in dB."""

    entries: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    curves: list[tuple[str, Array, Array]] = field(default_factory=list)
    timing: Timing | None = None  # if the measurements make a room


def inspect(
    paths: Iterable[Path],
    speakers: Mapping[str, str] | None,
    channels_are: str | None,
    raw_rate: int | None,
    claim: str | None,
) -> Inspection:
    sources = Sources.of(paths)
    if sources.room_file and not speakers:
        return _by_room_file(load_room_file(sources.room_file, raw_rate=raw_rate), claim)
    found = Inspection(notes=sources.notes)
    measured: list[_Measured] = []
    for file in sources.files:
        try:
            measured += _describe(file, sources.read(file, raw_rate), channels_are, found)
        except RoomeqError as error:
            if isinstance(error, UnrecognisedFileError) and file in sources.found:
                found.notes.append(f"skipped {error}")
            else:
                found.entries.append({"file": str(file), "kind": None, "error": str(error)})
    require(
        found.entries, f"{next(iter(paths))}: holds nothing that roomeq can use; check the name"
    )
    if measured:
        try:
            responses = [response for response, _ in measured]
            guessed = guess_room(sources, responses, speakers or {})
            found.notes += guessed.doubts.values()
            room = assemble(sources, responses, guessed.description, None)
            found.timing = timing_of(room, claim or room.description.timing or "auto")
        except RoomeqError as error:
            found.notes.append(f"together, these cannot be designed from: {error}")
        else:
            _name_speakers(measured, room)
            found.notes += found.timing.notes
    return found


def _by_room_file(room: Room, claim: str | None) -> Inspection:
    timing = timing_of(room, claim or room.description.timing or "auto")
    found = Inspection(notes=room.notes + timing.notes, timing=timing)
    for name, group in room.groups.items():
        for response in group:
            found.entries.append(_facts(response) | {"speaker": name, "sub": name in room.subs})
            found.curves.append(
                (f"{name} {response.seat}", *smoothed_db(response.power, 1 / 12, 48))
            )
    return found


def _describe(
    file: Path, contents: Contents, channels_are: str | None, found: Inspection
) -> list[_Measured]:
    """Add a file's entries and curves to `found`, and return its measurements."""
    found.entries += [
        {"file": str(file), "kind": kind, "title": title} for title, kind in contents.others.items()
    ]
    if contents.others and not contents.responses:
        raise RoomeqError(f"{file}: holds no measurement of a speaker; name another project")
    if not contents.others:
        found.notes += cautions(file, contents)
    if contents.kind in (curves.CALIBRATION, curves.TARGET) or not contents.responses:
        found.entries.append({"file": str(file), "kind": contents.kind} | _curve_facts(contents))
        if contents.curve:
            found.curves.append((file.stem, contents.curve.freqs_hz, contents.curve.levels_db))
        return []
    if contents.kind == MULTICHANNEL and not channels_are:
        found.notes.append(f"{file.name}: a design needs `channels_are='positions'` or speakers")
    measured = []
    for response in split_channels(file, contents, channels_are or "positions"):
        entry = _facts(response) | _curve_facts(contents)
        name = f"{response.speaker or ''} {response.file_seat}".strip()
        found.entries.append(entry)
        found.curves.append((name, *smoothed_db(response.power, 1 / 12, 48)))
        measured.append((response, entry))
    return measured


def _name_speakers(measured: list[_Measured], room: Room) -> None:
    """Give each entry the speaker that a design would take it for."""
    names = room.names_by_take()
    for response, entry in measured:
        name = names.get(response.take, entry["speaker"])
        entry["speaker"] = None if name == "speaker" else name
        entry["sub"] = name in room.subs


def _curve_facts(contents: Contents) -> dict[str, Any]:
    if contents.curve is None:
        return {}
    freqs = contents.curve.freqs_hz
    return {"range_hz": [round(freqs[0], 2), round(freqs[-1], 2)], "points": len(freqs)}


def _facts(response: Response) -> dict[str, Any]:
    usable, impulse = usable_range([response]), response.impulse
    facts: dict[str, Any] = {
        "file": str(response.path),
        "kind": response.kind,
        "speaker": response.speaker or speaker_in(response.name),
        "position": response.file_seat,
        "phase": response.phase is not None,
        "timing_reference": response.clock.kind if response.clock else None,
        "range_hz": [round(hz) for hz in known_range(response.power)],
        "usable_range_hz": [round(hz, 1) for hz in usable.audible_hz],
    }
    if response.in_project:
        facts |= {"title": response.title, "calibrated_by": response.calibrated_by or None}
    if response.derived:
        facts["derived"] = response.derived
    if impulse:
        floor_db = impulse.noise_floor_db
        facts |= {
            "rate": impulse.rate,
            "length_s": round(impulse.file_samples / impulse.rate, 4),
            "onset_s": round(impulse.onset_s, 6),
            "kept_s": round(len(impulse.samples) / impulse.rate, 4),
            "noise_floor_db": None if floor_db is None else round(floor_db, 1),
        }
    return facts
