"""TOML as people type and save it, and the line on which a key stands."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roomeq.core.errors import RoomeqError
from roomeq.io.inputs import decode, read_settings

if TYPE_CHECKING:
    from tomlkit import TOMLDocument

FILE_NAME = "room.toml"
_LARGEST_BYTES = 4 << 20
# A preset has no tables and none of these keys, though it may have the same name.
_NO_PRESET = re.compile(
    r"^[ \t]*(?:\[[^\d\n]|(?:speakers?|seats|mic.cal|input|output)[ \t]*[.=])", re.I | re.M
)
_SPEAKER_TABLE = re.compile(r"^[ \t]*\[speakers\.", re.M)
_LOOSELY_TYPED = re.compile(r'''\xa0|#.*|'[^'\n]*'|"(?:\\[^\n]|[^"\\\n])*"''')
_MEANT_ESCAPE = re.compile(r'\\[\\"]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}')


def is_room_file(path: Path) -> bool:
    """By its content. Under another ending than .toml it must have a speaker's table."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
            return False
        text = decode(path.read_bytes()) or ""
    except OSError:
        return False
    return bool((_NO_PRESET if path.suffix.lower() == ".toml" else _SPEAKER_TABLE).search(text))


def read_document(path: Path) -> "TOMLDocument":
    """With its comments and its layout, so that it can be changed and written again."""
    import tomlkit  # most commands read no room file

    text = _LOOSELY_TYPED.sub(_as_meant, read_settings(path))
    try:
        return tomlkit.parse(text)
    except (tomlkit.exceptions.TOMLKitError, RecursionError) as error:
        raise _syntax_error(path, text, error) from error


def _as_meant(found: re.Match[str]) -> str:
    """In "rew\\take 1.txt" a Windows user means a folder, where TOML would read a tab. And text
    that was copied from a web page has no-break spaces. Comments are passed over."""
    text = found[0]
    if text == "\xa0":
        return " "
    is_path = text.startswith('"') and "\\" in _MEANT_ESCAPE.sub("", text)
    return text.replace("\\", "\\\\") if is_path else text


def _syntax_error(path: Path, text: str, error: Exception) -> RoomeqError:
    lines = text.split("\n")
    latest = min(getattr(error, "line", len(lines)), len(lines)) - 1  # a parser notices late
    last = next(count for count in range(latest, -1, -1) if _parsed(lines[:count]) is not None)
    line, remedy = lines[last].strip(), 'write key = "value", with text in double quotes'
    cause = "cannot be read"
    if re.search("already exists|Redefinition|already defined", str(error), re.I):
        cause, remedy = "repeats a name", "keep one of the two"
    elif re.match(r"(?i)(sub|measured-with-sub) *=", line):
        remedy = "write true or false, in small letters"
    elif set(line) & set("\u201c\u201d\u2018\u2019"):
        remedy = 'use plain quotes (") in place of the curly ones'
    elif re.search(r"(?:^|[{,\[.]) *[\w-]+[ +]+[\w-]+[^=\"]*[=\]]", line):
        remedy = 'put a name with a space or a + in double quotes, as in "left chair" = "1.txt"'
    return RoomeqError(f"{path}: line {last + 1}: {line[:50]!r} {cause}; {remedy}")


def comments_in(text: str) -> Counter[str]:
    return Counter(found.strip() for found in _LOOSELY_TYPED.findall(text) if found[0] == "#")


def line_of(text: str, keys: Sequence[str]) -> int:
    """From 1: the first line by which the document holds these nested keys."""
    lines = text.split("\n")

    def holds_them(count: int) -> bool:
        parsed = (_parsed(lines[:end]) for end in range(count, len(lines) + 1))
        found = next((table for table in parsed if table is not None), {})
        for key in keys:
            if not isinstance(found, dict) or key not in found:
                return False
            found = found[key]
        return True

    return max(1, min(bisect_left(range(len(lines) + 1), True, key=holds_them), len(lines)))


def _parsed(lines: list[str]) -> dict[str, Any] | None:
    import tomlkit

    try:
        return dict(tomlkit.parse("\n".join(lines)).unwrap())
    except (tomlkit.exceptions.TOMLKitError, RecursionError):
        return None
