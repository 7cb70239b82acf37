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
from roomeq.devices.device import Device
from roomeq.devices.mixer.handover import SINK, Handover, Tell
from roomeq.devices.mixer.passing import PassedFilter, PathGain

_APPEARS_S = 3
# Its volume is set anew each time, so the server is asked not to restore it. Nor is it ever
# suspended: WirePlumber 0.4 crashes if a sink goes away while it waits to do that.
_PROPERTIES = (
    f"device.description={SINK} state.restore-props=false session.suspend-timeout-seconds=0"
)


class CapturedSound:
    """The desktop's sound, which the input named `source` hears."""

    source = f"{SINK}.monitor"

    def __init__(self, state: TextIO, handover: Handover, tell: Tell) -> None:
        self._state, self._handover, self._tell = state, handover, tell

    def plays_at(self, gain: PathGain, muted: bool = False) -> None:
        """Call this before anything is played, and again whenever the level may have changed."""
        handover = self._handover
        if (gain, muted) == (handover.gain, handover.muted):
            return
        is_first, handover.gain, handover.muted = handover.gain is None, gain, muted
        _save(self._state, handover)
        if is_first:
            handover.enter(gain, self._tell)
            _save(self._state, handover)


def undo_leftovers(tell: Tell) -> None:
    """Take away the virtual output of a roomeq that was killed, or that had to leave it."""
    if sys.platform != "linux" or not _state_file().exists():
        return
    with _state() as state:
        if state is None or not _modules():
            return
        require(
            _undo(state, _load(state), tell, anywhere=True),
            f"{SINK}: was left by an earlier roomeq, and no other output can be turned down to take"
            " its place; connect one, or choose one in the sound settings",
        )
        tell("undid the desktop's routing that an earlier roomeq had left")


@contextmanager
def captured(
    channels: Sequence[str], rate: int, output: Device, passed: PassedFilter | None, tell: Tell
) -> Iterator[CapturedSound]:
    """Within, the default output is a virtual one, whose sound is to be played on `output`.

    Afterwards the sound is no louder than it last was. Each change of a volume is told.
    """
    assert output.node
    with _state() as state:
        require(state, "`system`: another roomeq is already filtering the desktop; quit it first")
        assert state
        handover = Handover(
            before=desktop.default_sink(),
            output=output.node.name,
            passed=passed,
            lowerings=_load(state).lowerings,
        )
        try:
            _save(state, handover)
            _create(channels, rate)
            yield CapturedSound(state, handover, tell)
        finally:
            if not _undo(state, handover, tell):
                tell(
                    f"{output.name} cannot be turned down, so the desktop stays silent. Turn the"
                    " volume down, and then choose an output in the sound settings"
                    if _modules()
                    else f"{output.name} cannot be turned down, and may be louder without the"
                    " filter; turn it down before anything plays"
                )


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
        f"sink_properties='{_PROPERTIES}'",
    )
    deadline = time.monotonic() + _APPEARS_S
    while desktop.default_sink() != SINK:
        require(
            time.monotonic() < deadline,
            "`system`: the sound server made no virtual output; export the filter for PipeWire",
        )
        desktop.pactl("set-default-sink", SINK)
        time.sleep(0.05)


def _undo(state: TextIO, handover: Handover, tell: Tell, *, anywhere: bool = False) -> bool:
    """Says whether that was safe. If it was not, the virtual output stays, which is silence.

    If the user has chosen another output in the meantime, that stays. If the earlier default is
    gone, the server would choose; with `anywhere` it may, once all outputs are turned down.
    """
    modules, default = _modules(), desktop.default_sink()
    if not modules:  # the server has ended, or never made it
        return handover.gain is None
    sinks = [node.name for node in desktop.nodes() if node.is_sink and node.name != SINK]
    returns = default == SINK and handover.before in sinks
    if default != SINK:
        destinations = [default] * desktop.is_in_use(SINK)
    elif returns:
        destinations = [handover.before]
    elif (anywhere and sinks) or handover.gain is None:
        destinations = sinks
    else:
        return False
    is_safe = handover.leave(destinations, tell)
    _save(state, handover)
    if not is_safe:
        return False
    if returns:
        desktop.pactl("set-default-sink", handover.before)
    for module in modules:
        desktop.pactl("unload-module", module)
    return True


def _modules() -> list[str]:
    listing = desktop.pactl("list", "short", "modules").splitlines()
    return [line.split()[0] for line in listing if f"sink_name={SINK}" in line.split()]


def _load(state: TextIO) -> Handover:
    state.seek(0)
    return Handover.from_json(state.read())


def _save(state: TextIO, handover: Handover) -> None:
    state.seek(0)
    state.write(handover.as_json())
    state.truncate()
    state.flush()


def _state_file() -> Path:
    folder = os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir()
    return Path(folder, f"{SINK}-{os.getuid()}")


@contextmanager
def _state() -> Iterator[TextIO | None]:
    """The file that holds the `Handover`; None while another roomeq has it locked."""
    import fcntl

    descriptor = os.open(_state_file(), os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    with open(descriptor, "r+", encoding="utf-8") as state:
        try:
            fcntl.flock(state, fcntl.LOCK_EX | fcntl.LOCK_NB)
            ours = True
        except BlockingIOError:
            ours = False
        yield state if ours else None
