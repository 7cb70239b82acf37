"""Putting finished files in their places as one step, which is undone if any of them fails.

No file system replaces several files at once. So each old file is kept under a second name until
the last new one is in place.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from roomeq.core.errors import require
from roomeq.io.parts import part_name

_INTERRUPTS = "SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"
# On Windows, virus scanners and the indexer hold a file for a moment after it was written.
_WAITS_S = (0.02, 0.05, 0.1, 0.3, 0.5) if sys.platform == "win32" else ()
_SHARING_VIOLATION, _LOCK_VIOLATION = 32, 33  # Windows' errors for a file that is open elsewhere


def require_replaceable(path: Path) -> None:
    """Windows replaces no file that is read-only, or open in another program."""
    if sys.platform != "win32" or not path.is_file():
        return
    require(
        os.access(path, os.W_OK),
        f"{path}: is read-only; clear that in its Properties, or choose another name",
    )
    try:
        _move(path, path)  # changes nothing, but needs the same rights
    except OSError as error:
        require(
            getattr(error, "winerror", None) not in (_SHARING_VIOLATION, _LOCK_VIOLATION),
            f"{path}: is open in another program, so the old files stay; close it there, or"
            " choose another name",
        )


def replace_together(changes: Sequence[tuple[Path, Path | None]]) -> None:
    """In order, each path gets the file that is beside it, or is removed if that is None.

    An OSError names the path that failed, and all is then as it was.
    """
    for path, _ in changes:
        require_replaceable(path)
    old: dict[Path, Path | None] = {}  # of each path that was touched; None if it had no file
    by_folded_name: dict[str, Path] = {}
    with _interrupts_deferred():
        try:
            for path, new in changes:
                _require_distinct(path, by_folded_name.setdefault(str(path).casefold(), path))
                spare = path.with_name(part_name(old, len(old)))
                old[path] = _kept_as(spare, path, in_place=new is not None)
                if new:
                    _move(new, path)
        except BaseException as error:
            _restore(old)
            if isinstance(error, OSError):
                error.filename = path
            raise
        for kept in filter(None, old.values()):
            with suppress(OSError):
                kept.unlink()


def _require_distinct(path: Path, earlier: Path) -> None:
    require(
        str(earlier) == str(path)
        or not (path.exists() and earlier.exists() and path.samefile(earlier)),
        f"{path}: on this disk that is the same file as {earlier}; give them names that differ in"
        " more than case",
    )


def _kept_as(spare: Path, path: Path, *, in_place: bool) -> Path | None:
    """The old file under its `spare` name, or None if there is none.

    With `in_place` it also stays where it is, so that a player which watches it never finds it
    missing. That needs a hard link, which a memory stick's FAT lacks.
    """
    if not os.path.lexists(path):
        return None
    require(not path.is_dir(), f"{path}: is a folder; give a file name")
    if in_place and not path.is_symlink():
        with suppress(OSError):
            os.link(path, spare)
            return spare
    _move(path, spare)
    return spare


def _restore(old: Mapping[Path, Path | None]) -> None:
    failures = []
    for path, kept in reversed(list(old.items())):
        try:
            if kept is None:
                _patiently(path.unlink)
            elif path.exists() and not kept.is_symlink() and path.samefile(kept):
                with suppress(OSError):  # it was never replaced
                    kept.unlink()
            else:
                _move(kept, path)
        except OSError:
            if kept:
                failures.append(f"rename {_rescued(kept, path)} to {path.name}")
            elif os.path.lexists(path):
                failures.append(f"delete {path}")
    require(
        not failures,
        f"{next(iter(old), '')}: its set of files could be neither replaced nor put back; to have"
        f" the old set, {', and '.join(failures)}",
    )


def _rescued(kept: Path, path: Path) -> Path:
    """Under a name that is not cleared away as a temporary file's."""
    visible = path.with_name(f"{path.name}.old-{os.getpid()}")
    with suppress(OSError):
        return kept.rename(visible)
    return kept


def _move(source: Path, target: Path) -> None:
    _patiently(lambda: os.replace(source, target))


def _patiently(action: Callable[[], None]) -> None:
    for wait_s in _WAITS_S:
        with suppress(PermissionError):
            return action()
        time.sleep(wait_s)
    action()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Ctrl-C and its like take effect after the block. Only the main thread gets them."""
    received: list[int] = []
    try:
        with ExitStack() as handlers:
            if threading.current_thread() is threading.main_thread():
                for number in (getattr(signal, n) for n in _INTERRUPTS if hasattr(signal, n)):
                    if (usual := signal.getsignal(number)) not in (None, signal.SIG_IGN):
                        handlers.callback(signal.signal, number, usual)
                        signal.signal(number, lambda which, _frame: received.append(which))
            yield
    finally:
        if received:
            signal.raise_signal(received[0])
