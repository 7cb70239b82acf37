"""Each loudspeaker's crossovers, from its direct sound at the main seat.

No other seat has a say. The room's own excess phase differs from seat to seat and is left alone.
"""

from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.direct import DIRECT_HZ, EarlySound
from roomeq.acoustics.ensembles import ensembles_of
from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.usable import usable_range
from roomeq.core.allpass import AllPass, latency_for_s
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.core.speakers import role_of
from roomeq.equalizer.phase.fit import fit_crossovers

MOST_LATENCY_S = 0.012
_PLAYS_HZ, _MEASURED_TO_HZ = (400, 8000), 15_000  # at least
_LEAST_DIRECT_DB = -8  # real seats have -5 dB or more, and reverberation alone has -9 or less
_MOST_ERROR = np.radians(18)  # real speakers leave up to 16 degrees, and reverberation over 20
_LEAST_RATE_HZ = 32_000
_OR_LEAVE_IT = "or leave `phase` out"


class UntoldError(RoomeqError):
    """The measurements cannot tell a speaker's crossovers."""


@dataclass(frozen=True, kw_only=True)
class Crossovers:
    sections: dict[str, tuple[AllPass, ...]]  # that are to be undone, by main speaker
    latency: int  # in samples
    notes: list[str]

    def of(self, name: str) -> tuple[AllPass, ...]:
        """For an input. A subwoofer's follows the first main, so that their crossover stays."""
        return self.sections.get(name, next(iter(self.sections.values())))


def find_crossovers(room: Room, subs: tuple[str, ...], rate: int, most_s: float) -> Crossovers:
    """Those that a latency of `most_s` can undo. It is refused if the front speakers' cannot be
    told; any other speaker then keeps its phase, with a note."""
    groups = _groups(room, subs)
    require(
        groups,
        f"`phase`: subwoofers have no crossover to undo; measure the mains too, {_OR_LEAVE_IT}",
    )
    require(
        rate >= _LEAST_RATE_HZ,
        f"{argument('rate', rate)}: is too low for the treble's phase; use 48000, {_OR_LEAVE_IT}",
    )
    sections, notes = dict[str, tuple[AllPass, ...]](), []
    for group in groups:
        try:
            found = _fitted([room.speakers[name][0] for name in group])
        except UntoldError as error:
            if group is groups[0]:
                raise UntoldError(f"{error}, {_OR_LEAVE_IT}") from error
            notes.append(f"the phase of {' and '.join(group)} is left as it is. {error}")
            sections |= dict.fromkeys(group, ())
            continue
        # All or none: with the lowest crossover left in, the phase is hardly the better.
        if (needed_s := latency_for_s(found, rate)) > min(most_s, MOST_LATENCY_S) + 1e-9:
            notes.append(_too_late_note(group, needed_s))
            found = ()
        sections |= dict.fromkeys(group, found)
    latency_s = max(latency_for_s(kept, rate) for kept in sections.values())
    return Crossovers(sections=sections, latency=int(latency_s * rate + 1e-6), notes=notes)


def _groups(room: Room, subs: tuple[str, ...]) -> list[tuple[str, ...]]:
    """The main speakers, with each left and right together, and the front first."""
    mains = [name for name in room.speakers if name not in subs]
    groups = [ensemble.speakers for ensemble in ensembles_of(room, subs) if not ensemble.subs]
    by_place: dict[tuple[str, ...], list[str]] = {}
    for name in mains:
        role = role_of(name) or ""
        if not any(name in group for group in groups):
            is_sided = role.endswith(("L", "R"))
            by_place.setdefault((role[:-1], "sides") if is_sided else (name,), []).append(name)
    return groups + [tuple(names) for names in by_place.values()]


def _fitted(responses: list[Response]) -> tuple[AllPass, ...]:
    fit = fit_crossovers(np.array([_early_sound(r).excess for r in responses]), DIRECT_HZ)
    if fit.error > _MOST_ERROR:
        raise UntoldError(
            f"{responses[0].path}: no crossover explains the phase of its direct sound to within"
            f" {np.degrees(fit.error):.0f} degrees, so reflections or a second speaker hide it;"
            " measure each speaker alone, with a clear path to the main seat"
        )
    return fit.sections


def _early_sound(response: Response) -> EarlySound:
    sound, usable = response.early_sound(), usable_range([response])
    if response.phase is None:
        fault = (
            "holds no phase, only levels, as from a moving microphone; give a sweep's impulse"
            " response for the main seat"
        )
    elif usable.known_hz[1] < _MEASURED_TO_HZ:
        fault = f"ends at {usable.known_hz[1]:.0f} Hz, below the treble; sweep to 20 kHz"
    elif usable.low_hz > _PLAYS_HZ[0] or usable.high_hz < _PLAYS_HZ[1]:
        fault = (
            f"plays only from {usable.low_hz:.0f} to {usable.high_hz:.0f} Hz, so it is no whole"
            " loudspeaker; measure with all of its drivers playing"
        )
    elif sound is None:
        fault = (
            "is a smoothed or coarse table, which has lost the direct sound; export the impulse"
            " response, or the table with no smoothing and at full resolution"
        )
    elif sound.direct_share_db < _LEAST_DIRECT_DB:
        fault = (
            "its direct sound is lost in the room; choose a `main_seat` that is nearer, with a"
            " clear path to the speaker"
        )
    else:
        return sound
    raise UntoldError(f"{response.path}: {fault}")


def _too_late_note(group: tuple[str, ...], needed_s: float) -> str:
    remedy = (
        f"give {argument('max_latency_ms', round(1000 * needed_s, 1))} or more"
        if needed_s <= MOST_LATENCY_S
        else f"they lie so low that it would take a latency of over {1000 * MOST_LATENCY_S:.0f} ms"
    )
    return f"the crossovers of {' and '.join(group)} are not undone; {remedy}"
