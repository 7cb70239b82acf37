"""The program that runs an installed filter on this computer, and what to do without one."""

import re
import sys
from dataclasses import replace
from pathlib import Path

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter
from roomeq.install import apo, pipewire
from roomeq.install.plan import InstallPlan, InstallStatus
from roomeq.io.filters.filterfile import read_record
from roomeq.measurement.storage.folder import RECORD, Folder

_PLATFORM = sys.platform
_HOST = apo if _PLATFORM == "win32" else pipewire
_NO_BOOST_DB = 0.1
_CROSSOVER_GOES = (
    "the crossover goes with the installed filter: the main speakers will get all the bass, and the"
    " subwoofers none from roomeq"
)
_SIMULATED = (
    "warning: this filter is for the demo's simulated room, and will make your own speakers sound"
    " worse; measure your room first"
)
# By platform: the nearest export, and what to get.
_WITHOUT_A_HOST = {
    "win32": ("equalizer-apo", "Equalizer APO was not found; install it, and run this again"),
    "darwin": ("camilladsp", "macOS has no host for a filter; get CamillaDSP and BlackHole"),
}
_ELSEWHERE = (
    "pipewire",
    "no PipeWire desktop answers; get pipewire, pipewire-pulse, wireplumber and pactl (in"
    " pulseaudio-utils), log in to the desktop, and run this again without sudo",
)


class NoHostError(RoomeqError):
    """Nothing here can run a filter. `export` is the host whose files come nearest."""

    def __init__(self) -> None:
        self.export, message = _WITHOUT_A_HOST.get(_PLATFORM, _ELSEWHERE)
        super().__init__(message)


def status() -> InstallStatus | None:
    """None if roomeq has installed nothing."""
    return _HOST.status()


def plan_install(
    eq: Filter, device: str | None = None, layout: str | None = None, *, force: bool = False
) -> InstallPlan:
    """With `force`, it goes on where an output's volume cannot be lowered."""
    for file in eq.files:
        require(
            not (file.resolve().parent.parent / RECORD).exists()
            or not Folder.open(file.resolve().parent.parent).facts(file),
            f"{file}: is a measurement, not a filter; make a filter with `roomeq design`",
        )
    if _PLATFORM == "darwin" or not _HOST.is_there():
        raise NoHostError
    boost_db, notes = eq.peak_gain_db, [_SIMULATED] * _is_for_the_demo(eq)
    if boost_db > _NO_BOOST_DB:
        eq = replace(eq, taps=eq.taps * 10 ** (-boost_db / 20), files=())
        notes.append(f"{eq.name} boosts by {boost_db:.1f} dB, so it is lowered, not to clip")
    plan, old = _HOST.plan_install(eq, device, layout, force), status()
    if old and old.installed.has_crossover and not (eq.routing and eq.routing.subs):
        notes.append(_CROSSOVER_GOES)
    return replace(plan, notes=notes + plan.notes)


def plan_removal(*, force: bool = False) -> InstallPlan:
    found = status()
    require(found, "roomeq has installed no filter on this computer; there is nothing to remove")
    assert found
    plan = _HOST.plan_removal(found.installed, force)
    return replace(plan, notes=[_CROSSOVER_GOES] * found.installed.has_crossover + plan.notes)


def _is_for_the_demo(eq: Filter) -> bool:
    """Its record names the files that it was designed from."""
    room = read_record(Path(eq.name), eq.taps).get("room") if eq.files else None
    return bool(re.search(r"simulated-room[\\/]", str(room)))
