"""roomeq's filter chain in the PipeWire that is running now: starting, stopping and checking it.

PipeWire loads the chain itself when it next starts. Until then it runs in a process of PipeWire's
own, so that no program loses its sound by a restart.
"""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from roomeq.devices import desktop
from roomeq.devices.desktop import OWN_STREAM
from roomeq.export.pipewire_relay import RELAY

_STARTS = 3
_APPEARS_S, _SETTLES_S, _MOVES_S = 6, 0.3, 2
_SAVES_S = 1.5  # WirePlumber stores the default output and each volume a second after a change


def exists() -> bool:
    return bool(desktop.sink_fields(desktop.OWN_SINK))


def start(config: Path, sink: str) -> bool:
    """Says whether it now plays on this output. Under WirePlumber 0.4 a start fails now and then,
    so it is tried again."""
    for _ in range(_STARTS):
        subprocess.Popen(
            ["pipewire", "-c", str(config)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            start_new_session=True,
        )
        if _soon(lambda: exists() and positions_reaching(sink), _APPEARS_S):
            time.sleep(_SETTLES_S)
            if exists():
                return True
        stop(config)
    return False


def stop(config: Path) -> bool:
    """Whether it runs from this `config` or inside the server. Says whether it is gone."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cmdline").read_bytes().split(b"\0")[1:3] == [b"-c", bytes(config)]:
                os.kill(int(process.name), signal.SIGTERM)
    for node in desktop.OWN_SINK, RELAY:
        desktop.ask("pw-cli", "destroy", node)
    return _soon(lambda: not (exists() or _has_relay()), _APPEARS_S)


def _has_relay() -> bool:
    """It is in no list of sinks. A new chain that played into the old one would go with it."""
    return f'"{RELAY}"' in desktop.ask("pw-cli", "list-objects", "Node")


def positions_reaching(sink: str) -> set[str]:
    """The chain's channels that are linked to this output."""
    return {
        source.removeprefix(f"{OWN_STREAM}:output_")
        for source, target in desktop.port_links()
        if source.startswith(f"{OWN_STREAM}:") and target.rpartition(":")[0] == sink
    }


def unlinked(positions: Iterable[str], sink: str) -> list[str]:
    """Those of the chain's channels that do not reach the output, after time enough."""
    wanted = list(positions)
    _soon(lambda: positions_reaching(sink) >= set(wanted), _MOVES_S)
    linked = positions_reaching(sink)
    return [position for position in wanted if position not in linked]


def make_default(sink: str) -> bool:
    desktop.pactl("set-default-sink", sink)
    return _soon(lambda: desktop.default_sink() == sink, _MOVES_S)


def take_over_programs(sink: str) -> list[str]:
    """Move whatever plays on this output into the chain. Gives the programs that would not go."""

    def others() -> dict[str, str]:
        streams = desktop.programs_on(sink)
        return {stream["#"]: stream.get("application.name", "a program") for stream in streams}

    for number in others():
        desktop.pactl("move-sink-input", number, desktop.OWN_SINK)
    _soon(lambda: not others(), _MOVES_S)
    return sorted(set(others().values()))


def wait_until_saved() -> None:
    """Or a restart would bring the earlier default output back, and a louder volume."""
    time.sleep(_SAVES_S)


def _soon(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True
