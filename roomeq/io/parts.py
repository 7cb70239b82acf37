"""Temporary files whose names say whose they are, so that those left by a kill can be cleared."""

import os
import re
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

# Earlier releases left the machine out.
_NAME = re.compile(r"\.roomeq-([1-9][0-9]{0,8})-[0-9a-f]+-[0-9]+(?:-([0-9a-f]{8}))?\.part")
_SYNCHRONIZE, _NO_SUCH_PROCESS = 0x10_0000, 87  # Windows: the right to wait, and an error


def part_name(owner: object, number: int) -> str:
    return f".roomeq-{os.getpid()}-{id(owner):x}-{number}-{_machine()}.part"


def clear_abandoned(folder: Path) -> None:
    """Delete the parts whose process has ended. Of another machine's, that cannot be known."""
    with suppress(OSError):
        for name in os.listdir(folder):
            found = _NAME.fullmatch(name)
            if found and found[2] in (None, _machine()) and _has_ended(int(found[1])):
                with suppress(OSError):
                    (folder / name).unlink()


@cache
def _machine() -> str:
    """Tells apart the hosts and containers that share a folder: each has its own process ids."""
    if sys.platform == "win32":
        name = os.environ.get("COMPUTERNAME", "")
    else:
        name = os.uname().nodename
        with suppress(OSError):
            name += os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _has_ended(pid: int) -> bool:
    """False wherever there is doubt."""
    if sys.platform == "win32":  # where os.kill sends Ctrl-C for signal 0
        import ctypes

        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.OpenProcess.restype = ctypes.c_void_p
        handle = ctypes.c_void_p(kernel.OpenProcess(_SYNCHRONIZE, False, pid))
        if not handle.value:
            return ctypes.get_last_error() == _NO_SUCH_PROCESS
        ended = kernel.WaitForSingleObject(handle, 0) == 0
        kernel.CloseHandle(handle)
        return ended
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
