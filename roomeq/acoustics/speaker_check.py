"""Faults of wiring that the responses give away: polarity, a mono downmix, a sub that is none."""

from itertools import combinations

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, known_range, log_spaced
from roomeq.acoustics.phase import likeness
from roomeq.acoustics.response import Response, Room
from roomeq.core.arrays import rms
from roomeq.core.speakers import role_of

_SAME_DB = 0.3  # RMS at 1/24 octave; two real speakers in one room differ by 2 dB or more
_CLEAR_LIKENESS = 0.6  # of two direct sounds, either way; unlike speakers stay nearer to 0
_SUB_HZ, _PAST_A_SUB_HZ, _TREBLE_HZ = (40, 120), (220, 310), (1000, 3000)
_NO_ROLL_OFF_DB, _TREBLE_DEPTH_DB = 3, 15  # below a sub's own band
_FINE_OCTAVES, _HIGHEST_HZ = 1 / 24, 8000


def findings(room: Room) -> list[str]:
    """From the first seat that all the speakers have."""
    seat = first_seat(room)
    inverted = [name for name, sign in polarities(seat).items() if sign == -1]
    return [
        *(
            f"{name} seems inverted against the other speakers; swap its two wires, then measure"
            " again"
            for name in inverted
        ),
        *(
            f"{first} and {second} have the same response, so one speaker played both or both"
            " played each; switch off mono or downmix in the system and the amplifier"
            for first, second in combinations(seat, 2)
            if are_the_same(seat[first], seat[second])
        ),
        *(
            f"{name} does not roll off above the bass, so it may be no subwoofer; check which"
            " speaker is on its output"
            for name, response in seat.items()
            if role_of(name) == "LFE" and _plays_past_the_bass(response)
        ),
    ]


def first_seat(room: Room) -> dict[str, Response]:
    """By speaker; empty if they have no seat in common."""
    names = list(room.speakers)
    return dict(zip(names, next(iter(room.at_common_seats(names).values()), []), strict=False))


def polarities(seat: dict[str, Response]) -> dict[str, int]:
    """1 or -1, for the speakers whose direct sound tells.

    The microphone's own polarity is unknown, so the majority is taken as right. In a tie, it is
    those whose sound begins with a rise.
    """
    directs = {n: r.phase.direct for n, r in seat.items() if r.phase and r.phase.direct is not None}
    if len(directs) < 2:
        return {}
    alike = {a: {b: likeness(directs[a], directs[b]) for b in directs} for a in directs}
    usual = max(alike, key=lambda name: np.abs(list(alike[name].values())).sum())
    signs = {n: int(np.sign(x)) for n, x in alike[usual].items() if abs(x) > _CLEAR_LIKENESS}
    lead = sum(signs.values()) or sum(sign * directs[n].real.sum() for n, sign in signs.items())
    return {name: sign if lead >= 0 else -sign for name, sign in signs.items()}


def level_db(response: Response, range_hz: tuple[float, float]) -> float | None:
    """The mean over thirds of an octave; None if that range was not measured."""
    known_hz = known_range(response.power[None])
    if not known_hz[0] <= range_hz[0] < range_hz[1] <= known_hz[1]:
        return None
    return float(Bands(log_spaced(*range_hz, 6), 1 / 3, known_hz).gain_db(response.power).mean())


def are_the_same(first: Response, second: Response) -> bool:
    """Level aside, since a downmix may weigh its channels."""
    power = np.array([first.power, second.power])
    known = CENTRES_HZ[np.isfinite(power).all(axis=0)]
    if not len(known) or min(known[-1], _HIGHEST_HZ) < 4 * max(known[0], _SUB_HZ[0]):
        return False
    centres_hz = log_spaced(max(known[0], _SUB_HZ[0]), min(known[-1], _HIGHEST_HZ), 24)
    levels_db = Bands(centres_hz, _FINE_OCTAVES, known_range(power)).gain_db(power)
    difference_db = levels_db[0] - levels_db[1]
    return rms(difference_db - difference_db.mean()) < _SAME_DB


def _plays_past_the_bass(response: Response) -> bool:
    """By its treble, or after a bass-only sweep by the top of that."""
    bass_db, treble_db = level_db(response, _SUB_HZ), level_db(response, _TREBLE_HZ)
    if bass_db is not None and treble_db is not None:
        return treble_db > bass_db - _TREBLE_DEPTH_DB
    past_db = level_db(response, _PAST_A_SUB_HZ)
    return bass_db is not None and past_db is not None and past_db > bass_db - _NO_ROLL_OFF_DB
