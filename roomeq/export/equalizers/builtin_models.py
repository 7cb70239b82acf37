"""The equalizers that streamers and DACs have built in. docs/equalizers.md has the sources."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from roomeq.parametric.slots import BandSlot

RATE_HZ = 48_000  # at which they are fitted; they may run at that of the music


@dataclass(frozen=True, kw_only=True)
class BuiltInEq:
    """It has these `slots` for left and again for right, and no preamp or delay for either."""

    title: str
    slots: tuple[BandSlot, ...]
    volume_step_db: float
    headroom_step: Callable[[float], str]  # how to leave that many dB for the boost
    separate_step: str  # how to reach the bands of each side
    shared_step: str  # how to reach bands that serve both
    closing_step: str
    rate: int = RATE_HZ


MOST_HEADROOM_DB = 24  # that either is known to make with its volume control

# A WiiM's volume falls by 1 dB at least every fourth point, and at 38 is 24 dB down.
_WIIM_POINTS_PER_DB, _WIIM_LOWEST_LIMIT = 4, 38


def _wiim_headroom(headroom_db: float) -> str:
    limit = max(100 - _WIIM_POINTS_PER_DB * math.ceil(headroom_db), _WIIM_LOWEST_LIMIT)
    return (
        f"First set Volume Limit to {limit} % or less in the WiiM Home app. That stands in for the"
        f" preamp of {-headroom_db:g} dB; without it the boosts can clip."
    )


def _rme_headroom(headroom_db: float) -> str:
    return (
        f"It has no preamp setting. Keep its volume at {-headroom_db:g} dB or lower, or switch Auto"
        " Ref Level on, which allows for the boosts. The Post-FX meter must never show an overload."
    )


def _rme_slot(kinds: tuple[str, ...], lowest_hz: float, most_q: float) -> BandSlot:
    return BandSlot(
        kinds=kinds,
        range_hz=(lowest_hz, 20_000),
        range_db=(-12, 12),
        range_q=(0.5, most_q),
        step_db=0.5,
        step_q=0.1,
    )


_WIIM_SLOT = BandSlot(
    kinds=("PK", "LSC", "HSC", "HPQ", "LPQ"),
    range_hz=(10, 22_000),
    range_db=(-12, 12),
    range_q=(0.01, 24),
    step_db=0.1,
    step_q=0.01,
)

BUILT_IN = {
    "wiim": BuiltInEq(
        title="WiiM streamer or amplifier",
        slots=(_WIIM_SLOT,) * 10,
        volume_step_db=1,
        headroom_step=_wiim_headroom,
        separate_step="Open the parametric EQ of the input that you listen to, and choose L/R.",
        shared_step="Open the parametric EQ of the input that you listen to, and choose Stereo.",
        closing_step="Switch the EQ on and RoomFit off, or the room is corrected twice. Do the same"
        " for each other input that has its own EQ.",
    ),
    "rme-adi-2": BuiltInEq(
        title="RME ADI-2 DAC, ADI-2 Pro or ADI-2/4 Pro",
        slots=(
            _rme_slot(("PK", "LSC", "HPQ"), 20, 9.9),
            _rme_slot(("PK",), 20, 9.9),
            _rme_slot(("PK",), 20, 9.9),
            _rme_slot(("PK",), 200, 5),
            _rme_slot(("PK", "HSC", "LPQ"), 200, 5),
        ),
        volume_step_db=0.5,
        headroom_step=_rme_headroom,
        separate_step="On the output that feeds the speakers, switch Dual EQ on.",
        shared_step="On the output that feeds the speakers, switch Dual EQ off.",
        closing_step="Switch EQ Enable on. Set Bass and Treble to 0 dB and Loudness off, since the"
        " preamp leaves no room for them.",
    ),
}
