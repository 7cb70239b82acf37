"""Finding the files that a user names, and reading their bytes and text."""

import codecs
import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filenames import is_system_entry
from roomeq.core.ordering import natural_key

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 256 << 20


def expand(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The paths, with the wildcards expanded that a Windows shell leaves as typed."""
    found: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if os.path.exists(path):
            found.append(path)
            continue
        matches = matches_of(os.path.expanduser(path))
        require(matches, f"{path}: no such file or folder; check the name")
        found += map(Path, matches)
    # Under a Unix shell, stick/* has brought the system's own folders too.
    return [path for path in found if not is_system_entry(path.name)] or found


def matches_of(pattern: str) -> list[str]:
    """In natural order. A bracket is first taken as part of a name, as in "Album [2020]/*"."""
    matches = glob.glob(pattern.replace("[", "[[]")) or glob.glob(pattern)
    fixed = set(Path(pattern).parts)
    wanted = (m for m in matches if not any(map(is_system_entry, set(Path(m).parts) - fixed)))
    return sorted(wanted, key=natural_key)


def check_readable(path: Path) -> int:
    """The size of a file that exists, can be opened and is not empty."""
    require(path.exists(), f"{path}: no such file; check the name")
    require(path.is_file(), f"{path}: is not a file; name a file")
    require(os.access(path, os.R_OK), f"{path}: permission denied; make it readable")
    size = path.stat().st_size
    require(size, f"{path}: the file is empty; save or copy it again")
    return size


def check_size(path: Path) -> None:
    size = check_readable(path)
    require(
        size <= MAX_FILE_BYTES,
        f"{path}: {size >> 20} MB is over the limit of {MAX_FILE_BYTES >> 20} MB;"
        " export a shorter response or fewer points",
    )


def read_bytes(path: Path) -> bytes:
    check_size(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise RoomeqError(f"{path}: cannot be read ({error.strerror}); copy it again") from error


def decode(data: bytes) -> str | None:
    """The text in `data` with Unix line ends, or None if it is binary.

    Numbers are the same in every legacy code page, so any that is not UTF-8 is read as Western.
    """
    head = data[:4096]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif head[1::2].count(0) > 0.4 * len(head) and not head[::2].count(0):
        text = data.decode("utf-16-le", "replace")
    elif head[::2].count(0) > 0.4 * len(head) and not head[1::2].count(0):
        text = data.decode("utf-16-be", "replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:4096]):
        return None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_settings(path: Path) -> str:
    """Text that may have been pasted with Markdown's ``` around it. Lines keep their numbers."""
    return re.sub(r"(?m)^ *```\w* *$", "", read_text(path))


def read_text(path: Path) -> str:
    text = decode(read_bytes(path))
    if text is None:
        raise RoomeqError(f"{path}: is not a text file; save it as plain text")
    return text
