"""Sending all of a Linux desktop's sound through a virtual output, and undoing that."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from roomeq.core.errors import require
from roomeq.devices import desktop

SINK = "roomeq-system"
_APPEARS_S = 3


def undo_leftovers() -> bool:
    """Take away the virtual output of a roomeq that was killed; say whether there was one."""
    if sys.platform != "linux" or not _state_file().exists():
        return False
    with _state() as state:
        return state is not None and _undo(state)


@contextmanager
def captured(channels: Sequence[str], rate: int) -> Iterator[str]:
    """Within, the default output is a virtual one. Gives the name of the input that hears it."""
    with _state() as state:
        require(state, "`system`: another roomeq is already filtering the desktop; quit it first")
        assert state
        try:
            state.write(desktop.default_sink())
            state.flush()
            _create(channels, rate)
            yield f"{SINK}.monitor"
        finally:
            _undo(state)


def require_a_desktop() -> None:
    require(
        sys.platform == "linux",
        "`system`: is for Linux; here, make a virtual cable the output and name it as `source`",
    )
    require(shutil.which("pactl"), "`system`: needs pactl; install pulseaudio-utils")
    require(
        desktop.default_sink(), "`system`: no sound server answers; start PipeWire or PulseAudio"
    )


def _create(channels: Sequence[str], rate: int) -> None:
    desktop.pactl(
        "load-module",
        "module-null-sink",
        f"sink_name={SINK}",
        f"rate={rate}",
        "format=float32le",
        f"channels={len(channels)}",
        f"channel_map={','.join(map(desktop.position_of, channels))}",
        "sink_properties=device.description=roomeq",
    )
    deadline = time.monotonic() + _APPEARS_S
    while desktop.default_sink() != SINK:
        require(
            time.monotonic() < deadline,
            "`system`: the sound server made no virtual output; export the filter for PipeWire",
        )
        desktop.pactl("set-default-sink", SINK)
        time.sleep(0.05)


def _undo(state: TextIO) -> bool:
    """If the user has chosen another output in the meantime, that stays."""
    state.seek(0)
    before = state.read()
    if before and desktop.default_sink() == SINK:
        desktop.pactl("set-default-sink", before)
    listing = desktop.pactl("list", "short", "modules").splitlines()
    modules = [line.split()[0] for line in listing if f"sink_name={SINK}" in line.split()]
    for module in modules:
        desktop.pactl("unload-module", module)
    state.seek(0)
    state.truncate()
    return bool(modules)


def _state_file() -> Path:
    folder = os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir()
    return Path(folder, f"{SINK}-{os.getuid()}")


@contextmanager
def _state() -> Iterator[TextIO | None]:
    """The file that holds the default output of before; None while another roomeq has it locked."""
    import fcntl

    descriptor = os.open(_state_file(), os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    with open(descriptor, "r+", encoding="utf-8") as state:
        try:
            fcntl.flock(state, fcntl.LOCK_EX | fcntl.LOCK_NB)
            ours = True
        except BlockingIOError:
            ours = False
        yield state if ours else None
