"""The files behind the paths that a user names, and the measurement folders that they are in."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from roomeq.acoustics.response import OWN_CLOCK, TimingReference
from roomeq.core.errors import require
from roomeq.core.ordering import natural_key
from roomeq.io.inputs import PathLike, expand
from roomeq.measurement.folder import MIC_CAL, RECORD, Folder
from roomeq.readers.contents import Contents
from roomeq.readers.formats import read_file

MAX_FILES = 4096
NOT_MEASUREMENTS = ".roomeq-results"  # marks a subfolder that holds filters and their like


@dataclass
class Sources:
    """The files behind some paths. Those `found` in a folder may be strays; named ones may not."""

    files: list[Path] = field(default_factory=list)
    found: set[Path] = field(default_factory=set)
    roots: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _folders: dict[Path, Folder] = field(default_factory=dict)

    @classmethod
    def of(cls, paths: PathLike | Iterable[PathLike]) -> "Sources":
        sources = cls()
        for path in expand(paths):
            if path.is_dir():
                sources.roots.append(path.absolute())
                sources._search(path, deeper=True)
            else:
                sources.files.append(path)
        sources.files = list({file.resolve(): file for file in sources.files}.values())
        return sources

    def _search(self, folder: Path, deeper: bool) -> None:
        for path in sorted(folder.iterdir(), key=lambda path: natural_key(path.name)):
            if path.name in (RECORD, MIC_CAL) and Folder.open(folder).takes:
                continue
            if (path / NOT_MEASUREMENTS).exists():
                continue
            if path.name.startswith((".", "__MACOSX")):
                self.notes.append(f"skipped {path.name}: a hidden file")
            elif not path.is_dir():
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
