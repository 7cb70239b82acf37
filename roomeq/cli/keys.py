"""Single key presses, without waiting for Enter."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from roomeq.cli.console import is_terminal

Reader = Callable[[float], list[str]]  # waits up to that many seconds, and gives what was pressed

_KEY = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|O.|.)?|[\x00\xe0].|.", re.DOTALL)
_ARROWS = {
    prefix + letter: name
    for prefixes, letters in [(("\x1b[", "\x1bO"), "ABCD"), ("\x00\xe0", "HPMK")]  # Unix, Windows
    for prefix in prefixes
    for letter, name in zip(letters, ("up", "down", "right", "left"), strict=True)
}


def keys_in(typed: str) -> list[str]:
    """Characters in lower case, and the arrows by name. Other special keys are dropped whole."""
    found = _KEY.findall(typed)
    return [_ARROWS.get(key) or key.lower() for key in found if len(key) == 1 or key in _ARROWS]


def forget_typing() -> None:
    """Drop what was typed at a terminal and not yet read. Answers in a pipe are kept."""
    if not is_terminal(sys.stdin):
        return
    if sys.platform == "win32":
        _typed_on_windows()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


def _typed_on_windows() -> str:
    typed = ""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            typed += msvcrt.getwch()
            if typed[-1] in "\x00\xe0":  # a special key is two characters
                typed += msvcrt.getwch()
    return typed


def _nothing(seconds: float) -> list[str]:
    time.sleep(seconds)
    return []


@contextmanager
def key_reader() -> Iterator[Reader]:
    if not is_terminal(sys.stdin):
        yield _nothing
    elif sys.platform == "win32":
        yield lambda seconds: keys_in(_typed_on_windows()) or _nothing(seconds)
    else:
        with _unix_reader(sys.stdin.fileno()) as read:
            yield read


@contextmanager
def _unix_reader(descriptor: int) -> Iterator[Reader]:
    """A shell resets the terminal at Ctrl-Z, so its mode is looked at before every read."""
    import select
    import termios
    import tty

    saved = None

    def in_front() -> bool:  # touching the terminal would stop a background job
        try:
            return os.tcgetpgrp(descriptor) == os.getpgrp()
        except OSError:  # a terminal, but not the one that controls this process
            return True

    def read(seconds: float) -> list[str]:
        nonlocal saved
        with suppress(termios.error, OSError):  # the terminal was closed
            if not in_front():
                return _nothing(seconds)
            mode = termios.tcgetattr(descriptor)
            if mode[tty.LFLAG] & (termios.ICANON | termios.ECHO):
                saved = mode
                tty.setcbreak(descriptor, termios.TCSANOW)
            if not (select.select([descriptor], [], [], seconds)[0] and in_front()):
                return []
            return keys_in(os.read(descriptor, 256).decode(errors="ignore")) or _nothing(seconds)
        return _nothing(seconds)

    try:
        read(0)
        yield read
    finally:
        if saved and in_front():
            with suppress(termios.error):
                termios.tcsetattr(descriptor, termios.TCSANOW, saved)
