"""Messages and progress, which go to stderr, and JSON, which is all that stdout gets."""

import json
import os
import re
import sys
from collections.abc import Iterable

from roomeq.cli.console import discard, is_terminal
from roomeq.core.shell import quoted
from roomeq.report.flags import with_flags

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")  # a file's name must not drive the terminal
_status_width = 0


def say(*lines: str) -> None:
    status("")
    for line in lines:
        _write(_CONTROL.sub("?", line) + "\n")


def _write(text: str) -> None:
    """The work goes on if nobody reads any more: the pipe or the terminal was closed."""
    if sys.stderr is None:
        return
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:  # on Windows not BrokenPipeError, but EINVAL
        discard(sys.stderr)


def note(text: str) -> None:
    say(f"note: {with_flags(text)}")


def notes(texts: Iterable[str]) -> None:
    for text in texts:
        note(text)


def errors(texts: Iterable[str]) -> None:
    say(*(f"error: {with_flags(text)}" for text in texts))


def status(text: str) -> None:
    """Rewrite the last line of a terminal; a log gets nothing."""
    global _status_width
    if (text or _status_width) and is_terminal(sys.stderr):
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        text = _CONTROL.sub("?", text)[: columns - 1]
        _write(f"\r{text:{_status_width}}\r")
        _status_width = len(text)


def progress_bar(share: float) -> None:
    status(f"[{'#' * round(30 * share):.<30}] {share:4.0%}")


def print_json(value: object) -> None:
    print(json.dumps(value, indent=1, allow_nan=False))


def command_line() -> str:
    return quoted("roomeq", *sys.argv[1:])
