"""Whether a room's responses share a clock, and whether that can be believed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from roomeq.acoustics.ensembles import Ensemble, ensembles_of
from roomeq.acoustics.phase import likeness
from roomeq.acoustics.response import OWN_CLOCK, Response, Room
from roomeq.acoustics.summation import SUM_TOP_HZ, SumCheck, check_sum, coherence
from roomeq.acoustics.usable import usable_range
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.core.speakers import TIMING_CLAIMS

_MOVED_S = 0.001  # a response this far from the arrival that its file records was shifted later
_PAIR_APART_S = 0.0025  # 86 cm: no main seat is that much nearer to one of a pair, by intent
_INVERTED_LIKENESS = -0.5  # real pairs are above +0.65, so inverted ones are below -0.65
_CANCELLING = -0.3  # of coherence in the lowest octave, where real pairs are above +0.15


@dataclass(frozen=True, eq=False, kw_only=True)
class Timing:
    """What is known of the time between a room's speakers."""

    room: Room
    claim: str
    ensembles: list[Ensemble]
    checks: list[SumCheck] = field(default_factory=list)
    doubted: set[str] = field(default_factory=set)  # speakers whose timing seems false
    inverted: set[str] = field(default_factory=set)  # of a pair in opposite polarity: both
    notes: list[str] = field(default_factory=list)

    def seats(self, names: Sequence[str]) -> dict[str, list[Response]]:
        """By seat, the responses of these speakers wherever they can be added up."""
        if self.doubted & set(names):
            return {}
        common = self.room.at_common_seats(names)
        return {seat: found for seat, found in common.items() if not self._fault(found)}

    @property
    def is_timed(self) -> bool:
        return len(self.room.speakers) > 1 and bool(self.seats(list(self.room.speakers)))

    @property
    def reason(self) -> str:
        """The evidence if the room is timed, and otherwise what is missing."""
        return self.reason_for(list(self.room.speakers))

    def reason_for(self, names: Sequence[str]) -> str:
        common, timed = self.room.at_common_seats(names), self.seats(names)
        if len(names) < 2:
            return "there is one speaker"
        if self.doubted & set(names):
            return "the files' timing seems false"
        if not common:
            return "no seat has the same name for every speaker"
        if not timed:
            return str(self._fault(next(iter(common.values()))))
        clock = next(iter(timed.values()))[0].clock
        return clock.kind if clock and self.claim == "auto" else "`timing='shared'`"

    def remedy_for(self, names: Sequence[str]) -> str:
        """How speakers that are not timed come to be."""
        if self.claim == "none":
            return "leave out `timing='none'`"
        if self.doubted & set(names):
            return "measure them again"
        if not self.room.at_common_seats(names):
            return "name the files alike, as in 'L sofa' and 'R sofa'"
        if self.room.source and not self.room.speakers[names[0]][0].phase:
            return "measure again with `roomeq measure`, by sweeps and not a moving microphone"
        if self.room.source:
            return "measure again with `roomeq measure`, and subwoofers alone with its `reference`"
        return (
            "measure with `roomeq measure` or with REW's timing reference, or give"
            " `timing='shared'` if these files hold phase and share a clock"
        )

    def arrivals_s(self, names: Sequence[str]) -> list[float] | None:
        """When each speaker's sound reaches the first one's first seat, if that is known."""
        main = self.seats(names).get(self.room.speakers[names[0]][0].seat, [])
        known = [arrival_s for arrival_s in map(_arrival_s, main) if arrival_s is not None]
        return known if len(known) == len(names) else None

    def _fault(self, responses: Sequence[Response]) -> str | None:
        """Why these responses of one seat cannot be added, if they cannot."""
        clocks = [response.clock for response in responses if response.clock]
        if self.claim == "none":
            return "`timing='none'`"
        if not all(response.phase for response in responses):
            return "the files hold no phase"
        if len({response.scale for response in responses} - {None}) > 1:
            return "the files are of different kinds, so their levels cannot be compared"
        if self.claim == "shared":
            return None
        if len(clocks) < len(responses):
            return "the files name no timing reference"
        if len({c.kind for c in clocks}) > 1 or len({c.reference for c in clocks} - {""}) > 1:
            return "the speakers were measured against different timing references"
        return None


def timing_of(room: Room, claim: str, subs: tuple[str, ...] | None = None) -> Timing:
    """`claim` is one of TIMING_CLAIMS. Whatever it is, the data can speak against it.

    `subs` are given for a filter that mixes, which sets their polarity itself.
    """
    require(
        claim in TIMING_CLAIMS, f"{argument('timing', claim)}: must be {' or '.join(TIMING_CLAIMS)}"
    )
    timing = Timing(room=room, claim=claim, ensembles=ensembles_of(room, subs))
    if claim == "shared":
        _require_what_is_claimed(timing)
    if claim == "auto" and len(room.speakers) > 1:
        _check_recorded_arrivals(timing)
    _check_sums(timing)
    for ensemble in timing.ensembles:
        if subs is None or not ensemble.subs:
            _check_polarity(timing, ensemble)
        if not ensemble.subs:
            _check_distances(timing, ensemble)
    return timing


def _require_what_is_claimed(timing: Timing) -> None:
    room = timing.room
    lacking = [r.path for group in room.speakers.values() for r in group if not r.phase]
    if lacking and len(room.speakers) > 1:
        raise RoomeqError(
            f"{lacking[0]}: holds no phase, which `timing='shared'` needs; export it with"
            " phase, or as an impulse response"
        )
    if len(room.speakers) > 1 and not timing.is_timed:
        raise RoomeqError(
            f"{room.paths[0].parent}: `timing='shared'` cannot hold, since {timing.reason}; export"
            " them alike, with names such as 'L sofa' and 'R sofa'"
        )


def _is_where_recorded(response: Response) -> bool:
    """Whether the sound is at the time that the measuring program noted, as far as can be told."""
    clock, phase = response.clock, response.phase
    if not clock or clock.arrival_s is None or not phase:
        return True
    if phase.direct is None and clock.kind != OWN_CLOCK:  # programs time a sub's slow rise apart
        return True
    found_s = [time_s for time_s in (phase.arrival_s, phase.peak_s) if time_s is not None]
    return min(abs(time_s - clock.arrival_s) for time_s in found_s) < _MOVED_S


def _arrival_s(response: Response) -> float | None:
    if response.clock and response.clock.arrival_s is not None and _is_where_recorded(response):
        return response.clock.arrival_s
    return response.phase.arrival_s if response.phase else None


def _check_recorded_arrivals(timing: Timing) -> None:
    for name, group in timing.room.speakers.items():
        moved = [response for response in group if not _is_where_recorded(response)]
        if moved:
            timing.doubted.add(name)
            timing.notes.append(
                f"the timing of {name} is not used: the sound in {moved[0].label} is not at"
                " the time that was recorded for it, so it was shifted after measuring"
            )


def _check_sums(timing: Timing) -> None:
    """A sum that disagrees casts doubt on those of its speakers that no other sum clears."""
    for measured in timing.room.sums:
        if check := check_sum(timing.room, measured, list(timing.seats(measured.speakers))):
            timing.checks.append(check)
    cleared = {name for check in timing.checks if check.agrees for name in check.speakers}
    for check in timing.checks:
        if not check.agrees:
            suspects = [name for name in check.speakers if name not in cleared] or check.speakers
            timing.doubted.update(suspects)
            timing.notes.append(
                f"the timing of {' and '.join(suspects)} is not used: the measured"
                f" {'+'.join(check.speakers)} is {check.rms_db:.1f} dB RMS from the computed sum;"
                " measure each alone and all together with one reference, the same crossover"
                " settings, and the microphone unmoved"
            )


def _check_polarity(timing: Timing, ensemble: Ensemble) -> None:
    """By the direct sound, which needs no clock; else by the deepest bass."""
    names = " and ".join(ensemble.speakers)
    alike = [] if ensemble.subs else _direct_likenesses(timing.room, ensemble)
    if alike and np.median(alike) < _INVERTED_LIKENESS:
        timing.inverted.update(ensemble.speakers)
        timing.notes.append(
            f"{names} are in opposite polarity, so their bass cancels and no filter mends that;"
            " swap the two wires of the inverted speaker, then measure again"
        )
    elif len(ensemble.speakers) == 2 and _bass_coherence(timing, ensemble) < _CANCELLING:
        if not ensemble.subs:
            timing.inverted.update(ensemble.speakers)
        timing.notes.append(
            f"{names} partly cancel in the deep bass, as if in opposite polarity; try one of them"
            " inverted, then measure again"
        )


def _direct_likenesses(room: Room, pair: Ensemble) -> list[float]:
    found = []
    for left, right in room.at_common_seats(pair.speakers).values():
        directs = [r.phase.direct for r in (left, right) if r.phase and r.phase.direct is not None]
        if len(directs) == 2:
            found.append(likeness(*directs))
    return found


def _bass_coherence(timing: Timing, two: Ensemble) -> float:
    """Over the lowest octave that both play, and all timed seats; 0 if that is not known."""
    seats = timing.seats(two.speakers)
    if not seats:
        return 0
    low_hz = max(usable_range(timing.room.speakers[name]).audible_hz[0] for name in two.speakers)
    if low_hz > SUM_TOP_HZ / 4:  # higher up, the distance between them can turn the phase as far
        return 0
    return float(np.mean([coherence(a, b, low_hz, 2 * low_hz) for a, b in seats.values()]))


def _check_distances(timing: Timing, pair: Ensemble) -> None:
    """Aligning a pair by false timing would part it by as much, so a long way needs proof."""
    arrivals_s = timing.arrivals_s(pair.speakers)
    if arrivals_s is None or np.ptp(arrivals_s) <= _PAIR_APART_S:
        return
    main = timing.room.speakers[pair.speakers[0]][0]
    early, late = (pair.speakers[index] for index in np.argsort(arrivals_s))
    finding = f"{late} arrives {1000 * np.ptp(arrivals_s):.1f} ms after {early} at {main.file_seat}"
    by_chirps = timing.claim == "auto" and main.clock and main.clock.kind == OWN_CLOCK
    if by_chirps or any(set(pair.speakers) <= set(check.speakers) for check in timing.checks):
        timing.notes.append(f"{finding}; check that this is the main seat")
        return
    timing.doubted.update(pair.speakers)
    timing.notes.append(
        f"the timing of {early} and {late} is not used: {finding}, which is more likely false"
        f" than true; name the main seat first, or confirm it with a measurement of {pair.name}"
    )
