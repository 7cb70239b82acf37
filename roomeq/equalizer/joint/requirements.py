"""What a filter that mixes needs of a room: subwoofers that are sure to be such, and speakers that
were each measured alone, on one clock and one scale of level."""

from pathlib import Path

import numpy as np

from roomeq.acoustics.ensembles import ensembles_of, seems_a_sub
from roomeq.acoustics.impulse import SAMPLES_SCALE
from roomeq.acoustics.response import OWN_CLOCK, Response, Room
from roomeq.acoustics.timing import Timing, timing_of
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.core.routing import LFE
from roomeq.core.speakers import role_of, same_speaker

MAX_SUBS = 8
_SAME_PEAK = 1e-3  # as a ratio, 0.01 dB: no two seats or speakers are that alike by chance
_NORMAL_PEAK = 0.25  # a program that normalises aims at full scale, or a little below
# A sub has a hundredth of a main's bandwidth, and so of its peak. With this share of a main's peak
# it would play over 30 dB louder.
_SUBS_PEAK_SHARE = 0.5


def chosen_subs(room: Room, given: tuple[str, ...] | None) -> tuple[str, ...]:
    """Those `given`, or else the room's own, if there is no doubt of them."""
    subs = _known_subs(room) if given is None else _given_subs(room, given)
    where = _folder(room)
    for name, said in room.description.speakers.items():
        require(
            given is not None
            or name in subs
            or said.sub is False
            or not seems_a_sub(name, room.speakers[name]),
            f"{where}: {name} plays only bass, but is no subwoofer there; give it sub = true in the"
            " room file, or sub = false if it really is a main speaker",
        )
    require(
        len(subs) <= MAX_SUBS,
        f"{where}: has {len(subs)} subwoofers; choose up to {MAX_SUBS} with `speakers`",
    )
    require(
        subs or any(not ensemble.subs for ensemble in ensembles_of(room, subs)),
        f"{where}: has no subwoofer and no stereo pair for `joint`; name subwoofers with `subs`, or"
        " leave `joint` out",
    )
    return subs


def _known_subs(room: Room) -> tuple[str, ...]:
    if not room.doubtful_subs:
        return room.subs
    name, why = next(iter(room.doubtful_subs.items()))
    raise RoomeqError(
        f"{_folder(room)}: {name} may be no subwoofer, as {why}, and all the bass could harm it; if"
        f" it is one, give {argument('subs', ','.join(room.subs))} or sub = true in the room file,"
        " and if not, give it a main speaker's name"
    )


def _given_subs(room: Room, given: tuple[str, ...]) -> tuple[str, ...]:
    named = {same_speaker(name).casefold() for name in given}
    subs = tuple(name for name in room.speakers if same_speaker(name).casefold() in named)
    require(
        len(subs) == len(named),
        f"{argument('subs', ','.join(given))}: name them from {', '.join(room.speakers)}",
    )
    left = [name for name in room.speakers if role_of(name) == LFE and name not in subs]
    require(
        not left,
        f"{argument('subs', ','.join(given))}: leaves out {' and '.join(left)}; add that, or"
        " leave its measurements out",
    )
    return subs


def timed_as_one(room: Room, claim: str, subs: tuple[str, ...]) -> Timing:
    """Refuses speakers that cannot be added up.

    The timing is checked last: its remedy is a claim, which would only hide the other faults.
    """
    _require_each_alone(room, subs)
    _require_one_scale(room, subs)
    timing, names = timing_of(room, claim, subs), list(room.speakers)
    where = _folder(room)
    if timing.doubted or timing.inverted:
        raise RoomeqError(f"{where}: cannot serve a filter that mixes: {timing.notes[-1]}")
    require(
        len(names) == 1 or timing.is_timed,
        f"{where}: a filter that mixes needs the time between the speakers, but"
        f" {timing.reason}; {timing.remedy_for(names)}",
    )
    require(
        all(response.phase for response in room.speakers[names[0]]) or len(names) > 1,
        f"{where}: holds no phase, which `joint` needs; export it with phase, or leave `joint` out",
    )
    return timing


def _require_each_alone(room: Room, subs: tuple[str, ...]) -> None:
    described = room.description.speakers
    mains = [n for n in room.speakers if n in described and described[n].measured_with_sub]
    require(
        not (mains and subs),
        f"{_folder(room)}: a filter that mixes would count the subwoofer twice, since it also plays"
        f" in the measurements of {' and '.join(mains)}; measure each main alone, with the"
        " subwoofer off",
    )


def _require_one_scale(room: Room, subs: tuple[str, ...]) -> None:
    if len(room.speakers) > 1 and (sign := _sign_of_normalising(room, subs)):
        raise RoomeqError(
            f"{_folder(room)}: a filter that mixes needs the speakers' true levels, but {sign}, so"
            " the files were normalised; export them again without normalising, or as text"
        )


def _sign_of_normalising(room: Room, subs: tuple[str, ...]) -> str | None:
    """What shows that each file was scaled by itself, if anything does."""
    takes = [response for group in room.speakers.values() for response in group]
    if unscaled := [take for take in takes if take.scale is None]:
        return f"{unscaled[0].label} has lost its level"
    seats = room.at_common_seats(list(room.speakers)).values()
    if seats and all(len({take.path for take in seat}) == 1 for seat in seats):
        return None  # the channels of one file were scaled together
    peaks = {name: _foreign_peaks(group) for name, group in room.speakers.items()}
    highest = {name: max(own) for name, own in peaks.items() if own}
    if _alike(list(highest.values())):
        return "every speaker has the same peak"
    for name, own in peaks.items():
        if _alike(own):
            return f"{name} has the same peak at every seat"
    mains_peak = max((peak for name, peak in highest.items() if name not in subs), default=np.inf)
    for name in subs:
        if highest.get(name, 0) > max(_NORMAL_PEAK, _SUBS_PEAK_SHARE * mains_peak):
            return f"the subwoofer {name} peaks as high as a full-range speaker"
    return None


def _foreign_peaks(responses: list[Response]) -> list[float]:
    """Of other programs' audio files. roomeq never normalises what it measures."""
    return [
        response.impulse.peak
        for response in responses
        if response.impulse
        and response.scale == SAMPLES_SCALE
        and not (response.clock and response.clock.kind == OWN_CLOCK)
    ]


def _alike(peaks: list[float]) -> bool:
    return len(peaks) > 1 and np.ptp(np.log(peaks)) < _SAME_PEAK and max(peaks) > _NORMAL_PEAK


def _folder(room: Room) -> Path:
    first = room.paths[0]
    holding_all = (f for f in first.parents if all(f in path.parents for path in room.paths))
    return room.file or room.source or next(holding_all, first.parent)
