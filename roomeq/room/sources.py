"""The files behind the paths that a user names, and the measurement folders that they are in."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from roomeq.acoustics.response import OWN_CLOCK, TimingReference
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filenames import is_hidden_name
from roomeq.core.ordering import natural_key
from roomeq.io.inputs import PathLike, expand
from roomeq.measurement.storage.folder import MIC_CAL, RECORD, Folder
from roomeq.readers.contents import Contents
from roomeq.readers.formats import read_file
from roomeq.roomfile.reading import read_room_file
from roomeq.roomfile.text import FILE_NAME, is_room_file

MAX_FILES = 4096
NOT_MEASUREMENTS = ".roomeq-results"  # marks a subfolder that holds filters and their like


def room_file_of(paths: list[Path]) -> Path | None:
    """The one that is named, or that the one named folder holds.

    Several folders that roomeq measured are taken together by their names.
    """
    files = {path: path / FILE_NAME if path.is_dir() else path for path in paths}
    found = [
        file
        for path, file in files.items()
        if (len(paths) == 1 or (file.suffix == ".toml" and not (path / RECORD).exists()))
        and is_room_file(file)
    ]
    if found and len(paths) > 1:
        raise RoomeqError(
            f"{found[0]}: describes a whole room; name it alone, and add the other files to it"
        )
    return found[0] if found else None


@dataclass
class Sources:
    """The files behind some paths. Those `found` in a folder may be strays; named ones may not."""

    files: list[Path] = field(default_factory=list)
    found: set[Path] = field(default_factory=set)
    roots: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    room_file: Path | None = None  # of these files, if they have one
    described: bool = False  # whether a description named them
    _folders: dict[Path, Folder] = field(default_factory=dict)

    @classmethod
    def of(cls, paths: PathLike | Iterable[PathLike]) -> "Sources":
        """A room file stands for the files that it names, and a folder for all that it holds."""
        named = expand(paths)
        sources = cls(room_file=room_file_of(named))
        for path in named:
            if path.is_dir():
                sources.roots.append(path.absolute())
                sources._search(path, deeper=True)
            elif path == sources.room_file:
                sources.files += [take.path for take in read_room_file(path).takes]
            else:
                sources.files.append(path)
        sources.files = list({file.resolve(): file for file in sources.files}.values())
        return sources

    @classmethod
    def beside(cls, room_file: Path) -> "Sources":
        """The files of its folder; none if there are too many to be one room's."""
        sources = cls(roots=[room_file.absolute().parent], room_file=room_file)
        try:
            sources._search(room_file.parent, deeper=True)
        except (RoomeqError, OSError):
            return cls(roots=sources.roots, room_file=room_file)
        return sources

    @property
    def where(self) -> Path:
        """For a message."""
        return (self.roots or self.files)[0]

    def _search(self, folder: Path, deeper: bool) -> None:
        for path in sorted(folder.iterdir(), key=lambda path: natural_key(path.name)):
            if path.name in (RECORD, MIC_CAL) and Folder.open(folder).takes:
                continue
            if is_hidden_name(path.name):  # first, since a system's folder may not be entered
                self.notes.append(f"skipped {path.name}: a hidden file")
                continue
            if (path / NOT_MEASUREMENTS).exists() or (
                path.suffix == ".toml" and is_room_file(path)
            ):
                continue
            if not path.is_dir():
                self.files.append(path)
                self.found.add(path)
            elif deeper and not (path / RECORD).exists():
                self._search(path, deeper=False)
            else:
                self.notes.append(f"skipped the folder {path}: name it to use it")
            require(
                len(self.files) <= MAX_FILES,
                f"{folder}: over the limit of {MAX_FILES} files; name the measurements' own folder",
            )

    def folder_of(self, file: Path) -> Folder | None:
        """The measurement folder that `file` belongs to, however it was named."""
        top = file.resolve().parent.parent
        if top not in self._folders:
            self._folders[top] = Folder.open(top)
        return self._folders[top] if self._folders[top].facts(file.resolve()) else None

    def read(self, file: Path, raw_rate: int | None) -> Contents:
        folder = self.folder_of(file)
        facts = folder.facts(file.resolve()) if folder else {}
        low, high = facts.get("range_hz", (0, np.inf))
        contents = read_file(file, raw_rate=raw_rate, valid_hz=(low, high))
        if not facts:
            return contents
        arrival_s, summed = facts.get("arrival_s"), tuple(facts.get("speakers", ()))
        clock = (
            None
            if arrival_s is None
            else TimingReference(OWN_CLOCK, facts.get("reference", ""), arrival_s)
        )
        known = [replace(r, clock=clock, summed=summed) for r in contents.responses]
        return replace(contents, responses=known)
