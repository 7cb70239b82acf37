"""Playing on the real output behind an installed filter, so that nothing is filtered twice."""

import math
from dataclasses import dataclass

from roomeq.core.errors import require
from roomeq.devices import desktop
from roomeq.devices.device import Device
from roomeq.devices.finding import all_devices
from roomeq.devices.mixer import volume
from roomeq.devices.mixer.installed import InstalledFilter, installed_before

_DEEPEST_PREAMP_DB = -24.0  # assumed of a filter whose gain is not known, while it is gone around


@dataclass(frozen=True)
class PathGain:
    """The gain on the way to an output: for the sound that is lowered most, and for music."""

    quietest_db: float = 0.0
    loudness_db: float = 0.0

    def plus(self, gain_db: float) -> "PathGain":
        return PathGain(self.quietest_db + gain_db, self.loudness_db + gain_db)

    def above_db(self, other: "PathGain") -> float:
        """By the figure that differs more."""
        return max(self.quietest_db - other.quietest_db, self.loudness_db - other.loudness_db)


@dataclass(frozen=True)
class PassedFilter:
    """The installed filter that is gone around. Its loudness is `least_db` or more, and its gain
    is `most` or less."""

    least_db: float
    most: PathGain

    @classmethod
    def of(cls, installed: InstalledFilter) -> "PassedFilter":
        if installed.gain_db is None or installed.loudness_db is None:
            return cls(_DEEPEST_PREAMP_DB, PathGain())
        return cls(installed.loudness_db, PathGain(installed.gain_db, installed.loudness_db))

    def loudness_db(self) -> float:
        """With its own volume control, which does not act behind it."""
        control = volume.read(desktop.OWN_SINK)
        require(
            control and not control.muted and math.isfinite(control.level_db),
            f"{desktop.OWN_SINK}: this output is muted, and the one behind it is not; unmute it,"
            " so that the level can be matched",
        )
        assert control
        return self.least_db + control.level_db


def real_output(chosen: Device) -> tuple[Device, PassedFilter | None, list[str]]:
    """Where to play in place of the `chosen` output, which filter that goes around, and notes."""
    front = _filter_in_front_of(chosen) or chosen
    installed = installed_before(front)
    if installed is None:
        return chosen, None, []
    require(
        installed.can_be_passed,
        f"{chosen.name}: {installed.host} already runs {installed.name} there, so the sound would"
        " be filtered twice; first run `roomeq install --remove`",
    )
    behind = desktop.behind(desktop.OWN_SINK) or []
    real = [device for device in _sinks() if device.node and device.node.name in behind]
    real = [chosen] if front is not chosen else real
    require(
        len(real) == 1,
        f"{chosen.name}: is roomeq's own filter, so the sound would be filtered twice; choose"
        " another `sink` from `roomeq devices`",
    )
    level = "no louder than through it"
    if installed.loudness_db is None:
        level = f"as if its preamp, which is not known, were {_DEEPEST_PREAMP_DB:.0f} dB"
    told = (
        f"{installed.name} is installed; so that nothing is filtered twice, this plays behind it,"
        f" on {real[0].name}, {level}"
    )
    return real[0], PassedFilter.of(installed), [told]


def _filter_in_front_of(output: Device) -> Device | None:
    """Not if the desktop plays straight on that output, since its volume is then set for that."""
    if not output.node or output.node.is_default or output.is_own_filter:
        return None
    own = next((device for device in _sinks() if device.is_own_filter), None)
    return own if own and output.node.name in (desktop.behind(desktop.OWN_SINK) or []) else None


def _sinks() -> list[Device]:
    return [device for device in all_devices() if device.node and device.node.is_sink]
