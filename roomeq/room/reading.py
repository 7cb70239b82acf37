"""Reading the takes: all those among some files, or just those that a description names."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from roomeq.acoustics.grid import Bands, known_range, log_spaced
from roomeq.acoustics.response import Response
from roomeq.core.description import Description, TakeFile
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.core.speakers import default_names, role_of
from roomeq.readers import curves
from roomeq.readers.audio import MULTICHANNEL
from roomeq.readers.contents import Contents
from roomeq.readers.rew_project import KIND as PROJECT
from roomeq.room.sources import Sources
from roomeq.roomfile.reading import Keys, MistakeError

_NOISELESS_DB = -160  # below the peak: quieter than any converter
_PARTS_LISTED = 6
_SLOPE_HZ = 150, 8000
_PINK_DB_PER_OCTAVE = -5, -2.7  # a room itself falls by 0 to 1.5
_STRAIGHT_DB = 2.5  # RMS about that slope


class ChannelsError(RoomeqError):
    """Nobody has said what these `responses`, the channels of one file, are."""

    def __init__(self, responses: list[Response]) -> None:
        super().__init__(
            f"{responses[0].path}: has {len(responses)} different channels;"
            " say what they are with `channels_are='positions'` or `channels_are='speakers'`"
        )
        self.responses = responses


def read_all(
    sources: Sources, raw_rate: int | None = None, channels_are: str | None = None
) -> list[Response]:
    require(sources.files, f"{', '.join(map(str, sources.roots))}: holds no files; check the name")
    responses = []
    for file in sources.files:
        responses += _responses(sources, file, raw_rate, channels_are)
    return responses


def read_described(
    sources: Sources, description: Description, raw_rate: int | None = None
) -> list[Response]:
    """Each file is read once. A take that it does not hold is a mistake in the description."""
    files: dict[Path, Contents] = {}
    responses = []
    for name, seats in description.groups.items():
        for seat, take in seats.items():
            if take is None:
                continue
            keys = "speakers" if name in description.speakers else "sums", name, "seats", seat
            if take.path not in files:
                files[take.path] = _contents(
                    sources, take.path, raw_rate or description.raw_rate, keys
                )
            responses.append(replace(_chosen(files[take.path], take, keys), file_seat=seat))
    if len({response.take for response in responses}) < len(responses):
        _refuse_the_repeat(description, responses)
    return responses


def _contents(sources: Sources, file: Path, raw_rate: int | None, keys: Keys) -> Contents:
    try:
        contents = sources.read(file, raw_rate)
    except RoomeqError as error:
        raise MistakeError(keys, str(error)) from error
    if contents.kind != PROJECT:  # whose other titles were not asked for
        sources.notes += cautions(file, contents)
    return contents


def _chosen(contents: Contents, take: TakeFile, keys: Keys) -> Response:
    parts = {response.part: response for response in contents.responses}
    alike = [
        r
        for part, r in parts.items()
        if part.casefold() in (take.part.casefold(), f"channel {take.part}")
    ]
    if take.part in parts or len(alike) == 1:
        return parts.get(take.part) or alike[0]
    if not take.part and len(parts) == 1:
        return contents.responses[0]
    name, listed = take.path.name, ", ".join(map(repr, list(parts)[:_PARTS_LISTED]))
    listed += " and more (see `roomeq inspect`)" * (len(parts) > _PARTS_LISTED)
    if not parts or take.part in contents.others:
        kind = contents.others.get(take.part, contents.kind)
        raise MistakeError(keys, f"{take} is no measurement of a speaker ({kind}); name another")
    if "" in parts:
        raise MistakeError(keys, f"{name} holds one measurement; leave out #{take.part}")
    cause = f"has no {take.part!r}" if take.part else "holds several measurements"
    raise MistakeError(keys, f"{name} {cause}; write {name}#TITLE, with one of {listed}")


def _refuse_the_repeat(description: Description, responses: list[Response]) -> None:
    """Of one take under two spellings."""
    uses = [
        (name, seat) for name, seats in description.groups.items() for seat in seats if seats[seat]
    ]
    takes = [response.take for response in responses]
    again = next(k for k, take in enumerate(takes) if take in takes[:k])
    (name, seat), first = uses[again], " at ".join(uses[takes.index(takes[again])])
    keys = "speakers" if name in description.speakers else "sums", name, "seats", seat
    raise MistakeError(
        keys, f"{takes[again]} is both {first} and {name} at {seat}; give each its own"
    )


def _responses(
    sources: Sources, file: Path, raw_rate: int | None, channels_are: str | None
) -> list[Response]:
    stray = file in sources.found
    try:
        if stray and file.exists() and not file.stat().st_size and file.suffix.lower() != ".wav":
            raise UnrecognisedFileError(f"{file}: is empty")
        contents = sources.read(file, raw_rate)
        if contents.others and not contents.responses:
            kinds = ", ".join(dict.fromkeys(contents.others.values()))
            raise UnrecognisedFileError(
                f"{file}: holds no measurement of a speaker, only: {kinds}; name another project"
            )
        if not contents.responses or (stray and contents.kind == curves.TARGET):
            flag = {
                curves.CALIBRATION: "give it with `mic_cal`",
                curves.TARGET: "give it with `target`",
            }
            raise UnrecognisedFileError(
                f"{file}: is a {contents.kind}, not a measurement;"
                f" {flag.get(contents.kind, 'leave it out')}"
            )
    except UnrecognisedFileError as error:
        if not stray:
            raise
        sources.notes.append(f"skipped {str(error).replace(str(file), file.name)}")
        return []
    sources.notes += cautions(file, contents)
    return split_channels(file, contents, channels_are)


def cautions(file: Path, contents: Contents) -> list[str]:
    """What a user should know about a file that can be used."""
    if contents.caution:
        return [f"{file.name} {contents.caution}"]
    if contents.kind == curves.TARGET and contents.responses:
        return [f"{file.name} is as smooth as a target curve; is it a measurement?"]
    pink = [
        f"{r.label} falls by about 3 dB an octave, as pink noise does in REW's Spectrum mode; if"
        " it was measured so, measure again in an RTA mode"
        for r in contents.responses
        if not r.phase and _falls_as_pink_noise(r)
    ]
    if contents.kind == PROJECT:
        return pink + [
            f"skipped in {file.name}, as no measurement of a speaker ({kind}): "
            + ", ".join(repr(title) for title in contents.others if contents.others[title] == kind)
            for kind in dict.fromkeys(contents.others.values())
        ]
    if "Audyssey" in contents.kind:
        return [f"{file.name} holds no microphone calibration; give one with `mic_cal`"]
    impulse = contents.responses[0].impulse if contents.responses else None
    if impulse and (impulse.noise_floor_db or 0) < _NOISELESS_DB:
        name = f"{file.parent.name}/{file.name}"
        return [f"{name} has no noise at all: a filter or a simulation, not a measurement?"]
    return pink


def _falls_as_pink_noise(response: Response) -> bool:
    known_hz = known_range(response.power)
    if known_hz[0] > _SLOPE_HZ[0] or known_hz[1] < _SLOPE_HZ[1]:
        return False
    freqs_hz = log_spaced(*_SLOPE_HZ, 3)
    levels_db, octaves = Bands(freqs_hz, 1, known_hz).gain_db(response.power), np.log2(freqs_hz)
    slope, offset = np.polyfit(octaves, levels_db, 1)
    straight = np.std(levels_db - slope * octaves - offset) < _STRAIGHT_DB
    return bool(straight and _PINK_DB_PER_OCTAVE[0] < slope < _PINK_DB_PER_OCTAVE[1])


def split_channels(file: Path, contents: Contents, channels_are: str | None) -> list[Response]:
    responses = contents.responses
    if contents.kind != MULTICHANNEL:
        return responses
    if channels_are == "speakers":
        names = default_names(len(responses))
        return [replace(r, speaker=name) for r, name in zip(responses, names, strict=True)]
    if channels_are == "positions" or role_of(file.absolute().parent.name):
        return [replace(r, file_seat=f"{r.file_seat} ch{k + 1}") for k, r in enumerate(responses)]
    raise ChannelsError(responses)
