"""The one folder that the page writes to. Names from the page become paths only here."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from roomeq.core.errors import require
from roomeq.core.filenames import fault_on_windows
from roomeq.io.inputs import MAX_FILE_BYTES
from roomeq.io.outputs import Outputs
from roomeq.room.sources import MAX_FILES, NOT_MEASUREMENTS

MAX_UPLOADED_BYTES = 4 << 30
_LONGEST_NAME_BYTES = 200


@dataclass
class Workspace:
    root: Path
    _uploads: int = 0
    _uploaded_bytes: int = 0

    def place(self, *names: str) -> Path:
        """A path to write to. Each name is one plain step, and no link may lead out."""
        for name in names:
            fault = fault_on_windows(name)
            require(not fault, f"{name[:60]!r} cannot name a file: {fault}; choose another name")
            require(
                0 < len(name.encode(errors="replace")) <= _LONGEST_NAME_BYTES
                and name.isprintable()
                and not name.startswith((".", " ")),
                f"{name[:60]!r} cannot name a file; use letters, digits and spaces",
            )
        path = self.root.joinpath(*names)
        require(
            path.resolve().is_relative_to(self.root.resolve()),
            f"{path}: is a link that leads out of {self.root}; remove it, or choose another name",
        )
        if not self.root.exists():
            self.root.mkdir(parents=True)
            (self.root / NOT_MEASUREMENTS).touch()
        return path

    def fresh(self, stem: str, suffix: str = "") -> Path:
        """The first of stem, stem-2 and so on that is not taken."""
        paths = (self.place(f"{stem}{f'-{k}' * (k > 1)}{suffix}") for k in count(1))
        return next(path for path in paths if not path.exists())

    async def receive(self, path: Path, chunks: AsyncIterator[bytes]) -> None:
        """An upload, which appears whole or not at all, and replaces nothing."""
        require(self._uploads < MAX_FILES, f"over the limit of {MAX_FILES} files; restart roomeq")
        self._uploads += 1
        with Outputs() as outputs, outputs.stage(path).open("wb") as file:
            async for chunk in chunks:
                self._uploaded_bytes += len(chunk)
                require(
                    file.tell() + len(chunk) <= MAX_FILE_BYTES,
                    f"{path.name}: is over the limit of {MAX_FILE_BYTES >> 20} MB; name its"
                    " folder when you start roomeq",
                )
                require(
                    self._uploaded_bytes <= MAX_UPLOADED_BYTES,
                    f"over the limit of {MAX_UPLOADED_BYTES >> 30} GB of uploads; restart roomeq",
                )
                file.write(chunk)
