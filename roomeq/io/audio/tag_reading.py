"""The tags and pictures of any format, under the names that FLAC gives them."""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import soundfile as sf
from tinytag import TinyTag, TinyTagException, UnsupportedFormatError

from roomeq.io.audio import ffmpeg, flac
from roomeq.io.audio.audiofile import native
from roomeq.io.audio.outer_tags import id3v1

# Where tinytag's or ffprobe's name is not FLAC's.
_FIELD_NAMES = {
    "YEAR": "DATE",
    "TRACK": "TRACKNUMBER",
    "TRACK_TOTAL": "TRACKTOTAL",
    "DISC": "DISCNUMBER",
    "DISC_TOTAL": "DISCTOTAL",
    "ALBUM_ARTIST": "ALBUMARTIST",
    "ALBUM ARTIST": "ALBUMARTIST",
    "CATALOG_NUMBER": "CATALOGNUMBER",
    "SET_SUBTITLE": "DISCSUBTITLE",
    "TCMP": "COMPILATION",
    "CPIL": "COMPILATION",
}
# What describes the old file's encoding, and would be untrue of the new one.
_STALE = {
    *("FILENAME", "ENCODER", "ENCODER_SETTINGS", "SOFTWARE", "ITUNSMPB", "ITUNNORM", "DURATION"),
    *("MAJOR_BRAND", "MINOR_VERSION", "COMPATIBLE_BRANDS", "HANDLER_NAME", flac.MASK_FIELD),
}
_FRONT_COVER = 3
_PICTURE_KINDS = {"front_cover": _FRONT_COVER, "back_cover": 4, "leaflet": 5, "media": 6}


class Picture(NamedTuple):
    kind: int  # as ID3 and FLAC number them
    media_type: str
    data: bytes


@dataclass(frozen=True)
class Tags:
    fields: list[tuple[str, str]] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)


def read_tags(path: Path, notes: list[str]) -> Tags:
    """Tags that cannot be read add to the `notes`: they are no reason to lose the music."""
    try:
        found = TinyTag.get(path, duration=False, image=True)
    except UnsupportedFormatError:
        return _from_the_decoder(path)
    except TinyTagException:
        notes.append(f"{path}: its tags are damaged, and some may be missing from the result")
        return _from_the_decoder(path)
    return Tags(
        fields=_fields(found) or _id3v1_fields(path),
        pictures=[
            _picture(_PICTURE_KINDS.get(name, 0), image.data, image.mime_type)
            for name, images in found.images.as_dict().items()
            for image in images
        ],
    )


def _fields(found: TinyTag) -> list[tuple[str, str]]:
    lists = {key: values for key, values in found.as_dict().items() if isinstance(values, list)}
    return _renamed((key, value) for key, values in lists.items() for value in values)


def _id3v1_fields(path: Path) -> list[tuple[str, str]]:
    """tinytag looks for this tag in MP3 alone, so it is given the tag as the end of one."""
    with path.open("rb") as file:
        tag = id3v1(file)
    mp3 = io.BytesIO(bytes(len(tag)) + tag)
    return _fields(TinyTag.get("tag.mp3", file_obj=mp3, duration=False)) if tag else []


def _from_the_decoder(path: Path) -> Tags:
    try:
        with sf.SoundFile(native(path)) as audio:
            return Tags(fields=_renamed(audio.copy_metadata().items()))
    except (sf.LibsndfileError, TypeError):  # so it was ffmpeg that decoded it
        cover = ffmpeg.cover(path)
        return Tags(
            fields=_renamed(ffmpeg.probe(path)["tags"].items()),
            pictures=[_picture(_FRONT_COVER, cover, None)] if cover else [],
        )


def _picture(kind: int, data: bytes, media_type: str | None) -> Picture:
    evident = "image/png" if data.startswith(b"\x89PNG") else "image/jpeg"
    return Picture(kind=kind, media_type=media_type or evident, data=data)


def _renamed(fields: Iterable[tuple[str, object]]) -> list[tuple[str, str]]:
    renamed = []
    for key, value in fields:
        name = re.sub(r"[^ -<>-}]", "_", key.upper())  # the characters that FLAC allows
        if name and name not in _STALE and (text := str(value).strip("\0")):
            renamed.append((_FIELD_NAMES.get(name, name), text))
    return list(dict.fromkeys(renamed))
