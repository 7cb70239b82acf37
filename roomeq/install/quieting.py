"""Keeping the level down while a filter is changed, and after it has gone."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from roomeq.core.errors import RoomeqError
from roomeq.devices.mixer import volume

INAUDIBLE_DB = 0.5


class WouldBeLouderError(RoomeqError):
    """The owner must turn the sound down by hand."""


@dataclass(frozen=True, kw_only=True)
class LevelRise:
    """An output that would get louder by so much: infinitely, if it was silent or nobody knows."""

    output: str
    device: str
    by_db: float

    @property
    def is_needed(self) -> bool:
        return self.by_db > INAUDIBLE_DB

    @property
    def told(self) -> str:
        if math.isinf(self.by_db):
            return (
                f"Mute {self.device}, which may be louder now. Turn it down before you unmute it."
            )
        return f"Lower the volume of {self.device} by {self.by_db:.0f} dB, so that it is no louder."

    def refusal(self, cause: str, remedy: str = "") -> "WouldBeLouderError":
        amount = "well" if math.isinf(self.by_db) else f"{self.by_db:.0f} dB"
        return WouldBeLouderError(
            f"{self.device}: {cause}, so roomeq cannot turn it down, and it would play louder;"
            f" {remedy}turn the amplifier {amount} down and add `force=True`"
        )


def needed(rises: Iterable[LevelRise], force: bool) -> list[LevelRise]:
    """Those that matter and can be done. One that cannot is refused, unless by `force`."""
    able = []
    for rise in rises:
        if rise.is_needed and volume.read(rise.output):
            able.append(rise)
        elif rise.is_needed and not force:
            raise rise.refusal("is not connected", "connect it, or ")
    return able


class UnsafeToUnmuteError(RoomeqError):
    """A change failed, and the sound could not be put back as it was."""


@contextmanager
def quietly(outputs: Iterable[str], rises: list[LevelRise], force: bool) -> Iterator[list[str]]:
    """Within, the outputs are muted and already lowered. Gives a list of notes to add to.

    The block must undo its own work before it raises a RoomeqError; then the volumes are put back
    too. After any other error, and if roomeq is killed, the outputs stay muted.
    """
    names = dict.fromkeys([*outputs, *(rise.output for rise in rises)])
    before = {name: found for name in names if (found := volume.read(name))}
    notes, stay_muted = [], {name for name, found in before.items() if found.muted}
    try:
        for name in before:
            volume.mute(name)
        for rise in rises:
            outcome = volume.lower(rise.output, rise.by_db)
            if outcome == "failed" and not force:
                raise rise.refusal("its volume does not move")
            if outcome == "failed":
                notes.append(f"the volume of {rise.device} could not be lowered; it is louder now")
            if outcome == "muted":
                stay_muted.add(rise.output)
            if outcome == "muted" and math.isfinite(rise.by_db):
                notes.append(
                    f"the volume of {rise.device} could not be lowered, so it is muted; turn"
                    f" the amplifier {rise.by_db:.0f} dB down before you unmute it"
                )
        yield notes
    except UnsafeToUnmuteError:
        raise
    except RoomeqError:
        for name, found in before.items():
            if found.channels_db:
                volume.set_levels(name, found.channels_db)
            volume.mute(name, found.muted)
        raise
    for name in before.keys() - stay_muted:
        volume.mute(name, False)
