"""The speakers of a room that play the same bass, so that a listener hears their sum."""

from collections.abc import Sequence
from dataclasses import dataclass

from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.usable import usable_range
from roomeq.core.speakers import role_of

_SUB_TOP_HZ = 400  # a speaker that ends below this is a subwoofer, whatever its name
# Two speakers with no others beside them are a pair under any of these names, or under their own.
_LONE_PAIRS = ({"SL", "SR"}, {"BL", "BR"}, {None})


@dataclass(frozen=True)
class Ensemble:
    """A stereo pair, or the subwoofers."""

    speakers: tuple[str, ...]
    subs: bool

    @property
    def name(self) -> str:
        return "+".join(self.speakers)


def ensembles_of(room: Room, subs: tuple[str, ...] | None = None) -> list[Ensemble]:
    """`subs` are found by their names and their range, unless they are given."""
    if len(room.speakers) < 2:
        return []
    roles = {name: role_of(name) for name in room.speakers}
    subs = subs_of(room) if subs is None else subs
    others = tuple(name for name in room.speakers if name not in subs)
    pair = tuple(name for name in others if roles[name] in ("L", "R"))
    if len(others) == 2 and {roles[name] for name in others} in _LONE_PAIRS:
        pair = others
    found = [Ensemble(pair, subs=False)] if len(pair) == 2 else []
    return found + ([Ensemble(subs, subs=True)] if len(subs) > 1 else [])


def subs_of(room: Room) -> tuple[str, ...]:
    """Left and right are none, even if only their bass was measured."""
    return tuple(
        name
        for name, responses in room.speakers.items()
        if role_of(name) == "LFE"
        or (role_of(name) not in ("L", "R") and ends_in_the_bass(responses))
    )


def ends_in_the_bass(responses: Sequence[Response]) -> bool:
    return usable_range(responses).high_hz < _SUB_TOP_HZ
