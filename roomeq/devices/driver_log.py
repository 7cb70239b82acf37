"""Keeping the messages of PortAudio and ALSA off the terminal, on Linux.

They print to C's `stderr`, which Python does not use. When an ALSA device goes away, PortAudio's
thread may print one line for ever, in a loop that nothing can end (`PaAlsaStream_WaitForFrames`).
"""

import ctypes
import os
import select
import sys
import time
from functools import cache

_UNBUFFERED, _UNLOCKED = 2, 2  # _IONBF and FSETLOCKING_BYCALLER
_FLOOD_WITHIN_S, _LAST_LINES_S, _POLL_S = 0.3, 0.3, 0.02


@cache
def _glibc() -> ctypes.CDLL | None:
    """Other C libraries do not let `stderr` be changed."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    return libc if hasattr(libc, "gnu_get_libc_version") else None


@cache
def _nowhere() -> int:
    return os.open(os.devnull, os.O_WRONLY)


def _print_to(descriptor: int) -> None:
    libc = _glibc()
    assert libc
    libc.fdopen.restype = ctypes.c_void_p
    file = ctypes.c_void_p(libc.fdopen(descriptor, b"w"))
    libc.setvbuf(file, None, _UNBUFFERED, 0)
    libc["__fsetlocking"](file, _UNLOCKED)  # or exit would wait for a thread that is held in it
    ctypes.c_void_p.in_dll(libc, "stderr").value = file.value


def discard() -> None:
    """From now on."""
    if _glibc():
        _print_to(_nowhere())


def hold_endless_writers() -> None:
    """Lets a thread that prints for ever fill a pipe that nobody reads. It then waits for ever,
    and takes no more of the processor. So would any other that prints meanwhile."""
    if not _glibc():
        return
    _, pipe = os.pipe()
    _print_to(pipe)
    try:
        for _ in range(round(_FLOOD_WITHIN_S / _POLL_S)):
            time.sleep(_POLL_S)
            if not select.select([], [pipe], [], 0)[1]:  # it is nearly full
                time.sleep(_LAST_LINES_S)
                break
    finally:
        discard()
