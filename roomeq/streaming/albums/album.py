"""Which files `apply` filters, copies and leaves out, and where each one goes."""

import codecs
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from roomeq.core.errors import require
from roomeq.io.audio.tracks import AUDIO_SUFFIXES, is_hidden, is_track, no_tracks, walk
from roomeq.io.inputs import PathLike, expand, read_bytes

CONTAINERS = {".wav": "WAV", ".rf64": "RF64", ".flac": "FLAC"}
CONTAINERS |= dict.fromkeys([".aif", ".aiff", ".aifc"], "AIFF")
_EXTRAS = {".cue", ".jpg", ".jpeg", ".png", ".gif", ".bmp", ".webp", ".tif", ".tiff", ".avif"}
# FILE "name.ape" WAVE, in parts: up to the name, its stem, its suffix, and up to the type.
_CUE_FILE = r'(?im)((?:^|\r|\ufeff)[ \t]*FILE[ \t]+"?)([^"\r\n]+)(\.\w+)("?[ \t]+)\w+'


@dataclass
class Album:
    """Pairs of a source and its target, and by reason the files that have none."""

    tracks: list[tuple[Path, Path]] = field(default_factory=list)
    extras: list[tuple[Path, Path]] = field(default_factory=list)
    skipped: dict[str, list[Path]] = field(default_factory=dict)

    def skip(self, path: Path, reason: str) -> None:
        self.skipped.setdefault(reason, []).append(path)

    def notes(self) -> list[str]:
        return [
            f"skipped, as {reason}: {', '.join(map(str, paths))}"
            for reason, paths in self.skipped.items()
        ]

    def content(self, extra: Path) -> bytes:
        """What to write for a cover or a cue sheet."""
        data = read_bytes(extra)
        return self._repointed(data, extra.parent) if extra.suffix.lower() == ".cue" else data

    def _repointed(self, sheet: bytes, folder: Path) -> bytes:
        """A cue sheet with the suffixes of the files written. Its encoding stays, known or not."""
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        encoding = marks.get(sheet[:2], "utf-8") if len(sheet) % 2 == 0 else "utf-8"
        errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"

        def line(found: re.Match[str]) -> str:
            before, stem, old, between = found.groups()
            new = self._written_suffix(folder / (stem + old).replace("\\", "/"), old)
            if new.lower() == old.lower():
                return found[0]
            return before + stem + new + between + ("AIFF" if "aif" in new.lower() else "WAVE")

        return re.sub(_CUE_FILE, line, sheet.decode(encoding, errors)).encode(encoding, errors)

    def _written_suffix(self, named: Path, suffix: str) -> str:
        """Rippers name the WAV, and compress it afterwards; so a track's stem is enough."""
        alike = {s: t for s, t in self.tracks if (s.parent, s.stem) == (named.parent, named.stem)}
        if alike:
            return alike.get(named, next(iter(alike.values()))).suffix
        return ".flac" if suffix.lower() in AUDIO_SUFFIXES - CONTAINERS.keys() else suffix


def find_album(
    inputs: PathLike | Iterable[PathLike], output: PathLike, eq_files: Sequence[Path]
) -> Album:
    """A lone folder's content goes into `output`. Among several, each folder keeps its name."""
    paths, place, album = expand(inputs), Path(output), Album()
    for path in paths:
        if not path.is_dir():
            if path.suffix.lower() in _EXTRAS and len(paths) > 1:
                album.extras.append((path, place / path.name))
            else:
                album.tracks.append((path, place / _written_name(path).name))
        elif len(paths) == 1:
            _add_folder(album, path, place, place, eq_files)
            require(album.tracks, no_tracks(path))
        elif path.resolve() == place.resolve():
            album.skip(path, _reason(path, place))
        else:
            _add_folder(album, path, place / Path(os.path.abspath(path)).name, place, eq_files)
    require(album.tracks, "no audio files were given; name at least one")
    names_a_file = place.suffix.lower() in AUDIO_SUFFIXES and not str(output).endswith(("/", "\\"))
    if names_a_file and not place.is_dir():
        return _into_one_file(album, place)
    require(not place.is_file(), f"{output}: is a file, not a folder; give `output` another name")
    _check_distinct(album.tracks + album.extras)
    return album


def _add_folder(
    album: Album, folder: Path, into: Path, output: Path, eq_files: Sequence[Path]
) -> None:
    the_filter = set(map(os.path.realpath, eq_files))
    for path in walk(folder, closed=[output]):
        target = into / path.relative_to(folder)
        if os.path.realpath(path) in the_filter:
            album.skip(path, "the filter itself")
        elif is_track(path):
            album.tracks.append((path, _written_name(target)))
        elif path.suffix.lower() in _EXTRAS and _can_be_copied(path):
            album.extras.append((path, target))
        else:
            album.skip(path, _reason(path, output))


def _can_be_copied(path: Path) -> bool:
    return not is_hidden(path) and path.is_file() and path.stat().st_size > 0


def _reason(path: Path, output: Path) -> str:
    if is_hidden(path):
        return "hidden"
    if path.is_dir():
        return (
            "the output"
            if path.resolve() == output.resolve()
            else "a link that would repeat a folder"
        )
    return "no track, cover or cue sheet"


def _written_name(track: Path) -> Path:
    return track if track.suffix.lower() in CONTAINERS else track.with_name(f"{track.stem}.flac")


def _into_one_file(album: Album, output: Path) -> Album:
    require(
        len(album.tracks) == 1, f"{output}: several files need a folder; give `output` a folder"
    )
    require(
        output.suffix.lower() in CONTAINERS,
        f"{output}: roomeq writes WAV, FLAC and AIFF; end the name in .wav, .flac or .aiff",
    )
    for source, _ in album.extras:
        album.skip(source, "the output is no folder")
    return Album(tracks=[(album.tracks[0][0], output)], skipped=album.skipped)


def _check_distinct(pairs: list[tuple[Path, Path]]) -> None:
    seen: dict[str, Path] = {}
    for source, target in pairs:
        key = str(target).casefold()
        require(
            key not in seen,
            f"{source}: would be written over {seen.get(key)}'s result;"
            " rename one, or filter them into separate folders",
        )
        seen[key] = source
