"""The standard streams on Windows, with stand-ins for its calls."""

import ctypes
import errno
import io
import sys
from types import SimpleNamespace

import pytest

from roomeq.cli.console import is_closed_pipe, is_terminal

CONSOLE, NUL = 7, 8


def character_device(descriptor):
    return SimpleNamespace(closed=False, isatty=lambda: True, fileno=lambda: descriptor)


@pytest.fixture
def windows(monkeypatch):
    kernel = SimpleNamespace(GetConsoleMode=lambda handle, _: int(handle.value == 4 * CONSOLE))
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=lambda k: 4 * k))


def test_on_windows_only_a_console_is_a_terminal(windows):
    assert is_terminal(character_device(CONSOLE))
    assert not any(map(is_terminal, [character_device(NUL), io.StringIO(), None]))


@pytest.mark.parametrize("platform", ["win32", "linux"])
def test_einval_is_a_closed_pipe_only_on_windows(monkeypatch, platform):
    monkeypatch.setattr(sys, "platform", platform)
    assert is_closed_pipe(OSError(errno.EINVAL, "")) == (platform == "win32")
    assert is_closed_pipe(OSError(errno.EPIPE, ""))
    assert not is_closed_pipe(OSError(errno.ENOSPC, ""))
