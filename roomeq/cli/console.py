"""What differs about the standard streams on Windows."""

import errno
import io
import os
import stat
import sys
from contextlib import suppress
from typing import IO, Any


def prepare_streams() -> None:
    """No name may fail to print. On Windows a file or a pipe gets UTF-8, not the code page."""
    is_code_page = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
    for stream in sys.stdin, sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            with suppress(ValueError):  # it is closed, or has been read from
                stream.reconfigure(
                    encoding="utf-8" if is_code_page else None, errors="backslashreplace"
                )


def discard(stream: IO[Any]) -> None:
    """Send the rest of a stream that has failed nowhere, so that Python's last flush succeeds."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def has_lost_its_reader(error: OSError) -> bool:
    """Whether the error is that of printing to a pipe such as `| head`, which has had enough."""
    if sys.stdout is None or error.filename or not is_closed_pipe(error):
        return False
    return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)


def is_terminal(stream: IO[Any] | None) -> bool:
    """On Windows, isatty() is true of every character device, and NUL is one."""
    if stream is None or stream.closed or not stream.isatty():
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return True


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone. Windows reports that as EINVAL."""
    return isinstance(error, BrokenPipeError) or (
        sys.platform == "win32" and error.errno == errno.EINVAL
    )
