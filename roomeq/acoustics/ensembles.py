"""The speakers of a room that play the same bass, so that a listener hears their sum."""

from collections.abc import Sequence
from dataclasses import dataclass

from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.usable import usable_range
from roomeq.core.speakers import role_of

_SUB_LOW_HZ, _SUB_TOP_HZ = 45, 400  # a subwoofer plays down to the one, and ends below the other
_TREBLE_HZ = 2500  # no subwoofer plays this high, even with its lowpass off
_TOP_RATIO, _ENDED_DB = 1.2, 9  # the top quarter octave of its data is this far down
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
    """With the room's own `subs`, unless others are given."""
    if len(room.speakers) < 2:
        return []
    roles = {name: role_of(name) for name in room.speakers}
    subs = room.subs if subs is None else subs
    others = tuple(name for name in room.speakers if name not in subs)
    pair = tuple(name for name in others if roles[name] in ("L", "R"))
    if len(others) == 2 and {roles[name] for name in others} in _LONE_PAIRS:
        pair = others
    found = [Ensemble(pair, subs=False)] if len(pair) == 2 else []
    return found + ([Ensemble(subs, subs=True)] if len(subs) > 1 else [])


def ends_in_the_bass(responses: Sequence[Response]) -> bool:
    """Whether the speaker is seen to. Its data may end sooner, and in a dip of the room."""
    usable = usable_range(responses)
    if usable.high_hz >= min(_SUB_TOP_HZ, usable.known_hz[1]):
        return False
    top_db = usable.drop_db[usable.freqs_hz > usable.freqs_hz[-1] / _TOP_RATIO]
    return bool(top_db.min() > _ENDED_DB)


def plays_treble(responses: Sequence[Response]) -> bool:
    return usable_range(responses).high_hz > _TREBLE_HZ


def why_no_sub(responses: Sequence[Response]) -> str | None:
    """What speaks against sending this speaker the bass, if anything does."""
    low_hz, high_hz = usable_range(responses).audible_hz
    small = low_hz > _SUB_LOW_HZ and not ends_in_the_bass(responses)
    return (
        f"it plays from {low_hz:.0f} to {high_hz:.0f} Hz"
        if small or plays_treble(responses)
        else None
    )


def seems_a_sub(name: str, responses: Sequence[Response], *, called_one: bool = False) -> bool:
    """By its own name; or by its range, unless it is left or right. If only its bass was measured,
    its files must have `called_one`."""
    if role_of(name) in ("L", "R") or why_no_sub(responses):
        return False
    if role_of(name) == "LFE" or called_one:
        return usable_range(responses).high_hz < _SUB_TOP_HZ or role_of(name) == "LFE"
    return ends_in_the_bass(responses) and usable_range(responses).low_hz <= _SUB_LOW_HZ
