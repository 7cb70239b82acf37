"""What a Unix shell does to a path and Windows' shells do not, done for every command."""

import os
import re
import sys
from typing import Any

from roomeq.core.errors import require
from roomeq.core.shell import words_as_meant
from roomeq.io.inputs import matches_of

# The options that hold a path as text: a name may stand in its place, or its last slash counts.
_PATHS_AS_TEXT = "NAME|FILE", "OUT"


def arguments_as_meant() -> list[str]:
    """The command's arguments, read again if a path's last backslash has swallowed its quote."""
    arguments = sys.argv[1:]
    if sys.platform == "win32" and any('"' in word for word in arguments):
        import ctypes

        command_line = ctypes.WinDLL("kernel32").GetCommandLineW
        command_line.restype = ctypes.c_wchar_p
        if words := words_as_meant(command_line()):
            return words[len(sys.orig_argv) - len(arguments) :]
    return arguments


def expand_paths(parameters: list[Any], values: dict[str, Any]) -> None:
    """In the parsed `values`, ~ becomes the home folder, and wildcards in a list their matches."""
    for parameter in parameters:
        typed = values.get(parameter.name)
        if not typed or not (parameter.type.name == "path" or parameter.metavar in _PATHS_AS_TEXT):
            continue
        if isinstance(typed, list | tuple):
            paths = [_expanded(each) for each in typed]
            values[parameter.name] = [match for path in paths for match in _matches(path)]
        else:
            values[parameter.name] = _expanded(typed)


def _expanded(typed: str | os.PathLike[str]) -> str:
    path = os.fspath(typed)
    require(
        sys.platform != "win32" or '"' not in path,
        f"{path}: a backslash before the closing quote hides that quote; leave the backslash out",
    )
    return os.path.expanduser(path) if re.match(r"~($|[/\\])", path) else path


def _matches(path: str) -> list[str]:
    """One that matches nothing stays, for the command to name."""
    return [path] if os.path.exists(path) else matches_of(path) or [path]
