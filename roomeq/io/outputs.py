"""Writing files so that nothing is lost: all of a command's files appear whole, or none does."""

import contextlib
import errno
import itertools
import sys
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Self

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filenames import fault_on_windows
from roomeq.io.parts import clear_abandoned, part_name
from roomeq.io.replacing import replace_together, require_replaceable


def check_outputs(paths: Iterable[Path], *, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse to replace an input, a folder or, without `force`, anything."""
    sources = {_identity(path) for path in inputs if path.exists()}
    for path in paths:
        if sys.platform == "win32":
            _require_windows_names(path)
        if not path.exists():
            continue
        require(
            _identity(path) not in sources,
            f"{path}: the output would replace an input; choose another name",
        )
        require(path.is_file(), f"{path}: is a folder or a device; give a file name")
        require(
            force, f"{path}: already exists; choose another name, or add `force=True` to replace it"
        )
        require_replaceable(path)


def _require_windows_names(path: Path) -> None:
    """Windows would write "eq:1.wav" into a hidden part of "eq", and "aux.wav" to a device."""
    for name in path.parts[bool(path.anchor) :]:
        fault = name != ".." and fault_on_windows(name)
        require(not fault, f"{path}: {fault}; choose another name")


def _identity(path: Path) -> object:
    status = path.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


class Outputs:
    """A set of files that are written and removed together when the `with` block succeeds.

    If any of them cannot be, all stay as they were. They change in the order of the calls.
    """

    def __init__(self, *, force: bool = False, inputs: Iterable[Path] = ()) -> None:
        self._force, self._inputs = force, list(inputs)
        # None is for a file to be removed. The keys are text, since Windows' paths ignore case.
        self._staged: dict[str, Path | None] = {}
        self._numbers = itertools.count()
        self._folders: list[Path] = []
        self._cleared: set[Path] = set()
        self._current: Path | None = None

    def stage(self, path: Path) -> Path:
        """The temporary file that will become `path`."""
        self._current = path
        if temporary := self._staged.get(str(path)):
            return temporary
        check_outputs([path], force=self._force or str(path) in self._staged, inputs=self._inputs)
        for folder in reversed(path.parents):
            if not folder.exists():
                folder.mkdir()
                self._folders.append(folder)
        if path.parent not in self._cleared:
            self._cleared.add(path.parent)
            clear_abandoned(path.parent)
        temporary = self._staged[str(path)] = path.with_name(part_name(self, next(self._numbers)))
        temporary.touch()
        return temporary

    def remove(self, path: Path) -> None:
        """Remove the file with the set, if it exists. That needs no `force`; an input stays."""
        self._current = path
        check_outputs([path], force=True, inputs=self._inputs)
        if temporary := self._staged.get(str(path)):
            temporary.unlink()
        self._staged[str(path)] = None

    def write(self, path: Path, content: str | bytes) -> None:
        data = content.encode("utf-8", "replace") if isinstance(content, str) else content
        self.stage(path).write_bytes(data)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                return replace_together([(Path(name), new) for name, new in self._staged.items()])
        except OSError as failure:
            error, self._current = failure, failure.filename
        except BaseException:
            self._discard()
            raise
        self._discard()
        if isinstance(error, OSError) and self._current is not None:
            full = error.errno in (errno.ENOSPC, errno.EFBIG)
            remedy = "free some space" if full else "check the folder and its permissions"
            if sys.platform == "win32" and isinstance(error, PermissionError):
                remedy = f"close any program that has it open, {remedy}"
            raise RoomeqError(
                f"{self._current}: cannot be written ({error.strerror or error}); {remedy},"
                " or choose another place"
            ) from error

    def _discard(self) -> None:
        for temporary in filter(None, self._staged.values()):
            with contextlib.suppress(OSError):
                temporary.unlink()
        for folder in reversed(self._folders):
            with contextlib.suppress(OSError):
                folder.rmdir()
