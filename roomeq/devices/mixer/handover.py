"""Keeping the level from rising as a desktop's sound moves into roomeq's filter, and out of it.

The owner has turned the output up by the filter's preamp. So it is lowered before the sound returns
to it, and that is given back when the filter is in the way again.
"""

import json
import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field

from roomeq.core.errors import require
from roomeq.devices import desktop
from roomeq.devices.mixer import volume
from roomeq.devices.mixer.passing import PassedFilter, PathGain

SINK = "roomeq-system"
Tell = Callable[[str], None]
_NOTICEABLE_DB = 0.05
_MOVES_S = 2.0  # for the programs to follow the default output
_DRAINS_S = 0.2  # for their last sound to leave the card


@dataclass(frozen=True)
class Lowering:
    """What roomeq did to a sink's volume, and where that `left` it."""

    by_db: float
    muted: bool
    left: volume.OutputVolume

    def still_holds(self, sink: str) -> bool:
        now = volume.read(sink)
        return bool(
            now
            and now.muted == self.left.muted
            and volume.are_close(now.channels_db, self.left.channels_db)
        )


@dataclass(kw_only=True)
class Handover:
    """All that is needed to leave the path. It is kept in a file, in case roomeq is killed."""

    before: str = ""  # the default output
    output: str = ""  # that roomeq plays on
    passed: PassedFilter | None = None
    gain: PathGain | None = None  # from the virtual output on; None until something is heard
    muted: bool = False  # by roomeq's own control
    lowerings: dict[str, Lowering] = field(default_factory=dict)  # by sink

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Handover":
        """An earlier roomeq kept only the default's name. With no known level, it is muted."""
        try:
            kept = json.loads(text)
            passed, gain = kept["passed"], kept["gain"]
            return cls(
                before=kept["before"],
                output=kept["output"],
                passed=passed and PassedFilter(passed["least_db"], PathGain(**passed["most"])),
                gain=gain and PathGain(**gain),
                muted=kept["muted"],
                lowerings={
                    sink: Lowering(
                        done["by_db"], done["muted"], volume.OutputVolume(**done["left"])
                    )
                    for sink, done in kept["lowerings"].items()
                },
            )
        except (ValueError, LookupError, TypeError, AttributeError):
            return cls(before=text, gain=PathGain(), muted=True)

    @property
    def _usual_way(self) -> str:
        """The sink by which other programs reach the output."""
        return desktop.OWN_SINK if self.passed else self.output

    def enter(self, gain: PathGain, tell: Tell) -> None:
        """Give back what was lowered, and lower the virtual output until nothing is louder for it.

        Call this while the virtual output is the default, and before its sound is played.
        """
        owed = self._can_be_given_back(tell)
        limits_db = [0.0]
        for sink, lowering in owed.items():
            if not self._is_passed(sink):
                limits_db.append(-lowering.by_db - min(gain.quietest_db, 0))
        muted = any(lowering.muted for lowering in owed.values())
        if self.passed and (control := volume.read(desktop.OWN_SINK)):
            margin_db = owed[desktop.OWN_SINK].by_db if desktop.OWN_SINK in owed else 0
            limits_db.append(self.passed.least_db + control.level_db + margin_db - gain.loudness_db)
            muted |= control.muted
        virtual = volume.read(SINK)
        require(
            virtual
            and volume.set_levels(SINK, (min(limits_db),) * len(virtual.channels_db))
            and volume.mute(SINK, muted),
            "`system`: the virtual output's volume cannot be set; restart the sound server",
        )
        for sink, lowering in owed.items():
            del self.lowerings[sink]
            _give_back(sink, lowering, tell)
        if muted:
            tell("the desktop's sound stays muted; its mute key unmutes it")
        elif min(limits_db) < -_NOTICEABLE_DB:
            tell(f"the desktop's volume is at {min(limits_db):.1f} dB, so that nothing is louder")

    def leave(self, destinations: list[str], tell: Tell) -> bool:
        """Lower the output, and the sinks that the sound will go to. Says if those are safe."""
        if self.gain is None:
            return True
        virtual = volume.read(SINK)
        level_db = min(virtual.level_db, 0) if virtual else -math.inf
        silent = self.muted or not virtual or virtual.muted or math.isinf(level_db)
        heard = self.gain.plus(level_db if math.isfinite(level_db) else 0)
        usual = self._usual_way
        others = [
            sink for sink in destinations if usual not in (sink, *(desktop.behind(sink) or ()))
        ]
        # Where the owner has sent the sound there already, the volume is the owner's.
        is_chosen = not destinations and usual == desktop.default_sink()
        sinks = [usual] * (bool(desktop.sink_fields(usual)) and not is_chosen) + others
        done = [self._lower(sink, heard, silent, tell) for sink in sinks]
        return all(done)

    def _is_passed(self, sink: str) -> bool:
        return bool(self.passed) and sink == desktop.OWN_SINK

    def _lower(self, sink: str, heard: PathGain, silent: bool, tell: Tell) -> bool:
        was, earlier = volume.read(sink), self.lowerings.get(sink)
        if was is None:
            return False
        by_db = owed_db = PathGain().above_db(heard)
        if self.passed and self._is_passed(sink):
            # Its volume is the desktop's volume control, so only the margin of safety is owed.
            by_db = self.passed.most.plus(was.level_db).above_db(heard)
            matched_db = self.passed.least_db + was.level_db - heard.loudness_db
            owed_db = by_db - max(matched_db, 0)
        if not (earlier and earlier.still_holds(sink)):
            earlier = Lowering(0.0, False, was)

        name = _description(sink)
        outcome = volume.lower(sink, by_db) if by_db > _NOTICEABLE_DB else None
        if outcome == "lowered":
            tell(f"lowered the volume of {name} by {by_db:.1f} dB, so that nothing gets louder")
        elif outcome == "muted":
            tell(f"muted {name}, which would be {by_db:.1f} dB louder; turn it down, then unmute")
        if silent and not was.muted and outcome != "muted":
            if not volume.mute(sink):
                return False
            tell(f"muted {name}, since the sound was muted")
        if left := volume.read(sink):
            self.lowerings[sink] = Lowering(
                earlier.by_db + (max(owed_db, 0) if outcome == "lowered" else 0),
                earlier.muted or (left.muted and not was.muted),
                left,
            )
        return outcome != "failed"

    def _can_be_given_back(self, tell: Tell) -> dict[str, Lowering]:
        """Not once the owner has changed the volume, nor while a program stays on that sink."""
        owed = {
            sink: lowering
            for sink, lowering in self.lowerings.items()
            if sink in (self._usual_way, self.before)
            and (lowering.by_db > _NOTICEABLE_DB or lowering.muted)
            and lowering.still_holds(sink)
        }
        deadline = time.monotonic() + _MOVES_S
        while (busy := list(filter(desktop.is_in_use, owed))) and time.monotonic() < deadline:
            time.sleep(0.05)
        for sink in busy:
            del owed[sink]
            tell(f"{_description(sink)} stays turned down, since a program plays straight on it")
        time.sleep(_DRAINS_S if owed else 0)
        return owed


def _give_back(sink: str, lowering: Lowering, tell: Tell) -> None:
    levels_db = tuple(level_db + lowering.by_db for level_db in lowering.left.channels_db)
    if lowering.by_db > _NOTICEABLE_DB and volume.set_levels(sink, levels_db):
        tell(f"gave {_description(sink)} its {lowering.by_db:.1f} dB back, behind the filter")
    if lowering.muted:
        volume.mute(sink, False)


def _description(sink: str) -> str:
    return desktop.sink_fields(sink).get("Description") or sink
