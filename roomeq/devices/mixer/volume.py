"""An output's own volume control, which every program's sound goes through.

`output` is a sink's name on a Linux desktop, an endpoint's name on Windows, or None for the default
output. Every change is read back. Nothing here raises an error, since it is used in cleaning up.
"""

import math
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from roomeq.devices import desktop, endpoints

Outcome = Literal["lowered", "muted", "failed"]
_TOLERANCE_DB = 0.5  # a card's mixer has steps
_SETTLES_S = 1.0
_PULSE_UNITY, _PULSE_DB_A_DECADE = 65_536, 60  # PulseAudio's volumes are the cube root of the gain


@dataclass(frozen=True)
class OutputVolume:
    """`channels_db` has a level for each channel, or one for them all. It is empty where the steps
    of the control are not known in dB."""

    channels_db: tuple[float, ...]
    muted: bool

    @property
    def level_db(self) -> float:
        """Of the quietest channel."""
        return min(self.channels_db, default=-math.inf)


def read(output: str | None) -> OutputVolume | None:
    """None where there is no such output, or no way to ask."""
    return _read_endpoint(output) if sys.platform == "win32" else _read_sink(output)


def lower(output: str | None, by_db: float) -> Outcome:
    """Lower every channel alike, or else mute them. After "failed" it is as loud as it was."""
    if by_db <= 0:
        return "lowered"
    before = read(output)
    wanted_db = tuple(level_db - by_db for level_db in before.channels_db) if before else ()
    if wanted_db and math.isfinite(by_db) and set_levels(output, wanted_db):
        return "lowered"
    return "muted" if mute(output) else "failed"


def mute(output: str | None, muted: bool = True) -> bool:
    """Says whether that worked."""
    if sys.platform == "win32":
        with endpoints.volume_control(output) as control:
            if control:
                control.SetMute(muted, None)
    else:
        desktop.pactl("set-sink-mute", output or desktop.default_sink(), str(int(muted)))
    return _becomes(output, lambda now: now.muted == muted)


def set_levels(output: str | None, channels_db: tuple[float, ...]) -> bool:
    """Says whether the levels are now these."""
    if sys.platform == "win32":
        with endpoints.volume_control(output) as control:
            if control:
                control.SetMasterVolumeLevel(channels_db[0], None)
    else:
        steps = [round(_PULSE_UNITY * 10 ** (db / _PULSE_DB_A_DECADE)) for db in channels_db]
        desktop.pactl("set-sink-volume", output or desktop.default_sink(), *map(str, steps))
    return _becomes(output, lambda now: are_close(now.channels_db, channels_db))


def are_close(these_db: tuple[float, ...], those_db: tuple[float, ...]) -> bool:
    return len(these_db) == len(those_db) and all(
        math.isclose(this, that, abs_tol=_TOLERANCE_DB)
        for this, that in zip(these_db, those_db, strict=True)
    )


def _becomes(output: str | None, wanted: Callable[[OutputVolume], bool]) -> bool:
    """PipeWire 1.4 tells a virtual sink's new volume only once that sink has played."""
    if _settles(output, wanted):
        return True
    return sys.platform != "win32" and desktop.wake(output) and _settles(output, wanted)


def _settles(output: str | None, wanted: Callable[[OutputVolume], bool]) -> bool:
    deadline = time.monotonic() + _SETTLES_S
    while now := read(output):
        if wanted(now):
            return True
        if time.monotonic() > deadline:
            break
        time.sleep(0.02)
    return False


def _read_sink(sink: str | None) -> OutputVolume | None:
    fields = desktop.sink_fields(sink or desktop.default_sink())
    if not fields:
        return None
    in_db = "DECIBEL_VOLUME" in fields.get("Flags", "")
    steps = map(int, re.findall(r": +(\d+) /", fields.get("Volume", "")) if in_db else ())
    levels_db = [
        _PULSE_DB_A_DECADE * math.log10(step / _PULSE_UNITY) if step else -math.inf
        for step in steps
    ]
    return OutputVolume(tuple(levels_db), fields.get("Mute") == "yes")


def _read_endpoint(name: str | None) -> OutputVolume | None:
    with endpoints.volume_control(name) as control:
        if control:
            return OutputVolume((control.GetMasterVolumeLevel(),), bool(control.GetMute()))
    return None
